"""A random variable fitted to a column of the user's data."""

import os
import pickle
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from limen.contract.errors import StudyError
from limen.graph.resources import Resources
from limen.probability.distribution import DATA_KEYS
from limen.probability.families import Family
from limen.probability.family import BOUNDS, REPEATS
from limen.probability.fitting import Fit, fit
from limen.study.data_files import read_table
from limen.study.tables import under
from limen.study.values import Column, is_number, one_value, shown
from limen.units.unit import Unit, parse_unit

_CENSORING = {"censored": 1, "left_censored": -1}
_KINDS: Mapping[str, tuple[Any, str]] = {
    "data": (str | os.PathLike | list | tuple | np.ndarray, "a file's name, or a list of numbers"),
    **dict.fromkeys(["column", *_CENSORING], (str | int, "a column's name")),
    "predictive": (bool, "true or false"),
    "read": (Mapping, 'a table such as { decimal = "," }'),
}


class _Sample(NamedTuple):
    values: Any
    unit: Unit | None
    sides: Any = None
    warnings: Sequence[str] = ()


def fitted(
    table: Mapping[str, Any],
    family: Family,
    unit: Unit | None,
    stated: Mapping[str, Any],
    resources: Resources,
) -> tuple[Fit, Unit | None]:
    """The fit, and its unit: the table's, or else the one that the file states."""
    keys = {key: table[key] for key in DATA_KEYS if key in table}
    keys |= {key: one_value(raw.values) for key, raw in keys.items() if isinstance(raw, Column)}
    mistakes = [
        f"{key}: found {shown(raw)}; expected {_KINDS[key][1]}"
        for key, raw in keys.items()
        if not isinstance(raw, _KINDS[key][0])
    ]
    kept = (*REPEATS, *(() if family.name == "uniform" else BOUNDS))
    mistakes += [f"{key}: it is fitted to the data; leave it out" for key in {*stated} - {*kept}]
    if mistakes:
        raise StudyError(*mistakes)
    read = _read if isinstance(keys["data"], str | os.PathLike) else _listed
    bounds = None
    if family.bounded and all(key in stated for key in BOUNDS):
        bounds = one_value(stated["lower"]), one_value(stated["upper"])

    def work() -> tuple[Fit, Unit | None]:
        try:
            sample = read(keys, unit, resources)
            made = fit(family, sample.values, sample.sides, keys.get("predictive", False), bounds)
            return attrs.evolve(made, warnings=(*sample.warnings, *made.warnings)), sample.unit
        except StudyError as error:
            named = all(each.partition(":")[0] in (*DATA_KEYS, "dist") for each in error.mistakes)
            raise StudyError(*(error.mistakes if named else under("data", error))) from None

    return resources.once(("fit", family, pickle.dumps(keys), unit, bounds), work)


def _listed(keys: Mapping[str, Any], unit: Unit | None, resources: Resources) -> _Sample:
    if extra := [key for key in keys if key not in ("data", "predictive")]:
        raise StudyError(f"{extra[0]}: it belongs with a file, and the data is a list")
    if wrong := [each for each in keys["data"] if not is_number(each)]:
        raise StudyError(f"found {shown(wrong[0])} in a list; expected numbers, or one file's name")
    return _Sample(np.array(keys["data"], dtype=float), unit)


def _read(keys: Mapping[str, Any], unit: Unit | None, resources: Resources) -> _Sample:
    if "column" not in keys:
        raise StudyError("column: it is missing; name the column that holds the values")
    columns = [keys[key] for key in ("column", *_CENSORING) if key in keys]
    table = read_table(resources.file(keys["data"]), columns, **keys.get("read", {}))
    values = table.numbers(keys["column"], None if unit is None else str(unit))
    if unit is None and (written := table.unit(keys["column"])):
        try:
            unit = parse_unit(written)
        except StudyError:
            raise StudyError(f'the column is in "{written}"; give the variable a unit') from None
    flags = [table.flags(keys[key]) * sign for key, sign in _CENSORING.items() if key in keys]
    if len(flags) > 1 and np.any(flags[0] * flags[1]):
        raise StudyError("left_censored: a value cannot be censored on both sides")
    return _Sample(values, unit, sum(flags) if flags else None, table.warnings)
