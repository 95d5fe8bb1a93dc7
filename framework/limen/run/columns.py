"""The results of one limit state over one batch, as columns."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from limen.contract.errors import ModelError, StudyError
from limen.contract.problem import Array
from limen.graph.building import Graph
from limen.graph.nodes import Random
from limen.graph.preparing import Remark
from limen.graph.randoms import constant_formula
from limen.probability.joint import Joint
from limen.run.batches import Batch
from limen.run.estimates import Findings
from limen.run.plan import Plan
from limen.run.session import Piece, Session, reading
from limen.study.tables import under
from limen.units.unit import parse_unit


@attrs.frozen(eq=False, slots=False)
class ResultColumns:
    """A column is an array with an entry for each row, or one value for all."""

    limit_state: str
    method: str
    plan: Plan
    session: Session
    batch: Batch
    graph: Graph
    law: Joint
    found: Findings
    target: Any
    sweep: Mapping[str, Any]
    solved: Mapping[str, Any]
    units: Mapping[str, str]
    design: Mapping[str, Any]
    period: tuple[Any, str] | None
    warnings: Sequence[str] = ()
    in_time: Mapping[str, Any] = attrs.Factory(dict)
    """What [time] adds. Its sheets have one row each."""
    has_means: bool = True
    sought: float | None = None
    """The β that it was solved for."""

    @property
    def points(self) -> Array:
        return self.batch.points

    @functools.cached_property
    def beta(self) -> list[float | None]:
        return _known(self.found.beta)

    @functools.cached_property
    def pf(self) -> list[float | None]:
        return _known(self.found.pf)

    @functools.cached_property
    def remarks(self) -> list[Remark]:
        behind = self.graph.behind(self.graph.limit_states[self.limit_state])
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


def sheet(session: Session, piece: Piece, state: str, found: Findings) -> ResultColumns:
    batch, graph = piece
    assert session.analysis.method
    columns: dict[str, dict[str, Any]] = {"sweep": {}, "solve": {}, "calibrate": {}}
    units = {}
    for change in batch.changes:
        if change.origin in columns:
            value, unit = reading(session.spec, graph, change)
            columns[change.origin][change.label] = value
            units[change.label] = unit
    behind = graph.behind(graph.limit_states[state])
    law = graph.joint.subset(graph.variables(behind))
    return ResultColumns(
        state,
        session.analysis.method.name,
        session.plan,
        session,
        batch,
        graph,
        law,
        found,
        graph.wiring.targets.get(state, session.analysis.target_beta),
        columns["sweep"],
        columns["solve"] | columns["calibrate"],
        units,
        _design(graph, law, behind, found.points),
        reference_period(session, graph),
    )


def reference_period(session: Session, graph: Graph) -> tuple[Any, str] | None:
    text = session.analysis.reference_period or session.spec.time.get("variable")
    if not text:
        return None
    try:
        term = constant_formula(f"({text})", graph.terms)
        if term.unit.dimension != parse_unit("year").dimension or not np.all(term.at_mean >= 0):
            raise StudyError(f'found "{text}"; expected a time such as "50 year", or its name')
    except StudyError as error:
        raise StudyError(*under("analysis.reference_period", error)) from None
    return term.at_mean, str(term.unit)


def _design(graph: Graph, law: Joint, behind: frozenset[str], points: Array) -> dict[str, Any]:
    """Every quantity that the limit state's variables decide, at each design point."""
    rows = np.flatnonzero(~np.isnan(points).any(axis=1))
    if not rows.size or not law.names:
        return {}
    case = rows if len(points) > 1 else None
    x = law.to_physical(np.ascontiguousarray(points[rows].T), case)
    wiring, callers, known = graph.wiring, graph.quantities.callers, set[str]()
    for name in wiring.order:
        node, found = wiring.nodes[name], callers[name].found if name in callers else None
        costly = isinstance(node.what, Random) or (found and found.item.expensive)
        if name in behind or not (costly or {*wiring.needs(node)} - known - {"pi"}):
            known.add(name)
    # A model that is only reported may fail out there; then less is given.
    for wanted in (known, behind, set(law.names)):
        names = [name for name in graph.terms if name in wanted]
        try:
            values = graph.program(map(graph.terms.__getitem__, names), law.names)(x, case)
            break
        except ModelError:
            continue
    table = np.full((len(names), len(points)), np.nan)
    for row, each in zip(table, values, strict=True):
        row[rows] = each
    return dict(zip(names, table, strict=True))
