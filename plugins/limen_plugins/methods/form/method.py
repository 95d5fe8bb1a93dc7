"""The first-order reliability method."""

import numpy as np

import limen

from ..design_point_search.diagnosis import verdicts
from ..design_point_search.global_search import Survey, survey
from ..design_point_search.margin import Margin
from ..systems.first_order import first_order_system


@limen.method(batched=True, source="Hasofer and Lind (1974); Rackwitz and Fiessler (1978)")
def form(problem: limen.Problem, *, search: bool = True) -> list[limen.Estimate]:
    """First-order reliability: β is the distance to the nearest point of failure.

    search: look for nearer and further design points, saddles, curvature and undefined ground.
    """
    with np.errstate(all="ignore"):
        if problem.components:
            return first_order_system(problem, search)
        margin = Margin.of(problem)
        found = survey(margin, search)
        estimates = first_order(problem, margin, found)
        for case, verdict in verdicts(problem, margin, found).items():
            estimates[case] = verdict.applied(estimates[case])
    return estimates


def first_order(problem: limen.Problem, margin: Margin, found: Survey) -> list[limen.Estimate]:
    """Each case's estimate from its nearest design point, before any verdict."""
    nearest = found.nearest
    direction = (margin.sign * nearest.normal + 0.0).T  # adding zero turns -0 into 0
    beta = margin.sign * nearest.distance + 0.0
    u = nearest.u.T if nearest.end.all() else (nearest.u * (nearest.end > 0)).T
    by_mean, by_std = problem.sensitivity(u, direction, nearest.case if len(beta) > 1 else None)
    points = [[point] for point in u]
    for case, point in zip(found.others.case.tolist(), found.others.u.T, strict=True):
        points[case].append(point)
    return [
        limen.Estimate(beta=index, design_points=its, direction=alpha, sensitivity=both)
        for index, its, alpha, both in zip(
            beta.tolist(), points, direction, zip(by_mean, by_std, strict=True), strict=True
        )
    ]
