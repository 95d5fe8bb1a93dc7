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


def own_value(column: Any, row: int) -> Any:
    """One case's entry of a column, which may hold one value for all."""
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


def with_unit(value: float, unit: object) -> str:
    return f"{value:.6g} {unit}".strip()


def finite(value: Any) -> float | None:
    """A float that strict JSON can hold."""
    return float(value) if value is not None and math.isfinite(value) else None
