"""The tables that the terminal and the page share, as columns of plain text."""

import decimal
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import limen
from limen_plugins.reports.formatting import (
    INPUT_DIGITS,
    beta_text,
    figure,
    heading,
    is_number,
    period_text,
    pf_text,
)
from limen_plugins.reports.summary import label, solved_digits, solved_name
from limen_plugins.reports.text import width_of

_LEAST_SHARE = 0.1  # of importance, for a second variable to be named
_MOST_CASES_SEARCHED = 12  # for reported quantities; each case has a graph of its own
_FEWEST_COLUMNS = 3  # beside the keys, so that a verdict stays with its β
_VERDICTS = {True: "met", False: "NOT MET", None: "unknown"}


class Column(NamedTuple):
    heading: str
    cells: list[str]
    is_numeric: bool = False
    is_key: bool = False
    """Whether it says which row this is."""


def least_width(column: Column) -> int:
    """In letters. A heading may take several lines."""
    return max(map(width_of, {*column.heading.split(), *column.cells, "–"}))


def grouped(columns: Sequence[Column], fits: Callable[[list[Column]], bool]) -> list[list[Column]]:
    """Columns that find no room go to a further table, which repeats the keys."""
    keys = [each for each in columns if each.is_key]
    groups = [list(keys)]
    for column in (each for each in columns if not each.is_key):
        if len(groups[-1]) >= len(keys) + _FEWEST_COLUMNS and not fits([*groups[-1], column]):
            groups.append(list(keys))
        groups[-1].append(column)
    return groups


def result_columns(
    results: limen.Results, shown: Sequence[limen.Result], cited: Sequence[str]
) -> list[Column]:
    """The table of results, without empty columns. `cited` refers each row to its warnings."""
    units = results.units
    found = _point_columns([(each.case, each.sweep) for each in shown], units)
    found.append(Column("limit state", [each.limit_state for each in shown], is_key=True))

    def add(title: str, cell: Callable[[limen.Result], str], is_numeric: bool = True) -> None:
        cells = [cell(each) for each in shown]
        if title in ("β", "pf") or {*cells} - {"–", ""}:
            found.append(Column(title, cells, is_numeric))

    def annual(cell: Callable[[dict[str, Any]], str]) -> Callable[[limen.Result], str]:
        return lambda result: cell(result.annual) if result.annual else "–"

    def beta(result: limen.Result) -> str:
        is_unknown = result.pf == 0 and result.status != "ok"
        return _beta(None if is_unknown else result.beta, result.target_beta, result.meets_target)

    add("verdict", lambda r: _verdict(r.target_beta, r.meets_target), False)
    statuses = [each.status * (each.status != "ok") for each in shown]
    remarks = [f"{status} {marks}".strip() for status, marks in zip(statuses, cited, strict=True)]
    found += [Column("status" if any(statuses) else "warnings", remarks)] * any(remarks)
    if name := solved_name(results):
        title = f"solved {heading(name, units.get(name))}"
        add(title, lambda r: figure(r.solved[name], solved_digits(r)))
    add("β", beta)
    add("target", lambda r: figure(r.target_beta))
    add("pf", lambda r: pf_text(r.pf, r.pf_interval))
    add("over", lambda r: period_text(r.reference_period, min(4, solved_digits(r))))
    add("prior β", lambda r: beta_text(r.prior_beta))
    add("annual verdict", annual(lambda a: _verdict(a["target_beta"], a["meets_target"])), False)
    add("annual β", annual(lambda a: _beta(a["beta"], a["target_beta"], a["meets_target"])))
    add("annual target", annual(lambda a: figure(a["target_beta"])))
    add("annual pf", annual(lambda a: pf_text(a["pf"], a["pf_interval"])))
    of_pf = " of pf" * any(each.annual for each in shown)
    add(f"95% interval{of_pf}", lambda r: _ends(r.pf_interval if r.pf else None), False)
    add("proved bounds", lambda r: _ends(r.pf_bounds and _outward(*r.pf_bounds)), False)
    add("matters most", _leading, False)
    return found


def _point_columns(
    points: Sequence[tuple[str | None, Mapping[str, Any]]], units: Mapping[str, str]
) -> list[Column]:
    cases = [figure(case) for case, _ in points]
    return [Column("case", cases, is_key=True)] * any(case for case, _ in points) + [
        Column(heading(key, units.get(key)), [figure(at.get(key)) for _, at in points], True, True)
        for key in (points[0][1] if points else ())
    ]


def _verdict(target: float | None, met: bool | None) -> str:
    return "–" if target is None else _VERDICTS[met]


def _ends(interval: Sequence[float] | None) -> str:
    return " to ".join(map(pf_text, interval)) if interval else "–"


def _outward(low: float, high: float) -> list[float]:
    """Rounded to the digits that are shown, so that bounds stay bounds."""
    ends = ((low, decimal.ROUND_FLOOR), (high, decimal.ROUND_CEILING))
    return [float(decimal.Context(3, way).create_decimal(repr(end))) for end, way in ends]


def _beta(beta: float | None, target: float | None, met: bool | None) -> str:
    """With more digits where two decimals would seem to meet a target that is missed."""
    if met is False and beta is not None and target is not None and round(beta, 2) >= target:
        return f"{math.floor(beta * 1e4) / 1e4:.4f}"
    return beta_text(beta)


def _leading(result: limen.Result) -> str:
    ranked = sorted(result.importance.items(), key=lambda item: -item[1])
    kept = [*ranked[:1], *(each for each in ranked[1:2] if each[1] >= _LEAST_SHARE)]
    return ", ".join(f"{name} {share:.0%}" for name, share in kept) or "–"


def factor_columns(shown: Sequence[limen.Result], units: Mapping[str, str]) -> list[Column]:
    """Design values and partial factors; empty where no variable has a characteristic value."""
    rows = [(result, *item) for result in shown for item in result.partial_factors.items()]
    numbers = {"characteristic": "characteristic", "design": "design value"}
    columns = [
        *_point_columns([(result.case, result.sweep) for result, _, _ in rows], units),
        Column("limit state", [result.limit_state for result, _, _ in rows], is_key=True),
        Column("variable", [heading(name, units.get(name)) for _, name, _ in rows], is_key=True),
        Column("role", [each["role"] for *_, each in rows]),
        *(
            Column(title, [figure(each[key], 4) for *_, each in rows], True)
            for key, title in (*numbers.items(), ("factor", "partial factor"))
        ),
    ]
    if any(statuses := [result.status * (result.status != "ok") for result, _, _ in rows]):
        columns.append(Column("status", statuses))
    return columns if rows else []


def reported_columns(results: limen.Results) -> list[Column]:
    """The quantities that no limit state uses, at the means. Stored results cannot tell which."""
    firsts = {each.case: each for each in reversed(results)} if results.study else {}
    graphs = [each.compiled for each in list(firsts.values())[-_MOST_CASES_SEARCHED:]]
    names = dict.fromkeys(name for each in graphs if each for name in _reported(each))
    if not names:
        return []
    solved = solved_name(results)  # then each limit state has values of its own
    points = {label(r, {}) if solved else (r.case, repr(r.sweep)): r for r in results}.values()
    keys = _point_columns([(each.case, each.sweep) for each in points], results.units)
    keys += [Column("limit state", [r.limit_state for r in points], is_key=True)] * bool(solved)
    means = [each.at_mean for each in points]
    values = [
        Column(
            heading(name, results.units.get(name)), [figure(m.get(name), 4) for m in means], True
        )
        for name in names
        if not any(means) or any(name in each for each in means)  # a long vector is in none
    ]
    for key in keys[::-1]:  # one that changes no value would only repeat the rows
        others = [each for each in keys if each is not key]
        rows = list(zip(*(each.cells for each in (*others, *values)), strict=True))
        if len({row[: len(others)] for row in rows}) == len(set(rows)):
            keys = others
    columns = [*keys, *values]
    kept = list(dict.fromkeys(zip(*(each.cells for each in columns), strict=True)))
    return [each._replace(cells=[row[n] for row in kept]) for n, each in enumerate(columns)]


def _reported(compiled: limen.Compiled) -> Iterator[str]:
    """Formulas and models that nothing uses. A model's spare outputs are not among them."""
    graph = compiled.graph
    for name, node in graph.nodes.items():
        if node["kind"] in ("formula", "model") and not graph.out_degree(name):
            whole = node.get("output_of")
            siblings = (n for n, other in graph.nodes.items() if other.get("output_of") == whole)
            if not (whole and any(graph.out_degree(each) for each in siblings)):
                yield name


def analysis_columns(results: limen.Results, name: str) -> list[Column]:
    """An analysis's rows. Each key that any row has is a column."""
    rows, units = results.analyses.get(name, ()), results.units
    columns = _point_columns([(row.get("case"), row.get("sweep") or {}) for row in rows], units)
    for key in dict.fromkeys(key for row in rows for key in row if key not in ("case", "sweep")):
        is_text = any(isinstance(row.get(key), str) for row in rows)
        cells = [_analysis_cell(name, key, row, units) for row in rows]
        is_key = is_text and all(each.is_key for each in columns)
        columns.append(Column(str(key), cells, not is_text, is_key))
    return columns


def _analysis_cell(
    analysis: str, key: str, row: Mapping[str, Any], units: Mapping[str, str]
) -> str:
    value, error = row.get(key), row.get("error")
    if analysis == "sobol" and is_number(value):  # a share of 1, with an error of about 0.005
        return f"{round(value, 3) + 0.0:.3f}"
    if analysis != "outputs" or value is None:
        return str(value) if type(value) is int else figure(value)
    if key == "name":
        return heading(value, units.get(value))
    if key == "statistic" and is_number(value):
        return f"{figure(100 * value, 8)}% fractile"
    if key == "value" and value and error:  # down to the first digit of its error
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1
        return figure(value, min(max(digits, 2), INPUT_DIGITS))
    return figure(value, 2 if key == "error" else 5)
