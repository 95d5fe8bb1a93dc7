"""The first-order reliability method."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

import limen

from ..design_point_search.diagnosis import (
    TOO_MANY_ELEMENTS,
    Diagnosis,
    diagnose,
    failed,
    has_too_many_elements,
)
from ..design_point_search.global_search import SearchResult, find_design_points
from ..design_point_search.margin import Array, Margin
from ..design_point_search.start_point import start_point
from ..discrete_values import conditioning_on_discrete
from ..systems.components import analyse_component
from ..systems.system_estimate import system_estimates


@limen.method(batched=True, source="Hasofer and Lind (1974); Rackwitz and Fiessler (1978)")
@conditioning_on_discrete
def form(
    problem: limen.Problem, *, search: bool = True, start: Mapping[str, Any] | None = None
) -> list[limen.Estimate]:
    """First-order reliability: β is the distance to the nearest point of failure.

    search: look for nearer and further design points, switches, curvature and undefined ground.
    start: where the search begins, as variables' values by name. By default, at the medians.
    """
    if search and has_too_many_elements(problem):
        return [failed(TOO_MANY_ELEMENTS)] * problem.cases
    with np.errstate(all="ignore"):
        if problem.components:
            analyse = functools.partial(analyse_component, search=search, start=start)
            return system_estimates(problem, analyse, search)
        margin = Margin.of(problem)
        found = find_design_points(margin, search, start_point(problem, start))
        return first_order(problem, margin, found, diagnose(problem, margin, found))


def first_order(
    problem: limen.Problem, margin: Margin, found: SearchResult, diagnosis: Diagnosis
) -> list[limen.Estimate]:
    """Each case's estimate from its nearest design point."""
    nearest = found.nearest
    direction = (margin.sign * nearest.normal + 0.0).T  # adding zero turns -0 into 0
    beta = margin.sign * nearest.distance + 0.0
    u = nearest.u.T if nearest.end.all() else (nearest.u * (nearest.end > 0)).T
    sensitivities = zip(*problem.sensitivity(u, direction, nearest.case), strict=True)
    points: list[tuple[Array, ...]] = list(
        zip(u)
    )  # tuples, which the garbage collector soon stops visiting
    for case, point in zip(found.others.case.tolist(), found.others.u.T, strict=True):
        points[case] += (point,)
    columns = beta.tolist(), points, direction, sensitivities, *diagnosis.said(len(beta))
    estimates = [
        limen.Estimate(
            beta=index,
            design_points=its_points,
            direction=alpha,
            sensitivity=sensitivity,
            status=status,
            warnings=warnings,
            notes=notes,
        )
        for index, its_points, alpha, sensitivity, status, warnings, notes in zip(
            *columns, strict=True
        )
    ]
    for case, failure in diagnosis.failures.items():
        estimates[case] = failure
    return estimates
