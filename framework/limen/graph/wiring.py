"""Joins a study's definitions, by name, into a dependency graph."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs
import networkx as nx

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError, suggestion
from limen.graph.definitions import evidence_from, limit_state_from
from limen.graph.formulas.parser import is_name
from limen.graph.models.inputs import NodeMaker
from limen.graph.nodes import Call, Derived, Measurement, Node, Output, System
from limen.study.part_files import DEEPEST
from limen.study.scopes import full_name
from limen.study.spec import Part, parts_around
from limen.study.tables import plain
from limen.units.symbols import COMMON

MOST_NAMES = 10_000
_MOST_UNKNOWN = 50
_DEEPEST_SYSTEM = 50


@attrs.frozen
class Definitions:
    """The tables of one case, or of a batch of cases whose numbers are columns."""

    variables: Mapping[str, Any]
    models: Mapping[str, Any]
    limit_states: Mapping[str, Any]
    correlation: Mapping[Any, Any]
    evidence: Mapping[str, Any]
    dependence: Mapping[str, Any]
    parts: Mapping[str, Part] = attrs.field(factory=dict, kw_only=True)


@attrs.frozen(eq=False)
class Wiring:
    nodes: Mapping[str, Node]
    aliases: Mapping[str, str]
    order: list[str]
    """Each node after its needs, leaving out those on or after a cycle."""
    limit_states: Mapping[str, Node | System]
    targets: Mapping[str, Any]
    evidence: Mapping[str, Node | Measurement]
    inputs: Mapping[str, str]
    """The name of every model's input and option, and a node that has it."""
    matched: list[tuple[str, str]]
    """Each model that takes a name of the study by its spelling, with that name."""
    copies: Mapping[str, tuple[str, Any]]
    """Each node that is a model's random default: its part's prefix, and which default it is."""
    parts: Mapping[str, Part]
    mistakes: list[str]

    def only_name(self, node: Node) -> str | None:
        """The node that a formula of just one name stands for."""
        rule = node.what.rule if isinstance(node.what, Derived) else None
        names = self.needs(node) if len(getattr(rule, "operations", ())) == 1 else []
        return next((name for name in names if name in self.nodes), None)

    def source(self, name: str) -> str:
        """The node that a name stands for, where it is a model's input or a part shares it."""
        for _ in range(DEEPEST + 1):
            name = self.aliases.get(name, name)
            shared = any(name in self.parts[n].shared for n in parts_around(self.parts, name))
            if not (shared and name in self.nodes and (other := self.only_name(self.nodes[name]))):
                break
            name = other
        return name

    def key_of(self, section: str, name: str) -> str:
        return _key_of(self.parts, section, name)

    def from_parts(self, name: str, key: str) -> Any:
        """A limit state's `target_beta` or `reference_period`, from the nearest part with one."""
        values = (getattr(self.parts[each], key) for each in parts_around(self.parts, name))
        return next((each for each in values if each is not None), None)

    def needs(self, node: Node) -> list[str]:
        return [self.aliases.get(name, name) for name in node.needs]

    def behind(self, item: Node | System | Measurement) -> set[str]:
        """Every node that a limit state or a piece of evidence depends on."""
        found: set[str] = set()
        waiting = list(self.leaves(item))
        while waiting:
            for name in self.needs(waiting.pop()):
                if name not in found and name in self.nodes:
                    found.add(name)
                    waiting.append(self.nodes[name])
        return found

    def leaves(self, item: Node | System | Measurement) -> Iterator[Node]:
        """The formulas that an item is made of, each once however many systems share it."""
        waiting, seen = [item], set[str]()
        while waiting:
            item = waiting.pop()
            if isinstance(item, Node):
                yield item
            elif isinstance(item, Measurement):
                yield from (item.quantity, item.measured, item.error)
            else:
                new = [part for part in item.parts if part not in seen]
                seen.update(part for part in new if isinstance(part, str))
                waiting += [self.limit_states[p] if isinstance(p, str) else p for p in new[::-1]]

    def ends(self) -> Iterator[Node]:
        """The formulas of the limit states and of the evidence."""
        for item in (*self.limit_states.values(), *self.evidence.values()):
            if not isinstance(item, System):
                yield from self.leaves(item)

    def used(self) -> set[str]:
        """The nodes that another node, a limit state or the evidence takes."""
        used = {name for node in (*self.nodes.values(), *self.ends()) for name in self.needs(node)}
        for part in self.parts.values():
            used |= {*part.shared, full_name(part.reference_period or "")}
        return used


def wire(definitions: Definitions, catalogue: Catalogue) -> Wiring:
    """As much as can be wired, and the mistakes in the rest."""
    given = {**definitions.variables, **definitions.models}
    if max(len(given), len(definitions.limit_states)) > MOST_NAMES:
        count = max(len(given), len(definitions.limit_states))
        raise StudyError(f"variables: the study defines {count:,} names; the limit is 10,000")
    maker = NodeMaker(given, catalogue)
    mistakes, parts = maker.mistakes, definitions.parts
    for section, table in (("variables", definitions.variables), ("models", definitions.models)):
        for name, raw in table.items():
            key = _key_of(parts, section, name)
            if not is_name(_own_name(parts, name)):
                mistakes.append(f"{key}: a name is a letter, then letters, digits or underscores")
            elif section == "models" and name in definitions.variables:
                mistakes.append(f'{key}: "{name}" is a variable too; rename one')
            elif section == "models" and not _is_model(raw):
                mistakes.append(f'{key}: a model needs use = "<plugin>.<model>"')
                maker.nodes[name] = Node(key, None)
            else:
                maker.define(name, key, raw)

    def read(section: str, table: Mapping[str, Any], reader: Callable[..., Any]) -> dict[str, Any]:
        found = {}
        for name, raw in table.items():
            try:
                found[name] = reader(_key_of(parts, section, name), raw, given)
            except StudyError as error:
                mistakes.extend(error.mistakes)
        return found

    names = definitions.limit_states
    states = read("limit_states", names, functools.partial(limit_state_from, others=names))
    targets: dict[str, Any] = {}
    wiring = Wiring(
        maker.nodes,
        maker.aliases,
        [],
        {name: state for name, (state, _) in states.items()},
        targets,
        read("evidence", definitions.evidence, evidence_from),
        maker.asked,
        maker.matched,
        maker.copies,
        parts,
        mistakes,
    )
    for name, (_, own) in states.items():
        if (target := wiring.from_parts(name, "target_beta") if own is None else own) is not None:
            targets[name] = target
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(maker.nodes)
    graph.add_edges_from(
        (name, need)
        for name, node in maker.nodes.items()
        for need in wiring.needs(node)
        if need in maker.nodes
    )
    mistakes.extend(_unknown_names(wiring))
    wiring.order.extend(_ordered(graph, lambda name: maker.nodes[name].key, mistakes))
    systems = {name: s for name, s in wiring.limit_states.items() if isinstance(s, System)}
    if systems:
        nested = nx.DiGraph([(name, part) for name in systems for part in systems[name].names()])
        if len(_ordered(nested, functools.partial(wiring.key_of, "limit_states"), mistakes)) == len(
            nested
        ) and (nx.dag_longest_path_length(nested) > _DEEPEST_SYSTEM):
            mistakes.append(f"limit_states: systems are nested more than {_DEEPEST_SYSTEM} deep")
    return wiring


def _key_of(parts: Mapping[str, Part], section: str, name: str) -> str:
    """Where a name is defined, in the study or in the file of a part."""
    around = parts_around(parts, name)
    shared = (parts[each].shared.get(name) for each in around[::-1])
    if section in ("variables", "models") and (key := next(filter(None, shared), None)):
        return key
    return f"{parts[around[0]].place if around else ''}{section}.{_own_name(parts, name)}"


def _own_name(parts: Mapping[str, Part], name: str) -> str:
    around = parts_around(parts, name)
    return name.removeprefix(f"{around[0]}.") if around else name


def _is_model(raw: Any) -> bool:
    raw = plain(raw)
    return isinstance(raw, Mapping) and "use" in raw


def _ordered(
    graph: nx.DiGraph[str], key_of: Callable[[str], str], mistakes: list[str]
) -> list[str]:
    try:
        return list(nx.topological_sort(graph))[::-1]
    except nx.NetworkXUnfeasible:
        spoiled: set[str] = set()
        for members in nx.strongly_connected_components(graph):
            first = next(name for name in graph if name in members) if len(members) > 1 else None
            start = first or next(iter(members))
            if first or graph.has_edge(start, start):
                path = [edge[0] for edge in nx.find_cycle(graph.subgraph(members), start)]
                cycle = " → ".join([*path, path[0]])
                mistakes.append(f"{key_of(path[0])}: it depends on itself, by the cycle {cycle}")
                spoiled |= members | nx.ancestors(graph, start)
        return _ordered(graph.subgraph(set(graph) - spoiled), key_of, mistakes)


def _first_name(wiring: Wiring, name: str) -> str:
    """The study's or the part's own name that a dotted one starts with."""
    own = _own_name(wiring.parts, name)
    return name.removesuffix(own) + own.partition(".")[0]


def _unknown_names(wiring: Wiring) -> Iterable[str]:
    nodes, count = wiring.nodes, 0
    for node in (*nodes.values(), *wiring.ends()):
        for name in wiring.needs(node):
            if name in nodes:
                call = nodes[name].what
                several = isinstance(call, Call) and isinstance(call.returns, Mapping)
                if several and not isinstance(node.what, Output):
                    outputs = ", ".join(f"{name}.{each}" for each in call.returns)  # type: ignore[union-attr]
                    yield f'{node.key}: "{name}" has several outputs; name one of {outputs}'
            elif name != "pi" and nodes.get(_first_name(wiring, name), node).what is not None:
                if (count := count + 1) > _MOST_UNKNOWN:
                    yield f"{node.key}: and more names are unknown"
                    return
                hint = suggestion(name, nodes)
                if (own := _own_name(wiring.parts, name)) in COMMON:
                    hint = f'; as a unit, write "5 {own}" or "5 1/{own}", in a formula (5 {own})'
                elif name in wiring.limit_states and "did you" not in hint:
                    hint = "; a limit state is no quantity, so define its formula in [variables]"
                yield f'{node.key}: unknown name "{name}"{hint}'
