"""Builds a study's graph: every quantity, limit state and piece of evidence, over a batch."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs
import networkx as nx
import numpy as np

from limen.catalogue.lookup import Found
from limen.contract.errors import ModelError, Raised, StudyError
from limen.contract.problem import Array
from limen.graph import margins
from limen.graph.copies import vectors_in_copies
from limen.graph.evaluation.tape import Program, Step, Term
from limen.graph.margins import Margin
from limen.graph.models.calls import Caller
from limen.graph.models.preparing import Remark
from limen.graph.models.repeated_defaults import repeated_defaults
from limen.graph.nodes import Node, System
from limen.graph.quantities import Quantities
from limen.graph.resources import Resources
from limen.graph.sharing import hold_to_parts
from limen.graph.variables.dependence import joint_of
from limen.graph.variables.fields import mesh_warnings
from limen.graph.wiring import Definitions, Wiring, wire
from limen.probability.joint import Joint
from limen.study.values import owner_of, with_unit

_NEAR_THE_MEAN = 1e-3  # in stds
_MOST_SHOWN = 12


@attrs.frozen(eq=False, slots=False)
class Graph:
    wiring: Wiring
    quantities: Quantities
    joint: Joint
    copulas: list[Found]
    limit_states: Mapping[str, Margin]
    evidence: Mapping[str, Margin]

    @functools.cached_property
    def terms(self) -> dict[str, Term]:
        """Every named quantity, in the study's order."""
        terms = self.quantities.terms
        return {n: terms[n] for n in self.wiring.nodes if not isinstance(terms[n].at_mean, list)}

    def behind(self, margin: Margin) -> frozenset[str]:
        """The nodes that a limit state's result depends on, those of the evidence included."""
        return margin.behind.union(*(each.behind for each in self.evidence_on(margin).values()))

    def beside(self, nodes: frozenset[str]) -> list[str]:
        """In the order of their needs, the study's own nodes and those of these nodes' parts."""
        order = self.wiring.order
        if not self.wiring.parts:
            return order
        places = (self._places_by_part.get(each, ()) for each in {"", *map(self._part_of, nodes)})
        return [order[at] for at in sorted(itertools.chain(*places))]

    def _part_of(self, name: str) -> str:
        return name.partition(".")[0] if name.partition(".")[0] in self.wiring.parts else ""

    @functools.cached_property
    def _places_by_part(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for place, name in enumerate(self.wiring.order):
            found.setdefault(self._part_of(name), []).append(place)
        return found

    def evidence_on(self, margin: Margin) -> Mapping[str, Margin]:
        """The evidence that a limit state is conditional on.

        In a study of parts it is only what is linked to it, by variables or by their dependence.
        The rest cannot change its pf.
        """
        if not (self.wiring.parts and self.evidence):
            return self.evidence
        groups = {
            self._evidence_by_variable.get(name, ()) for name in self.variables(margin.behind)
        }
        names = list(self.evidence)
        return {names[at]: self.evidence[names[at]] for at in sorted(itertools.chain(*groups))}

    @functools.cached_property
    def evidence_groups(self) -> list[tuple[tuple[int, ...], list[int]]]:
        """The places of pieces of evidence that are linked, with the rows of their variables."""
        links: nx.Graph[str | int] = nx.Graph()
        conditional = ((name, *each.parents) for name, each in self.joint.conditionals.items())
        for group in (*self.joint.links, *conditional):
            nx.add_star(links, group)
        for place, each in enumerate(self.evidence.values()):
            nx.add_star(links, [place, *self.variables(each.behind)])
        rows = {name: row for row, name in enumerate(self.joint.names)}
        return sorted(
            (places, sorted(rows[each] for each in members if isinstance(each, str)))
            for members in nx.connected_components(links)
            if (places := tuple(sorted(each for each in members if isinstance(each, int))))
        )

    @functools.cached_property
    def _evidence_by_variable(self) -> dict[str, tuple[int, ...]]:
        return {self.joint.names[r]: places for places, rows in self.evidence_groups for r in rows}

    def variables(self, nodes: frozenset[str]) -> list[str]:
        return self.joint.needed(nodes)

    def program(self, terms: Iterable[Term], variables: Iterable[str]) -> Program:
        return self.quantities.tape.program(list(terms), list(variables))

    def plugins(self) -> Iterator[Found]:
        sources: list[Any] = [
            *self.quantities.callers.values(),
            *self.quantities.variables.values(),
            *(each.field for each in self.quantities.variables.values() if each.field),
        ]
        return itertools.chain((each.found for each in sources if each.found), self.copulas)

    def undefined(self, margin: Margin, point: Mapping[str, float], case: int) -> str:
        """A sentence that names the first node that is NaN at a point, and the point."""
        names = [n for n in self.wiring.order if n in margin.behind and n in self.terms]
        values = self._at(map(self.terms.__getitem__, names), point, case)
        at = {name: np.ravel(value) for name, value in zip(names, values, strict=True)}
        culprit = next((name for name in names if np.isnan(at[name]).any()), None)
        try:
            self._raise_behind(self.terms[culprit] if culprit else margin.term, point, case)
        except ModelError as error:
            reason = Raised(error)
            reason.error = error
            return reason
        inputs = self.wiring.behind(self.wiring.nodes[culprit]) if culprit else margin.behind
        lost = self.terms[culprit] if culprit else margin.elements or margin.term
        row = int(np.isnan(self._at([lost], point, case)[0]).argmax())
        own, where = f"[{row + 1}]" * bool(lost.size), []
        for name in (n for n in dict.fromkeys(map(owner_of, point)) if n in inputs):
            term = self.terms[name]
            if term.size == lost.size:
                where.append(f"{name}{own} = {with_unit(at[name][row], term.unit)}")
            else:
                where.append(
                    f"{name} = {with_unit(at[name] if term.size else at[name][0], term.unit)}"
                )
        where = where[:_MOST_SHOWN] + ["..."] * (len(where) > _MOST_SHOWN)
        where_text = f" at {', '.join(where)}" * bool(where)
        return f"{culprit or margin.key}{own} is not a number{where_text}"

    def _at(self, terms: Iterable[Term], point: Mapping[str, float], case: int) -> list[Any]:
        x = np.array([*point.values()]).reshape(-1, 1)
        return self.program(terms, point)(x, np.array([case]))

    def _raise_behind(self, term: Term, point: Mapping[str, float], case: int) -> None:
        tape = self.quantities.tape
        for step in map(tape.slots.__getitem__, tape.needed([tape.slot_of(term)])):
            if isinstance(step, Step) and isinstance(step.function, Caller):
                slots = [Term(None, slot=slot) for slot in (step.result, *step.arguments)]
                result, *row = self._at(slots, point, case)
                step.function.raise_at(row, result if isinstance(result, list) else [result])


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
        wiring.mistakes.extend(hold_to_parts(wiring, resources))
        if refused := list(vectors_in_copies(wiring)):
            raise StudyError(*wiring.mistakes, *refused)
        quantities.record()
        states = {
            name: attempt(margins.limit_state, item, quantities)
            for name, item in wiring.limit_states.items()
            if isinstance(item, Node) and quantities.ready(item)
        }
        evidence = {
            name: attempt(margins.evidence, wiring.key_of("evidence", name), item, quantities)
            for name, item in wiring.evidence.items()
            if all(map(quantities.ready, wiring.leaves(item)))
        }
        joined = attempt(joint_of, definitions, quantities)
        if wiring.mistakes or errors:
            cause = next((error.__cause__ for error in errors if error.__cause__), None)
            raise StudyError(*wiring.mistakes, *(m for e in errors for m in e.mistakes)) from cause
        for name, item in wiring.limit_states.items():
            if isinstance(item, System) and name not in states:
                states[name] = margins.system(name, item, states, quantities)
    ordered = {name: states[name] for name in wiring.limit_states}
    law, copulas = joined
    graph = Graph(wiring, quantities, law, copulas, ordered, evidence)
    if mistakes := list(_impossible(graph, resources.dry)):
        raise StudyError(*mistakes)
    quantities.remarks.extend(repeated_defaults(wiring, ordered.values()))
    for margin in ordered.values() if any(v.field for v in quantities.variables.values()) else ():
        terms = (each.term for each in (margin, *graph.evidence_on(margin).values()))
        texts = mesh_warnings(quantities.tape, [t.slot for t in terms if t.slot is not None])
        quantities.remarks.extend(Remark(margin.key, text) for text in texts)
    return graph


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
    try:
        u = law.to_standard(centres, cases)
        sides = [program(law.to_physical(u + sign * step, cases), cases)[0] for sign in (1, -1)]
    except ModelError as error:
        raise StudyError(str(error)) from error.__cause__
    return np.flatnonzero(np.isnan(sides[0]) & np.isnan(sides[1]))
