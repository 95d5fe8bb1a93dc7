"""Failure by an age as one problem, which the study's method estimates afresh for each age."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np
from scipy import special

import limen

from ..trials import Array
from .ageing import least_margin
from .renewal import Renewal
from .years import Years


class ByAge:
    def __init__(self, years: Years) -> None:
        self.years = years
        self.calls = 0
        self.envelope = functools.cache(self._envelope)
        self.failure = functools.cache(self._failure)

    def _envelope(self, age: float, since: float, with_evidence: bool) -> limen.Estimate:
        """The method's estimate of failure between these ages, if every year had the same load."""
        years = self.years
        found = self._estimate(years.envelope(age, since, with_evidence))
        if years.yearly:  # a warning may quote its pf, which is not the one that is reported
            said = [f"with one load for all years: {each}" for each in found.warnings]
            found = attrs.evolve(found, warnings=said)
        if years.weakest(age, since) == [age]:
            return found
        if not years.samples and found.status == "ok":
            last = self._estimate(years.at(age))
            # The earlier years may add nothing, and the last one's estimate says more.
            if last.status == "ok" and math.isclose(last.pf or 0, found.pf or 0, rel_tol=1e-4):
                return last
        return attrs.evolve(found, sensitivity=None)

    def _failure(self, age: float, since: float) -> limen.Estimate:
        """Failure by `age`, given survival until `since`."""
        years = self.years
        if since and not years.samples:
            return _difference(self.failure(age, 0.0), self.failure(since, 0.0))
        if not (years.yearly or since):
            return self.envelope(age, 0.0, True)
        if not years.yearly:
            whole, before = years.envelope(age, 0.0, True), years.envelope(since, 0.0, True)
            evidence = [*whole.evidence, _survival(before, since)]
            g = functools.partial(whole.g, allow_nan=True)
            parts = whole.components if whole.k == 1 else ()
            found = self._estimate(whole.derive(g, components=parts, evidence=evidence))
            return attrs.evolve(found, sensitivity=None)
        if len(years.yearly) == 1 and not years.samples:
            points = self.envelope(age, 0.0, True).design_points
            near = np.reshape(points, (-1, years.last.dimension))
            return only_direction(self._estimate(years.last.derive(Renewal(years, age, near[:4]))))
        found = self._estimate(_every_draw(years, age, since))
        return attrs.evolve(only_direction(found), direction=None)

    def _estimate(self, problem: limen.Problem) -> limen.Estimate:
        found = self.years.estimate(problem)
        self.calls += found.calls
        return found


def only_direction(estimate: limen.Estimate) -> limen.Estimate:
    """A yearly variable has no one value at failure, and so there is no design point."""
    direction = estimate.direction
    if direction is None and len(estimate.design_points) and estimate.beta:
        direction = estimate.design_points[0] / estimate.beta
    return attrs.evolve(estimate, design_points=(), sensitivity=None, direction=direction)


def _difference(now: limen.Estimate, then: limen.Estimate) -> limen.Estimate:
    if now.beta is None or then.beta is None:
        return limen.Estimate(status="failed", warnings=[*now.warnings, *then.warnings])
    if now.interval or then.interval:
        reason = "it would be the difference of two samples; use a method that takes evidence"
        return limen.Estimate(status="failed", warnings=[reason])
    pf = -math.expm1(special.log_ndtr(now.beta) - special.log_ndtr(then.beta))
    # A search for the design point ends within about this share of pf.
    if not pf > 1e-6 * (now.pf or 0) and (now.pf or then.pf):
        reason = "the method finds no rise of pf in that year, though g falls; use auto"
        return limen.Estimate(status="failed", warnings=[reason])
    worse = then if now.status == "ok" else now
    beta = float(-special.ndtri(pf := abs(pf)))
    return limen.Estimate(pf=pf, beta=beta, status=worse.status, warnings=worse.warnings)


def _survival(failure: limen.Problem, since: float) -> limen.Evidence:
    holds = failure.derive(functools.partial(_opposite, failure))
    return limen.Evidence(f"survived {since:g} years", False, holds)


def _opposite(problem: limen.Problem, u: Array) -> Array:
    g = problem.g(u, allow_nan=True)
    return np.where(g == 0, 1.0, -g)


def _every_draw(years: Years, age: float, since: float) -> limen.Problem:
    """With an axis for each year's draw of each yearly variable, and more for a part of a year."""
    last = years.last
    dimension = last.dimension + (math.ceil(age) + 1) * len(years.yearly) + 1

    def over_all(problem: limen.Problem) -> limen.Problem:
        return last.derive(functools.partial(_of_lasting_axes, problem), dimension)

    evidence = [attrs.evolve(each, problem=over_all(each.problem)) for each in last.evidence]
    if since:
        before = last.derive(functools.partial(_least_year, years, since), dimension)
        evidence.append(_survival(before, since))
    return last.derive(functools.partial(_least_year, years, age), dimension, evidence=evidence)


def _of_lasting_axes(problem: limen.Problem, u: Array) -> Array:
    return problem.g(u[:, : problem.dimension], allow_nan=True)


def _least_year(years: Years, age: float, u: Array) -> Array:
    first, count = years.last.dimension, len(years.yearly)
    life, least = np.array(u[:, :first], order="F"), np.full(len(u), np.inf)

    def margin(end: float, draw: int) -> Array:
        life[:, years.yearly] = u[:, first + draw * count : first + (draw + 1) * count]
        return years.at(end).g(life, allow_nan=True)

    for year, end in enumerate(years.up_to(age)):
        g = margin(end, year)
        if end % 1:  # as in `Lives`: the year's load falls into this part, or a second one fails
            g = np.where(special.ndtr(u[:, -1]) < end % 1, g, np.maximum(g, margin(end, year + 1)))
        least = least_margin(np.array([least, g]))
    return least
