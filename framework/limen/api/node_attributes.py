"""The graph of a study's names, as `Compiled.graph` offers it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx

from limen.graph.building import Graph
from limen.graph.margins import Margin
from limen.graph.nodes import Call, Constant, Derived, Output, Random, System

_KINDS: Mapping[type, str] = {
    Constant: "constant",
    Random: "random",
    Derived: "formula",
    Call: "model",
    Output: "model",
}


def node_name(graph: Graph, limit_state: str) -> str:
    return f"limit_states.{limit_state}" if limit_state in graph.wiring.nodes else limit_state


def margins_of(graph: Graph) -> dict[str, Margin]:
    """The limit states and the evidence, under their names as nodes."""
    states = {node_name(graph, name): each for name, each in graph.limit_states.items()}
    return states | {f"evidence.{name}": each for name, each in graph.evidence.items()}


def public_graph(graph: Graph, row: int) -> nx.DiGraph[str]:
    wiring = graph.wiring
    found: nx.DiGraph[str] = nx.DiGraph()
    inputs: dict[str, list[str]] = {}
    for name, node in wiring.nodes.items():
        found.add_node(name, **_attributes(graph, name, row))
        inputs[name] = wiring.needs(node)
    for name, state in wiring.limit_states.items():
        found.add_node(node_name(graph, name), kind="limit_state")
        inputs[node_name(graph, name)] = (
            [node_name(graph, part) for part in _parts(state)]
            if isinstance(state, System)
            else wiring.needs(state)
        )
    for name, item in wiring.evidence.items():
        found.add_node(f"evidence.{name}", kind="evidence")
        inputs[f"evidence.{name}"] = [n for leaf in wiring.leaves(item) for n in wiring.needs(leaf)]
    found.add_edges_from((each, name) for name in inputs for each in inputs[name] if each in found)
    frozen: nx.DiGraph[str] = nx.freeze(found)
    return frozen


def _attributes(graph: Graph, name: str, row: int) -> dict[str, Any]:
    return {"kind": _KINDS[type(graph.wiring.nodes[name].what)]}


def _parts(system: System) -> Iterator[str]:
    for part in system.parts:
        yield from [part] if isinstance(part, str) else _parts(part)
