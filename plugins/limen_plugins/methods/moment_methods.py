"""What `mean_value` and `sample_moments` share: their pf takes g to be normal."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

import limen

from .design_point_search.diagnosis import (
    FIRST_ORDER_MISFIT,
    TOO_MANY_BRANCHES,
    TOO_MANY_ELEMENTS,
    doubted,
    failed,
    has_too_many_elements,
    misfit,
    sampled_otherwise,
)
from .design_point_search.global_search import find_design_points
from .design_point_search.margin import Margin

NOMINAL = (
    "pf is only nominal: it takes g to be normal, and this β depends on how g is written. "
    'The method "auto" gives the probability itself.'
)


def no_systems(method: str) -> limen.Estimate:
    return failed(
        f'The method "{method}" has no meaning for a system, whose components may each be scaled '
        'at will. Use the method "form" or "auto".'
    )


def checked_for_switches(
    problem: limen.Problem, estimates: Sequence[limen.Estimate]
) -> list[limen.Estimate]:
    """Two moments cannot show a rare branch of g, so look at the branches as FORM does."""
    checked = list(estimates)
    if not problem.switches:
        return checked
    if has_too_many_elements(problem):
        return [each if each.beta is None else doubted(each, TOO_MANY_ELEMENTS) for each in checked]
    margin = Margin.of(problem)
    found = find_design_points(margin, search=True)
    for case in np.flatnonzero(found.switching).tolist():
        beta, sign, sampled = checked[case].beta, margin.sign[case], found.log_sampled[case]
        if beta is None:
            continue
        if misfit(sampled, log_ndtr(-sign * beta), FIRST_ORDER_MISFIT):
            checked[case] = doubted(checked[case], sampled_otherwise(sampled, sign))
        elif found.unvisited[case]:
            checked[case] = doubted(checked[case], TOO_MANY_BRANCHES)
        elif np.isnan(sampled):
            why = "g has a switch, and no point of failure was found to check this pf against."
            checked[case] = doubted(checked[case], why)
    return checked
