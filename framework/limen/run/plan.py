"""Lays out a study's points, its cases times its sweep, in as few batches as they allow."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from limen.contract.errors import StudyError, collecting
from limen.contract.problem import Array
from limen.run.batches import Batch, Change, column_of, number_in, rows_by_value, single
from limen.study.spec import Spec
from limen.study.tables import RANGE_KEYS, leaves, sweep_entries, unknown_keys
from limen.study.values import Column, is_number, rounded, shown
from limen.units.unit import parse_unit, split_quantity

MOST_POINTS = 1_000_000


@attrs.frozen(eq=False, slots=False)
class Plan:
    cases: Sequence[str | None]
    axes: Mapping[tuple[str, ...], Column | list[Any]]
    batches: Sequence[Batch]
    shape: tuple[int, ...]
    """How many cases there are, and how many values on each axis."""

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def case_of(self, point: int) -> str | None:
        return self.cases[point // math.prod(self.shape[1:])]

    def batches_of(self, points: Array) -> list[Batch]:
        """The batches of these points, which may repeat."""
        if len(self.batches) == 1 and np.array_equal(points, self.batches[0].points):
            return [attrs.evolve(self.batches[0], rows=np.arange(len(points)))]
        numbers, places = self._places[:, points]
        return [
            attrs.evolve(self.batches[numbers[rows[0]]].take(places[rows]), rows=rows)
            for rows in rows_by_value(numbers)
        ]

    @functools.cached_property
    def _places(self) -> Array:
        """Each point's batch, and its row there."""
        places = np.zeros((2, self.count), dtype=np.intp)
        for number, batch in enumerate(self.batches):
            places[0, batch.points], places[1, batch.points] = number, np.arange(len(batch))
        return places

    def describe(self, point: int) -> str:
        case, *places = map(int, np.unravel_index(point, self.shape))
        words = [] if self.cases[case] is None else [f"case {self.cases[case]}"]
        for (path, axis), place in zip(self.axes.items(), places, strict=True):
            value = (
                Column(axis.values[place], axis.unit) if isinstance(axis, Column) else axis[place]
            )
            words.append(f"{'.'.join(path)} = {shown(value)}")
        return ", ".join(words)


def plan(spec: Spec, mistakes: list[str]) -> Plan:
    """What is sound of the cases and the sweep. The rest goes to `mistakes`."""
    axes: dict[tuple[str, ...], Column | list[Any]] = {}
    for path, raw in sweep_entries(spec.sweep):
        keys = [*RANGE_KEYS, *raw] if isinstance(raw, Mapping) else []
        with collecting(mistakes, ".".join(("sweep", *path)), keys):
            if path in axes:
                raise StudyError("it is swept twice")
            axes[path] = _axis(raw)
    sizes = [len(axis.values if isinstance(axis, Column) else axis) for axis in axes.values()]
    shape = (len(spec.cases) or 1, *sizes)
    if math.prod(shape) > MOST_POINTS:
        raise StudyError(
            *mistakes,
            f"sweep: the cases and the sweep make {math.prod(shape):,} points; "
            f"the limit is {MOST_POINTS:,}",
        )
    settings = [each for table in spec._settings for each in set_changes(table, mistakes)]
    # A numeric axis is a column of one batch; any other takes a batch for each value.
    parts = [
        [slice(None)] if isinstance(axis, Column) else [slice(n, n + 1) for n in range(len(axis))]
        for axis in axes.values()
    ]
    grid = np.arange(math.prod(sizes)).reshape(sizes)
    batches = []
    for numbers, changes in _case_groups(spec.cases, mistakes):
        for part in itertools.product(*parts):
            offsets = grid[part].ravel()
            points = (numbers[:, None] * grid.size + offsets).ravel()
            places = np.unravel_index(points, shape)[1:] if axes else ()
            swept = [
                Change("sweep", path, _picked(axis, place))
                for (path, axis), place in zip(axes.items(), places, strict=True)
            ]
            rows = np.repeat(np.arange(len(numbers)), len(offsets))
            own = Batch(numbers, tuple(changes)).take(rows).changes
            batches.append(Batch(points, (*settings, *own, *swept)))
    return Plan([str(name) for name in spec.cases] or [None], axes, batches, shape)


def set_changes(table: Any, mistakes: list[str]) -> list[Change]:
    """Changes by path, as `--set` makes them."""
    return [each._replace(value=single(each.value)) for each in _changes("set", table, mistakes)]


def _picked(axis: Column | list[Any], places: Any) -> Any:
    if isinstance(axis, Column):
        return Column(axis.values[places], axis.unit)
    return single(axis[places[0]])


def _changes(origin: str, table: Any, mistakes: list[str]) -> Iterator[Change]:
    if not isinstance(table, Mapping):
        mistakes.append(f"{origin}: found {shown(table)}; expected a table of what changes")
        return
    for path, value in leaves(table):
        with collecting(mistakes, ".".join((origin, *path))):
            number_in(value)
            yield Change(origin, path, value)


def _case_groups(
    cases: Mapping[str, Any], mistakes: list[str]
) -> Iterator[tuple[Any, list[Change]]]:
    """Cases that differ only in their numbers, with those as columns."""
    groups: dict[Hashable, list[tuple[int, list[Change]]]] = {} if cases else {(): [(0, [])]}
    for place, (name, table) in enumerate(cases.items()):
        changes = list(_changes(f"cases.{name}", table, mistakes))
        groups.setdefault(tuple(map(_structure, changes)), []).append((place, changes))
    for members in groups.values():
        places, lists = zip(*members, strict=True)
        shared = []
        for alike in zip(*lists, strict=True):
            numbers = [number for each in alike if (number := number_in(each.value))]
            column = column_of(numbers) if numbers else None
            shared.append(alike[0]._replace(value=column) if column else alike[0])
        yield np.array(places), shared


def _structure(change: Change) -> Hashable:
    if number := number_in(change.value):
        return change.path, "number", number[1]
    is_text = isinstance(change.value, str | bool)
    return change.path, change.value if is_text else (id(change.value),)


def _axis(raw: Any) -> Column | list[Any]:
    if isinstance(raw, Mapping):
        return _range(raw)
    if isinstance(raw, str) or not isinstance(raw, Collection) or not len(raw):
        raise StudyError(
            f"found {shown(raw)}; expected a list of values, or {{ from = 1, to = 2, count = 5 }}"
        )
    if len(raw) > MOST_POINTS:
        raise StudyError(f"it has {len(raw):,} values; the limit is {MOST_POINTS:,}")
    if isinstance(raw, list) and set(map(type, raw)) == {float}:
        raw = np.array(raw)
    numeric = isinstance(raw, np.ndarray) and raw.ndim == 1 and raw.dtype.kind in "if"
    if numeric and not np.isnan(raw).any():
        return Column(raw)
    numbers = [number for each in raw if (number := number_in(each))]
    return (column_of(numbers) if len(numbers) == len(raw) else None) or list(raw)


def _range(table: Mapping[str, Any]) -> Column:
    mistakes = unknown_keys(table, RANGE_KEYS)
    mistakes += [f"{key}: it is missing" for key in RANGE_KEYS if key not in table]
    count = table.get("count", 2)
    if not (is_number(count) and 2 <= count <= MOST_POINTS and count == int(count)):
        mistakes.append(f"count: found {shown(count)}; expected 2 to {MOST_POINTS:,} points")
    if mistakes:
        raise StudyError(*mistakes)
    ends = ends_of([table["from"], table["to"]])
    values = np.linspace(ends.values[0], ends.values[1], int(count))
    return Column(rounded(values), ends.unit)


def ends_of(pair: Any) -> Column:
    """The two ends of a range, in one unit."""
    if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
        raise StudyError(f'found {shown(pair)}; expected two ends, such as ["1 m", "5 m"]')
    for each in pair:
        if isinstance(each, str) and (quantity := split_quantity(each)):
            parse_unit(quantity[1])
    numbers = [number for each in pair if (number := number_in(each))]
    ends = column_of(numbers) if len(numbers) == 2 else None
    if ends is None or not np.isfinite(ends.values).all():
        raise StudyError(
            f"found the ends {shown(pair[0])} and {shown(pair[1])}; expected two finite numbers, "
            "or two quantities of one kind"
        )
    return Column(ends.values.astype(float), ends.unit)
