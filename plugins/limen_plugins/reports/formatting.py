"""Numbers, units and values as an engineer writes them."""

import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeGuard

import numpy as np

INPUT_DIGITS = 10  # an input is shown as it was given, short of a conversion's rounding
_MOST_ITEMS = 40  # of a list, before only its ends are shown
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_POWER = re.compile(r"\s*(?:\*\*|\^)\s*(-?\d+(?:\.\d+)?)")
_UNIT_AFTER_NUMBER = re.compile(r"(?<=\d )[^\W\d]+(?:(?:\*\*-?\d+)|[*/][^\W\d]+)+")


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def plain(value: Any) -> Any:
    """A value from a study, as the numbers, text, lists and dicts that JSON can hold."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if hasattr(value, "isoformat"):  # a date
        return value.isoformat()
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if hasattr(value, "table"):  # a distribution
        return plain(value.table())
    return getattr(value, "__name__", type(value).__name__)


def figure(value: Any, digits: int = 5) -> str:
    """A number to so many significant digits. A vector is shown by its range."""
    value = plain(value)
    if value is None or value != value:
        return "–"
    if isinstance(value, str):
        return value
    if isinstance(value, list) and len(value) > 3 and all(map(is_number, value)):
        return f"{span_text(value, digits)} ({len(value):,} values)"
    if not is_number(value):
        return written(value, digits)
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10**digits <= abs(value) < 1e7:
        return f"{value:.0f}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}")


def written(value: Any, digits: int = INPUT_DIGITS) -> str:
    """As a study file would have it, without the quotes."""
    value = plain(value)
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{k} = {written(v, digits)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        if len(value) <= _MOST_ITEMS:
            return f"[{', '.join(written(each, digits) for each in value)}]"
        first, second, last = (written(value[n], digits) for n in (0, 1, -1))
        return f"[{first}, {second}, …, {last}] ({len(value):,} values)"
    return json.dumps(value) if isinstance(value, bool) else with_units(figure(value, digits))


def span(values: Sequence[Any]) -> tuple[float, float]:
    """The least and the greatest of numbers and vectors, leaving out what is unknown."""
    if any(isinstance(each, list | np.ndarray) for each in values):
        values = [number for each in values for number in np.ravel(each)]
    every = np.array([*values, np.nan], float)
    return float(np.fmin.reduce(every)), float(np.fmax.reduce(every))


def span_text(values: Sequence[Any], digits: int = 6) -> str:
    return " to ".join(dict.fromkeys(figure(each, digits) for each in span(values)))


def unit_text(unit: str) -> str:
    """N/mm² for N/mm**2, and kN·m for kN*m."""
    raised = _POWER.sub(lambda m: f"^{m[1]}" if "." in m[1] else m[1].translate(_RAISED), unit)
    return re.sub(r"\s*\*\s*", "·", raised)


def with_units(text: str) -> str:
    """A sentence in which each unit that follows a number is written as `unit_text` does."""
    return _UNIT_AFTER_NUMBER.sub(lambda match: unit_text(match[0]), text)


def quantity_text(value: Any, unit: str | None, digits: int = 5) -> str:
    return f"{figure(value, digits)} {unit_text(unit or '')}".strip()


def heading(name: str, unit: str | None) -> str:
    return f"{name} [{unit_text(unit)}]" if unit else name


def period_text(period: str | None, digits: int = 4) -> str:
    """A result's reference period, whose number may have come from a search."""
    if not period:
        return "–"
    number, _, unit = period.partition(" ")
    return quantity_text(float(number), unit, digits)


def beta_text(beta: float | None) -> str:
    return figure(beta) if beta is None or math.isinf(beta) else f"{beta:.2f}"


def pf_text(pf: float | None, interval: Sequence[float] | None = None) -> str:
    """A sample in which nothing failed gives a bound, never 0."""
    if not pf and interval and interval[1] > 0:
        low, high = interval
        return f"{low:.1e} to {high:.1e}" if low else f"< {high:.2e}"
    if pf is None:
        return "–"
    return f"{pf:#.3g}" if pf >= 0.01 else f"{pf:.2e}" if pf else "0"
