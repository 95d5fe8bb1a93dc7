"""Failure between two ages from samples of lives: which sample serves, or needs drawing."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np
from scipy import special

import limen
from limen_plugins.numerics.normal_tails import Z95

from ..trials import Array
from .by_age import ByAge, only_direction
from .lives import Lives, Reading, Sampler, given
from .precision import AIM, FAIR, FAIR_BUDGET, Question, decides, doubts, refined

# Shares of the envelope, below which a question gets a sample of its own.
_LEAST_SHARE = 0.1  # for a younger age
_LEAST_SHARE_IF_HARD = 0.02  # where the method takes about a second, which buys many lives
_LEAST_LATE_SHARE = 0.004  # for the years after `since`, which lie along the envelope's edge
_FEW_VARIABLES = 5  # up to which the default method takes a tenth of a second
_MANY_FAILED = 0.1  # from here on, plain lives show the survivors about as well
_LEAST_PLAIN = 1e-3  # of the envelope: below it, plain lives would spend their budget in vain
_LEAST_LIVES = 100  # effective ones, below which the jackknife cannot be trusted
# The factors by which lives about the design points may differ from a sample or an approximation.
_SAMPLE_ERROR, _FORM_ERROR = 1.5, 3.0
_FEW_SURVIVE = "time: the share that survives the earlier years is not known well enough"


class ByLives:
    def __init__(self, by_age: ByAge, with_evidence: bool) -> None:
        self._years = years = by_age.years
        self._by_age, self._with_evidence = by_age, with_evidence
        self._evidence = years.last.evidence if with_evidence else ()
        self._can_follow = years.is_complete and not years.last.expensive
        # An approximation ignores the seed, and so do the lives that check it.
        self._rng = years.last.rng.spawn(1)[0] if years.samples else np.random.default_rng(1)
        self._lives: dict[tuple[float, float], Lives | None] = {}
        self._plain: Lives | None = None

    @property
    def count(self) -> int:
        return sum(each.count for each in (*self._lives.values(), self._plain) if each)

    def any_fails(self, age: float, since: float) -> bool:
        lives = self._older(age) or self._between(age, 0.0)
        return bool(lives and lives.share(age, since))

    def failure(self, asked: Question) -> limen.Estimate | None:
        """None where lives cannot tell, so that the method must be asked this very question."""
        years, age, since = self._years, asked.age, asked.since
        if not self._can_follow:
            return None
        is_hard = years.last.evidence or years.last.dimension > _FEW_VARIABLES
        lives, least = self._older(age), _LEAST_SHARE_IF_HARD if is_hard else _LEAST_SHARE
        if not (lives and _serves(lives, asked, lives.share(age, 0.0) >= least)):
            envelope = self._by_age.envelope(age, 0.0, self._with_evidence)
            if not envelope.pf:  # the method has failed, or nothing fails
                return only_direction(envelope) if years.yearly or since else envelope
            if not (lives := self._between(age, 0.0)):
                return None
        return self._since(lives, asked) if since else self._estimate(lives, lives, asked)

    def plainly(self, asked: Question) -> limen.Estimate | None:
        """From lives that are drawn plainly. None unless enough of them fail to be precise."""
        envelope = self._can_follow and self._by_age.envelope(asked.age, 0.0, self._with_evidence)
        if not (envelope and envelope.status == "ok" and (envelope.pf or 0) > _LEAST_PLAIN):
            return None
        plain = self._plain = self._plain or self._drawn(self._years.oldest, 0.0, None)
        reading = refined(plain, asked)
        if plain.effective_count < _LEAST_LIVES or doubts(plain, reading, asked):
            return None
        return _sampled(reading, plain.direction(asked.age))

    def _since(self, lives: Lives, asked: Question) -> limen.Estimate | None:
        """The late years may be a tiny part of the envelope, or few lives may reach them."""
        years, age, since = self._years, asked.age, asked.since
        method_is_better = years.samples and not years.yearly
        if not _serves(lives, asked, lives.share(age, since) >= _LEAST_LATE_SHARE):
            if method_is_better:
                return None
            if years.yearly and (late := self._between(age, since)):
                return self._given_survival(self._estimate(late, late, asked), since)
        used, error = lives, refined(lives, asked).error
        if error > FAIR + lives.level_error and lives.read(since, 0.0).upper > _MANY_FAILED:
            plain = self._plain = self._plain or self._drawn(years.oldest, 0.0, None)
            if refined(plain, asked).error < error and plain.effective_count >= _LEAST_LIVES:
                used = plain
        found = self._estimate(lives, used, asked)
        return None if method_is_better and found.status != "ok" else found

    def _given_survival(self, found: limen.Estimate, since: float) -> limen.Estimate:
        before = self.failure(Question(since, aim=FAIR))
        doubted = attrs.evolve(found, status="doubtful", warnings=[*found.warnings, _FEW_SURVIVE])
        if not (found.interval and before and before.interval and before.interval[1] < 1):
            return attrs.evolve(doubted, pf=None, beta=None, interval=None)
        most, least = np.subtract(1, before.interval)
        is_known = before.status == "ok" and math.log(most / least) < 2 * Z95 * FAIR
        pf = found.pf and min(found.pf / (1 - (before.pf or 0)), 1.0)
        low, high = np.minimum(np.divide(found.interval, [most, least]), 1).tolist()
        beta = pf and float(-special.ndtri(pf))
        return attrs.evolve(found if is_known else doubted, pf=pf, beta=beta, interval=(low, high))

    def _older(self, age: float) -> Lives | None:
        """The youngest lives that reach this age."""
        older = [e for e in self._lives.values() if e and e.oldest >= age and not e.since]
        return min(older, key=lambda each: each.oldest, default=None)

    def _between(self, age: float, since: float) -> Lives | None:
        if (age, since) not in self._lives and self._can_follow:
            self._lives[age, since] = self._from_envelope(age, since)
        return self._lives.get((age, since))

    def _from_envelope(self, age: float, since: float) -> Lives | None:
        """None where the method does not say where its failures lie."""
        envelope = self._by_age.envelope(age, since, self._with_evidence)
        if not (pf := envelope.pf):
            return None
        if not (envelope.sampler or (len(envelope.design_points) and not self._evidence)):
            if not (self._years.samples and (sampler := self._default_sampler(age, since))):
                return None
            envelope = attrs.evolve(envelope, sampler=sampler)
        lives = self._drawn(age, since, envelope)
        while lives.effective_count < _LEAST_LIVES:
            if lives.spent >= FAIR_BUDGET:
                return None
            lives.draw()
        if envelope.sampler or envelope.status == "doubtful":  # the doubt stays with the lives
            return lives
        # Lives about the design points must find as much failure as the method did.
        slack = _SAMPLE_ERROR if envelope.interval else _FORM_ERROR
        return lives if 1 / slack < lives.mean_weight / pf < slack else None

    def _default_sampler(self, age: float, since: float) -> Sampler | None:
        """For a method that has none of its own, as subset simulation."""
        try:
            sampler = self._years.envelope(age, since, False).run("auto").sampler
        except (limen.StudyError, limen.UndefinedError):
            return None
        return sampler and functools.partial(given, self._evidence, sampler)

    def _drawn(self, age: float, since: float, envelope: limen.Estimate | None) -> Lives:
        return Lives(self._years, age, since, envelope, self._evidence, self._rng)

    def _estimate(self, lives: Lives, used: Lives, asked: Question) -> limen.Estimate:
        """pf comes from `used`, and the direction from the lives of the envelope."""
        assert lives.envelope
        envelope, is_own = lives.envelope, lives.oldest == asked.age and not self._years.yearly
        if is_own and not asked.since and lives.outside_share < AIM / 3:
            return envelope
        reading = refined(used, asked)
        said = doubts(used, reading, asked)
        direction = only_direction(envelope).direction if is_own else lives.direction(asked.age)
        return attrs.evolve(
            _sampled(reading, direction),
            design_points=envelope.design_points if is_own else (),
            status="doubtful" if said else envelope.status,
            warnings=[*envelope.warnings, *said],
        )


def _sampled(reading: Reading, direction: Array | None) -> limen.Estimate:
    pf = reading.pf or None
    return limen.Estimate(
        pf=pf,
        beta=pf and float(-special.ndtri(pf)),
        interval=(reading.pf * math.exp(-Z95 * reading.error), reading.upper),
        direction=direction,
        notes=["This comes from one sample of lives, each followed from year to year."],
        details={"cov": reading.error} if pf else None,
    )


def _serves(lives: Lives, asked: Question, has_enough: bool) -> bool:
    return has_enough or decides(lives.read(asked.age, asked.since), asked)
