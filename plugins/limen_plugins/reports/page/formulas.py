"""The study's own formulas, limit states and evidence, typeset beside their values."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from markupsafe import Markup

from limen_plugins.reports.formatting import figure, unit_text
from limen_plugins.reports.nodes import Node, formula_text, own_name, part_of, system_text
from limen_plugins.reports.page import mathml
from limen_plugins.reports.page.origins import credit
from limen_plugins.reports.page.points import Point, Points
from limen_plugins.reports.page.tables import Table, table

VALUE_DIGITS = 6  # enough to get β to two decimals from a difference of two values
_MOST_OPERATIONS = 400  # a longer formula is shown as it was written


def formula_tables(points: Points) -> Iterator[Table]:
    """Each distinct definition once: a case that changes one adds a row."""
    values = "|>at the means|>at the design point|unit|remarks"
    for kind, title, headings in (
        ("limit_state", "Limit states", "name|g, which fails at 0 and below|in"),
        ("evidence", "Evidence", "name|what is known|in"),
        ("formula", "Formulas", f"formula{values}"),
    ):
        rows: dict[str, dict[tuple[str, str], Sequence[str]]] = {}
        for point, name, node in points.nodes(kind):
            own = rows.setdefault(part_of(name, point.compiled), {})
            if (key := (name, _text(node))) not in own:
                own[key] = _row(points, point, name, node)
        for part in sorted(rows, key=bool):
            yield table(title + f" of {part}" * bool(part), headings, rows[part].values())


def _row(points: Points, point: Point, name: str, node: Node) -> Sequence[str]:
    if node["kind"] != "formula":
        where = point.variant * (point is not points.main)
        each = f" ({node['size']:,} elements; it fails when any does)" if node.get("size") else ""
        return own_name(name, node), _typeset(node) + each, where
    for other in points.all:  # one whose design point this formula has a part in
        with contextlib.suppress(KeyError):
            if name in other.behind and _text(other.compiled.graph.nodes[name]) == _text(node):
                point = other
                break
    return (
        _typeset(node, name),
        *(figure(each.get(name), VALUE_DIGITS) for each in (point.at_mean, point.design_point)),
        unit_text(points.results.units.get(name, "")),
        "; ".join(
            [*credit(node), *[f"values of {point.label}"] * (point.label != points.main.label)]
        ),
    )


def _text(node: Any) -> str:
    if isinstance(node, str):
        return node.removeprefix("limit_states.")
    if "parts" in node:
        parts = (_text(p) if isinstance(p, str) else f"({_text(p)})" for p in node["parts"])
        return f"{system_text(node)} of {', '.join(parts)}"
    return formula_text(node)


def _typeset(node: Node, name: str = "") -> str:
    if "measurement" in node:
        sentence = Markup("{} was measured as {}, with a normal error whose std is {}")
        return sentence.format(*map(_typeset, node["measurement"]))
    if "parts" in node:
        verb = "does" if node["k"] == 1 else "do"
        return f"{_text(node)}: it fails when at least {node['k']} of these {verb}"
    if 0 < len(node["operations"]) <= _MOST_OPERATIONS:
        return mathml.formula(node["operations"], name)
    text = node["formula"] or "a Python function, which the report cannot show"
    return f"{name} = {text}" if name else text
