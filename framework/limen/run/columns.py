"""The results of one limit state over one batch, as columns."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from limen.contract.errors import ModelError, StudyError, at_key
from limen.contract.problem import Array
from limen.graph.building import Graph
from limen.graph.models.preparing import Remark
from limen.graph.nodes import Random
from limen.graph.variables.parameters import constant_formula
from limen.probability.joint import Joint
from limen.run.batches import Batch, Change
from limen.run.estimates import Findings
from limen.run.run import Piece, Run
from limen.study.paths import located
from limen.study.scopes import scope_of, scoped
from limen.study.spec import Spec
from limen.study.values import Column
from limen.units.unit import convert, parse_unit

MOST_LISTED = 1000  # results leave out the values of a longer vector


@attrs.frozen(eq=False, slots=False)
class ResultColumns:
    """A column is an array with an entry for each row, or one value for all."""

    limit_state: str
    run: Run
    batch: Batch
    graph: Graph
    law: Joint
    found: Findings
    target: Any
    sweep: Mapping[str, Any]
    solved: Mapping[str, Any]
    design: Mapping[str, Any]
    period: tuple[Any, str] | None
    has_means: bool = True
    """False where a search found no value."""

    @functools.cached_property
    def beta(self) -> list[float | None]:
        return _known(self.found.beta)

    @functools.cached_property
    def pf(self) -> list[float | None]:
        return _known(self.found.pf)

    @functools.cached_property
    def remarks(self) -> list[Remark]:
        margin = self.graph.limit_states[self.limit_state]
        behind = self.graph.behind(margin) | {margin.key}
        return [each for each in self.graph.quantities.remarks if each.node in behind]

    def said(self, row: int, notes: bool) -> list[str]:
        """The models' notes or warnings. With no solved value, only those that hold for any."""
        texts = (
            each.text if isinstance(each.text, str) else self.has_means and each.text.get(row)
            for each in self.remarks
            if each.is_note == notes
        )
        return list(dict.fromkeys(each for each in texts if each))


def _known(column: Array) -> list[float | None]:
    values: list[float | None] = column.tolist()
    return [each if each == each else None for each in values] if np.isnan(column).any() else values


def result_columns(
    run: Run, piece: Piece, state: str, found: Findings, with_design: bool
) -> ResultColumns:
    batch, graph = piece
    behind = graph.behind(graph.limit_states[state])
    law = graph.joint.subset(graph.variables(behind))
    return ResultColumns(
        state,
        run,
        batch,
        graph,
        law,
        found,
        graph.wiring.targets.get(state, run.settings.target_beta),
        *shown_values(run, piece)[:2],
        _design(graph, law, behind, found.points) if with_design else {},
        reference_period(run, graph, state),
    )


def shown_values(run: Run, piece: Piece) -> tuple[dict[str, Any], dict[str, Any], dict[str, str]]:
    """The columns of the sweep and of the solved values, and their units."""
    sweep, solved, units = dict[str, Any](), dict[str, Any](), {}
    for change in (each for each in piece.batch.changes if each.is_shown):
        value, units[change.label] = _reading(run.spec, piece.graph, change)
        (solved if change.solved else sweep)[change.label] = value
    return sweep, solved, units


def _reading(spec: Spec, graph: Graph, change: Change) -> tuple[Any, str]:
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


def reference_period(run: Run, graph: Graph, state: str | None) -> tuple[Any, str] | None:
    """That of the limit state's part, or else the study's."""
    own = graph.wiring.from_parts(state or "", "reference_period")
    text = own or run.settings.reference_period or run.spec.time.get("variable")
    if not text:
        return None
    scope = scope_of(text)
    place = graph.wiring.parts[scope.prefix[:-1]].place if own else ""
    with at_key(f"{place}analysis.reference_period"):
        term = constant_formula(scoped(f"({text})", scope), graph.terms)
        if term.unit.dimension != parse_unit("year").dimension or not np.all(term.at_mean >= 0):
            raise StudyError(f'found "{text}"; expected a time such as "50 year", or its name')
    return term.at_mean, str(term.unit)


def mixed_periods(run: Run) -> Iterator[str]:
    """A notice for each system whose members' probabilities are for different lengths of time."""
    for _, graph in run.checked_pieces[:1] if run.spec._parts else ():
        names = {id(margin): name for name, margin in graph.limit_states.items()}
        for name, system in graph.limit_states.items():
            members, waiting = [name], list(system.parts)
            for each in waiting:
                if id(each) in names:
                    members.append(names[id(each)])
                else:  # a system in braces
                    waiting += each.parts
            periods = filter(None, (reference_period(run, graph, each) for each in members))
            years = {f"{convert(np.ravel(value)[0], unit, 'year'):g}" for value, unit in periods}
            if len(years) > 1:
                yield (
                    f"{system.key}: it joins reference periods of {' and '.join(sorted(years))} "
                    "years, and limen converts no load from one to another"
                )


def _design(graph: Graph, law: Joint, behind: frozenset[str], points: Array) -> dict[str, Any]:
    """Every quantity that the limit state's variables decide, at each design point."""
    rows = np.flatnonzero(~np.isnan(points).any(axis=1))
    if not rows.size or not law.names:
        return {}
    case = rows if len(points) > 1 else None
    x = law.to_physical(np.ascontiguousarray(points[rows].T), case)
    wiring, callers, known = graph.wiring, graph.quantities.callers, set[str]()
    for name in graph.beside(behind):
        node, found = wiring.nodes[name], callers[name].found if name in callers else None
        costly = isinstance(node.what, Random) or (found and found.item.expensive)
        if name in behind or not (costly or {*wiring.needs(node)} - known - {"pi"}):
            known.add(name)
    # A model that is only reported may fail out there; then less is given.
    for wanted in (known, behind, behind & graph.quantities.variables.keys()):
        names = [n for n, term in graph.terms.items() if n in wanted and term.size <= MOST_LISTED]
        try:
            values = graph.program(map(graph.terms.__getitem__, names), law.names)(x, case)
            break
        except ModelError:
            continue
    table = {}
    for name, each in zip(names, values, strict=True):
        table[name] = np.full((*np.shape(each)[:-1], len(points)), np.nan)
        table[name][..., rows] = each
    return table
