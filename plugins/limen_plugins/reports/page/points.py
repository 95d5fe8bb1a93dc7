"""Chooses the results whose values the page shows beside the study's inputs and equations."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs

import limen
from limen_plugins.reports import summary
from limen_plugins.reports.formatting import is_number, span_text, written
from limen_plugins.reports.nodes import Node, behind, compiled_of
from limen_plugins.reports.ranking import governing, margin
from limen_plugins.reports.text import fitted

_MOST_POINTS = 100  # each has a graph of every name
_LONGEST_VALUE = 2000


class Point(NamedTuple):
    """One result, with the study as it stands there."""

    result: limen.Result | None
    """None in a study without limit states."""
    compiled: limen.Compiled
    label: str
    at_mean: dict[str, Any]
    design_point: dict[str, Any]
    behind: set[str]

    @property
    def variant(self) -> str:
        """What sets its inputs apart from another point's."""
        return f"case {self.result.case}" if self.result and self.result.case else self.label


@attrs.frozen(slots=False)
class Points:
    results: limen.Results
    clean: Callable[[str], str]
    """Takes the folders out of the file names in a text."""

    @functools.cached_property
    def all(self) -> list[Point]:
        """Each limit state's result with the least margin, then that of each other variant.

        A variant is a case, with one value of each sweep over something other than numbers.
        """
        if not self.results:
            compiled = self.results.compiled
            assert compiled
            return [Point(None, compiled, "", compiled.at_mean, {}, set())]
        worst = sorted(governing(self.results), key=lambda each: not each.at_mean)
        variants: dict[object, limen.Result] = {}
        for each in sorted(self.results, key=margin):
            swept = [written(value) for value in each.sweep.values() if not is_number(value)]
            variants.setdefault((each.case, *swept), each)
        return list(map(self._point, [*worst, *variants.values()][:_MOST_POINTS]))

    @property
    def main(self) -> Point:
        return self.all[0]

    def nodes(self, kind: str) -> Iterator[tuple[Point, str, Node]]:
        """The nodes of one kind at every point."""
        for point in self.all:
            for name, node in point.compiled.graph.nodes.items():
                if node["kind"] == kind:
                    yield point, name, node

    def means(self, name: str) -> list[Any]:
        """A name's value at the means, in every result."""
        return [each[name] for each in self._means if each.get(name) is not None]

    def varies(self, name: str) -> str:
        """The range of a name over the study, or nothing where it is the same throughout."""
        values = self.means(name)
        return span_text(values) if any(each != values[0] for each in values) else ""

    def cell(self, value: Any) -> str:
        return fitted(self.clean(written(value)), _LONGEST_VALUE) or "(none)"

    @functools.cached_property
    def _means(self) -> list[dict[str, Any]]:
        return [each.at_mean for each in self.results] or [self.main.at_mean]

    def _point(self, result: limen.Result) -> Point:
        compiled, label = compiled_of(result), summary.label(result, self.results.units)
        label = self.clean(label) * (len(self.results) > 1)
        return Point(result, compiled, label, compiled.at_mean, result.design_point, behind(result))
