"""Subset simulation."""

import limen

from .event import Event
from .options import allowance, target_cov
from .oversight import checked_estimate
from .pooling import simulate
from .probability import Probability

DEFAULT_CALLS = 5_000_000


@limen.method(evidence=True, source="Au and Beck (2001), with Papaioannou et al.'s (2015) chains")
def subset(
    problem: limen.Problem, *, cov: float = 0.05, max_calls: int | None = None
) -> limen.Estimate:
    """Subset simulation: for small pf in many dimensions, where g falls towards failure."""
    cov, budget = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS)
    return checked_estimate(problem, budget, cov, _measure)


def _measure(event: Event, cov: float) -> Probability:
    return simulate(event.share(0.95), cov)
