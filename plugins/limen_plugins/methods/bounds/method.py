"""The method `bounds`: proved bounds on pf, and an estimate between them."""

import attrs
import numpy as np

import limen

from ..sampling.conditioning import conditional
from ..sampling.estimate import from_either_side
from ..sampling.event import Event
from ..sampling.options import allowance, target_cov
from ..sampling.probability import Probability
from .partition import BEYOND_THE_EDGE, Partition
from .undecided import Count, WrongEnclosure

DEFAULT_CALLS = 10_000_000  # some seconds for a formula
MOST_VARIABLES = 100  # a cut takes two enclosures for each variable
WORK = 400_000  # enclosures, about a third of a second: in two variables, they meet the cov
USEFUL_RATIO, MOST_WORK = 1.25, 2_500_000  # three correlated variables may need this many
HOPELESS = 100  # times the calls that are left: they would give ten times the cov asked for


@limen.method(evidence=True, source="interval branch and bound, after Moore (1966)")
def bounds(
    problem: limen.Problem, *, cov: float = 0.02, max_calls: int | None = None
) -> limen.Estimate:
    """Proves bounds on pf, then samples between them. For formulas of up to about 7 variables."""
    cov, budget = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS)
    _refuse_what_cannot_be_proved(problem)
    try:
        if problem.evidence:
            return conditional(problem, budget, cov, _measure)
        estimate = from_either_side(Event(problem, budget), cov, _measure)
    except WrongEnclosure as error:
        return limen.Estimate(status="failed", warnings=(str(error),))
    if estimate.pf is None and estimate.pf_bounds and estimate.pf_bounds[1] <= BEYOND_THE_EDGE:
        note = "Interval arithmetic proved that nothing fails."
        return attrs.evolve(estimate, pf=0.0, status="ok", warnings=(), notes=(note,))
    return estimate


def _measure(event: Event, cov: float) -> Probability:
    partition = Partition.of(event)
    partition.refine(1 + cov, WORK)
    partition.refine(USEFUL_RATIO, MOST_WORK)
    count = Count(partition)
    count.reach(cov, HOPELESS * event.left)
    return count.probability(cov)


def _refuse_what_cannot_be_proved(problem: limen.Problem) -> None:
    if problem.dimension > MOST_VARIABLES:
        raise limen.StudyError(
            f"method: bounds takes up to {MOST_VARIABLES} random variables, and this limit state "
            f"has {problem.dimension:,}; use the method auto"
        )
    everywhere = np.full(problem.dimension, np.inf)
    try:
        for each in (problem, *(piece.problem for piece in problem.evidence)):
            each.enclose(-everywhere, everywhere)
    except limen.StudyError as error:
        raise limen.StudyError(
            f"method: bounds cannot enclose g, since {error}; use the method auto"
        ) from error
