"""What [time] adds to results: each year's own failure probability, and when a target is lost."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import special

from limen.contract.estimate import Estimate
from limen.run.columns import ResultColumns
from limen.run.estimates import Findings, completed, failed
from limen.run.estimating import estimate
from limen.run.lifetime import age_of, aged, surface_for, survived
from limen.run.result import Result
from limen.run.session import Piece, Session
from limen.study.values import finite

_RANK = ("ok", "doubtful", "failed")


class _Point(NamedTuple):
    age: float
    piece: Piece
    sheet: ResultColumns
    annual: Estimate


def over_time(session: Session, sheets: Sequence[ResultColumns]) -> Iterator[ResultColumns]:
    """Each sheet has one row. Those that differ only in time make a history."""
    path, plan = tuple(session.spec.time["variable"].split(".")), session.plan
    histories: dict[Any, list[_Point]] = {}
    for sheet in sheets:
        if not sheet.has_means:
            yield sheet
            continue
        piece = Piece(sheet.batch, sheet.graph)
        case, *places = np.unravel_index(sheet.points[0], plan.shape)
        others = [place for axis, place in zip(plan.axes, places, strict=True) if axis != path]
        annual, calls = _annual(session, piece, sheet.limit_state, sheet.found)
        sheet = attrs.evolve(
            sheet, found=attrs.evolve(sheet.found, calls=sheet.found.calls + calls)
        )
        point = _Point(age_of(session.spec, piece), piece, sheet, annual)
        others = places if session.spec.solve else others  # each has a solved value of its own
        histories.setdefault((sheet.limit_state, case, *others), []).append(point)
    for history in histories.values():
        yield from _finished(session, sorted(history, key=lambda point: point.age))


def _run(session: Session, piece: Piece, state: str, since: float = 0.0) -> Findings:
    return estimate([surface_for(session, piece, state, since)], session.analysis, session.setting)[
        0
    ]


def _annual(
    session: Session, piece: Piece, state: str, known: Findings | None = None
) -> tuple[Estimate, int]:
    """Failure in the last year, given survival until then; and the further calls."""
    assert session.analysis.method
    since = age_of(session.spec, piece) - 1
    is_first = since <= survived(session.spec) + 1e-9
    behind, table = piece.graph.limit_states[state].behind, session.spec.time
    if table["variable"] not in behind and table.get("each_year") not in behind and since > 0:
        return Estimate(pf=0.0, beta=math.inf), 0  # what has held once holds for ever
    if session.analysis.method.item.evidence and not is_first:
        found = _run(session, piece, state, since)
        return completed(found.estimates[0]), int(found.calls[0])
    found = known or _run(session, piece, state)
    now = completed(found.estimates[0])
    if is_first:
        return now, 0
    found = _run(session, session.pieces(aged(session.spec, piece.batch, since))[0], state)
    then = completed(found.estimates[0])
    if now.beta is None or then.beta is None:
        return failed("; ".join([*now.warnings, *then.warnings])), int(found.calls[0])
    if now.interval or then.interval:
        reason = "it would be the difference of two samples; use a method that takes evidence"
        return failed(reason), int(found.calls[0])
    pf = -math.expm1(special.log_ndtr(now.beta) - special.log_ndtr(then.beta))
    if not pf > -1e-6 * (now.pf or 0):
        return failed("the failure probability falls with time"), int(found.calls[0])
    worse = max(now, then, key=lambda each: _RANK.index(each.status))
    annual = Estimate(pf=max(pf, 0.0), status=worse.status, warnings=worse.warnings)
    return completed(annual), int(found.calls[0])


def _finished(session: Session, history: list[_Point]) -> Iterator[ResultColumns]:
    first, spec = history[0], session.spec
    state, ages = first.sheet.limit_state, [point.age for point in history]
    target = spec.time.get("annual_target_beta")

    def beta_at(annual: bool, year: int) -> float | None:
        (piece,) = session.pieces(aged(spec, first.piece.batch, year))
        found = (
            _annual(session, piece, state)[0]
            if annual
            else _run(session, piece, state).estimates[0]
        )
        return _trusted(completed(found))

    crossing, notes = {}, []
    for kind, goal, estimates in (
        (
            "cumulative",
            Result(first.sheet, 0).target_beta,
            [p.sheet.found.estimates[0] for p in history],
        ),
        ("annual", target, [point.annual for point in history]),
    ):
        if goal is not None and len(history) > 1:
            betas = [_trusted(completed(each)) for each in estimates]
            search = functools.partial(beta_at, kind == "annual")
            crossing[kind], note = _crossing(ages, betas, goal, search)
            notes.append(f"the {kind} β {note.format(f'its target of {goal:g}')}")
    falls = any(_falls(*(each.sheet for each in pair)) for pair in itertools.pairwise(history))
    for _, piece, sheet, annual in history:
        own = sheet.found.estimates[0]
        doubts = [f"annual pf: {each}" for each in annual.warnings if annual.status != "ok"]
        if falls:
            doubts.append("time: pf falls with time, so the limit state is not failure by that age")
        status = "doubtful" if doubts and own.status == "ok" else own.status
        own = attrs.evolve(
            own, status=status, warnings=[*own.warnings, *doubts], notes=[*own.notes, *notes]
        )
        if spec.time.get("each_year") in piece.graph.behind(piece.graph.limit_states[state]):
            # The renewed variable's coordinate stands for all of its draws, and has no one value.
            own, sheet = attrs.evolve(own, sensitivity=None), attrs.evolve(sheet, design={})
        beta = _trusted(annual)
        figures = {
            "pf": finite(annual.pf),
            "beta": annual.beta,
            "pf_interval": annual.interval,
            "target_beta": target,
            "meets_target": None if beta is None or target is None else bool(beta >= target),
        }
        found = attrs.evolve(sheet.found, estimates=[own])
        yield attrs.evolve(
            sheet, found=found, in_time={"annual": figures, "crossing": crossing or None}
        )


def _trusted(estimate: Estimate) -> float | None:
    return estimate.beta if estimate.status == "ok" else None


def _falls(earlier: ResultColumns, later: ResultColumns) -> bool:
    one, other = Result(earlier, 0), Result(later, 0)
    if one.status != "ok" or other.status != "ok":
        return False
    if one.pf_interval and other.pf_interval:
        return other.pf_interval[1] < 0.95 * one.pf_interval[0]
    return (other.beta or 0) > (one.beta or 0) + 1e-3


def _crossing(
    ages: list[float],
    betas: list[float | None],
    goal: float,
    beta_at: Callable[[int], float | None],
) -> tuple[int | None, str]:
    """The first whole year at whose end β is below the goal, by halving between sweep points."""
    unknown = None, "is not known well enough to say when it falls below {}"
    place = next((n for n, beta in enumerate(betas) if beta is None or beta < goal), None)
    if place is None:
        return None, f"stays above {{}} up to {ages[-1]:g} years"
    if betas[place] is None:
        return unknown
    if place == 0:
        return None, f"is below {{}} already at {ages[0]:g} years"
    low, high = math.floor(ages[place - 1]), math.ceil(ages[place])
    while high - low > 1:
        middle = (low + high) // 2
        if (beta := beta_at(middle)) is None:
            return unknown
        low, high = (low, middle) if beta < goal else (middle, high)
    return high, f"falls below {{}} in year {high}"
