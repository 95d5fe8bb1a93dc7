"""Questions about the nodes of a compiled study's graph."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

import limen

Node = Mapping[str, Any]


def compiled_of(result: limen.Result) -> limen.Compiled:
    assert result.compiled, "stored results have no study"
    return result.compiled


def node_of(result: limen.Result) -> str:
    """The name of a result's limit state in the graph."""
    prefixed = f"limit_states.{result.limit_state}"
    return prefixed if prefixed in compiled_of(result).graph else result.limit_state


def behind(result: limen.Result) -> set[str]:
    """The names that a result depends on, its limit state and the evidence included."""
    graph = compiled_of(result).graph
    ends = [node_of(result), *graph.nodes[node_of(result)]["evidence"]]
    return {*ends, *(name for end in ends for name in nx.ancestors(graph, end))}


def in_margin(result: limen.Result) -> set[str]:
    """The names that g is computed from. A random variable's own parameters are not among them."""
    graph = compiled_of(result).graph
    cut = nx.subgraph_view(graph, filter_edge=lambda _, user: graph.nodes[user]["kind"] != "random")
    return set(nx.ancestors(cut, node_of(result)))


def own_name(name: str, node: Node) -> str:
    """A limit state's or a piece of evidence's name, as the study writes it."""
    prefix = {"limit_state": "limit_states.", "evidence": "evidence."}.get(node["kind"], "")
    return name.removeprefix(prefix)


def part_of(name: str, compiled: limen.Compiled) -> str:
    """The part that a name belongs to: "north" for north.capacity.scatter."""
    return compiled.graph.nodes[name]["part"] or ""


def system_text(system: Node) -> str:
    count = len(system["parts"])
    if system["of_elements"]:
        return f"any {system['k']} element{'s' * (system['k'] > 1)}"
    return {count: "parallel", 1: "series"}.get(
        system["k"], f"{system['k']} of {count}"
    ) + " system"


def formula_text(node: Node) -> str:
    if "measurement" in node:
        return "{} measured as {} ± {}".format(*map(formula_text, node["measurement"]))
    return " ".join((node["formula"] or "a function").split())
