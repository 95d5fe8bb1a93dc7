"""The values that a variable is fitted to, from a list or from a column of a file."""

from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import limen
from limen import StudyError
from limen_plugins.numerics.normal_tails import Array

_CENSORING = {"censored": 1, "left_censored": -1}
_KINDS: Mapping[str, tuple[Any, str]] = {
    **dict.fromkeys(["column", "counts", *_CENSORING], (str | int, "a column's name")),
    "read": (Mapping, 'a table such as { decimal = "," }'),
}
_LARGEST_VALUE = 1e150  # its square is still a float
_LARGEST_COUNT = 1e15  # a float holds every whole number up to it


class Sample(NamedTuple):
    values: Array
    sides: Array
    """1 where the true value is above the one given, -1 where it is below, and otherwise 0."""
    counts: Array
    """How often each value was seen."""

    @property
    def size(self) -> int:
        return int(self.counts.sum())


def checked(values: Any, censored: Any = None, counts: Any = None) -> Sample:
    try:
        x = np.array(values, dtype=float)
        sides = np.zeros(x.shape) if censored is None else np.array(censored, dtype=float)
        counts = np.ones(x.shape) if counts is None else np.array(counts, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise StudyError(f"data: expected a list of numbers ({error})") from None
    if x.ndim != 1:
        raise StudyError(f"data: found {x.ndim} dimensions, expected one list of numbers")
    if sides.shape != x.shape:
        raise StudyError(f"censored: found {sides.size} marks for {x.size} values; give one each")
    if counts.shape != x.shape:
        raise StudyError(f"counts: found {counts.size} counts for {x.size} values; give one each")
    refuse_any("data", ~(np.abs(x) < _LARGEST_VALUE), x, "a finite number")
    refuse_any("censored", ~np.isin(sides, (-1, 0, 1)), sides, "1 (above), -1 (below) or 0")
    whole = (counts >= 0) & (counts <= _LARGEST_COUNT) & (counts == np.floor(counts))
    refuse_any(
        "counts", ~whole, counts, "a whole number from 0 up: a share hides the sample's size"
    )
    return Sample(x, sides, counts)


def distinct(values: Array, counts: Array) -> tuple[Array, Array]:
    """The different values in order, and how often each was seen."""
    found, places = np.unique(values, return_inverse=True)
    return found, np.bincount(places, counts, len(found))


def refuse_any(key: str, wrong: Array, values: Array, wanted: str) -> None:
    if wrong.any():
        first, others = wrong.argmax(), wrong.sum() - 1
        more = f" (and {others} more)" if others else ""
        raise StudyError(f"{key}: value {first + 1} is {values[first]:g}{more}, expected {wanted}")


def require_values(name: str, sample: Sample, needed: int) -> None:
    """A fit needs as many different values as it has parameters."""
    x, sides, _ = sample
    if (distinct := len(np.unique(x[sides == 0]))) < needed or not x.any():
        which = " that are not censored" if sides.any() else ""
        raise StudyError(
            f"data: the {name} fit takes at least {max(needed, 2)} different values{which}; "
            f"found {distinct} among {sample.size}"
        )


def listed(data: Sequence[Any], keys: Mapping[str, Any]) -> Sample:
    if extra := [key for key in keys if key != "counts"]:
        raise StudyError(f"{extra[0]}: it belongs with a file, and the data is a list")
    counts = keys.get("counts")
    if not isinstance(counts, list | tuple | np.ndarray | None):
        raise StudyError(f"counts: found {_shown(counts)}; expected a list, as the data is one")
    if all(isinstance(x, list | np.ndarray) and len(x) == 1 for x in data):
        data = [x[0] for x in data]  # a table of one column
    if wrong := [x for x in data if not _is_number(x)]:
        found = _shown(wrong[0])
        raise StudyError(f"data: found {found} in a list; expected numbers, or one file's name")
    if wrong := [x for x in (() if counts is None else counts) if not _is_number(x)]:
        raise StudyError(f"counts: found {_shown(wrong[0])} in a list; expected whole numbers")
    return checked(data, None, counts)


def from_file(
    file: Path, keys: Mapping[str, Any], unit: str | None
) -> tuple[Sample, str | None, Sequence[str]]:
    """The sample, the variable's unit or else the file's, and the reader's warnings."""
    if mistakes := [
        f"{key}: found {_shown(raw)}; expected {_KINDS[key][1]}"
        for key, raw in keys.items()
        if not isinstance(raw, _KINDS[key][0])
    ]:
        raise StudyError(*mistakes)
    if "column" not in keys:
        raise StudyError("column: it is missing; name the column that holds the values")
    columns = [keys[key] for key in ("column", "counts", *_CENSORING) if key in keys]
    table = limen.read_table(file, columns, **keys.get("read", {}))
    values = table.numbers(keys["column"], unit)
    if unit is None and (unit := table.unit(keys["column"]) or None):
        try:
            limen.convert(1.0, unit, unit)
        except StudyError:
            raise StudyError(f'the column is in "{unit}"; give the variable a unit') from None
    flags = [table.flags(keys[key]) * sign for key, sign in _CENSORING.items() if key in keys]
    if len(flags) > 1 and np.any(flags[0] * flags[1]):
        raise StudyError("left_censored: a value cannot be censored on both sides")
    counts = table.numbers(keys["counts"]) if "counts" in keys else None
    return checked(values, sum(flags) if flags else None, counts), unit, table.warnings


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _shown(value: object) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        return "a list"
    return f'"{value:.58}"' if isinstance(value, str) else f"{value!s:.60}"
