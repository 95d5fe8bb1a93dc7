"""Subset simulation."""

import limen

from .conditioning import conditional
from .event import Event
from .options import allowance, target_cov
from .oversight import cross_checked, overseen
from .pooling import simulate
from .probability import Probability
from .verdict import verdict

DEFAULT_CALLS = 5_000_000


@limen.method(evidence=True, source="Au and Beck (2001), with Papaioannou et al.'s (2015) chains")
def subset(
    problem: limen.Problem, *, cov: float = 0.05, max_calls: int | None = None
) -> limen.Estimate:
    """Subset simulation: for small pf in many dimensions, where g falls towards failure."""
    cov, budget = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS)
    if problem.evidence:
        return conditional(problem, budget, cov, cross_checked(_measure))
    event = Event(problem, budget)
    return verdict(event, overseen(event, _measure(event, cov)))


def _measure(event: Event, cov: float) -> Probability:
    return simulate(event.share(0.95), cov)
