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
    part: str | None = None


def boxes(compiled: limen.Compiled) -> dict[str, Box]:
    """Every limit state and piece of evidence, then every quantity."""
    graph, units, means = compiled.graph, compiled.units, compiled.at_mean
    found: dict[str, Box] = {}

    def add_system(key: str, name: str, system: Node, within: str | None) -> None:
        keys = [p if isinstance(p, str) else f"{key}\0{n}" for n, p in enumerate(system["parts"])]
        found[key] = Box(name, "limit state", system_text(system), keys, within)
        for each, part in zip(keys, system["parts"], strict=True):
            if not isinstance(part, str):
                add_system(each, "(part)", part, within)

    for name in sorted(graph, key=lambda n: graph.nodes[n]["kind"] not in _ENDS):
        node = graph.nodes[name]
        kind = "output" if "output_of" in node else node["kind"].replace("_", " ")
        if "parts" in node:
            add_system(name, own_name(name, node), node, node["part"])
            continue
        if kind == "constant":
            text = quantity_text(means[name], units.get(name), 6)
        else:
            text = _text(node, kind) + f" [{unit_text(units.get(name, ''))}]" * (name in units)
        found[name] = Box(
            own_name(name, node), kind, text, list(graph.predecessors(name)), node["part"]
        )
    return found


def _text(node: Node, kind: str) -> str:
    if kind == "random":
        stated = [f"{key} {figure(value, 6)}" for key, value in node["parameters"].items()]
        if kernel := "over" in node["table"] and node["table"].get("kernel"):
            stated.append(f"{kernel} field, length {figure(node['table'].get('length'))}")
        stated += [f"size {node['size']:,}"] * bool(node["size"])
        return ", ".join([node["distribution"], *["fitted"] * bool(node["fit"]), *stated])
    return str(node.get("name", kind)) if node["kind"] == "model" else formula_text(node)


def _by_part(compiled: limen.Compiled) -> dict[str | None, dict[str, Box]]:
    """The boxes of each part, outer parts first, and then the study's own under None."""
    groups: dict[str | None, dict[str, Box]] = {
        part: {} for part in (*compiled.graph.graph["parts"], None)
    }
    for key, box in boxes(compiled).items():
        groups[box.part][key] = box
    return groups


def _heading(compiled: limen.Compiled, part: str) -> str:
    title = " ".join(compiled.graph.graph["parts"][part].split())
    return f"part {part}" + f": {_short(title)}" * bool(title)


def tree(compiled: limen.Compiled) -> Iterator[str]:
    """Each part under its heading, and then the study's own names."""
    groups = _by_part(compiled)
    every = {key: box for group in groups.values() for key, box in group.items()}
    for part, group in groups.items():
        margin = "" if part is None else "    " * (part.count(".") + 1)
        if part is not None:
            yield margin[4:] + _heading(compiled, part)
        yield from (margin + line for line in _branches(group, every))


def _branches(group: dict[str, Box], every: dict[str, Box]) -> Iterator[str]:
    """A node is opened where it first appears in its own group. What nothing needs comes last."""
    needed, seen = {key for box in group.values() for key in box.needs}, set[str]()
    for root in (key for key in group if key not in needed):
        waiting = [(root, "", "")]
        while waiting:
            key, lead, indent = waiting.pop()
            box, again = every[key], key in seen
            kind = f"{box.kind} " * (box.kind in ("limit state", "evidence"))
            text = "(as above)" if again and box.needs else _short(box.text)
            if key not in group:
                text, again = f"(in part {box.part})" if box.part else "(the study's)", True
            yield f"{lead}{kind}{box.name}: {text}"
            seen.add(key)
            indent = indent[: 4 * _DEEPEST]
            for place, need in enumerate(() if again else reversed(box.needs)):
                marks = ("├── ", "│   ") if place else ("└── ", "    ")
                waiting.append((need, indent + marks[0], indent + marks[1]))


def mermaid(compiled: limen.Compiled) -> Iterator[str]:
    groups = _by_part(compiled)
    every = {key: box for group in groups.values() for key, box in group.items()}
    ids = {key: f"n{number}" for number, key in enumerate(every)}
    yield "flowchart LR"
    open_groups = 0
    for number, (part, group) in enumerate(groups.items()):
        outer = 0 if part is None else part.count(".")
        yield from ["    end"] * (open_groups - outer)
        if part is not None:
            yield f'    subgraph p{number}["{_escaped(_heading(compiled, part))}"]'
            open_groups = outer + 1
        for key, box in group.items():
            text = f'"{_escaped(box.name)}<br>{_escaped(_short(box.text))}"'
            yield f"    {ids[key]}{_SHAPES.get(box.kind, '[%s]') % text}"
    for key, box in every.items():
        yield from (f"    {ids[need]} --> {ids[key]}" for need in box.needs)


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def _escaped(text: str) -> str:
    return "".join(c if c.isalnum() or c in " .,+/()_-" else f"#{ord(c)};" for c in text)
