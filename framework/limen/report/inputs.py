"""A study's inputs and models as tables: what a checker needs to repeat the run."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from limen.graph.arithmetic import converted
from limen.graph.nodes import Call, Constant, Derived, Output
from limen.graph.randoms import Variable
from limen.graph.tables import leaves
from limen.graph.tape import Tape
from limen.graph.values import is_number
from limen.report.outline import Box
from limen.report.summary import figure
from limen.report.tables import Table, table
from limen.report.text import fitted
from limen.study.answers import Answers, session_of
from limen.study.result import Result, as_json, place_of
from limen.study.sheet import Sheet
from limen.study.spec import settings_of

_DIGITS = 10  # an input is shown as it was given, short of a conversion's rounding
_LONGEST_VALUE = 600
_MOST_ITEMS = 40
_SLACK = 1e-12

Clean = Callable[[str], str]


class ModelEntry(NamedTuple):
    node: str
    name: str
    summary: str
    source: str
    table: Table


def written(value: Any) -> str:
    """As a study file would have it, without the quotes."""

    def text(each: Any) -> str:
        if isinstance(each, dict):
            return "{ " + ", ".join(f"{key} = {text(v)}" for key, v in each.items()) + " }"
        if isinstance(each, list):
            if len(each) > _MOST_ITEMS:
                return f"[{text(each[0])}, {text(each[1])}, …, {text(each[-1])}] ({len(each):,} values)"
            return f"[{', '.join(map(text, each))}]"
        return figure(each, _DIGITS)

    return figure(value, _DIGITS) if type(value) is float else text(as_json(value))


def sheets_of(answers: Answers) -> list[Sheet]:
    """One for each graph that holds values."""
    sheets = (place_of(each)[0] for each in answers)
    return list({id(each.graph): each for each in sheets if each.has_means}.values())


def _span(values: Sequence[Any]) -> tuple[float, float]:
    every = np.concatenate([np.ravel(each) for each in values] or [[np.nan]])
    return float(np.fmin.reduce(every)), float(np.fmax.reduce(every))


def _span_text(low: float, high: float) -> str:
    ends = dict.fromkeys(figure(each, 6) if each == each else "–" for each in (low, high))
    return " to ".join(ends)


def quantities(answers: Answers, result: Result, boxes: Mapping[str, Box]) -> Iterator[Table]:
    """As in one result. Where others differ, the range over all of them stands beside it."""
    (sheet, row), sheets, units = place_of(result), sheets_of(answers), answers.units
    graph, means = sheet.graph, result.at_mean

    def own(value: Any, digits: int = 6) -> str:
        if value is None or not (sheet.has_means or sheet.solved == {}):
            return "–"
        number = float(np.ravel(value)[row if np.size(value) > 1 else 0])
        return figure(number, digits) if number == number else "–"

    def varies(name: str) -> str:
        terms = (each.graph.terms for each in sheets)
        text = _span_text(*_span([each[name].at_mean for each in terms if name in each]))
        return text if " to " in text else ""

    def random(name: str, variable: Variable) -> Sequence[str]:
        stated = ", ".join(f"{key} {own(v, 8)}" for key, v in variable.parameters.items())
        law = variable.marginal
        family = variable.family.name + ", fitted" * bool(variable.fit)
        moments = own(law.mean, 5), own(law.std, 5), own(variable.characteristic, 5)
        return name, family, stated, *moments, units.get(name, ""), varies(name)

    yield table(
        "Random variables",
        "name|distribution|parameters|>mean|>std|>characteristic|unit|>means in the study",
        (random(name, each) for name, each in graph.quantities.variables.items()),
    )
    kinds = {name: type(graph.wiring.nodes[name].what) for name in graph.terms}
    yield table(
        "Constants",
        "name|>value|unit|>values in the study",
        (
            (name, own(term.at_mean, _DIGITS), units.get(name, ""), varies(name))
            for name, term in graph.terms.items()
            if kinds[name] is Constant
        ),
    )
    yield table(
        "Formulas and models' outputs",
        "name|from|>at the means|unit|>values in the study",
        (
            (
                name,
                _rule(boxes, name, units),
                figure(means.get(name)),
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
    return fitted(box.text.removesuffix(f" [{units.get(name)}]"), _LONGEST_VALUE)


def _end(boxes: Mapping[str, Box], box: Box) -> str:
    parts = [boxes[key].name for key in box.needs if boxes[key].kind == box.kind]
    return fitted(box.text + f" of {', '.join(parts)}" * bool(parts), _LONGEST_VALUE)


def variations(answers: Answers, clean: Clean) -> Iterator[Table]:
    """The tables that are laid over the quantities, as they were written."""
    spec = session_of(answers).spec

    def pairs(section: Mapping[Any, Any]) -> list[tuple[str, str]]:
        return [(".".join(path), _cell(value, clean)) for path, value in leaves(section)]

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


def _cell(value: Any, clean: Clean) -> str:
    return fitted(clean(written(value)), _LONGEST_VALUE)


def _axis(axis: Any, clean: Clean) -> str:
    if isinstance(axis, list):
        return _cell(axis, clean)
    return f"{written(axis.values)} {axis.unit}".strip()


def models(answers: Answers, clean: Clean) -> Iterator[ModelEntry]:
    """Every model that any result used, with the span of its inputs beside its tested range."""
    uses: dict[tuple[str, str], list[Sheet]] = {}
    for sheet in sheets_of(answers) or [place_of(answers[0])[0]]:
        for node, caller in sheet.graph.quantities.callers.items():
            if caller.found:
                uses.setdefault((node, caller.found.name), []).append(sheet)
    for (node, name), sheets in uses.items():
        found = sheets[0].graph.quantities.callers[node].found
        assert found
        about = " ".join((inspect.getdoc(found.item.__wrapped__) or "").split("\n\n")[0].split())
        rows = list(_ports(node, found.item, sheets, clean))
        ports = table("", "input or option|from|value, at the means|unit|tested range|", rows)
        marks = ["doubtful" * bool(row[-1]) for row in rows]
        yield ModelEntry(node, name, about, found.item.source, ports._replace(marks=marks))


def _ports(node: str, model: Any, sheets: Sequence[Sheet], clean: Clean) -> Iterator[Sequence[str]]:
    values: dict[str, list[Any]] = {}
    origins: dict[str, dict[str, None]] = {}
    units = dict(model.units)
    for sheet in sheets:
        call, terms = sheet.graph.wiring.nodes[node].what, sheet.graph.quantities.terms
        assert isinstance(call, Call)
        for key, source in call.inputs.items():
            wanted = call.input_units[key]
            values.setdefault(key, []).append(converted(Tape(), terms[source], wanted).at_mean)
            origins.setdefault(key, {})[source] = None
            units[key] = str(wanted)
        for key, value in sheet.graph.quantities.callers[node].written.items():
            values.setdefault(key, []).append(value)
            origins.setdefault(key, {})[
                "option" if call.options[key][0] else "option's default"
            ] = None
    for key, given in values.items():
        low, high = model.valid.get(key, (-np.inf, np.inf))
        outside = False
        if all(is_number(each) or isinstance(each, np.ndarray) for each in given):
            least, most = _span(given)
            text = _span_text(least, most)
            outside = least < low - _SLACK * abs(low) or most > high + _SLACK * abs(high)
        else:
            text = fitted("; ".join(dict.fromkeys(_cell(v, clean) for v in given)), _LONGEST_VALUE)
        fields = (
            f"{k.partition('.')[2]}: {u}" for k, u in units.items() if k.startswith(f"{key}.")
        )
        unit = ", ".join(filter(None, [units.get(key), *fields]))
        tested = f"{low:g} to {high:g}" if key in model.valid else ""
        if any(each is not None for each in given):
            yield key, ", ".join(origins[key]), text, unit, tested, "outside" * outside
