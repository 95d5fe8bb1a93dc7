"""Where each input came from: the study, a fit, or a model's default."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import limen
from limen_plugins.reports.nodes import Node
from limen_plugins.reports.page.points import Point, Points

UNSTATED = "origin not stated"


def standing(model: limen.Model[..., Any], key: str) -> str:
    """Whether a default, a constant or a range is in the model's source."""
    for word, reasons in (("assumed", model.assumed), ("printed in the source", model.printed)):
        if key in reasons:
            return f"{word} ({reasons[key].rstrip('.')})" if reasons[key] else word
    return UNSTATED


def owner_of(point: Point, name: str) -> tuple[Node, str] | None:
    """The model whose default gave this node, and the name of that default."""
    owner, _, key = name.rpartition(".")
    node = point.compiled.graph.nodes.get(owner, {})
    if key in node.get("defaults", ()):
        return node, key
    # What a default model is given is part of that default, unless the study sets it.
    above = owner_of(point, owner) if "inputs" in node else None
    return above if above and key not in above[0]["defaults"][above[1]] else None


def origin(points: Points, point: Point, name: str) -> str:
    """Of a constant, a random variable, or a model's option."""
    node = point.compiled.graph.nodes.get(name, {})
    changes = dict(_changes(points, point, name))
    changers = " and ".join(changes)
    if owned := owner_of(point, name):
        model, key = owned
        text = f"the model's default: {standing(model['model'], key)}"
        if isinstance(model["options"].get(key), str | bool):  # a choice, such as a column's name
            text = text.removesuffix(f": {UNSTATED}")
        if name.endswith(f".{key}") and (changed := model["defaults"][key]):
            text += f"; but {', '.join(changed)} from {changers or 'the study'}"
    elif node.get("fit"):
        data = node["table"]["data"]
        is_listed = hasattr(data, "__len__") and not isinstance(data, str)
        text = f"a fit to {'values in the study' if is_listed else points.cell(data)}"
    elif changers and not node.get("changed"):
        text = changers if any(changes.values()) else f"the study, changed by {changers}"
    else:
        text = "the study"
    return "; ".join(filter(None, [text, *credit(node, changers)]))


def credit(node: Node, changers: str = "") -> Iterator[str]:
    """The study's own source and note. A source is not credited with what was changed later."""
    if node.get("changed"):
        changed = ", ".join(node["changed"]) + " changed" + f" by {changers}" * bool(changers)
        yield f"{changed}, so its stated source does not apply"
    elif node.get("source"):
        yield f"source: {node['source']}"
    if node.get("note"):
        yield f"note: {node['note']}"


def _changes(points: Points, point: Point, name: str) -> Iterator[tuple[str, bool]]:
    """What changes a name at this point, and whether it replaces the whole definition."""
    result, study = point.result, points.results.study
    paths = [(path, "a setting of this run") for path, _ in point.compiled.graph.graph["settings"]]
    if result and study:
        case = {str(key): each for key, each in study.cases.items()}.get(result.case or "", {})
        paths += [(path, f"case {result.case}") for path, _ in leaves(case)]
        paths += [(path, "the sweep") for path in result.sweep]
        search = "the calibration" if points.results.calibration else "the search of [solve]"
        paths += [(path, search) for path in result.solved]
    for path, changer in paths:
        own = re.sub(r"^(variables|models)\.", "", path)
        if f"{own}.".startswith(f"{name}."):
            yield changer, own == name


def leaves(table: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """Each value of nested tables with its dotted path. A whole definition is one value."""
    for key, value in table.items():
        path = ".".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if (
            isinstance(value, Mapping)
            and value
            and not {"dist", "use", "formula", "from"} & {*value}
        ):
            yield from ((f"{path}.{rest}", leaf) for rest, leaf in leaves(value))
        else:
            yield path, value
