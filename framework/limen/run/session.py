"""One run of a study: its plan and its graphs, with every mistake found before any analysis."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from limen.contract.errors import StudyError
from limen.graph.building import Graph, build
from limen.graph.resources import Resources
from limen.run.batches import Batch, Change, number_in
from limen.run.plan import Plan
from limen.run.problem import Setting
from limen.run.settings import Analysis
from limen.run.unused_names import node_of, strangers, without_effect
from limen.study.paths import located
from limen.study.spec import Spec
from limen.study.tables import is_partial
from limen.study.values import Column, Varies, shown
from limen.units.unit import parse_unit

# To say which points a mistake belongs to, this many are tried one by one.
_MOST_PROBES = 40


class Piece(NamedTuple):
    batch: Batch
    graph: Graph


@attrs.frozen(eq=False)
class Session:
    spec: Spec
    plan: Plan
    analysis: Analysis
    resources: Resources
    setting: Setting
    used: set[str] = attrs.Factory(set)
    """Names that an analysis uses, which the graph does not show."""

    def pieces(self, batch: Batch) -> list[Piece]:
        """The batch's graph; or several, where a number that varies decides the structure."""
        try:
            return [Piece(batch, build(batch.definitions(self.spec), self.resources))]
        except Varies as varies:
            order = np.argsort(varies.values, kind="stable")
            groups = np.split(order, np.flatnonzero(np.diff(varies.values[order])) + 1)
        return [piece for rows in groups for piece in self.pieces(batch.take(rows))]

    def checked(self, batches: Sequence[Batch], mistakes: Sequence[str] = ()) -> list[Piece]:
        """Every graph, or a refusal that holds `mistakes` too."""
        self._fix_units(batches)
        pieces: list[Piece] = []
        probed: set[str] = set()
        found: dict[str, list[str]] = {}
        cause = None
        for batch in batches:
            try:
                pieces += self.pieces(batch)
            except StudyError as error:
                cause = cause or error.__cause__
                for point, texts in self._traced(batch, error):
                    probed.add(where := self._describe(batch, point))
                    for text in texts:
                        found.setdefault(text, []).append(where)
                found |= {
                    text: [] for text in strangers(self.spec, batch, self.resources.catalogue)
                }
                if len(probed) > 5 * _MOST_PROBES:
                    break
        if not found:
            mistakes = [*mistakes, *without_effect(self.spec, pieces, self.used)]
        placed = [
            f"{text} (in {places[0]}{', and others' * (len(set(places)) > 1)})"
            if any(places) and (pieces or set(places) != probed)
            else text
            for text, places in found.items()
        ]
        if mistakes or placed:
            raise StudyError(*placed, *mistakes) from cause
        return pieces

    def compiled(self, batch: Batch, mistakes: Sequence[str] = ()) -> Piece:
        """The graph of one point, where a script may evaluate even an unused name."""
        self.used.update(self.spec.variables)
        return self.checked([batch], mistakes)[0]

    def _describe(self, batch: Batch, point: int) -> str:
        ends = (
            f"the end of the range of {each.origin} where {each.label} = {shown(each.value)}"
            for each in batch.changes
            if each.origin in ("solve", "calibrate")
        )
        return ", ".join(filter(None, [self.plan.describe(point), *ends]))

    def _traced(self, batch: Batch, error: StudyError) -> Iterator[tuple[int, Sequence[str]]]:
        """The mistakes of single points: of all, or of both ends and the first that is at fault."""
        rows = list(range(len(batch)))
        if len(rows) > _MOST_PROBES:
            low, high = 0, len(batch)
            while high - low > 1:
                middle = (low + high) // 2
                first = self._mistakes(batch.take(slice(low, middle)))
                low, high = (low, middle) if first else (middle, high)
            rows = sorted({0, low, len(batch) - 1})
        alone = [self._mistakes(batch.take(slice(r, r + 1))) for r in rows] if rows[-1] else [()]
        for row, texts in zip(rows, alone, strict=True):
            yield int(batch.points[row]), texts if any(alone) else error.mistakes

    def _mistakes(self, batch: Batch) -> Sequence[str]:
        try:
            self.pieces(batch)
        except StudyError as error:
            return error.mistakes
        return ()

    def _fix_units(self, batches: Sequence[Batch]) -> None:
        """A name keeps the unit that the study itself gives it, whatever replaces it."""
        given, derived = {**self.spec.variables, **self.spec.models}, False
        for change in (change for batch in batches for change in batch.changes):
            name = node_of(self.spec, change)
            if name in given and name not in self.resources.units:
                with contextlib.suppress(StudyError):
                    if (number := number_in(given[name])) is None:
                        derived |= change.path[-1] == name and not is_partial(change.value)
                    elif any(number):
                        self.resources.units[name] = parse_unit(number[1])
        if derived:
            with contextlib.suppress(StudyError):  # the study need not be whole without its cases
                base = Batch(np.zeros(1, int), ()).definitions(self.spec)
                build(base, attrs.evolve(self.resources, dry=True))


def reading(spec: Spec, graph: Graph, change: Change) -> tuple[Any, str]:
    """What a change sets, in its name's one unit; and that unit."""
    if not isinstance(change.value, Column):
        return change.value, ""
    section, path = located(spec, change.path)
    name, owner = ".".join(path), ".".join(path[:-1])
    values, unit = change.value.values, change.value.unit
    if section in ("variables", "models"):
        variable = graph.quantities.variables.get(owner)
        if name in graph.terms and graph.terms[name].slot is None:
            found, unit = graph.terms[name].at_mean, str(graph.terms[name].unit)
        elif variable and path[-1] in variable.parameters:
            power = variable.power(path[-1])
            found = variable.parameters[path[-1]]
            unit = str(variable.unit if power == 1 else variable.unit**power)
        else:
            return values, unit
        values = values if np.all(found == values) else found  # whole numbers stay whole
    return values, unit
