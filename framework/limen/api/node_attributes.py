"""The graph of a study's names, as `Compiled.graph` offers it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx

from limen.graph.building import Graph
from limen.graph.formulas.parser import Formula, Operation
from limen.graph.margins import Margin
from limen.graph.models.calls import Caller
from limen.graph.nodes import (
    Call,
    Constant,
    Derived,
    Listed,
    Measurement,
    Node,
    Output,
    Random,
    System,
)
from limen.graph.variables.correlations import correlated_pairs
from limen.graph.variables.variable import Variable
from limen.run.run import Piece, Run
from limen.study.scopes import full_name
from limen.study.spec import parts_around
from limen.study.tables import PROVENANCE, Outdated, leaves
from limen.study.values import Column, own_value

_KINDS: Mapping[type, str] = {
    Constant: "constant",
    Random: "random",
    Listed: "constant",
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


def public_graph(run: Run, piece: Piece, row: int) -> nx.DiGraph[str]:
    graph, wiring = piece.graph, piece.graph.wiring
    found: nx.DiGraph[str] = nx.DiGraph(**_run_attributes(run, piece, row))
    inputs: dict[str, list[str]] = {}
    for name, node in wiring.nodes.items():
        found.add_node(name, **_attributes(graph, name, row))
        inputs[name] = wiring.needs(node)
    for name, state in wiring.limit_states.items():
        found.add_node(node_name(graph, name), kind="limit_state", **_definition(graph, state, row))
        margin = graph.limit_states[name]
        found.nodes[node_name(graph, name)]["size"] = (margin.elements or margin.term).size
        evidence = graph.evidence_on(margin)
        found.nodes[node_name(graph, name)]["evidence"] = [f"evidence.{n}" for n in evidence]
        inputs[node_name(graph, name)] = (
            [node_name(graph, part) for part in state.names()]
            if isinstance(state, System)
            else wiring.needs(state)
        )
    for name, item in wiring.evidence.items():
        found.add_node(f"evidence.{name}", kind="evidence", **_definition(graph, item, row))
        inputs[f"evidence.{name}"] = [n for leaf in wiring.leaves(item) for n in wiring.needs(leaf)]
    for name, attributes in found.nodes.items():
        own = name if name in wiring.nodes else name.removeprefix("limit_states.")
        own = own.removeprefix("evidence.") if attributes["kind"] == "evidence" else own
        attributes["part"] = next(iter(parts_around(wiring.parts, own)), None)
    found.graph["parts"] = {name: part.title for name, part in wiring.parts.items()}
    found.add_edges_from((each, name) for name in inputs for each in inputs[name] if each in found)
    frozen: nx.DiGraph[str] = nx.freeze(found)
    return frozen


def _run_attributes(run: Run, piece: Piece, row: int) -> dict[str, Any]:
    spec, method = run.spec, run.settings.method and run.settings.method.item
    tables = piece.batch.definitions(spec)  # with those of the parts, and this point's changes
    pairs = correlated_pairs(tables.correlation, piece.graph.quantities, [])
    return {
        "method": method,
        "options": {**(method.options if method else {}), **run.settings.options},
        "settings": [(".".join(p), v) for each in spec._settings for p, v in leaves(each)],
        "files": {**spec._sources, **piece.graph.quantities.resources.files},
        "correlation": {pair: own_value(each, row) for pair, each in pairs.items()},
        "dependence": {
            name: _at_row(table, row) | {"of": list(map(full_name, table["of"]))}
            for name, table in tables.dependence.items()
        },
        "time": spec.time,
        "dependent": piece.graph.joint.links,
    }


def _at_row(table: Mapping[str, Any], row: int) -> dict[str, Any]:
    return {k: own_value(v.values, row) if isinstance(v, Column) else v for k, v in table.items()}


def _attributes(graph: Graph, name: str, row: int) -> dict[str, Any]:
    node = graph.wiring.nodes[name]
    source, note = (node.provenance.get(key, "") for key in PROVENANCE)
    found: dict[str, Any] = {"kind": _KINDS[type(node.what)], "source": str(source), "note": note}
    found["changed"] = source.changed if isinstance(source, Outdated) else ()
    found["size"] = graph.terms[name].size if name in graph.terms else 0
    if isinstance(node.what, Listed) and node.needs:
        return found | {"kind": "formula"} | _definition(graph, node, row)
    if isinstance(node.what, Random):
        return found | _random(graph.quantities.variables[name], node.what, row)
    if isinstance(node.what, Call):
        return found | _model(graph.quantities.callers[name], node.what)
    if isinstance(node.what, Output):
        return found | {"output_of": node.needs[0]}
    return found | _definition(graph, node, row) if isinstance(node.what, Derived) else found


def _random(variable: Variable, written: Random, row: int) -> dict[str, Any]:
    marginal, fit = variable.marginal, variable.fit
    if variable.columns:
        mean, std = (own_value(variable.by_element(v), row) for v in (marginal.mean, marginal.std))
    else:
        mean, std = float(marginal.take(row).mean), float(marginal.take(row).std)
    return {
        "distribution": variable.family.name,
        "table": _at_row(written.table, row),
        "parameters": {key: own_value(each, row) for key, each in variable.parameters.items()},
        # Those of a conditional variable would need an integral over its parents.
        "mean": math.nan if variable.conditional else mean,
        "std": math.nan if variable.conditional else std,
        "characteristic": own_value(variable.characteristic, row),
        "fit": fit,
    }


def _model(caller: Caller, call: Call) -> dict[str, Any]:
    model = call.found.item
    return {
        "name": call.found.name,
        "model": model,
        "inputs": dict(call.inputs),
        "options": dict(caller.written),
        "prepared": {key: caller.options[key] for key in model.prepare},
        "outputs": caller.outputs,
        "units": {**model.units, **caller.inputs},
        "defaults": dict(call.defaults),
    }


def _definition(graph: Graph, item: Node | System | Measurement, row: int) -> dict[str, Any]:
    if isinstance(item, System):
        parts = (
            node_name(graph, each) if isinstance(each, str) else _definition(graph, each, row)
            for each in item.parts
        )
        return {"k": item.k, "parts": tuple(parts), "of_elements": item.of_elements}
    if isinstance(item, Measurement):
        return {"measurement": tuple(_definition(graph, n, row) for n in graph.wiring.leaves(item))}
    rule = item.what.rule if isinstance(item.what, Derived) else None
    if isinstance(item.what, Constant):
        number = Operation("number", item.what.unit, own_value(item.what.value, row))
        rule = Formula(f"{number.number:.15g} {number.text}".strip(), (number,), ())
    if isinstance(item.what, Listed):
        entries = [_definition(graph, each, row) for each in item.what.entries]
        texts = [each["formula"] for each in entries]
        last = Operation("range" if item.what.is_range else "list", operands=len(texts))
        text = (
            "{} to {}, {} values".format(*texts) if item.what.is_range else f"[{', '.join(texts)}]"
        )
        rule = Formula(text, (*(o for each in entries for o in each["operations"]), last), ())
    if isinstance(rule, Formula):
        return {"formula": rule.text, "operations": rule.operations}
    return {"formula": None, "operations": ()}
