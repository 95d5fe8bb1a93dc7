"""One run of a study: its plan and its graphs, with every mistake found before any analysis."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from limen.contract.analysis import Section
from limen.contract.errors import StudyError
from limen.graph.building import Graph, build
from limen.graph.resources import Resources
from limen.run.batches import Batch, number_in, rows_by_value
from limen.run.plan import Plan
from limen.run.settings import Settings
from limen.run.unused_names import node_of, unknown_changes
from limen.study.spec import Spec
from limen.study.values import Column, Varies, shown
from limen.units.unit import parse_unit

# To say which points a mistake belongs to, this many are tried one by one.
_MOST_PROBES = 40


class Piece(NamedTuple):
    batch: Batch
    graph: Graph


@attrs.frozen(eq=False)
class Run:
    spec: Spec
    plan: Plan
    settings: Settings
    resources: Resources
    checks: list[list[Piece]] = attrs.Factory(list)
    """The graphs of each check that was made before the analyses."""
    own_pieces: list[Piece] = attrs.Factory(list)
    """Those of the study's own points, if they were among them, so that none is built twice."""
    used: set[str] = attrs.Factory(set)
    """Names that an analysis uses, which the graph does not show."""
    warnings: list[str] = attrs.Factory(list)
    """About the whole study. Every result carries them."""
    sections: dict[str, Section] = attrs.Factory(dict)
    """What the analyses that wrap the method have returned."""

    @property
    def checked_pieces(self) -> list[Piece]:
        return [piece for pieces in self.checks for piece in pieces]

    def pieces(self, batch: Batch) -> list[Piece]:
        """The batch's graph; or several, where a number that varies decides the structure."""
        try:
            return [Piece(batch, build(batch.definitions(self.spec), self.resources))]
        except Varies as varies:
            groups = rows_by_value(varies.values)
        return [piece for rows in groups for piece in self.pieces(batch.take(rows))]

    def checked(self, batches: Sequence[Batch]) -> list[Piece]:
        """Every graph, or a refusal with every mistake and where it is."""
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
                for row, texts in self._traced(batch, error):
                    probed.add(where := self._describe(batch.take(slice(row, row + 1))))
                    for text in texts:
                        found.setdefault(text, []).append(where)
                unknown = unknown_changes(self.spec, batch, self.resources.catalogue)
                found |= {text: [] for text in unknown}
                if len(probed) > 5 * _MOST_PROBES:
                    break
        placed = [
            f"{text} (in {places[0]}{', and others' * (len(set(places)) > 1)})"
            if any(places) and (pieces or set(places) != probed)
            else text
            for text, places in found.items()
        ]
        if placed:
            raise StudyError(*placed) from cause
        return pieces

    def _describe(self, batch: Batch) -> str:
        ends = (
            f"the end of the range of {each.origin} where {each.label} = {shown(each.value)}"
            for each in batch.changes
            if each.solved
        )
        return ", ".join(filter(None, [self.plan.describe(int(batch.points[0])), *ends]))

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
            yield row, texts if any(alone) else error.mistakes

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
                        # A bare parameter is in the unit that is there already.
                        is_bare = isinstance(change.value, Column) and not change.value.unit
                        derived |= change.path[-1] == name or not is_bare
                    elif any(number):
                        self.resources.units[name] = parse_unit(number[1])
        if derived:
            with contextlib.suppress(StudyError):  # the study need not be whole without its cases
                base = Batch(np.zeros(1, int), ()).definitions(self.spec)
                build(base, attrs.evolve(self.resources, dry=True))
