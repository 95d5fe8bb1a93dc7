"""The failure probability of one limit state between any two ages."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np
from scipy import special

import limen

from ..trials import Z95
from .by_age import ByAge, only_direction
from .lives import Lives, Reading
from .years import Years

# Relative standard errors that the lives add: what is aimed at, what a part of the budget will
# do for, and what may be reported. At the last, an error of 25% is three standard errors.
_AIM, _FAIR, _WORST = 0.015, 0.05, 0.08
_FAIR_BUDGET = 0.3
_LEAST_SHARE = 0.15  # a younger age with less of the failures than this gets lives of its own
_MANY_FAILED = 0.1
_LEAST_LIVES = 100  # effective ones, below which the jackknife cannot be trusted
_UNDEFINED_SHARE = 0.03
_OUTSIDE_SHARE = 0.05
_DISAGREEMENT = 1.5  # between an approximation and the lives, past which the lives count
_DISAGREEMENT_OF_A_DIFFERENCE = 1.15  # where the error of either age is magnified
_FORM_ERROR = 3.0  # the factor by which an `ok` approximation may be off


class History:
    def __init__(self, years: Years, with_evidence: bool = True) -> None:
        self.years, self._with_evidence = years, with_evidence
        self._by_age = ByAge(years)
        self._samples = bool(years.point.method and years.point.method.evidence)
        # An approximation ignores the seed, and so do the lives that check it.
        self._rng = years.last.rng.spawn(1)[0] if self._samples else np.random.default_rng(1)
        self._lives: dict[float, Lives | None] = {}
        self._plain_lives: list[Lives] = []

    @property
    def calls(self) -> int:
        """A life counts as one call, however many years it has."""
        lives = [*filter(None, self._lives.values()), *self._plain_lives]
        return self._by_age.calls + sum(each.count for each in lives)

    def failure(self, age: float, since: float, against: float | None = None) -> limen.Estimate:
        """Failure by `age`, given survival until `since`.

        With `against`, it need only be precise enough to tell on which side of that pf it lies.
        """
        if since and self.years.adds_nothing(age, since):
            return limen.Estimate(pf=0.0, beta=math.inf)
        if self._samples:
            return self._sampled(age, since, against) or self._unsampled(age, since)
        if not (self.years.yearly or since):
            return self._by_age.failure(age, since)
        if self.years.yearly and (self.years.last.components or len(self.years.yearly) > 1):
            # One smooth g for the whole life would hide the modes that lack the yearly load.
            return self._sampled(age, since, against) or self._unchecked(age, since)
        return self._checked(age, since, against)

    def _unsampled(self, age: float, since: float) -> limen.Estimate:
        return (
            self._by_age.failure(age, since)
            if self._with_evidence
            else limen.Estimate(status="failed")
        )

    def _unchecked(self, age: float, since: float) -> limen.Estimate:
        found = self._by_age.failure(age, since)
        if found.interval or found.status != "ok":
            return found
        reason = "time: no sample of lives could check this approximation; use auto"
        return attrs.evolve(found, status="doubtful", warnings=[*found.warnings, reason])

    def _checked(self, age: float, since: float, against: float | None) -> limen.Estimate:
        """An approximation, unless it fails or the lives contradict it."""
        found = self._by_age.failure(age, since)
        envelope = self._by_age.envelope(age, True)
        if found.status == "ok" and envelope.status == "doubtful":
            return attrs.evolve(found, status="doubtful", warnings=envelope.warnings)
        if found.status == "ok" and found.pf is not None:
            slack = _DISAGREEMENT if self.years.yearly else _DISAGREEMENT_OF_A_DIFFERENCE
            rough = self._sampled(age, since, found.pf * slack**2)
            low, high = rough.interval if rough and rough.interval else (0.0, 1.0)
            if low / slack <= found.pf <= high * slack:
                return found
        sampled = self._sampled(age, since, None)
        return sampled if sampled and (sampled.status == "ok" or found.status == "ok") else found

    def _sampled(self, age: float, since: float, against: float | None) -> limen.Estimate | None:
        """None where the method does not say where its failures lie."""
        if not self.years.is_complete or self.years.last.expensive:
            return None
        older = [each for oldest, each in self._lives.items() if each and oldest >= age]
        lives = min(older, key=lambda each: each.oldest, default=None)
        if lives is None or not (
            lives.share(age) >= _LEAST_SHARE or _decides(lives.read(age, since), against)
        ):
            envelope = self._by_age.envelope(age, self._with_evidence)
            if not envelope.pf:  # the method has failed, or nothing fails
                return only_direction(envelope) if self.years.yearly or since else envelope
            if not (lives := self._lives_up_to(age, envelope)):
                return None
        reading = _refined(lives, age, since, against)
        used = lives
        if reading.error > 2 * _AIM and since and lives.read(since, 0.0).upper > _MANY_FAILED:
            plain = _refined(self._plain, age, since, against)
            if plain.error < reading.error and self._plain.effective_count >= _LEAST_LIVES:
                reading, used = plain, self._plain
        return self._estimate(lives, used, reading, age, since, against)

    def _lives_up_to(self, age: float, envelope: limen.Estimate) -> Lives | None:
        if age not in self._lives:
            self._lives[age] = None
            has_evidence = self._with_evidence and self.years.last.evidence
            if envelope.sampler or (len(envelope.design_points) and not has_evidence):
                lives = Lives(self.years, age, envelope, self._with_evidence, self._rng)
                while lives.effective_count < _LEAST_LIVES and lives.spent < _FAIR_BUDGET:
                    lives.draw()
                # Lives about the design points must find as much failure as the method did.
                slack = math.log(_DISAGREEMENT if envelope.interval else _FORM_ERROR)
                if lives.effective_count >= _LEAST_LIVES and (
                    envelope.sampler
                    or abs(math.log(lives.mean_weight / (envelope.pf or 1))) < slack
                ):
                    self._lives[age] = lives
        return self._lives[age]

    @functools.cached_property
    def _plain(self) -> Lives:
        lives = Lives(self.years, self.years.oldest, None, self._with_evidence, self._rng)
        self._plain_lives.append(lives)
        return lives

    def _estimate(
        self,
        lives: Lives,
        used: Lives,
        reading: Reading,
        age: float,
        since: float,
        against: float | None,
    ) -> limen.Estimate:
        assert lives.envelope
        envelope, is_own = lives.envelope, lives.oldest == age and not self.years.yearly
        if is_own and not since and not lives.outside_share:
            return envelope
        warnings = list(envelope.warnings)
        status = envelope.status
        if doubts := _doubts(used, reading, against):
            status, warnings = "doubtful", [*warnings, *doubts]
        pf = reading.pf or None
        return limen.Estimate(
            pf=pf,
            beta=pf and float(-special.ndtri(pf)),
            interval=(reading.pf * math.exp(-Z95 * reading.error), reading.upper),
            design_points=envelope.design_points if is_own else (),
            direction=only_direction(envelope).direction if is_own else lives.direction(age),
            status=status,
            warnings=warnings,
            notes=["This comes from one sample of lives, each followed from year to year."],
            details={"cov": reading.error} if pf else None,
        )


def _doubts(lives: Lives, reading: Reading, against: float | None) -> list[str]:
    doubts = []
    # Where few have survived, the method's own error is magnified.
    is_rough = reading.own_error > _WORST or reading.error > 2 * _WORST + _error_of(lives)
    if is_rough and not _decides(reading, against):
        doubts.append(f"too few of {lives.count:,} sampled lives show it for a precise estimate")
    if lives.undefined_share > _UNDEFINED_SHARE:
        doubts.append(f"time: g is undefined in {lives.undefined_share:.0%} of the failed lives")
    if lives.outside_share > _OUTSIDE_SHARE:
        doubts.append("time: some lives fail only in a few early years, and may be undercounted")
    return doubts


def _error_of(lives: Lives) -> float:
    return lives.read(lives.oldest, 0.0).error if lives.envelope else 0.0


def _decides(reading: Reading, against: float | None) -> bool:
    """Three standard errors, since a search asks many times."""
    if against is None:
        return False
    if not reading.pf:
        return reading.upper < against
    return abs(math.log(reading.pf / against)) > 3 * reading.error + 2 * reading.error**2


def _refined(lives: Lives, age: float, since: float, against: float | None) -> Reading:
    while True:
        reading = lives.read(age, since)
        enough = _AIM if lives.spent < _FAIR_BUDGET else _FAIR
        if reading.own_error <= enough or lives.spent >= 1 or _decides(reading, against):
            return reading
        lives.draw()
