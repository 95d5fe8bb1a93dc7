"""Doubts about an input that leaves a model's range on the side where the model is unsafe."""

from collections.abc import Iterator

import limen

# A value that lies on a limit must not be pushed past it by a unit's conversion.
ROUNDING = 1e-9


def doubt_above(name: str, value: float, limit: float, why: str, unit: str = "") -> Iterator[str]:
    if value > limit + ROUNDING * abs(limit):
        yield _doubt(name, value, "above", limit, why, unit)


def doubt_below(name: str, value: float, limit: float, why: str, unit: str = "") -> Iterator[str]:
    if value < limit - ROUNDING * abs(limit):
        yield _doubt(name, value, "below", limit, why, unit)


def _doubt(name: str, value: float, side: str, limit: float, why: str, unit: str) -> limen.Doubt:
    found, last = (
        f"{each:{',.0f' if 1000 <= abs(each) < 1e12 else '.4g'}} {unit}".rstrip()
        for each in (value, limit)
    )
    return limen.Doubt(f"{name} is {found}, {side} {last}: {why}")
