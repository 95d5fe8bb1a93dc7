"""Checks on the numbers, lists and tables that a study enters."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import limen

Array = NDArray[np.float64]
Rows = Sequence[Mapping[str, Any]]

# Enough for shares that were rounded to three decimals, too little to hide a forgotten class.
SHARE_TOLERANCE = 0.002


def number(name: str, value: object, lowest: float = -math.inf, highest: float = math.inf) -> float:
    """The value, if it is a finite number within the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} is {value!r}; expected a finite number")
    if not lowest <= float(value) <= highest:
        bounds = f"{lowest:g} or more" if highest == math.inf else f"{lowest:g} to {highest:g}"
        raise ValueError(f"{name} is {float(value):g}; expected {bounds}")
    return float(value)


def positive(name: str, value: object) -> float:
    if (found := number(name, value)) <= 0:
        raise ValueError(f"{name} is {found:g}; expected a value above 0")
    return found


def numbers(name: str, values: Any, lowest: float = -math.inf, highest: float = math.inf) -> Array:
    if not isinstance(values, list | tuple | np.ndarray) or len(values) == 0:
        raise ValueError(f"{name} is {values!r}; expected a list of one or more numbers")
    return np.array(
        [number(f"item {i} of {name}", each, lowest, highest) for i, each in enumerate(values, 1)]
    )


def shares_of_one(name: str, shares: Array) -> Array:
    if abs(shares.sum() - 1) > SHARE_TOLERANCE:
        raise ValueError(f"{name} add up to {shares.sum():g}; expected fractions that add up to 1")
    return shares / float(shares.sum())


def rows(
    option: str, table: object, fields: Sequence[str], optional: Collection[str] = ()
) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Each row of a list of tables, after the words that name it in a message."""
    expected = ", ".join(fields)
    if not isinstance(table, list | tuple) or not table:
        raise ValueError(f"{option} is {table!r}; expected a list of tables, each with {expected}")
    for index, row in enumerate(table, 1):
        where = f"{option}, row {index}"
        if not isinstance(row, Mapping):
            raise ValueError(f"{where} is {row!r}; expected a table with {expected}")
        if unknown := [key for key in row if key not in fields and key not in optional]:
            raise ValueError(f'{where} has the unknown key "{unknown[0]}"; expected {expected}')
        if missing := [key for key in fields if key not in row]:
            raise ValueError(f"{where} lacks {', '.join(missing)}; expected {expected}")
        yield where, row


def column_in(table: limen.Table, column: str, unit: str) -> Array:
    """A file's column, converted from the unit that the file states. Plain numbers need none."""
    stated = table.unit(column)
    if stated is None and unit:
        raise ValueError(
            f"{table.locate(column, 0)}, in a column without a unit; state it in the heading, "
            f'as in "{column} [{unit}]"'
        )
    if stated is None:
        return table.numbers(column)
    try:
        scale = float(limen.convert(1.0, stated, unit))
    except limen.StudyError as error:
        raise ValueError(f"{table.locate(column, 0)}, in {stated}: {error}") from None
    return table.numbers(column, stated) * scale


def file_rows(
    file: Path, units: Mapping[str, str], read: Mapping[str, Any] | None
) -> tuple[Rows, tuple[str, ...]]:
    """A file's rows, in these units, as a study would list them; and the reader's warnings."""
    table = limen.read_table(file, list(units), **(read or {}))
    columns = [column_in(table, name, unit).tolist() for name, unit in units.items()]
    return [
        dict(zip(units, row, strict=True)) for row in zip(*columns, strict=True)
    ], table.warnings


def refuse_both(option: str, table: object, file_option: str) -> None:
    if table is not None:
        raise ValueError(f"both {option} and {file_option} are given; keep one")
