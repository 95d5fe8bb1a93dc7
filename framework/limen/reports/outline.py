"""A study's wiring as text: a tree, or a Mermaid flowchart."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from limen.graph.building import Graph
from limen.graph.formula import Formula
from limen.graph.nodes import Call, Constant, Derived, Measurement, Node, Output, Random, System
from limen.reports.summary import figure

_LONGEST = 100
_DEEPEST = 40  # past this, a tree is no longer indented
_SHAPES = {"limit state": "{{%s}}", "evidence": ">%s]", "model": "[[%s]]", "random": "([%s])"}


class Box(NamedTuple):
    name: str
    kind: str
    """limit state, evidence, model, output, random, formula or constant."""
    text: str
    needs: list[str]
    """The keys of other boxes."""


def boxes(graph: Graph, case: int = 0) -> dict[str, Box]:
    """Every limit state and piece of evidence, then every node, as in one case of the graph."""
    wiring, found = graph.wiring, {}

    def add_end(key: str, name: str, kind: str, item: Node | System | Measurement) -> None:
        if not isinstance(item, System):
            nodes = list(wiring.leaves(item))
            needs = [need for node in nodes for need in _needs(graph, node)]
            texts = [_text(graph, "", node, case) for node in nodes]
            text = "{} measured as {} ± {}".format(*texts) if len(texts) > 1 else texts[0]
            found[key] = Box(name, kind, text, list(dict.fromkeys(needs)))
            return
        count = len(item.parts)
        text = (
            "series" if item.k == 1 else "parallel" if item.k == count else f"{item.k} of {count}"
        )
        keys = [f"g {p}" if isinstance(p, str) else f"{key}\0{n}" for n, p in enumerate(item.parts)]
        found[key] = Box(name, kind, f"{text} system", keys)
        for each, part in zip(keys, item.parts, strict=True):
            if not isinstance(part, str):
                add_end(each, "(part)", kind, part)

    for name, state in wiring.limit_states.items():
        add_end(f"g {name}", str(name), "limit state", state)
    for name, known in wiring.evidence.items():
        add_end(f"e {name}", str(name), "evidence", known)
    kinds = {Call: "model", Output: "output", Random: "random", Derived: "formula"}
    for name, node in wiring.nodes.items():
        kind = kinds.get(type(node.what), "constant")
        found[name] = Box(name, kind, _text(graph, name, node, case), _needs(graph, node))
    return found


def _needs(graph: Graph, node: Node) -> list[str]:
    return [name for name in dict.fromkeys(graph.wiring.needs(node)) if name in graph.wiring.nodes]


def _text(graph: Graph, name: str, node: Node, case: int) -> str:
    def own(value: object) -> str:
        values = np.atleast_1d(np.asarray(value))
        return figure(values[case if len(values) > 1 else 0].item(), 6)

    what, term = node.what, graph.terms.get(name)
    unit = f" [{term.unit}]" if term and str(term.unit) else ""
    if isinstance(what, Constant):
        value, written = (term.at_mean, term.unit) if term else (what.value, what.unit)
        return f"{own(value)} {written}".strip()
    if isinstance(what, Random):
        variable = graph.quantities.variables[name]
        stated = [f"{key} {own(value)}" for key, value in variable.parameters.items()]
        return ", ".join([variable.family.name, *["fitted"] * bool(variable.fit), *stated]) + unit
    if isinstance(what, Derived):
        rule = what.rule
        return (" ".join(rule.text.split()) if isinstance(rule, Formula) else "a function") + unit
    return (what.found.name if isinstance(what, Call) else "output") + unit


def tree(graph: Graph) -> Iterator[str]:
    """A node is opened where it first appears. What no limit state needs comes last."""
    every, seen = boxes(graph), set[str]()
    needed = {key for box in every.values() for key in box.needs}
    for root in (key for key in every if key not in needed):
        waiting = [(root, "", "")]
        while waiting:
            key, lead, indent = waiting.pop()
            box, again = every[key], key in seen
            kind = f"{box.kind} " * (box.kind in ("limit state", "evidence"))
            text = "(as above)" if again and box.needs else _short(box.text)
            yield f"{lead}{kind}{box.name}: {text}"
            seen.add(key)
            indent = indent[: 4 * _DEEPEST]
            for place, need in enumerate(() if again else reversed(box.needs)):
                marks = ("├── ", "│   ") if place else ("└── ", "    ")
                waiting.append((need, indent + marks[0], indent + marks[1]))


def mermaid(graph: Graph) -> Iterator[str]:
    every = boxes(graph)
    ids = {key: f"n{number}" for number, key in enumerate(every)}
    yield "flowchart LR"
    for key, box in every.items():
        text = f'"{_escaped(box.name)}<br>{_escaped(_short(box.text))}"'
        yield f"    {ids[key]}{_SHAPES.get(box.kind, '[%s]') % text}"
    for key, box in every.items():
        yield from (f"    {ids[need]} --> {ids[key]}" for need in box.needs)


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def _escaped(text: str) -> str:
    return "".join(c if c.isalnum() or c in " .,+/()_-" else f"#{ord(c)};" for c in text)
