"""Which results a reader must see first."""

import math
from collections.abc import Sequence

import limen

_STATUSES = ("failed", "doubtful", "ok")
_DIGITS = 4  # so that results which were solved to one β stay in the study's order


def margin(result: limen.Result) -> float:
    """How far β lies above its target, or above the annual one where that is nearer."""
    if result.beta is None:
        return math.inf
    margins = [result.beta - result.target_beta] if result.target_beta is not None else []
    if (annual := result.annual) and None not in (annual["beta"], annual["target_beta"]):
        margins.append(annual["beta"] - annual["target_beta"])
    return round(min(margins, default=result.beta), _DIGITS)


def misses_target(result: limen.Result) -> bool:
    return False in (result.meets_target, (result.annual or {}).get("meets_target"))


def most_pressing(results: Sequence[limen.Result], count: int) -> list[limen.Result]:
    """In the study's order. No status can crowd out another: they take turns, the lowest first."""
    queues: dict[str, list[tuple[float, int]]] = {status: [] for status in _STATUSES}
    for place, each in enumerate(results):
        queues[each.status].append((margin(each), place))
    turns = sorted(
        (turn, place) for queue in queues.values() for turn, (_, place) in enumerate(sorted(queue))
    )
    return [results[place] for place in sorted(place for _, place in turns[:count])]


def governing(results: Sequence[limen.Result]) -> list[limen.Result]:
    """Each limit state's result with the least margin, the least of them first."""
    worst: dict[str, tuple[float, bool, int]] = {}
    for place, each in enumerate(results):
        key = margin(each), each.status == "failed", place
        worst[each.limit_state] = min(key, worst.get(each.limit_state, key))
    return [results[place] for *_, place in sorted(worst.values())]
