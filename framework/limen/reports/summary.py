"""Results in words and short figures, the same in every view. All of it is plain text."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from limen.run.answers import Answers, session_of
from limen.run.result import CLOSE_VERDICT, Result, as_json, place_of

_LEAST_SHARE = 0.1  # of importance, for a second variable to be named
_CHOSEN = 2


class Column(NamedTuple):
    heading: str
    cells: list[str]
    is_numeric: bool = False


def figure(value: Any, digits: int = 5) -> str:
    if value is None or isinstance(value, str):
        return "–" if value is None else value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return json.dumps(as_json(value), ensure_ascii=False)
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}"


def beta_text(beta: float | None) -> str:
    if beta is None or math.isinf(beta):
        return "–" if beta is None else "∞" if beta > 0 else "-∞"
    return f"{beta:.2f}"


def pf_text(pf: float | None, interval: Sequence[float] | None = None) -> str:
    """A sample in which nothing failed gives a bound, never 0."""
    if not pf and interval and interval[1] > 0:
        return (
            f"< {interval[1]:.2e}" if not interval[0] else f"{interval[0]:.1e} to {interval[1]:.1e}"
        )
    if pf is None:
        return "–"
    return f"{pf:#.3g}" if pf >= 0.01 else f"{pf:.2e}" if pf else "0"


def target_text(target: float | None, met: bool | None) -> str:
    if target is None:
        return "–"
    return f"{target:g} { {True: 'met', False: 'NOT MET', None: 'unknown'}[met] }".strip()


def leading(result: Result) -> str:
    """What matters most."""
    ranked = sorted(result.importance.items(), key=lambda item: -item[1])[:_CHOSEN]
    kept = [each for place, each in enumerate(ranked) if not place or each[1] >= _LEAST_SHARE]
    return ", ".join(f"{name} {share:.0%}" for name, share in kept) or "–"


def with_its_unit(name: str, units: Mapping[str, str]) -> str:
    return f"{name} [{units[name]}]" if name in units else name


def label(result: Result, units: Mapping[str, str]) -> str:
    """Which result this is."""
    swept = (f"{k} = {figure(v)} {units.get(k, '')}".strip() for k, v in result.sweep.items())
    return ", ".join(filter(None, [result.limit_state, result.case, *swept]))


def columns(results: Sequence[Result], units: Mapping[str, str]) -> list[Column]:
    """The table of results, with only the columns that say something."""
    found = []

    def add(heading: str, cell: Callable[[Result], str], is_numeric: bool = False) -> None:
        cells = [cell(each) for each in results]
        if heading in ("β", "pf") or any(each != "–" for each in cells):
            found.append(Column(heading, cells, is_numeric))

    def keyed(field: str, key: str) -> Callable[[Result], str]:
        return lambda result: figure(getattr(result, field).get(key))

    def annual(cell: Callable[[dict[str, Any]], str]) -> Callable[[Result], str]:
        return lambda result: cell(result.annual) if result.annual else "–"

    add("case", lambda r: figure(r.case))
    for key in results[0].sweep:
        add(with_its_unit(key, units), keyed("sweep", key), True)
    add("limit state", lambda r: r.limit_state)
    for key in results[0].solved:
        add(f"solved {with_its_unit(key, units)}", keyed("solved", key), True)
    add("prior β", lambda r: beta_text(r.prior_beta), True)
    add("β", lambda r: beta_text(None if r.pf == 0 and r.status != "ok" else r.beta), True)
    add("over", lambda r: figure(r.reference_period), True)
    add("pf", lambda r: pf_text(r.pf, r.pf_interval), True)
    add("95% interval", _interval)
    add("target", lambda r: target_text(r.target_beta, r.meets_target))
    add("annual β", annual(lambda a: beta_text(a["beta"])), True)
    add("annual pf", annual(lambda a: pf_text(a["pf"], a["pf_interval"])), True)
    add("annual target", annual(lambda a: target_text(a["target_beta"], a["meets_target"])))
    add("matters most", leading)
    add("status", lambda r: r.status)
    return found


def _interval(result: Result) -> str:
    if not (result.pf and result.pf_interval):
        return "–"
    return " to ".join(map(pf_text, result.pf_interval))


def verdict(answers: Answers) -> str:
    """One or two sentences on the whole study."""
    count, statuses = len(answers), Counter(str(each.status) for each in answers)
    sentences = [
        f"{statuses[status]} of {count} results {what}."
        for status, what in (("failed", "failed to compute"), ("doubtful", "may be wrong"))
        if statuses[status]
    ]
    judged = {
        "target": [r.meets_target for r in answers if r.target_beta is not None],
        "annual target": [
            r.annual["meets_target"] for r in answers if r.annual and r.annual["target_beta"]
        ],
    }
    for name, met in judged.items():
        if False in met:
            sentences.append(f"The {name} is NOT MET in {met.count(False)} of {len(met)} results.")
        elif None in met:
            sentences.append(f"Whether the {name} is met is unknown in {met.count(None)} of them.")
        elif met:
            sentences.append(f"The {name} is met{f' in all {len(met)} results' * (len(met) > 1)}.")
    known = [each for each in answers if each.beta is not None and each.status == "ok"]
    if len(known) > 1 and len({beta_text(each.beta) for each in known}) > 1:
        worst = min(known, key=lambda each: each.beta or 0)
        period = f" over {worst.reference_period}" if worst.reference_period else ""
        among = "" if len(known) == count else " that is ok"
        which = label(worst, answers.units)
        sentences.append(f"The lowest β{among} is {beta_text(worst.beta)}{period} ({which}).")
    if session_of(answers).spec.solve:
        sentences += _solved_lines(answers)
    return " ".join(sentences) or "No target is set."


def _solved_lines(answers: Answers) -> Iterator[str]:
    solve, (name,) = session_of(answers).spec.solve, answers[0].solved
    goal = f"pf = {figure(solve['pf'])}" if "pf" in solve else f"β = {figure(solve['beta'])}"
    sound = [each for each in answers if each.status == "ok" and each.solved[name] is not None]
    sound.sort(key=lambda each: each.solved[name] or 0)
    ends = {
        f"{figure(each.solved[name])} {answers.units.get(name, '')}".strip(): each
        for each in sound[-1:] + sound[:1]
    }
    texts = [f"{value} ({label(each, answers.units)})" for value, each in ends.items()]
    if texts:
        among = ", where the result is ok" * (len(sound) < len(answers))
        span = f"from {texts[1]} to {texts[0]}" if texts[1:] else next(iter(ends))
        yield f"Solved for {goal}{among}: {name} is {span}."


def calibration_lines(answers: Answers) -> Iterator[str]:
    if not (summary := answers.calibration):
        return
    factors = (
        f"{name} = {figure(value)} {answers.units.get(name, '')}".strip()
        for name, value in summary["factors"].items()
    )
    yield f"Calibrated to β = {summary['beta']:g}: {', '.join(factors)}."
    for when in ("before", "after"):
        if spread := summary[when]:
            yield (
                f"{when.capitalize()}: β from {spread['min']:.2f} to {spread['max']:.2f}, "
                f"mean {spread['mean']:.2f}, rms miss {spread['rms']:.3f}."
            )


def crossing_lines(answers: Answers) -> Iterator[str]:
    """The year in which each history in time loses its target."""
    lines = (
        f"{', '.join(filter(None, [each.limit_state, each.case]))}: {note}."
        for each in answers
        if each.crossing
        for note in each.notes
        if note.startswith(("the cumulative β", "the annual β"))
    )
    yield from dict.fromkeys(lines)


def note_lines(answers: Answers) -> list[str]:
    """What the models have to say, and where a verdict is close."""
    lines: dict[str, None] = {}
    for result in answers:
        sheet, row = place_of(result)
        lines |= dict.fromkeys(sheet.said(row, notes=True))
        if CLOSE_VERDICT in result.notes:
            lines[f"{label(result, answers.units)}: {CLOSE_VERDICT}"] = None
    return list(lines)


def factor_columns(results: Sequence[Result], units: Mapping[str, str]) -> list[Column]:
    """Design values and partial factors; empty where no variable has a characteristic value."""
    rows = [
        [
            label(result, units),
            with_its_unit(name, units),
            each["role"],
            *(figure(each[key], 4) for key in ("characteristic", "design", "factor")),
        ]
        for result in results
        for name, each in result.partial_factors.items()
    ]
    headings = ("result", "variable", "role", "characteristic", "design value", "partial factor")
    return [Column(h, [row[n] for row in rows], n > 2) for n, h in enumerate(headings) if rows]
