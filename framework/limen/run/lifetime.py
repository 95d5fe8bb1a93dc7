"""[time]: failure by a given age, as a surface; also under a load that is drawn anew each year."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from limen.contract.errors import StudyError, suggestion
from limen.contract.family import REPEATS
from limen.contract.problem import Array
from limen.graph.nodes import Constant
from limen.run.batches import Batch, Change
from limen.run.limit_state import LimitState, limit_state_of
from limen.run.renewal import Renewal
from limen.run.session import Piece, Session
from limen.study.spec import Spec
from limen.study.tables import under, unknown_keys
from limen.study.values import Column, is_number, one_value, shown
from limen.units.unit import convert, parse_unit, split_quantity

_MOST_YEARS = 10_000


def time_mistakes(spec: Spec) -> Iterator[str]:
    table = spec.time
    yield from unknown_keys(
        table, ("variable", "survived", "each_year", "annual_target_beta"), "time"
    )
    for key in ("variable", "each_year")[: 1 + ("each_year" in table)]:
        if not isinstance(table.get(key), str):
            yield f"time.{key}: found {shown(table.get(key))}; expected one variable's name"
    if not (is_number(target := table.get("annual_target_beta", 0)) and math.isfinite(target)):
        yield f"time.annual_target_beta: found {shown(target)}; expected a number"
    try:
        survived(spec)
    except StudyError as error:
        yield from under("time.survived", error)


def time_warnings(spec: Spec, pieces: Sequence[Piece]) -> Iterator[str]:
    graph, age = pieces[0].graph, spec.time["variable"]
    wiring, variables = graph.wiring, graph.quantities.variables
    takers = {node.key for node in (*wiring.nodes.values(), *wiring.ends()) if age in node.needs}
    for name, variable in variables.items():
        if "largest_of" in variable.parameters and takers > {wiring.nodes[name].key}:
            yield (
                f"time: {name} is the lifetime's largest, and meets the last year's state, which "
                f'overstates pf; give one year\'s value, and each_year = "{name}"'
            )


def survived(spec: Spec) -> float:
    """In years."""
    text = spec.time.get("survived", "0 year")
    if not (isinstance(text, str) and split_quantity(text) and convert(text, None, "year") >= 0):
        raise StudyError(f'found {shown(text)}; expected a time, such as "45 year"')
    return float(convert(text, None, "year"))


def age_of(spec: Spec, piece: Piece) -> float:
    """In years, of a piece of one point. This checks the [time] table against its graph."""
    graph, name, load = piece.graph, spec.time["variable"], spec.time.get("each_year")
    if name not in graph.terms or not isinstance(graph.wiring.nodes[name].what, Constant):
        raise StudyError(f'time.variable: "{name}" is no constant{suggestion(name, graph.terms)}')
    if graph.terms[name].unit.dimension != parse_unit("year").dimension:
        raise StudyError(f'time.variable: "{name}" must be a time, such as "50 year"')
    age = float(convert(one_value(graph.terms[name].at_mean), str(graph.terms[name].unit), "year"))
    if not survived(spec) + 1 - 1e-9 <= age <= (_MOST_YEARS if load else np.inf):
        raise StudyError(
            f"time: {name} is {age:g} years; an annual probability needs a whole year, so start "
            f"at {survived(spec) + 1:g}" + f", and end by {_MOST_YEARS:,}" * bool(load)
        )
    if any(name in each.behind for each in graph.evidence.values()):
        raise StudyError(f'time: the evidence depends on "{name}"; give it a time of its own')
    if load is None:
        return age
    if load not in graph.joint.names:
        hint = suggestion(load, graph.joint.names)
        raise StudyError(f'time.each_year: "{load}" is not a random variable{hint}')
    linked = np.count_nonzero(graph.joint.correlation()[graph.joint.names.index(load)]) > 1
    if linked or any(load in each.behind for each in graph.evidence.values()):
        raise StudyError(
            f'time.each_year: "{load}" is drawn anew, so it can have no correlation and no part '
            'in the evidence; for the years so far, give survived = "<time>"'
        )
    repeated = not REPEATS.keys().isdisjoint(graph.quantities.variables[load].parameters)
    if repeated and name in graph.wiring.behind(graph.wiring.nodes[load]):
        raise StudyError(f"time.each_year: \"{load}\" must be one year's value, not a lifetime's")
    return age


def aged(spec: Spec, batch: Batch, years: Array | float) -> Batch:
    path = tuple(spec.time["variable"].split("."))
    return batch.changed(Change("time", path, Column(np.asarray(years, dtype=float), "year")))


def surface_for(session: Session, piece: Piece, state: str, since: float = 0.0) -> LimitState:
    """Given survival to the age `since`, or to the one that the study states, if that is later."""
    spec = session.spec
    if not spec.time:
        return limit_state_of(piece.graph, state, len(piece.batch))
    surface = _by_age(session, piece, state, age_of(spec, piece))
    if not (since := max(since, survived(spec))):
        return surface
    (earlier,) = session.pieces(aged(spec, piece.batch, since))
    then = _by_age(session, earlier, state, since)
    holds = attrs.evolve(
        then,
        law=surface.law,
        program=functools.partial(_survival, surface, then),
        parts=(),
        evidence=(),
    )
    return attrs.evolve(
        surface, evidence=(*surface.evidence, (f"survived {since:g} years", False, holds))
    )


def _survival(now: LimitState, then: LimitState, x: Array, case: Array | None) -> list[Array]:
    """The same point of standard normal space, since a variable's law may change with time."""
    (g,) = then.program(then.law.to_physical(now.law.to_standard(x)), None)
    return [np.where(g == 0, 1.0, -g)]


def _by_age(session: Session, piece: Piece, state: str, age: float) -> LimitState:
    surface, load = limit_state_of(piece.graph, state, 1), session.spec.time.get("each_year")
    if load not in piece.graph.limit_states[state].behind:
        return surface
    ends = np.minimum(np.arange(1, math.ceil(age - 1e-9) + 1), age)
    each_year = aged(session.spec, piece.batch.take(np.zeros(len(ends), dtype=int)), ends)
    pieces = session.pieces(each_year)
    if len(pieces) > 1:
        raise StudyError("time.each_year: the time must be a model's input, and not an option")
    years = limit_state_of(pieces[0].graph, state, len(ends))
    renewal = Renewal(surface.law, years, surface.law.names.index(load), np.diff(ends, prepend=0))
    return attrs.evolve(
        surface, program=renewal, parts=(), k=1, block_size=min(surface.block_size, 2**12)
    )
