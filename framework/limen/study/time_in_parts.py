"""How a part's [time] joins that of the study around it."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from limen.study.spec import Spec
from limen.study.tables import unknown_keys
from limen.study.values import is_number, shown
from limen.units.unit import convert

_TARGET = "annual_target_beta"


def yearly_names(time: Mapping[str, Any], prefix: str = "") -> tuple[str, ...]:
    names = time.get("each_year", ())
    return tuple(f"{prefix}{n}" for n in (names if isinstance(names, list | tuple) else [names]))


def time_mistakes(
    time: Mapping[str, Any], outer: Mapping[str, Any], shared: Mapping[str, Any]
) -> Iterator[str]:
    """Those of a part's table. `shared` holds the definition of each name that the part shares."""
    if not time:
        return
    yield from unknown_keys(time, ("variable", "survived", "each_year", _TARGET), "time")
    age, outer_age = str(time.get("variable")), outer.get("variable", "<age>")
    if not outer or str(shared.get(age)).strip() != outer_age:
        yield (
            f"time: the part ages, so the study must have [time] too, and share its age with the "
            f'part: shared = {{ {age} = "{outer_age}" }}'
        )
    elif not _same_time(*(ages := [each.get("survived", "0 year") for each in (time, outer)])):
        yield f"time.survived: the part has {shown(ages[0])}, and the study {shown(ages[1])}"
    if not is_number(target := time.get(_TARGET, 0)):
        yield f"time.{_TARGET}: found {shown(target)}; expected a number"


def _same_time(first: Any, second: Any) -> bool:
    try:
        return math.isclose(convert(str(first), None, "year"), convert(str(second), None, "year"))
    except ValueError:
        return False


def joined_time(
    time: Mapping[str, Any], prefix: str, limit_states: Collection[str], parts: Sequence[Spec]
) -> dict[str, Any]:
    """The table with the parts' yearly variables, and with a target for each limit state."""
    if not time:
        return {}
    shared = {name for each in parts for part in each._parts.values() for name in part.shared}
    yearly = [*yearly_names(time, prefix), *(n for each in parts for n in yearly_names(each.time))]
    targets = {name: beta for each in parts for name, beta in each.time.get(_TARGET, {}).items()}
    joined = dict(time)
    if yearly and (prefix or len(yearly) > len(yearly_names(time))):
        kept = [name for name in yearly if name in yearly_names(time, prefix) or name not in shared]
        joined["each_year"] = list(dict.fromkeys(kept))
    if targets or prefix:
        own = dict.fromkeys(limit_states, time[_TARGET]) if _TARGET in time else {}
        joined[_TARGET] = own | targets
    return joined
