"""The first whole year at whose end a target is missed."""

from __future__ import annotations

import math

from scipy import special

from .history import History
from .precision import Question


class UnknownError(Exception):
    """A year's probability is not known well enough."""


def cumulative_crossing(history: History, target: float) -> int | None:
    """By halving, since failure by an age can only grow with the age."""
    since = history.years.table.survived
    low, high = math.floor(since), math.floor(history.years.oldest)
    if not _misses(history, history.years.oldest, since, target, must_know=True):
        return None
    if high <= since or not _misses(history, high, since, target, must_know=True):
        return high + 1
    while high - low > 1:
        middle = (low + high) // 2
        misses = _misses(history, middle, since, target, must_know=True)
        low, high = (low, middle) if misses else (middle, high)
    return high


def annual_crossing(history: History, target: float) -> int | None:
    """Year by year, since the annual β may fall and rise again.

    A run of years that meets the target all together is passed over, as each of them meets it too.
    """
    spans = [(math.ceil(history.years.table.survived), math.floor(history.years.oldest))]
    while spans:
        start, end = spans.pop()
        if end > start and _misses(history, end, start, target, must_know=end == start + 1):
            if end == start + 1:
                return end
            middle = (start + end) // 2
            spans += [(middle, end), (start, middle)]
    return None


def _misses(history: History, age: float, since: float, target: float, must_know: bool) -> bool:
    limit = float(special.ndtr(-target))
    found = history.failure(Question(float(age), float(since), against=limit))
    if found.status == "ok" and found.pf is not None:
        return found.pf > limit
    if found.status != "failed" and found.interval and found.interval[1] < limit:
        return False
    if must_know:
        raise UnknownError
    return True
