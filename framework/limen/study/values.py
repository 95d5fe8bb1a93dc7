"""Numbers as a study writes them, and as they vary over a batch of cases."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeGuard

import attrs
import numpy as np

from limen.contract.errors import StudyError
from limen.contract.problem import Array
from limen.units.unit import split_quantity

# With more, the samples that one method holds at a time would take gigabytes.
MOST_ELEMENTS = 100_000
MOST_RANDOM_ELEMENTS = 20_000


@attrs.frozen(eq=False)
class Column:
    """A number that a case, a sweep or a search sets: one for all cases, or one for each."""

    values: Array
    unit: str = ""


class Varies(Exception):
    """What must be one value differs over the batch, which has to be split by `values`."""

    def __init__(self, values: Array) -> None:
        self.values = values


def one_value(values: Any) -> Any:
    values = np.asarray(values)
    if values.ndim == 2:
        raise StudyError("found a vector; expected one value")
    if values.ndim and (values != values[0]).any() and not np.isnan(values).all():
        raise Varies(values)
    return values.flat[0].item()


def rounded(values: Any) -> Any:
    """0.7 for 0.7000000000000001: a number of twelve digits, where one is within rounding."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(11 - np.floor(np.log10(np.abs(values))), 0, 22)
        short = np.round(values * scale) / scale
        return np.where(abs(short - values) <= 1e-15 * abs(values), short, values)[()]


def is_number(value: object) -> TypeGuard[float]:
    if isinstance(value, int):
        return not isinstance(value, bool) and value.bit_length() < 1024  # a float can hold it
    return isinstance(value, float | Real)


def is_whole(value: object) -> TypeGuard[int]:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_list(value: object) -> bool:
    """A list, a tuple, an array or a Series."""
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1


def own_value(column: Any, row: int) -> Any:
    """One case's entry of a column, which may hold one value for all. A vector's is a list."""
    if getattr(column, "ndim", 0) == 2:
        return column[:, row if column.shape[1] > 1 else 0].tolist()
    if isinstance(column, np.ndarray | np.generic):
        return np.asarray(column).item(row if column.ndim else 0)
    return column


def as_quantity(value: object) -> tuple[Any, str] | None:
    """The number or numbers and the unit's text, or None for anything else."""
    if isinstance(value, Column):
        return value.values.astype(float)[()], value.unit
    if is_number(value):
        if value != value:
            raise StudyError("found nan; expected a number")
        return float(value), ""
    return split_quantity(value) if isinstance(value, str) else None


def shown(value: object) -> str:
    """A user's value, briefly, for a message."""
    if isinstance(value, Column):
        return f"{value.values.flat[0]:g} {value.unit}".strip()
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple | np.ndarray):
        return "a list"
    if isinstance(value, bool):
        return str(value).lower()
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def with_unit(value: Any, unit: object) -> str:
    if np.ndim(value):
        entries = [f"{each:.6g}" for each in value[:3]] + ["..."] * (len(value) > 3)
        return f"[{', '.join(entries)}] {unit}".strip()
    return f"{value:.6g} {unit}".strip()


def finite(value: Any) -> Any:
    """A float that strict JSON can hold, or None; or a list of those."""
    if isinstance(value, list):
        return [each if math.isfinite(each) else None for each in value]
    return float(value) if value is not None and math.isfinite(value) else None


def count_of(value: Any, most: int) -> int:
    """A number of elements, which is checked before any memory is taken for them."""
    if not (is_number(value) and 1 <= value <= most and value == int(value)):
        found = f"{value:.15g}" if is_number(value) else shown(value)
        raise StudyError(f"found {found}; expected a whole number from 1 to the limit, {most:,}")
    return int(value)


def axes_of(name: str, size: int) -> list[str]:
    """The names of a random variable's axes in standard normal space."""
    return [f"{name}[{place}]" for place in range(1, size + 1)] or [name]


def owner_of(axis: str) -> str:
    return axis.partition("[")[0]
