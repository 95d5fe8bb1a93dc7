"""Each model of a study: its source and equations, and a table of every value in them."""

import contextlib
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import limen
from limen_plugins.reports.formatting import (
    INPUT_DIGITS,
    figure,
    is_number,
    span,
    span_text,
    unit_text,
    written,
)
from limen_plugins.reports.nodes import Node
from limen_plugins.reports.page import mathml
from limen_plugins.reports.page.formulas import VALUE_DIGITS
from limen_plugins.reports.page.origins import UNSTATED, origin, standing
from limen_plugins.reports.page.points import Point, Points
from limen_plugins.reports.page.tables import Table, table

_SLACK = 1e-12  # for the rounding of a unit's conversion
_SOURCES = {"constant": "constant", "random": "variable", "formula": "formula", "model": "output"}
_HEADINGS = "symbol|name|>at the means|>at the design point|unit|from"


class ModelEntry(NamedTuple):
    node: str
    name: str
    point: Point
    summary: str
    source: str
    remarks: list[str]
    equations: list[str]
    tables: list[Table]
    assumptions: list[Sequence[str]]
    """Rows of the model, what is assumed, and why."""
    has_unstated: bool
    """Whether it has a default, a constant or a range that is neither printed nor assumed."""
    plots: list[limen.Plot]
    repeats: str = ""
    """An earlier node with the same source and equations, which are then not shown again."""


def entries(points: Points) -> list[ModelEntry]:
    """Every model that any case uses, with the values of a result that depends on it."""
    chosen: dict[tuple[str, str, str], tuple[Point, Node]] = {}
    for point, name, node in points.nodes("model"):
        if "inputs" in node:
            # Other choices may mean other equations, and other sources must be credited.
            choices = [each for each in node["options"].values() if isinstance(each, str | bool)]
            key = name, node["name"], repr([choices, node["source"], node["note"]])
            if key not in chosen or (name in point.behind and name not in chosen[key][0].behind):
                chosen[key] = point, node
    found: list[ModelEntry] = []
    for (name, *_), (point, node) in chosen.items():
        entry = _entry(points, point, name, node)
        same = (
            each for each in found if (each.name, each.equations) == (entry.name, entry.equations)
        )
        found.append(entry._replace(repeats=next((each.node for each in same), "")))
    return found


def _entry(points: Points, point: Point, name: str, node: Node) -> ModelEntry:
    model: limen.Model[..., Any] = node["model"]
    remarks = [f"The study's {key}: {node[key]}" for key in ("source", "note") if node[key]]
    if node["changed"]:
        remarks[0] += f" (but not for {', '.join(node['changed'])}, which this result changes)"
    given = {**node["options"], **node["prepared"]}
    mean, design = (_inputs(point, node, each) for each in (point.at_mean, point.design_point))

    row = _element_shown(model, mean, design)
    if row >= 0 and any(map(callable, (model.constants, model.plots, model.equations))):
        remarks.append(f"Its constants and plots are those of element {row + 1}.")

    def declared(role: str, inputs: Mapping[str, Any], kind: Callable[[Any], Any]) -> Any:
        """A fault in what a model declares for the report costs only that part of it."""
        vectors = (k for k, v in inputs.items() if np.ndim(v) and k not in model.vectors)
        single = {key: float(inputs[key][row % len(inputs[key])]) for key in vectors}
        try:
            return _called(getattr(model, role), given | {**inputs} | single, kind)
        except Exception as error:
            remarks.append(f"Its {role} cannot be shown: {type(error).__name__}: {error}")
            return kind(())

    constants = declared("constants", mean, dict)
    has_design = design.keys() == mean.keys() and bool(point.design_point)
    later = declared("constants", design, dict) if has_design else {}
    listed = {k: v for k, v in {**node["options"], **constants}.items() if _is_table(v)}
    rows = [
        *_given_rows(points, point, name, node, mean, design),
        *_constant_rows(points, model, constants, later),
        *_output_rows(point, name, node),
    ]
    symbols = {key: mathml.latex(each) for key, each in model.symbols.items()}
    ranges = list(_ranges(points, node, mean))
    tables = [
        table("", _HEADINGS, ((symbols.get(row[0], ""), *row) for row in rows)),
        *(_listed(points, key, each, node["units"]) for key, each in listed.items()),
        table("", "input|in the study|the model's range|unit|the range is|", ranges)._replace(
            marks=["doubtful" * bool(row[-1]) for row in ranges]
        ),
    ]
    return ModelEntry(
        name,
        node["name"],
        point,
        summary_of(model),
        model.source,
        remarks,
        [mathml.equation(str(each)) for each in declared("equations", mean, list)],
        tables,
        list(_assumptions(points, point, node, rows, constants)),
        any(UNSTATED in cell for row in (*rows, *ranges) for cell in row),
        declared("plots", mean, list),
    )


def _element_shown(
    model: limen.Model[..., Any], mean: Mapping[str, Any], design: Mapping[str, Any]
) -> int:
    """Where a model is applied to each element, the row that the design point moves most."""
    vectors = [key for key, each in mean.items() if np.ndim(each) and key not in model.vectors]
    moves = (np.abs(design.get(key, mean[key]) - mean[key]) for key in vectors)
    return int(np.argmax(sum(moves))) if vectors else -1


def summary_of(item: object) -> str:
    """The first paragraph of a model's or a method's docstring."""
    return " ".join((item.__doc__ or "").strip().split("\n\n")[0].replace("`", "").split())


def _called(declared: Any, offered: Mapping[str, Any], kind: Callable[[Any], Any]) -> Any:
    """A declared value; or what a declared function returns, given what it asks for by name."""
    if not callable(declared):
        return kind(declared or ())
    parameters = inspect.signature(declared).parameters
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    # What a plugin prints must not end up among the results.
    with np.errstate(all="ignore"), contextlib.redirect_stdout(sys.stderr):
        found = declared(**{k: v for k, v in offered.items() if takes_all or k in parameters})
        return kind([found] if isinstance(found, str | limen.Plot) else found or ())


def _inputs(point: Point, node: Node, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the model's inputs that are known, in the units that it declares."""
    units = point.compiled.units
    return {
        key: _converted(values[source], units.get(source), node["units"].get(key, ""))
        for key, source in node["inputs"].items()
        if values.get(source) is not None
    }


def _converted(value: Any, unit: str | None, wanted: str) -> Any:
    value = np.array(value, float) if isinstance(value, list) else value
    return limen.convert(value, unit, wanted) if unit else value  # a bare 0 suits any unit


def _given_rows(
    points: Points,
    point: Point,
    name: str,
    node: Node,
    mean: Mapping[str, Any],
    design: Mapping[str, Any],
) -> Iterator[Sequence[str]]:
    graph, units = point.compiled.graph, node["units"]
    for key, source in node["inputs"].items():
        given = graph.nodes[source]
        is_constant = given["kind"] == "constant"
        if source != f"{name}.{key}" or given["kind"] in ("formula", "model"):
            came = f"the {_SOURCES[given['kind']]} {source}"
        else:
            came = origin(points, point, source)
        yield (
            key,
            figure(mean.get(key), INPUT_DIGITS if is_constant else VALUE_DIGITS),
            "" if is_constant else figure(design.get(key), VALUE_DIGITS),
            unit_text(units.get(key, "")),
            came,
        )
    for key, value in node["options"].items():
        came = origin(points, point, f"{name}.{key}")
        is_open = isinstance(value, Mapping) and value and "dist" not in value
        for path, each in (
            ((f"{key}.{k}", v) for k, v in value.items()) if is_open else [(key, value)]
        ):
            if _is_table(each):
                yield path, "(below)", "", "", came
            elif each is not None:
                yield path, points.cell(each), "", unit_text(units.get(path, "")), came


def _constant_rows(
    points: Points, model: limen.Model[..., Any], mean: Mapping[str, Any], design: Mapping[str, Any]
) -> Iterator[Sequence[str]]:
    def parts(value: Any) -> tuple[str, str]:
        has_unit = isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], str)
        number, unit = value if has_unit else (value, "")
        text = "(below)" if _is_table(number) else points.clean(written(number, VALUE_DIGITS))
        return text, unit_text(unit)

    for key, value in mean.items():
        (text, unit), later = parts(value), parts(design.get(key, value))[0]
        is_stated = key in model.printed or key in model.assumed or not callable(model.constants)
        came = (
            f"constant: {standing(model, key)}"
            if is_stated
            else "looked up or worked out by the model"
        )
        yield key, text, later * (later != text), unit, came


def _output_rows(point: Point, name: str, node: Node) -> Iterator[Sequence[str]]:
    outputs = {each: f"{name}.{each}" for each in node["outputs"]} or {node["model"].name: name}
    for key, full in outputs.items():
        values = (figure(at.get(full), VALUE_DIGITS) for at in (point.at_mean, point.design_point))
        yield key, *values, unit_text(point.compiled.units.get(full, "")), f"the output {full}"


def _is_table(value: Any) -> bool:
    rows = value if isinstance(value, list | tuple) else ()
    return bool(rows) and all(isinstance(each, Mapping) for each in rows)


def _listed(points: Points, name: str, rows: Any, units: Mapping[str, str]) -> Table:
    keys = dict.fromkeys(key for row in rows for key in row)
    titles = (
        str(key).replace("|", "/") + f" [{unit_text(unit)}]" * bool(unit)
        for key in keys
        for unit in [units.get(f"{name}.{key}", "")]
    )
    cells = [[points.clean(written(row.get(key), VALUE_DIGITS)) for key in keys] for row in rows]
    return table("", "|".join(f">{each}" for each in titles), cells, f"{name}:")


def _ranges(points: Points, node: Node, mean: Mapping[str, Any]) -> Iterator[Sequence[str]]:
    """Each range beside the values that the study gives that input, at the means."""
    model, units = node["model"], points.results.units
    for key, (low, high) in model.valid.items():
        unit, values = node["units"].get(key, ""), [mean.get(key, node["options"].get(key))]
        if source := node["inputs"].get(key):
            ends = span(points.means(source))
            values += [_converted(each, units.get(source), unit) for each in ends]
        if is_number(values[0]) or isinstance(values[0], np.ndarray):
            least, most = span(values)
            outside = least < low - _SLACK * abs(low) or most > high + _SLACK * abs(high)
            texts = span_text(values), span_text([low, high]), unit_text(unit)
            yield key, *texts, standing(model, f"valid.{key}"), "outside" * outside


def _assumptions(
    points: Points,
    point: Point,
    node: Node,
    rows: Sequence[Sequence[str]],
    constants: Mapping[str, Any],
) -> Iterator[Sequence[str]]:
    """What the model assumes and this study uses. A default that the study replaces is left out."""
    model = node["model"]
    values = {key: f"{text} {unit}".strip() for key, text, _, unit, _ in rows}
    ranges: dict[str, list[str]] = {}
    for key, why in model.assumed.items():
        name = key.removeprefix("valid.")
        unit = unit_text(node["units"].get(name, ""))
        if key != name and name in model.valid and name in values:
            ends = f"{name} {span_text(model.valid[name])} {unit}"
            ranges.setdefault(why, []).append(ends.strip())
        elif key in constants or (key in node["defaults"] and key in values):
            given = point.compiled.graph.nodes.get(node["inputs"].get(key), {})
            text = values[key].replace("(below)", "(see the model's table)")
            if given.get("kind") == "random":
                stated = (f"{k} {figure(v)}" for k, v in given["parameters"].items())
                text = ", ".join([given["distribution"], *stated]) + f" [{unit}]" * bool(unit)
            yield node["name"], f"{key} = {given.get('name', text)}", why
    for why, texts in ranges.items():
        yield node["name"], f"the range{'s' * bool(texts[1:])}: {'; '.join(texts)}", why
