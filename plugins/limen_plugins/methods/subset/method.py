"""Subset simulation."""

import limen

from ..sampling.cross_check import checked_estimate
from ..sampling.event import Event
from ..sampling.options import allowance, target_cov
from ..sampling.probability import Probability
from .pooling import simulate

DEFAULT_CALLS = 5_000_000  # they meet the default cov down to a pf of about 1e-20


@limen.method(evidence=True, source="Au and Beck (2001), with Papaioannou et al.'s (2015) chains")
def subset(
    problem: limen.Problem, *, cov: float = 0.05, max_calls: int | None = None
) -> limen.Estimate:
    """Subset simulation: for small pf in many dimensions, where g falls towards failure."""
    cov, budget = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS)
    return checked_estimate(problem, budget, cov, _measure)


def _measure(event: Event, cov: float) -> Probability:
    return simulate(event.share(0.95), cov)
