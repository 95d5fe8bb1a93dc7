"""The first-order reliability method."""

import numpy as np

import limen

from .descent import FINE, descend
from .margin import Margin


@limen.method(batched=True, source="Hasofer and Lind (1974); Rackwitz and Fiessler (1978)")
def form(problem: limen.Problem, *, search: bool = True) -> list[limen.Estimate]:
    """First-order reliability: β is the distance to the nearest point of failure."""
    with np.errstate(all="ignore"):
        margin = Margin.of(problem)
        case = np.arange(problem.cases)
        start = np.zeros((problem.dimension, problem.cases))
        ends = descend(margin, start, case, FINE, margin.at_origin)
    return [
        limen.Estimate(
            beta=float(margin.sign[i] * ends.distance[i]),
            design_points=(ends.u[:, i],),
            direction=margin.sign[i] * ends.normal[:, i],
        )
        if ends.end[i]
        else limen.Estimate(status="failed", warnings=("FORM found no design point.",))
        for i in case
    ]
