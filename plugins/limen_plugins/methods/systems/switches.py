"""Check a system whose components have switches, and must fail together.

They then fail far from their own design points, where a switch that is harmless to each alone,
such as a rare defect that they share, may decide the answer.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import log_ndtr

from ..design_point_search.branches import failing_together, visit_branches
from ..design_point_search.design_points import Points
from ..design_point_search.diagnosis import (
    FIRST_ORDER_MISFIT,
    TOO_MANY_BRANCHES,
    misfit,
    sampled_otherwise,
)
from ..design_point_search.margin import Array, Margin
from ..design_point_search.sampling_check import sampled_log_tail
from .components import Component

MAX_VISITS = 200  # sets of components whose branches are visited, at some 10 ms each


def switch_doubts(
    system: Margin,
    sets: Sequence[Sequence[Component]],
    side: float,
    betas: dict[int, float],
    design_points: dict[int, Array],
) -> Iterator[tuple[int, str]]:
    """Cases and their doubts. The sets fail together where `side` is 1, or else survive."""
    cases, distance = np.array(list(betas)), np.abs(list(betas.values()))
    switching = {
        each: visit_branches(each.margin, cases, distance).switching[cases]
        for each in {each for members in sets if len(members) > 1 for each in members}
        if each.margin.switches
    }
    visits, unvisited = np.zeros(len(cases), dtype=int), np.zeros(len(cases), dtype=bool)
    found = []
    for members in sets:
        flags = [switching[each] for each in members if each in switching]
        if len(members) == 1 or not np.any(flags):
            continue
        wanted = np.any(flags, axis=0)
        visits += wanted
        if (wanted := wanted & (visits <= MAX_VISITS)).any():
            joint = failing_together([each.margin for each in members], side)
            branches = visit_branches(joint, cases[wanted], distance[wanted])
            found.append(branches.points)
            unvisited |= branches.unvisited[cases]
    if not found:
        return
    points = Points.joined(found)
    for row in np.flatnonzero(visits).tolist():
        case = int(cases[row])
        centres = np.hstack([design_points[case].T, points.u[:, points.case == case]])
        sampled, sign = np.array(sampled_log_tail(system, case, centres)), system.sign[case]
        if misfit(sampled, log_ndtr(-sign * betas[case]), FIRST_ORDER_MISFIT):
            yield case, sampled_otherwise(float(sampled), sign)
        elif unvisited[row] or visits[row] > MAX_VISITS:
            yield case, TOO_MANY_BRANCHES
