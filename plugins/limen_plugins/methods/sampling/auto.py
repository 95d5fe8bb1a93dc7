"""The default method."""

import limen

from .event import Budget, Event
from .levels import descend_levels
from .options import target_cov, whole_number
from .verdict import verdict


@limen.method
def auto(
    problem: limen.Problem, *, cov: float = 0.02, max_calls: int = 2_000_000
) -> limen.Estimate:
    """Finds the failure regions and samples them."""
    event = Event(problem, Budget(whole_number("max_calls", max_calls)))
    u = event.draw(min(int(40 / target_cov(cov) ** 2), event.left // 10, event.largest_batch))
    return verdict(event, descend_levels(event, u, event.margin(u)).probability)
