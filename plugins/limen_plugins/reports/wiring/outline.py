"""A study's wiring as text: a tree, or a Mermaid flowchart."""

from collections.abc import Iterator
from typing import NamedTuple

import limen
from limen_plugins.reports.formatting import figure, quantity_text, unit_text
from limen_plugins.reports.nodes import Node, formula_text, own_name, system_text

_ENDS = ("limit_state", "evidence")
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


def boxes(compiled: limen.Compiled) -> dict[str, Box]:
    """Every limit state and piece of evidence, then every quantity."""
    graph, units, means = compiled.graph, compiled.units, compiled.at_mean
    found: dict[str, Box] = {}

    def add_system(key: str, name: str, system: Node) -> None:
        keys = [p if isinstance(p, str) else f"{key}\0{n}" for n, p in enumerate(system["parts"])]
        found[key] = Box(name, "limit state", system_text(system), keys)
        for each, part in zip(keys, system["parts"], strict=True):
            if not isinstance(part, str):
                add_system(each, "(part)", part)

    for name in sorted(graph, key=lambda n: graph.nodes[n]["kind"] not in _ENDS):
        node = graph.nodes[name]
        kind = "output" if "output_of" in node else node["kind"].replace("_", " ")
        if "parts" in node:
            add_system(name, own_name(name, node), node)
            continue
        if kind == "constant":
            text = quantity_text(means[name], units.get(name), 6)
        else:
            text = _text(node, kind) + f" [{unit_text(units.get(name, ''))}]" * (name in units)
        found[name] = Box(own_name(name, node), kind, text, list(graph.predecessors(name)))
    return found


def _text(node: Node, kind: str) -> str:
    if kind == "random":
        stated = [f"{key} {figure(value, 6)}" for key, value in node["parameters"].items()]
        return ", ".join([node["distribution"], *["fitted"] * bool(node["fit"]), *stated])
    return str(node.get("name", kind)) if node["kind"] == "model" else formula_text(node)


def tree(compiled: limen.Compiled) -> Iterator[str]:
    """A node is opened where it first appears. What no limit state needs comes last."""
    every, seen = boxes(compiled), set[str]()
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


def mermaid(compiled: limen.Compiled) -> Iterator[str]:
    every = boxes(compiled)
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
