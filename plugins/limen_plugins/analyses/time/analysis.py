"""[time] as an analysis: each history's results, with their `annual` and `crossing`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
from scipy import special

import limen

from ..trials import Array
from .crossing import UnknownError, annual_crossing, cumulative_crossing
from .history import History
from .precision import Question
from .table import Table, check, read
from .years import Years

_SAME_REGION = 0.3  # in β: a design point that is further from the sampled one is not the main one
_SAME_WAY = 0.8  # likewise, as the cosine between their directions
_PRIOR_AIM = 0.03  # β as new is only for comparison, and is then right to about 0.01


@limen.analysis(layer=1, check=check)
def time(
    points: limen.Points,
    *,
    variable: Any = None,
    survived: Any = "0 year",
    each_year: Any = (),
    annual_target_beta: Any = None,
) -> limen.Section:
    """Failure in any year up to the age `variable`, and the annual probability at that age."""
    table = read(variable, survived, each_year, annual_target_beta)
    others = [column for path, column in points.values.items() if path != table.variable]
    histories: dict[str, list[int]] = {}
    for row, key in enumerate(zip(points.cases, *others, strict=True)):
        histories.setdefault(repr(key), []).append(row)
    results: list[limen.Result] = []
    for rows in histories.values():
        for state in points.limit_states:
            results += _guarded(points.take(rows), state, table)
    return limen.Section(results=results)


def _guarded(points: limen.Points, state: str, table: Table) -> list[limen.Result]:
    """A model that raises must not take the other histories with it."""
    try:
        return list(_results(points, state, table))
    except limen.StudyError:
        raise
    except Exception as error:
        failed = limen.Estimate(status="failed", warnings=[f"time: {error}"], error=error)
        return points.answer(state, [failed] * len(points))


def _results(points: limen.Points, state: str, table: Table) -> Iterator[limen.Result]:
    """The rows differ only in their age."""
    ages = table.ages(points).tolist()
    history = History(Years(points.take([0]), state, table, ages))
    oldest_first = sorted(set(ages), reverse=True)
    estimates = _rising(
        {age: history.failure(Question(age, table.survived)) for age in oldest_first}
    )
    if points.trial:
        calls = history.calls // len(ages)
        yield from points.answer(state, [attrs.evolve(estimates[a], calls=calls) for a in ages])
        return
    annual = {age: history.failure(Question(age, round(age - 1, 9))) for age in oldest_first}
    priors = _prior_betas(history, estimates)
    target = table.annual_target(state)
    crossing, notes = dict[str, int | None](), history.years.notes
    if len(oldest_first) > 1:
        (first, *_) = points.answer(state, [estimates[age] for age in ages])
        crossing, said = _crossings(history, first.target_beta, target)
        notes = [*notes, *said]
    final = {
        age: attrs.evolve(
            _with_annual(_with_design_point(history, age, each), annual[age], target),
            prior_beta=priors[age],
            notes=[*each.notes, *notes],
            calls=history.calls // len(ages),
        )
        for age, each in estimates.items()
    }
    for age, result in zip(ages, points.answer(state, [final[a] for a in ages]), strict=True):
        yield result.replace(annual=_figures(annual[age], target), crossing=crossing or None)


def _rising(estimates: dict[float, limen.Estimate]) -> dict[float, limen.Estimate]:
    """Ages with lives of their own can come out of order, by the noise of sampling."""
    highest = 0.0
    for age, each in sorted(estimates.items()):
        if each.status != "ok" or each.pf is None:
            continue
        if each.pf >= highest:
            highest = each.pf
        elif each.interval and highest <= each.interval[1] * 1.1:
            interval = (each.interval[0], max(each.interval[1], highest))
            beta = float(-special.ndtri(highest))
            estimates[age] = attrs.evolve(each, pf=highest, beta=beta, interval=interval)
        elif each.pf < highest * 0.997:  # more than a search for the design point leaves open
            reason = "time: the method gives a higher pf at a younger age, which cannot be"
            estimates[age] = attrs.evolve(
                each, status="doubtful", warnings=[*each.warnings, reason]
            )
    return estimates


def _prior_betas(
    history: History, estimates: dict[float, limen.Estimate]
) -> dict[float, float | None]:
    """β as new: before the evidence, and before the years that were survived."""
    years = history.years
    if not (years.last.evidence or years.table.survived):
        return dict.fromkeys(estimates)
    prior = History(years, with_evidence=False) if years.last.evidence else history
    return {
        age: prior.failure(Question(age, aim=_PRIOR_AIM)).beta
        if each.prior_beta is None
        else each.prior_beta
        for age, each in estimates.items()
    }


def _with_design_point(history: History, age: float, estimate: limen.Estimate) -> limen.Estimate:
    """An age that shares an older one's lives has had no search of its own."""
    years = history.years
    if len(estimate.design_points) or estimate.direction is None or years.yearly:
        return estimate
    if years.last.expensive:
        return estimate
    try:
        found = years.envelope(age, 0.0, True).run("form", search=False)
    except (limen.StudyError, limen.UndefinedError):
        found = limen.Estimate(status="failed")
    if not years.last.evidence:
        fits = abs((found.beta or 0) - (estimate.beta or 0)) <= _SAME_REGION
    else:
        fits = _agrees_with_evidence(found, years.last.evidence, estimate.direction)
        # Partial factors need a design point, which only the method can find under this evidence.
        if not fits and _has_characteristic_values(years.point.compiled(0)):
            found, fits = history.by_age.envelope(age, 0.0, True), True
    if not (fits and found.status == "ok" and len(found.design_points)):
        return estimate
    return attrs.evolve(estimate, design_points=found.design_points, direction=found.direction)


def _has_characteristic_values(compiled: limen.Compiled) -> bool:
    nodes = compiled.graph.nodes
    return any(nodes[name].get("characteristic") is not None for name in compiled.variables)


def _agrees_with_evidence(
    found: limen.Estimate, evidence: Sequence[limen.Evidence], sampled: Array
) -> bool:
    """FORM ignores the evidence. Its point is still the design point if every observation holds."""
    if found.direction is None or found.direction @ sampled < _SAME_WAY:
        return False
    point = found.design_points[0] if len(found.design_points) else None
    return point is not None and all(
        not each.measured and each.problem.g(point, allow_nan=True)[0] <= 0 for each in evidence
    )


def _with_annual(
    estimate: limen.Estimate, annual: limen.Estimate, target: float | None
) -> limen.Estimate:
    """An annual pf that is not known is left out. That is a doubt only where it was asked for."""
    if annual.status == "ok":
        return estimate
    said = [f"annual pf: {each}" for each in annual.warnings if each not in estimate.warnings]
    is_open = target is not None and _meets(annual, target) is None
    status = "doubtful" if is_open and estimate.status == "ok" else estimate.status
    return attrs.evolve(estimate, status=status, warnings=[*estimate.warnings, *said])


def _figures(annual: limen.Estimate, target: float | None) -> dict[str, Any]:
    is_known = annual.status == "ok" or not annual.interval
    return {
        "pf": annual.pf if is_known else None,
        "beta": annual.beta if is_known else None,
        "pf_interval": annual.interval,
        "target_beta": target,
        "meets_target": None if target is None else _meets(annual, target),
    }


def _meets(annual: limen.Estimate, target: float) -> bool | None:
    if annual.status == "ok" and annual.beta is not None:
        return bool(annual.beta >= target)
    if annual.interval and annual.interval[1] < special.ndtr(-target) / 3:
        return True
    return None


def _crossings(
    history: History, cumulative: float | None, annual: float | None
) -> tuple[dict[str, int | None], Sequence[str]]:
    years, notes = dict[str, int | None](), []
    for kind, target, search in (
        ("cumulative", cumulative, cumulative_crossing),
        ("annual", annual, annual_crossing),
    ):
        if target is None:
            continue
        goal = f"its target of {target:g}"
        try:
            years[kind] = year = search(history, target)
            said = f"falls below {goal} in year {year}"
            if year is None:
                said = f"stays above {goal} up to {history.years.oldest:g} years"
        except UnknownError:
            years[kind] = None
            said = f"is not known well enough to say when it falls below {goal}"
        notes.append(f"the {kind} β {said}")
    return years, notes
