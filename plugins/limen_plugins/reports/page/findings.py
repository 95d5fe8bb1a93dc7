"""What a run found, as tables and sentences."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import limen
from limen_plugins.reports import columns, summary
from limen_plugins.reports.formatting import (
    beta_text,
    figure,
    period_text,
    pf_text,
    quantity_text,
    span_text,
    unit_text,
    with_units,
)
from limen_plugins.reports.nodes import own_name
from limen_plugins.reports.page.tables import Table, from_columns, table
from limen_plugins.reports.ranking import governing, misses_target, most_pressing

_MOST_MESSAGES = 100
_MOST_VARIABLES = 20


class Verdict(NamedTuple):
    tone: str
    text: str
    lines: list[str]


class Message(NamedTuple):
    text: str
    scope: str


class Findings(NamedTuple):
    shown: list[limen.Result]
    table: Table
    warnings: list[Message]
    """Numbered from 1, as in the table."""
    notes: list[Message]
    method_notes: list[Message]
    unlisted: int


def verdict(results: limen.Results) -> Verdict:
    statuses = {each.status for each in results}
    statuses |= {each["status"] for each in results.analysis_status.values()}
    judged = any(each.meets_target or (each.annual or {}).get("meets_target") for each in results)
    tone = "doubt" if "doubtful" in statuses else "good" if judged else "plain"
    if "failed" in statuses or any(map(misses_target, results)):
        tone = "bad"
    lines = [*summary.calibration_lines(results), *summary.crossing_lines(results)]
    text = " ".join(summary.verdict(results))
    if (
        results
        and "lowest β" not in text
        and (len(results) == 1 or not summary.solved_name(results))
    ):
        worst = governing(results)[0]
        lines.insert(0, f"{summary.label(worst, results.units)}: {headline(worst, results)}")
    if results.compiled:
        graph = results.compiled.graph
        known = [own_name(n, node) for n, node in graph.nodes.items() if node["kind"] == "evidence"]
        known += [f"{age} survived" for age in [graph.graph["time"].get("survived")] if age]
        if known:
            lines.insert(0, f"The results are conditional on what is known: {', '.join(known)}.")
    return Verdict(tone, text, lines)


def headline(result: limen.Result, results: limen.Results) -> str:
    if result.status == "failed":
        return "the analysis failed, and gave no number."
    parts = []
    if name := summary.solved_name(results):
        digits = summary.solved_digits(result)
        parts = [f"{name} = {quantity_text(result.solved[name], results.units.get(name), digits)}"]
    if result.beta is not None and (result.pf or result.status == "ok"):
        over = f" over {period_text(result.reference_period)}" * bool(result.reference_period)
        prior = "" if result.prior_beta is None else beta_text(result.prior_beta)
        parts.append(f"β = {beta_text(result.beta)}{over}")
        parts[-1] += f" ({prior} before the evidence)" * bool(prior)
    pf = pf_text(result.pf, result.pf_interval)
    parts.append(f"pf {pf}" if pf.startswith("<") else f"pf = {pf}")
    return ", ".join(parts) + "." + " This result is doubtful." * (result.status == "doubtful")


def findings(results: limen.Results, most: int) -> Findings:
    shown = most_pressing(results, most)
    warnings = _messages(results, shown, lambda result: result.warnings)
    notes = _messages(results, shown, functools.partial(_notes, of_method=False))
    method_notes = _messages(results, shown, functools.partial(_notes, of_method=True))
    numbers = {each.text: n for n, each in enumerate(warnings[:_MOST_MESSAGES], 1)}

    def cited(result: limen.Result) -> str:
        found = sorted(
            {numbers.get(with_units(text), _MOST_MESSAGES + 1) for text in result.warnings}
        )
        return " ".join(f"[{'…' if n > _MOST_MESSAGES else n}]" for n in found)

    marks = [r.status if r.status != "ok" else "missed" * misses_target(r) for r in shown]
    remark = (
        f"These are the {most} of {len(results):,} results that most need attention: those that "
        "failed, those in doubt, and those with the least margin. The CSV and the JSON have all."
    ) * (len(results) > most)
    return Findings(
        shown,
        from_columns(
            "", columns.result_columns(results, shown, [*map(cited, shown)]), marks, remark
        ),
        warnings[:_MOST_MESSAGES],
        notes[:_MOST_MESSAGES],
        method_notes[:_MOST_MESSAGES],
        sum(len(each[_MOST_MESSAGES:]) for each in (warnings, notes, method_notes)),
    )


def _notes(result: limen.Result, of_method: bool) -> list[str]:
    return [each for each in result.notes if summary.is_of_method(each, result) == of_method]


def _messages(
    results: limen.Results,
    shown: Sequence[limen.Result],
    texts_of: Callable[[limen.Result], list[str]],
) -> list[Message]:
    """Each text once, with the results that it concerns. Reasons for doubt are never cut first."""
    concerned: dict[str, list[limen.Result]] = {}
    for result in results:
        for text in dict.fromkeys(texts_of(result)):
            concerned.setdefault(text, []).append(result)
    ranked = sorted(shown, key=lambda each: each.status == "ok")
    order = dict.fromkeys([*(text for each in ranked for text in texts_of(each)), *concerned])

    def scope(some: list[limen.Result]) -> str:
        if len(some) == len(results):
            return "all results" * (len(results) > 1)
        more = f", and {len(some) - 1:,} more" * (len(some) > 1)
        return summary.label(some[0], results.units) + more

    return [Message(with_units(text), scope(concerned[text])) for text in order]


def factors(results: limen.Results, shown: Sequence[limen.Result]) -> Table:
    remark = (
        "A load's factor is its design value over its characteristic value; a resistance's is "
        "the inverse. The design values are those of the design point."
    )
    marks = [r.status * (r.status != "ok") for r in shown for _ in r.partial_factors]
    return from_columns("", columns.factor_columns(shown, results.units), marks, remark)


def design_point(result: limen.Result, units: Mapping[str, str]) -> Table:
    point, slopes, means = result.design_point, result.sensitivity, result.at_mean
    if result.compiled:  # `at_mean` holds the median where a distribution has no mean
        means = {name: node.get("mean") for name, node in result.compiled.graph.nodes.items()}
    ranked = sorted(result.direction.items(), key=lambda item: -abs(item[1]))
    rows = [
        (
            *(
                name,
                unit_text(units.get(name, "")),
                figure(means.get(name)),
                figure(point.get(name)),
            ),
            *(f"{sign:+.3f}", f"{sign**2:.1%}"),
            *(figure(slopes.get(name, {}).get(by), 3) for by in ("mean", "std")),
        )
        for name, sign in ranked[:_MOST_VARIABLES]
    ]
    remarks = []
    if len(ranked) > len(rows):
        remarks.append(f"These are the {len(rows)} of {len(ranked)} variables that matter most.")
    if len(points := result.design_points) > 1:
        distances = span_text([each["distance"] for each in points], 3)
        remarks.append(
            f"This is the first of {len(points)} design points. "
            f"Their distance in standard normal space is {distances}."
        )
    headings = "variable|unit|>mean|>design point|>direction|>importance|>∂β/∂mean|>∂β/∂std"
    return table("", headings, rows, " ".join(remarks))


def fit_table(record: Mapping[str, Any], unit: str) -> Table:
    def rows() -> Iterator[tuple[str, Any]]:
        yield "distribution", record["dist"]
        yield "unit of the data", unit_text(unit) or None
        yield from record["parameters"].items()
        yield "sample size", record["sample_size"]
        yield "censored", record["censored"] or None
        yield from ((f"predictive {k}", v) for k, v in (record["predictive"] or {}).items())
        goodness = record["goodness_of_fit"]
        yield "log likelihood", goodness["log_likelihood"]
        yield "Anderson–Darling", goodness["anderson_darling"]
        yield "its 5% limit", goodness["anderson_darling_limit"]
        yield "Kolmogorov–Smirnov", goodness["kolmogorov_smirnov"]

    return table("", "fit|>value", ((k, figure(v)) for k, v in rows() if v is not None))
