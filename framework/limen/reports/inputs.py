"""A study's inputs as tables: what a checker needs to repeat the run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from limen.contract.family import DATA_KEYS
from limen.graph.nodes import Call, Constant, Derived, Output, Random
from limen.graph.randoms import Variable
from limen.reports.outline import Box
from limen.reports.summary import figure
from limen.reports.tables import Table, table
from limen.reports.text import fitted
from limen.run.answers import Answers, session_of
from limen.run.columns import ResultColumns
from limen.run.result import Result, as_json, place_of
from limen.study.spec import settings_of
from limen.study.tables import leaves

_DIGITS = 10  # an input is shown as it was given, short of a conversion's rounding
_LONGEST_VALUE = 2000
_MOST_ITEMS = 40

Clean = Callable[[str], str]


def written(value: Any) -> str:
    """As a study file would have it, without the quotes."""

    def text(each: Any) -> str:
        if isinstance(each, dict):
            return "{ " + ", ".join(f"{key} = {text(v)}" for key, v in each.items()) + " }"
        if isinstance(each, list):
            if len(each) > _MOST_ITEMS:
                ends = f"{text(each[0])}, {text(each[1])}, …, {text(each[-1])}"
                return f"[{ends}] ({len(each):,} values)"
            return f"[{', '.join(map(text, each))}]"
        return figure(each, _DIGITS)

    return figure(value, _DIGITS) if type(value) is float else text(as_json(value))


def sheets_of(answers: Answers) -> list[ResultColumns]:
    """One for each graph that holds values."""
    sheets = (place_of(each)[0] for each in answers)
    return list({id(each.graph): each for each in sheets if each.has_means}.values())


def span(values: Sequence[Any]) -> tuple[float, float]:
    every = np.concatenate([np.ravel(each) for each in (*values, np.nan)])
    return float(np.fmin.reduce(every)), float(np.fmax.reduce(every))


def span_text(low: float, high: float) -> str:
    digits = _DIGITS if low == high else 6
    ends = dict.fromkeys(figure(each, digits) if each == each else "–" for each in (low, high))
    return " to ".join(ends)


def quantities(
    answers: Answers, result: Result, boxes: Mapping[str, Box], clean: Clean
) -> Iterator[Table]:
    """As in one result. Where others differ, the range over all of them stands beside it."""
    (sheet, row), sheets, units = place_of(result), sheets_of(answers), answers.units
    graph, variables = sheet.graph, sheet.graph.quantities.variables

    def own(value: Any, digits: int = 6) -> str:
        if value is None:
            return "–"
        number = float(np.ravel(value)[row if np.size(value) > 1 else 0])
        return figure(number, digits) if number == number else "–"

    def varies(name: str) -> str:
        terms = (each.graph.terms for each in sheets)
        text = span_text(*span([each[name].at_mean for each in terms if name in each]))
        return text if " to " in text else ""

    def random(name: str, variable: Variable) -> Sequence[str]:
        stated = [f"{key} {own(value, 8)}" for key, value in variable.parameters.items()]
        if variable.fit and isinstance(node := graph.wiring.nodes[name].what, Random):
            stated += [f"{k} {cell(node.table[k], clean)}" for k in DATA_KEYS if k in node.table]
        law = variable.marginal
        family = variable.family.name + ", fitted" * bool(variable.fit)
        moments = own(law.mean, 5), own(law.std, 5), own(variable.characteristic, 5)
        return name, family, ", ".join(stated), *moments, units.get(name, ""), varies(name)

    yield table(
        "Random variables",
        "name|distribution|parameters|>mean|>std|>characteristic|unit|>means in the study",
        (random(name, variables[name]) for name in graph.terms if name in variables),
    )
    kinds = {name: type(graph.wiring.nodes[name].what) for name in graph.terms}
    inner = {
        f"{node}.{key}"
        for node, caller in graph.quantities.callers.items()
        for key in caller.inputs
        if caller.found and kinds.get(f"{node}.{key}") is Constant
    }
    yield table(
        "Constants",
        "name|>value|unit|>values in the study",
        (
            (name, own(term.at_mean, _DIGITS), units.get(name, ""), varies(name))
            for name, term in graph.terms.items()
            if kinds[name] is Constant and name not in inner
        ),
        "The constants that belong to one model are in its own table." * bool(inner),
    )
    yield table(
        "Formulas and models' outputs",
        "name|from|>at the means|unit|>values in the study",
        (
            (
                name,
                _rule(boxes, name, units),
                own(graph.terms[name].at_mean, 5),
                units.get(name, ""),
                varies(name),
            )
            for name in graph.terms
            if kinds[name] in (Derived, Call, Output)
        ),
    )
    for title, kind, heading in (
        ("Limit states", "limit state", "g, which fails at 0 and below"),
        ("Evidence", "evidence", "what is known"),
    ):
        ends = (box for box in boxes.values() if box.kind == kind)
        yield table(title, f"name|{heading}", ((box.name, _end(boxes, box)) for box in ends))


def _rule(boxes: Mapping[str, Box], name: str, units: Mapping[str, str]) -> str:
    box = boxes[boxes[name].needs[0]] if boxes[name].kind == "output" else boxes[name]
    return box.text.removesuffix(f" [{units.get(name)}]")


def _end(boxes: Mapping[str, Box], box: Box) -> str:
    parts = [boxes[key].name for key in box.needs if boxes[key].kind == box.kind]
    return box.text + f" of {', '.join(parts)}" * bool(parts)


def variations(answers: Answers, clean: Clean) -> Iterator[Table]:
    """The tables that are laid over the quantities, as they were written."""
    spec = session_of(answers).spec

    def pairs(section: Mapping[Any, Any]) -> list[tuple[str, str]]:
        return [(".".join(path), cell(value, clean)) for path, value in leaves(section)]

    yield table("Correlation", "pair|>Pearson's coefficient", pairs(spec.correlation))
    yield table("Set for this run", "name|value", (p for s in settings_of(spec) for p in pairs(s)))
    yield table(
        "Cases",
        "case|what it changes",
        (
            (str(name), "; ".join(map(" = ".join, pairs(changes))) or "nothing")
            for name, changes in spec.cases.items()
        ),
    )
    axes = session_of(answers).plan.axes.items()
    yield table("Sweep", "name|values", ((".".join(k), _axis(v, clean)) for k, v in axes))
    for key in ("solve", "calibrate", "time"):
        yield table(key.capitalize(), "key|value", pairs(getattr(spec, key)))


def cell(value: Any, clean: Clean) -> str:
    return fitted(clean(written(value)), _LONGEST_VALUE)


def _axis(axis: Any, clean: Clean) -> str:
    if isinstance(axis, list):
        return cell(axis, clean)
    return f"{written(axis.values)} {axis.unit}".strip()
