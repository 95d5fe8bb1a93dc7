"""Builds a study's graph: every quantity, limit state and piece of evidence, over a batch."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from limen.catalogue.lookup import Found
from limen.contract.errors import ModelError, Raised, StudyError, suggestion
from limen.contract.problem import Array
from limen.graph import margins
from limen.graph.calls import Caller
from limen.graph.margins import Margin
from limen.graph.nodes import Node, System
from limen.graph.quantities import Quantities
from limen.graph.resources import Resources
from limen.graph.tape import Program, Step, Term
from limen.graph.wiring import Definitions, Wiring, wire
from limen.probability.joint import Joint, joint
from limen.study.tables import leaves
from limen.study.values import Column, as_quantity, shown, with_unit

_NEAR_THE_MEAN = 1e-3  # in stds
_MOST_SHOWN = 12


@attrs.frozen(eq=False, slots=False)
class Graph:
    wiring: Wiring
    quantities: Quantities
    joint: Joint
    limit_states: Mapping[str, Margin]
    evidence: Mapping[str, Margin]

    @functools.cached_property
    def terms(self) -> dict[str, Term]:
        """Every named quantity, in the study's order."""
        terms = self.quantities.terms
        return {n: terms[n] for n in self.wiring.nodes if not isinstance(terms[n].at_mean, list)}

    def behind(self, margin: Margin) -> frozenset[str]:
        """The nodes that a limit state's result depends on, those of the evidence included."""
        return margin.behind.union(*(each.behind for each in self.evidence.values()))

    def variables(self, nodes: frozenset[str]) -> list[str]:
        return [name for name in self.joint.names if name in nodes]

    def program(self, terms: Iterable[Term], variables: Iterable[str]) -> Program:
        return self.quantities.tape.program(list(terms), list(variables))

    def plugins(self) -> Iterator[Found]:
        sources: list[Any] = [
            *self.quantities.callers.values(),
            *self.quantities.variables.values(),
        ]
        return (each.found for each in sources if each.found)

    def undefined(self, margin: Margin, point: Mapping[str, float], case: int) -> str:
        """A sentence that names the first node that is NaN at a point, and the point."""
        names = [n for n in self.wiring.order if n in margin.behind and n in self.terms]
        values = self._at(map(self.terms.__getitem__, names), point, case)
        first = (name for name, value in zip(names, values, strict=True) if np.isnan(value).any())
        culprit = next(first, None)
        try:
            self._raise_behind(self.terms[culprit] if culprit else margin.term, point, case)
        except ModelError as error:
            reason = Raised(error)
            reason.error = error
            return reason
        inputs = self.wiring.behind(self.wiring.nodes[culprit]) if culprit else margin.behind
        named = [name for name in point if name in inputs]
        where = [f"{name} = {with_unit(point[name], self.terms[name].unit)}" for name in named]
        where = where[:_MOST_SHOWN] + ["..."] * (len(where) > _MOST_SHOWN)
        return f"{culprit or margin.key} is not a number" + f" at {', '.join(where)}" * bool(where)

    def _at(self, terms: Iterable[Term], point: Mapping[str, float], case: int) -> list[Any]:
        x = np.array([*point.values()]).reshape(-1, 1)
        return self.program(terms, point)(x, np.array([case]))

    def _raise_behind(self, term: Term, point: Mapping[str, float], case: int) -> None:
        tape = self.quantities.tape
        for step in map(tape.slots.__getitem__, tape.needed([tape.slot_of(term)])):
            if isinstance(step, Step) and isinstance(step.function, Caller):
                slots = [Term(None, slot=slot) for slot in (step.result, *step.arguments)]
                result, *row = self._at(slots, point, case)
                if np.isnan(result).all():
                    step.function.raise_at(tuple(float(np.ravel(each)[0]) for each in row))


def build(definitions: Definitions, resources: Resources) -> Graph:
    """The graph, or a `StudyError` with every mistake that can be told apart."""
    wiring = wire(definitions, resources.catalogue)
    quantities = Quantities(wiring, resources)
    errors = quantities.errors

    def attempt(work: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return work(*arguments)
        except StudyError as error:
            errors.append(error)

    with np.errstate(all="ignore"):
        quantities.record()
        states = {
            name: attempt(margins.limit_state, item, quantities)
            for name, item in wiring.limit_states.items()
            if isinstance(item, Node) and quantities.ready(item)
        }
        evidence = {
            name: attempt(margins.evidence, f"evidence.{name}", item, quantities)
            for name, item in wiring.evidence.items()
            if all(map(quantities.ready, wiring.leaves(item)))
        }
        law = attempt(_joint, definitions.correlation, quantities)
        if wiring.mistakes or errors:
            cause = next((error.__cause__ for error in errors if error.__cause__), None)
            raise StudyError(*wiring.mistakes, *(m for e in errors for m in e.mistakes)) from cause
        for name, item in wiring.limit_states.items():
            if isinstance(item, System) and name not in states:
                states[name] = margins.system(f"limit_states.{name}", item, states, quantities)
    ordered = {name: states[name] for name in wiring.limit_states}
    graph = Graph(wiring, quantities, law, ordered, evidence)
    if mistakes := list(_impossible(graph, resources.dry)):
        raise StudyError(*mistakes)
    return graph


def _joint(table: Mapping[Any, Any], quantities: Quantities) -> Joint:
    wiring, variables = quantities.wiring, quantities.variables
    pairs: dict[tuple[str, str], Any] = {}
    mistakes = []
    for path, raw in leaves(table):
        key = ".".join(("correlation", *path))
        splits = ((".".join(path[:at]), ".".join(path[at:])) for at in range(1, len(path)))
        named = [(wiring.aliases.get(a, a), wiring.aliases.get(b, b)) for a, b in splits]
        best = max(named, key=lambda pair: sum(n in wiring.nodes for n in pair), default=None)
        quantity = None if raw != raw else as_quantity(raw)
        if best is None or quantity is None or quantity[1]:
            mistakes.append(f"{key}: found {shown(raw)}; expected a pair and a number, a.b = 0.5")
        elif missing := [name for name in best if name not in variables]:
            mistakes += [
                f'{key}: "{name}" is not a random variable{suggestion(name, variables)}'
                for name in missing
                if name in quantities.terms or name not in wiring.nodes  # else it has its mistake
            ]
        else:
            if isinstance(raw, Column):  # a case's, which wins whichever name it puts first
                pairs.pop(best[::-1], None)
            pairs[best] = quantity[0]
    try:
        law = joint({n: variables[n].marginal for n in wiring.nodes if n in variables}, pairs)
    except StudyError as error:
        raise StudyError(*mistakes, *error.mistakes) from None
    if mistakes:
        raise StudyError(*mistakes)
    return law


def _impossible(graph: Graph, dry: bool) -> Iterator[str]:
    """What is undefined at the means, and not just at that one point, as 0/0 may be."""
    skipped = {
        name
        for name, caller in graph.quantities.callers.items()
        if dry and caller.found and (caller.found.item.expensive or caller.found.item.runs_commands)
    }
    for name, margin in [*graph.limit_states.items(), *graph.evidence.items()]:
        if name in graph.evidence and margin is graph.evidence[name] and margin.term.slot is None:
            yield f"{margin.key}: it holds no random variable, so it can tell nothing"
        cases = np.flatnonzero(np.isnan(margin.term.at_mean))
        if not cases.size or margin.parts or skipped & margin.behind:
            continue
        law = graph.joint.subset(graph.variables(margin.behind))
        centres = np.zeros((len(law.names), cases.size))
        for row, each in enumerate(law.marginals.values()):
            centres[row] = each.take(cases).centre
        if (
            lost := _undefined_nearby(graph.program([margin.term], law.names), law, centres, cases)
        ).size:
            point = dict(zip(law.names, centres[:, lost[0]].tolist(), strict=True))
            where = graph.undefined(margin, point, int(cases[lost[0]]))
            yield f"{margin.key}: it is undefined with the variables at their means: {where}"


def _undefined_nearby(program: Program, law: Joint, centres: Array, cases: Array) -> Array:
    step = _NEAR_THE_MEAN * np.cos(np.arange(len(law.names)))[:, None]
    u = law.to_standard(centres, cases)
    try:
        sides = [program(law.to_physical(u + sign * step, cases), cases)[0] for sign in (1, -1)]
    except ModelError as error:
        raise StudyError(str(error)) from error.__cause__
    return np.flatnonzero(np.isnan(sides[0]) & np.isnan(sides[1]))
