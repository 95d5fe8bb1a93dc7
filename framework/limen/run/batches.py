"""A batch: points of a study that share one structure, so that their numbers are columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError, collecting
from limen.contract.problem import Array
from limen.graph.wiring import Definitions
from limen.probability.lookup import family_of
from limen.study.paths import Tables, apply_change, located, spellings_of_pair, tables_of
from limen.study.scopes import scope_of
from limen.study.spec import Spec
from limen.study.tables import ALTERNATIVES, MEASURES, nested, plain
from limen.study.values import Column, as_quantity, is_number, rounded
from limen.units.unit import convert, parse_unit, split_quantity


class Change(NamedTuple):
    origin: str
    """The key that asks for it, such as `sweep` or `cases.light`."""
    path: tuple[str, ...]
    value: Any
    solved: bool = False
    """Whether an analysis asks for it, as a search does."""

    @property
    def label(self) -> str:
        return ".".join(self.path)

    @property
    def key(self) -> str:
        return f"{self.origin}{'.vary' * self.solved}.{self.label}"

    @property
    def is_shown(self) -> bool:
        """Whether a result gives the value, in `sweep` or in `solved`."""
        return self.solved or self.origin == "sweep"

    def take(self, rows: Array | slice) -> Change:
        if not isinstance(self.value, Column) or not self.value.values.ndim:
            return self
        return self._replace(value=Column(self.value.values[rows], self.value.unit))


@attrs.frozen(eq=False)
class Batch:
    points: Array
    """Each one's place in the study's order."""
    changes: tuple[Change, ...]
    rows: Array = attrs.Factory(lambda self: self.points, takes_self=True)
    """Each one's place among the points that were asked for."""

    def __len__(self) -> int:
        return len(self.points)

    def take(self, rows: Array | slice) -> Batch:
        changes = tuple(each.take(rows) for each in self.changes)
        return Batch(self.points[rows], changes, self.rows[rows])

    def changed(self, *more: Change) -> Batch:
        return Batch(self.points, (*self.changes, *more), self.rows)

    def definitions(self, spec: Spec) -> Definitions:
        tables = tables_of(spec)
        mistakes = list(_undone(spec, self.changes))
        for change in self.changes:
            with collecting(mistakes, change.key):
                _apply(spec, tables, change)
        if mistakes:
            raise StudyError(*mistakes)
        return Definitions(**tables, parts=spec._parts)


def _undone(spec: Spec, changes: Sequence[Change]) -> Iterator[str]:
    """A value that a row shows, or that a case gives, must not be lost to a later change."""
    kept: dict[tuple[str, ...], Change] = {}
    for change in (each for each in changes if each.origin != "set"):
        section, place = located(spec, change.path)
        if section == "correlation":  # whichever name it puts first
            place = min(spellings_of_pair(place))
        *owner, last = own = (section, *place)
        rivals = [(*owner, ALTERNATIVES[last])] if last in ALTERNATIVES else []
        if section == "dependence" and last in MEASURES:
            rivals += [(*owner, each) for each in MEASURES if each != last]
        if change.origin == "sweep":
            rivals.append(own)
        if isinstance(change.value, Mapping) or change.is_shown:
            rivals += [path for path in kept if path[:-1] == own]
        for rival in (kept[path] for path in rivals if path in kept):
            if rival.origin == change.origin or rival.is_shown:
                yield f"{change.key}: it would undo {rival.key}; keep one of them"
        kept[own] = change


def _apply(spec: Spec, tables: Tables, each: Change) -> None:
    section, path = located(spec, each.path)
    value = each.value
    is_bare = isinstance(value, Column) and not value.unit
    if is_bare and each.is_shown and section in ("variables", "models") and path[1:]:
        value = _in_first_unit(spec, path, value, _table_at(tables[section], path[:-1]))
    apply_change(tables, section, path, value)


def _in_first_unit(spec: Spec, path: tuple[str, ...], value: Column, now: Any) -> Column:
    """A bare parameter is in its variable's own unit, also where a case restates the variable."""
    first = _table_at({**spec.variables, **spec.models}, path[:-1])
    key, unit, new = path[-1], first.get("unit"), now.get("unit")
    if "dist" not in now or not isinstance(unit, str) or unit == new:
        return value
    family, _ = family_of(now["dist"], scope_of(now["dist"]).catalogue or Catalogue(spec.plugins))
    if key == "log_mean" and not family.unit_power(key) and isinstance(new, str):
        return Column(value.values + np.log(convert(1.0, unit, new)))
    power = 1 if key == "characteristic" else family.unit_power(key)
    return Column(value.values, str(parse_unit(unit) ** power))


def _table_at(definitions: Mapping[str, Any], path: tuple[str, ...]) -> Mapping[str, Any]:
    """It is empty where the path leads to no table."""
    for step in path:
        entry = plain(definitions.get(step))
        definitions = nested(entry) if isinstance(entry, Mapping) else {}
    return definitions


def rows_by_value(values: Array) -> list[Array]:
    """For each distinct value, in rising order, the rows that have it."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order])) + 1) if len(order) else []


def number_in(value: Any) -> tuple[float, str] | None:
    """The number and unit of a value that can be part of a column."""
    if is_number(value):
        as_quantity(value)
        return value, ""
    if not isinstance(value, str) or not (quantity := split_quantity(value)):
        return None
    try:
        parse_unit(quantity[1])
    except StudyError:  # it may be text; if not, whatever takes it will say so
        return None
    return quantity


def column_of(numbers: Iterable[tuple[float, str]]) -> Column | None:
    """In the first unit, if all convert to it. A bare 0 does."""
    values, units = zip(*numbers, strict=True)
    if len(set(units)) == 1:
        array = np.array(values)
        return Column(array if array.dtype.kind == "i" else array.astype(float), units[0])
    first = parse_unit(next(unit for unit in units if unit))
    if any(value and not unit for value, unit in zip(values, units, strict=True)):
        return None
    try:
        factors = {unit: parse_unit(unit).factor_to(first) if unit else 1.0 for unit in set(units)}
    except StudyError:
        return None
    return Column(rounded(np.array(values) * [factors[unit] for unit in units]), str(first))


def single(value: Any) -> Any:
    """A value that is set for a whole batch."""
    number = number_in(value)
    column = column_of([number]) if number else None
    return Column(column.values.reshape(()), column.unit) if column else value
