"""The failure probability of one limit state between any two ages: by the method, or by lives."""

from __future__ import annotations

import math

import attrs

import limen

from .by_age import ByAge
from .by_lives import ByLives
from .precision import ROUGH, Question
from .years import Years

_DISAGREEMENT = 1.5  # between an approximation and the lives, past which the lives count
_DISAGREEMENT_OF_A_DIFFERENCE = 1.15  # where the error of either age is magnified


class History:
    def __init__(self, years: Years, with_evidence: bool = True) -> None:
        self.years, self._with_evidence = years, with_evidence
        self.by_age = ByAge(years)
        self._by_lives = ByLives(self.by_age, with_evidence)

    @property
    def calls(self) -> int:
        """A life counts as one call, however many years it has."""
        return self.by_age.calls + self._by_lives.count

    def failure(self, asked: Question) -> limen.Estimate:
        years, last, age, since = self.years, self.years.last, asked.age, asked.since
        # The probes may miss a narrow way to fail that the method has found.
        if since and years.adds_nothing(age, since) and not self._by_lives.any_fails(age, since):
            return limen.Estimate(pf=0.0, beta=math.inf)
        if years.samples:
            lives = self._by_lives
            return lives.failure(asked) or lives.plainly(asked) or self._unsampled(asked)
        if not (years.yearly or since):
            return self.by_age.failure(age, since)
        is_smooth = not (last.components or last.switches or last.discrete)
        if years.yearly and not (is_smooth and len(years.yearly) == 1):
            # One g for the whole life would hide the modes and branches from the method.
            return self._by_lives.failure(asked) or self._unchecked(asked)
        return self._checked(asked)

    def _unsampled(self, asked: Question) -> limen.Estimate:
        if self._with_evidence:
            return self.by_age.failure(asked.age, asked.since)
        if self.years.yearly:
            return limen.Estimate(status="failed")
        return self.by_age.envelope(asked.age, 0.0, False)

    def _unchecked(self, asked: Question) -> limen.Estimate:
        reason = "time: no sample of lives could check this approximation; use auto"
        envelope = self.by_age.envelope(asked.age, 0.0, True)
        if len(self.years.yearly) > 1 and not envelope.interval:
            # It would search an axis for each load of each year, and be doubted all the same.
            return limen.Estimate(status="failed", warnings=[*envelope.warnings, reason])
        found = self.by_age.failure(asked.age, asked.since)
        if found.interval or found.status != "ok":
            return found
        return attrs.evolve(found, status="doubtful", warnings=[*found.warnings, reason])

    def _checked(self, asked: Question) -> limen.Estimate:
        """An approximation, unless it fails or the lives contradict it."""
        age, since = asked.age, asked.since
        found, envelope = self.by_age.failure(age, since), self.by_age.envelope(age, 0.0, True)
        if found.status == "ok" and envelope.status == "doubtful":
            return attrs.evolve(found, status="doubtful", warnings=envelope.warnings)
        if found.status == "ok" and found.pf is not None:
            slack = _DISAGREEMENT if self.years.yearly else _DISAGREEMENT_OF_A_DIFFERENCE
            rough = self._by_lives.failure(Question(age, since, aim=ROUGH))
            low, high = rough.interval if rough and rough.interval else (0.0, 1.0)
            if low / slack <= found.pf <= high * slack:
                return found
        sampled = self._by_lives.failure(Question(age, since))
        return sampled if sampled and (sampled.status == "ok" or found.status == "ok") else found
