"""The values that a variable is fitted to, from a list or from a column of a file."""

from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import limen
from limen import StudyError

_CENSORING = {"censored": 1, "left_censored": -1}
_KINDS: Mapping[str, tuple[Any, str]] = {
    **dict.fromkeys(["column", *_CENSORING], (str | int, "a column's name")),
    "read": (Mapping, 'a table such as { decimal = "," }'),
}


class Sample(NamedTuple):
    values: Any
    unit: str | None
    sides: Any = None
    warnings: Sequence[str] = ()


def sample_of(variable: limen.Unfitted, keys: Mapping[str, Any]) -> Sample:
    """The sample, in the variable's unit, or else in the one that the file states."""
    if mistakes := [
        f"{key}: found {_shown(raw)}; expected {_KINDS[key][1]}"
        for key, raw in keys.items()
        if not isinstance(raw, _KINDS[key][0])
    ]:
        raise StudyError(*mistakes)
    if isinstance(variable.data, Path):
        return _read(variable.data, keys, variable.unit)
    if keys:
        raise StudyError(f"{next(iter(keys))}: it belongs with a file, and the data is a list")
    if wrong := [x for x in variable.data if isinstance(x, bool) or not isinstance(x, Real)]:
        found = _shown(wrong[0])
        raise StudyError(f"found {found} in a list; expected numbers, or one file's name")
    return Sample(variable.data, variable.unit)


def _read(file: Path, keys: Mapping[str, Any], unit: str | None) -> Sample:
    if "column" not in keys:
        raise StudyError("column: it is missing; name the column that holds the values")
    columns = [keys[key] for key in ("column", *_CENSORING) if key in keys]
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
    return Sample(values, unit, sum(flags) if flags else None, table.warnings)


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        return "a list"
    return f'"{value:.58}"' if isinstance(value, str) else f"{value!s:.60}"
