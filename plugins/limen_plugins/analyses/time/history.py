"""The failure probability of one limit state between any two ages."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import attrs
import numpy as np
from scipy import special

import limen
from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from ..mistakes import is_number
from ..trials import Z95
from .by_age import ByAge, only_direction
from .lives import Lives, Reading, Sampler, given
from .years import Years

# Relative standard errors that the lives add: what is aimed at while it is cheap, what will do as
# it gets dearer, and what may be reported. At the last, 25% is three standard errors.
_AIM, _FAIR, _LAST, _WORST = 0.015, 0.04, 0.055, 0.07
_USUAL_COV = 0.02  # of the method, for which those errors are chosen
_FAIR_BUDGET = 0.3  # from which the fair error will do
_LEAST_SHARE = 0.1  # of the envelope. A younger age with less gets lives of its own
_LEAST_SHARE_IF_HARD = 0.02  # where the method takes about a second, which buys many lives
_FEW_VARIABLES = 5
_LEAST_LATE_SHARE = 0.004  # the same for the years after `since`, which lie at its very edge
_STEP = 2**14  # a further block between two looks at the error, for each so many lives
_MANY_FAILED = 0.1
_LEAST_LIVES = 100  # effective ones, below which the jackknife cannot be trusted
_OUTSIDE_SHARE = 0.05
_DISAGREEMENT = 1.5  # between an approximation and the lives, past which the lives count
_DISAGREEMENT_OF_A_DIFFERENCE = 1.15  # where the error of either age is magnified
_FORM_ERROR = 3.0  # the factor by which an `ok` approximation may be off
_NO_SURVIVORS = "time: the share that survives the earlier years is not known well enough"


class _Question(NamedTuple):
    age: float
    since: float
    against: float | None
    aim: float
    strictness: float
    """A factor on the errors that will do, where the study asks for a smaller cov than usual."""


class History:
    def __init__(self, years: Years, with_evidence: bool = True) -> None:
        self.years, self._with_evidence = years, with_evidence
        self._by_age = ByAge(years)
        # An approximation ignores the seed, and so do the lives that check it.
        self._rng = years.last.rng.spawn(1)[0] if years.samples else np.random.default_rng(1)
        self._lives: dict[tuple[float, float], Lives | None] = {}
        self._plain: Lives | None = None
        cov = years.point.options.get("cov")
        self._strictness = min(cov / _USUAL_COV, 1.0) if is_number(cov) else 1.0

    @property
    def calls(self) -> int:
        """A life counts as one call, however many years it has."""
        lives = filter(None, [*self._lives.values(), self._plain])
        return self._by_age.calls + sum(each.count for each in lives)

    def failure(
        self, age: float, since: float, against: float | None = None, aim: float = _AIM
    ) -> limen.Estimate:
        """Failure by `age`, given survival until `since`.

        With `against`, it need only be precise enough to tell on which side of that pf it lies.
        """
        years, asked = self.years, _Question(age, since, against, aim, self._strictness)
        if since and years.adds_nothing(age, since) and not self._some_life_fails(asked):
            return limen.Estimate(pf=0.0, beta=math.inf)
        if years.samples:
            return self._sampled(asked) or self._unsampled(asked)
        if not (years.yearly or since):
            return self._by_age.failure(age, since)
        last = years.last
        if years.yearly and (
            last.components or last.switches or last.discrete or len(years.yearly) > 1
        ):
            # One g for the whole life would hide the modes and branches from the method.
            return self._sampled(asked) or self._unchecked(asked)
        return self._checked(asked)

    def _some_life_fails(self, asked: _Question) -> bool:
        """The probes may miss a narrow way to fail, which the method has found."""
        lives = self._older(asked.age) or self._lives_between(asked.age, 0.0)
        return bool(lives and lives.share(asked.age, asked.since))

    def _unsampled(self, asked: _Question) -> limen.Estimate:
        if self._with_evidence:
            return self._by_age.failure(asked.age, asked.since)
        if self.years.yearly:
            return limen.Estimate(status="failed")
        return self._by_age.envelope(asked.age, 0.0, False)

    def _unchecked(self, asked: _Question) -> limen.Estimate:
        found = self._by_age.failure(asked.age, asked.since)
        if found.interval or found.status != "ok":
            return found
        reason = "time: no sample of lives could check this approximation; use auto"
        return attrs.evolve(found, status="doubtful", warnings=[*found.warnings, reason])

    def _checked(self, asked: _Question) -> limen.Estimate:
        """An approximation, unless it fails or the lives contradict it."""
        found = self._by_age.failure(asked.age, asked.since)
        envelope = self._by_age.envelope(asked.age, 0.0, True)
        if found.status == "ok" and envelope.status == "doubtful":
            return attrs.evolve(found, status="doubtful", warnings=envelope.warnings)
        if found.status == "ok" and found.pf is not None:
            slack = _DISAGREEMENT if self.years.yearly else _DISAGREEMENT_OF_A_DIFFERENCE
            rough = self._sampled(asked._replace(against=None, aim=_LAST))
            low, high = rough.interval if rough and rough.interval else (0.0, 1.0)
            if low / slack <= found.pf <= high * slack:
                return found
        sampled = self._sampled(asked._replace(against=None))
        return sampled if sampled and (sampled.status == "ok" or found.status == "ok") else found

    def _sampled(self, asked: _Question) -> limen.Estimate | None:
        """None where lives cannot tell, so that the method must be asked this very question."""
        years, age, since = self.years, asked.age, asked.since
        lives = self._older(age)
        is_hard = years.last.evidence or years.last.dimension > _FEW_VARIABLES
        least = _LEAST_SHARE_IF_HARD if is_hard else _LEAST_SHARE
        if not (lives and _serves(lives, asked, lives.share(age, 0.0) >= least)):
            if not self._can_follow:
                return None
            envelope = self._by_age.envelope(age, 0.0, self._with_evidence)
            if not envelope.pf:  # the method has failed, or nothing fails
                return only_direction(envelope) if years.yearly or since else envelope
            if not (lives := self._lives_between(age, 0.0)):
                return None
        if since and not _serves(lives, asked, lives.share(age, since) >= _LEAST_LATE_SHARE):
            if years.yearly and (late := self._lives_between(age, since)):
                return self._given_survival(self._estimate(late, late, asked), since)
            if years.samples and not years.yearly:
                return None
        used, error = lives, _refined(lives, asked).error
        if error > 2 * _FAIR and since and lives.read(since, 0.0).upper > _MANY_FAILED:
            if years.samples and not years.yearly:
                return None
            self._plain = self._plain or self._new(years.oldest, 0.0, None)
            is_better = _refined(self._plain, asked).error < error
            if is_better and self._plain.effective_count >= _LEAST_LIVES:
                used = self._plain
        return self._estimate(lives, used, asked)

    def _given_survival(self, found: limen.Estimate, since: float) -> limen.Estimate:
        before = self.failure(since, 0.0, aim=_FAIR)
        if not (found.interval and before.interval and before.pf and before.interval[1] < 1):
            return attrs.evolve(found, status="doubtful", warnings=[_NO_SURVIVORS])
        low, high = np.minimum(np.divide(found.interval, np.subtract(1, before.interval)), 1)
        pf = found.pf and min(found.pf / (1 - before.pf), 1.0)
        if before.status != "ok" or high * found.interval[0] > low * found.interval[1] * 1.3:
            found = attrs.evolve(found, status="doubtful", warnings=[_NO_SURVIVORS])
        beta = pf and float(-special.ndtri(pf))
        return attrs.evolve(found, pf=pf, beta=beta, interval=(float(low), float(high)))

    @property
    def _can_follow(self) -> bool:
        return self.years.is_complete and not self.years.last.expensive

    def _older(self, age: float) -> Lives | None:
        """The youngest lives that reach this age."""
        older = [e for e in self._lives.values() if e and e.oldest >= age and not e.since]
        return min(older, key=lambda each: each.oldest, default=None)

    def _new(self, age: float, since: float, envelope: limen.Estimate | None) -> Lives:
        return Lives(self.years, age, since, envelope, self._with_evidence, self._rng)

    def _lives_between(self, age: float, since: float) -> Lives | None:
        """None where the method does not say where its failures lie."""
        if (age, since) not in self._lives and self._can_follow:
            self._lives[age, since] = None
            envelope = self._by_age.envelope(age, since, self._with_evidence)
            has_evidence = self._with_evidence and self.years.last.evidence
            has_points = len(envelope.design_points) and not has_evidence
            if envelope.pf and self.years.samples and not (envelope.sampler or has_points):
                envelope = attrs.evolve(envelope, sampler=self._borrowed_sampler(age, since))
            if envelope.pf and (envelope.sampler or has_points):
                lives = self._new(age, since, envelope)
                while lives.effective_count < _LEAST_LIVES and lives.spent < _FAIR_BUDGET:
                    lives.draw()
                # Lives about the design points must find as much failure as the method did.
                slack = math.log(_DISAGREEMENT if envelope.interval else _FORM_ERROR)
                if lives.effective_count >= _LEAST_LIVES and (
                    envelope.sampler
                    or envelope.status == "doubtful"  # its pf is no yardstick; the doubt stays
                    or abs(math.log(lives.mean_weight / envelope.pf)) < slack
                ):
                    self._lives[age, since] = lives
        return self._lives.get((age, since))

    def _borrowed_sampler(self, age: float, since: float) -> Sampler | None:
        """The default method's, for one that has none, as subset simulation."""
        try:
            sampler = self.years.envelope(age, since, False).run("auto").sampler
        except (limen.StudyError, limen.UndefinedError):
            return None
        evidence = self.years.last.evidence if self._with_evidence else ()
        return sampler and functools.partial(given, evidence, sampler)

    def _estimate(self, lives: Lives, used: Lives, asked: _Question) -> limen.Estimate:
        assert lives.envelope
        envelope, is_own = lives.envelope, lives.oldest == asked.age and not self.years.yearly
        if is_own and not asked.since and lives.outside_share < _AIM / 3:
            return envelope
        reading = _refined(used, asked)
        doubts = _doubts(used, reading, asked.against)
        pf = reading.pf or None
        return limen.Estimate(
            pf=pf,
            beta=pf and float(-special.ndtri(pf)),
            interval=(reading.pf * math.exp(-Z95 * reading.error), reading.upper),
            design_points=envelope.design_points if is_own else (),
            direction=only_direction(envelope).direction if is_own else lives.direction(asked.age),
            status="doubtful" if doubts else envelope.status,
            warnings=[*envelope.warnings, *doubts],
            notes=["This comes from one sample of lives, each followed from year to year."],
            details={"cov": reading.error} if pf else None,
        )


def _serves(lives: Lives, asked: _Question, has_enough: bool) -> bool:
    return has_enough or _decides(lives.read(asked.age, asked.since), asked.against)


def _doubts(lives: Lives, reading: Reading, against: float | None) -> list[str]:
    doubts = []
    # Where few have survived, the method's own error is magnified.
    is_rough = reading.own_error > _WORST or reading.error > 2 * _WORST + _error_of(lives)
    if is_rough and not _decides(reading, against):
        doubts.append(f"too few of {lives.count:,} sampled lives show it for a precise estimate")
    if lives.undefined_share > NEGLIGIBLE_UNDEFINED:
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


def _refined(lives: Lives, asked: _Question) -> Reading:
    while True:
        reading = lives.read(asked.age, asked.since)
        enough = np.clip(_FAIR * math.sqrt(lives.spent / _FAIR_BUDGET), asked.aim, _LAST)
        is_precise = reading.own_error <= enough * asked.strictness
        if is_precise or lives.spent >= 1 or _decides(reading, asked.against):
            return reading
        for _ in range(1 + lives.count // _STEP):
            lives.draw()
