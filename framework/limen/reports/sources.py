"""Each model of a study: its source, and its inputs beside their tested range."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from limen.graph.arithmetic import converted
from limen.graph.nodes import Call, Constant
from limen.graph.tape import Tape
from limen.reports.inputs import Clean, cell, sheets_of, span, span_text
from limen.reports.tables import Table, table
from limen.reports.text import fitted
from limen.run.answers import Answers
from limen.run.columns import ResultColumns
from limen.run.result import place_of
from limen.study.values import is_number

_LONGEST_VALUE = 2000
_SLACK = 1e-12  # for the rounding of a unit's conversion


class ModelEntry(NamedTuple):
    node: str
    name: str
    summary: str
    source: str
    table: Table


def models(answers: Answers, clean: Clean) -> Iterator[ModelEntry]:
    """Every model that any result used, with the span of its inputs beside its tested range."""
    uses: dict[tuple[str, str], list[ResultColumns]] = {}
    for sheet in sheets_of(answers) or [place_of(answers[0])[0]]:
        callers = sheet.graph.quantities.callers
        for node in sheet.graph.wiring.nodes:
            if (caller := callers.get(node)) and caller.found:
                uses.setdefault((node, caller.found.name), []).append(sheet)
    for (node, name), sheets in uses.items():
        found = sheets[0].graph.quantities.callers[node].found
        assert found
        about = " ".join((inspect.getdoc(found.item.__wrapped__) or "").split("\n\n")[0].split())
        rows = list(_ports(node, found.item, sheets, clean))
        ports = table("", "input or option|from|value, at the means|unit|tested range|", rows)
        marks = ["doubtful" * bool(row[-1]) for row in rows]
        yield ModelEntry(node, name, about, found.item.source, ports._replace(marks=marks))


def _ports(
    node: str, model: Any, sheets: Sequence[ResultColumns], clean: Clean
) -> Iterator[Sequence[str]]:
    values: dict[str, list[Any]] = {}
    origins: dict[str, dict[str, None]] = {}
    units = dict(model.units)
    for sheet in sheets:
        nodes, terms = sheet.graph.wiring.nodes, sheet.graph.quantities.terms
        call = nodes[node].what
        assert isinstance(call, Call)
        for key, source in call.inputs.items():
            wanted = call.input_units[key]
            values.setdefault(key, []).append(converted(Tape(), terms[source], wanted).at_mean)
            is_own = source == f"{node}.{key}" and isinstance(nodes[source].what, Constant)
            origins.setdefault(key, {})["its own" if is_own else source] = None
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
            least, most = span(given)
            text = span_text(least, most)
            outside = least < low - _SLACK * abs(low) or most > high + _SLACK * abs(high)
        else:
            text = fitted("; ".join(dict.fromkeys(cell(v, clean) for v in given)), _LONGEST_VALUE)
        fields = (
            f"{path.rpartition('.')[2]}: {unit}"
            for path, unit in units.items()
            if path.startswith(f"{key}.") and f"{path.rpartition('.')[2]} = " in text
        )
        unit = ", ".join(filter(None, [units.get(key), *fields]))
        tested = span_text(low, high) if key in model.valid else ""
        if any(each is not None for each in given):
            yield key, ", ".join(origins[key]), text, unit, tested, "outside" * outside
