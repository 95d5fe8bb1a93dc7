"""The [time] table, and its checks against the study."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import networkx as nx
import numpy as np

import limen

from ..mistakes import is_number, refuse, shown
from ..trials import Array

MOST_YEARS = 10_000
_MOST_CASES_CHECKED = 32


@attrs.frozen
class Table:
    variable: str
    survived: float
    """In years."""
    each_year: tuple[str, ...]
    targets: float | Mapping[str, float] | None
    """The annual target: one for all limit states, or one for each of a part's."""

    def annual_target(self, state: str) -> float | None:
        return self.targets.get(state) if isinstance(self.targets, Mapping) else self.targets

    def ages(self, points: limen.Points) -> Array:
        """In years. The rounding is for an age that was converted from days."""
        return points.constant(self.variable, "year").round(9)

    def yearly_axes(self, problem: limen.Problem) -> list[int]:
        return [n for n, name in enumerate(problem.names) if _variable(name) in self.each_year]


def _variable(axis: str) -> str:
    """The vector that an axis such as `wires[3]` belongs to."""
    return axis.partition("[")[0]


def read(
    variable: Any = None,
    survived: Any = "0 year",
    each_year: Any = (),
    annual_target_beta: Any = None,
) -> Table:
    mistakes = []
    if not isinstance(variable, str):
        mistakes.append(f"variable: found {shown(variable)}; expected one variable's name")
    loads = each_year if isinstance(each_year, list | tuple) else [each_year]
    if not all(isinstance(each, str) for each in loads):
        mistakes.append(
            f"each_year: found {shown(each_year)}; expected a variable's name, or a list of them"
        )
    given = annual_target_beta
    for target in given.values() if isinstance(given, Mapping) else [given]:
        if target is not None and not (is_number(target) and math.isfinite(target)):
            mistakes.append(f"annual_target_beta: found {shown(target)}; expected a number")
    try:
        years = round(limen.convert(str(survived), None, "year"), 9)
    except limen.StudyError as error:
        years = -1.0
        cause = f" ({error})" if isinstance(survived, str) else ""
    else:
        cause = ""
    if not 0 <= years < math.inf:
        mistakes.append(
            f'survived: found {shown(survived)}; expected a time, such as "45 year"{cause}'
        )
    refuse("time", mistakes)
    return Table(variable, years, tuple(dict.fromkeys(loads)), given)


def check(points: limen.Points, **keys: Any) -> Iterator[str]:
    table, method = read(**keys), points.method
    if table.survived and method and not method.evidence:
        raise limen.StudyError(
            f"time.survived: the method {method.name} cannot take evidence; use a sampling "
            "method, such as auto"
        )
    yield from points.check()
    if not points.limit_states:
        return
    warnings: dict[str, None] = {}
    for rows, _ in points.problems(points.limit_states[0]):
        compiled = points.compiled(rows[0])
        _check_names(table, compiled, table.variable in points.values)
        warnings |= dict.fromkeys(_lifetime_loads(table, compiled.graph))
    ages, most = table.ages(points), MOST_YEARS if table.each_year else math.inf
    for age in ages[~((table.survived + 1 - 1e-9 <= ages) & (ages <= most))][:1]:
        raise limen.StudyError(
            f"time: {table.variable} is {age:g} years; an annual probability needs a whole year, "
            f"so start at {table.survived + 1:g}" + f", and end by {most:,}" * bool(table.each_year)
        )
    for state in points.limit_states if table.each_year else ():
        for rows, problem in points.problems(state):
            _check_independence(table, problem, points.compiled(rows[0]).graph)
    yield from warnings


def _check_names(table: Table, compiled: limen.Compiled, is_varied: bool) -> None:
    graph, age = compiled.graph, table.variable
    kinds = {name: graph.nodes[name]["kind"] for name in graph}
    if kinds.get(age) != "constant":
        hint = limen.suggestion(age, compiled.at_mean)
        raise limen.StudyError(f'time.variable: "{age}" is no constant{hint}')
    try:
        limen.convert(1.0, compiled.units.get(age, ""), "year")
    except limen.StudyError:
        raise limen.StudyError(
            f'time.variable: "{age}" must be a time, such as "50 year"'
        ) from None
    if is_varied and not (table.each_year or graph.out_degree(age)):
        raise limen.StudyError(f'time: nothing uses "{age}", so changing it would do nothing')
    later = nx.descendants(graph, age)
    if any(kinds[each] == "evidence" for each in later):
        raise limen.StudyError(f'time: the evidence depends on "{age}"; give it a time of its own')
    for name in (each for each in later if kinds[each] == "random" and graph.nodes[each]["size"]):
        keys = graph.nodes[name]["table"].keys() - graph.nodes[name]["parameters"].keys()
        extent = [graph.nodes[name]["table"][key] for key in keys & {"size", "over", "length"}]
        words = set(re.findall(r"\w+", str(extent)))
        ageing = {*graph.predecessors(name)} & {age, *later}
        if any(each.rpartition(".")[2] in words for each in ageing):
            raise limen.StudyError(
                f'time: the size, points or length of "{name}" depend on "{age}"; a member must '
                "keep the same variables all its life"
            )
    for load in table.each_year:
        if load not in compiled.variables:
            hint = limen.suggestion(load, compiled.variables)
            raise limen.StudyError(f'time.each_year: "{load}" is not a random variable{hint}')
        if any(kinds[each] == "evidence" for each in nx.descendants(graph, load)):
            raise _not_independent(load)
        if load in later and _repeats(graph, load):
            raise limen.StudyError(
                f"time.each_year: \"{load}\" must be one year's value, not a lifetime's"
            )


def _repeats(graph: nx.DiGraph[str], name: str) -> set[str]:
    return {"largest_of", "smallest_of"}.intersection(graph.nodes[name].get("parameters", ()))


def _lifetime_loads(table: Table, graph: nx.DiGraph[str]) -> Iterator[str]:
    takers = set(graph.successors(table.variable))
    for name in sorted(takers) if len(takers) > 1 else ():
        if "largest_of" in _repeats(graph, name):
            yield (
                f"time: {name} is the lifetime's largest, and meets the last year's state, which "
                f'overstates pf; give one year\'s value, and each_year = "{name}"'
            )


def _check_independence(table: Table, problem: limen.Problem, graph: nx.DiGraph[str]) -> None:
    """Yearly variables may depend on each other, and have parameters that last for life."""
    is_yearly = np.isin(np.arange(problem.dimension), table.yearly_axes(problem))
    names = [_variable(each) for each in problem.names]
    steps = np.vstack([np.zeros(problem.dimension), 2 * np.eye(problem.dimension)])
    for case in np.unique(np.linspace(0, problem.cases - 1, _MOST_CASES_CHECKED).astype(int)):
        for sign in (1, -1) if is_yearly.any() else ():
            x = problem.to_physical(sign * steps, np.full(len(steps), case))
            moved = (abs(x[1:] - x[0]) > 1e-12 * abs(x[0])) & (is_yearly[:, None] != is_yearly)
            for cause, effect in {(names[a], names[b]) for a, b in np.argwhere(moved)}:
                if effect not in table.each_year or not _has_random_parameter(graph, effect):
                    raise _not_independent(effect if effect in table.each_year else cause)


def _has_random_parameter(graph: nx.DiGraph[str], name: str) -> bool:
    """A parameter may itself be correlated with others, which then move the variable too."""
    return any(graph.nodes[each]["kind"] == "random" for each in nx.ancestors(graph, name))


def _not_independent(load: str) -> limen.StudyError:
    return limen.StudyError(
        f'time.each_year: "{load}" is drawn anew, so it can have no correlation with a variable '
        'that lasts, and no part in the evidence; for the years so far, give survived = "<time>"'
    )
