"""What a run found, as tables and sentences."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from limen.reports import summary
from limen.reports.ranking import governing, misses_target, most_pressing
from limen.reports.summary import beta_text, figure, pf_text
from limen.reports.tables import Table, from_columns, table
from limen.run.answers import Answers, session_of
from limen.run.result import Result, as_json, place_of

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
    shown: list[Result]
    table: Table
    warnings: list[Message]
    """Numbered from 1, as in the table."""
    notes: list[Message]
    unlisted: int


def verdict(answers: Answers) -> Verdict:
    statuses = {each.status for each in answers}
    judged = any(each.meets_target or (each.annual or {}).get("meets_target") for each in answers)
    tone = "doubt" if "doubtful" in statuses else "good" if judged else "plain"
    if "failed" in statuses or any(map(misses_target, answers)):
        tone = "bad"
    lines = [*summary.calibration_lines(answers), *summary.crossing_lines(answers)]
    text = summary.verdict(answers)
    if "lowest β" not in text and (len(answers) == 1 or not session_of(answers).spec.solve):
        worst = governing(answers)[0]
        lines.insert(0, f"{summary.label(worst, answers.units)}: {headline(worst, answers.units)}")
    spec = session_of(answers).spec
    known = [*map(str, spec.evidence), *(f"{v} survived" for v in [spec.time.get("survived")] if v)]
    if known:
        lines.insert(0, f"Every result is conditional on what is known: {', '.join(known)}.")
    return Verdict(tone, text, lines)


def headline(result: Result, units: Mapping[str, str]) -> str:
    if result.status == "failed":
        return "the analysis failed, and gave no number."
    parts = [f"{k} = {figure(v)} {units.get(k, '')}".strip() for k, v in result.solved.items()]
    if result.beta is not None and (result.pf or result.status == "ok"):
        over = f" over {result.reference_period}" if result.reference_period else ""
        prior = "" if result.prior_beta is None else beta_text(result.prior_beta)
        parts.append(f"β = {beta_text(result.beta)}{over}")
        parts[-1] += f" ({prior} before the evidence)" * bool(prior)
    pf = pf_text(result.pf, result.pf_interval)
    parts.append(f"pf {pf}" if pf.startswith("<") else f"pf = {pf}")
    return ", ".join(parts) + "." + " This result is doubtful." * (result.status == "doubtful")


def findings(answers: Answers, most: int) -> Findings:
    shown = most_pressing(answers, most)
    warnings, notes = (_messages(answers, shown, field) for field in ("warnings", "notes"))
    numbers = {each.text: n for n, each in enumerate(warnings[:_MOST_MESSAGES], 1)}
    *columns, status = summary.columns(shown, answers.units)

    def cited(result: Result) -> str:
        found = sorted({numbers.get(text, _MOST_MESSAGES + 1) for text in result.warnings})
        return " ".join([result.status, *(f"[{'…' if n > _MOST_MESSAGES else n}]" for n in found)])

    marks = [r.status if r.status != "ok" else "missed" * misses_target(r) for r in shown]
    remark = (
        f"These are the {most} of {len(answers):,} results that most need attention: those that "
        "failed, those in doubt, and those with the least margin. The CSV and the JSON have all."
    ) * (len(answers) > most)
    return Findings(
        shown,
        from_columns("", [*columns, status._replace(cells=list(map(cited, shown)))], marks, remark),
        warnings[:_MOST_MESSAGES],
        notes[:_MOST_MESSAGES],
        sum(len(each[_MOST_MESSAGES:]) for each in (warnings, notes)),
    )


def _messages(answers: Answers, shown: Sequence[Result], field: str) -> list[Message]:
    """Each text once, with the results that it concerns. Reasons for doubt are never cut first."""
    concerned: dict[str, list[Result]] = {}
    for result in answers:
        for text in dict.fromkeys(getattr(result, field)):
            concerned.setdefault(text, []).append(result)
    ranked = sorted(shown, key=lambda each: each.status == "ok")
    order = dict.fromkeys([*(text for each in ranked for text in getattr(each, field)), *concerned])

    def scope(results: list[Result]) -> str:
        if len(results) == len(answers):
            return "all results" * (len(answers) > 1)
        more = f", and {len(results) - 1:,} more" * (len(results) > 1)
        return summary.label(results[0], answers.units) + more

    return [Message(text, scope(concerned[text])) for text in order]


def factors(answers: Answers, shown: Sequence[Result]) -> Table:
    remark = (
        "A load's factor is its design value over its characteristic value; a resistance's is "
        "the inverse. The design values are those of the design point."
    )
    marks = [r.status * (r.status != "ok") for r in shown for _ in r.partial_factors]
    columns = summary.factor_columns(shown, answers.units)
    if any(marks):
        columns.append(summary.Column("status", [each or "ok" for each in marks]))
    return from_columns("", columns, marks, remark)


def design_point(result: Result, units: Mapping[str, str]) -> Table:
    (sheet, row), point, slopes = place_of(result), result.design_point, result.sensitivity
    # Not `at_mean`, which holds the median where a law has no mean.
    means = {name: float(law.take(row).mean) for name, law in sheet.law.marginals.items()}
    ranked = sorted(result.direction.items(), key=lambda item: -abs(item[1]))
    rows = [
        (
            *(name, units.get(name, ""), figure(means.get(name)), figure(point.get(name))),
            *(f"{sign:+.3f}", f"{sign**2:.1%}"),
            *(_slope(slopes.get(name, {}).get(by)) for by in ("mean", "std")),
        )
        for name, sign in ranked[:_MOST_VARIABLES]
    ]
    remarks = []
    if len(ranked) > len(rows):
        remarks.append(f"These are the {len(rows)} of {len(ranked)} variables that matter most.")
    if len(points := result.design_points) > 1:
        distances = ", ".join(figure(each["distance"], 3) for each in points[:10])
        remarks.append(f"This is the first of {len(points)} design points, at {distances}.")
    headings = "variable|unit|>mean|>design point|>direction|>importance|>∂β/∂mean|>∂β/∂std"
    return table("", headings, rows, " ".join(remarks))


def _slope(value: float | None) -> str:
    return figure(0 if value == 0 else value, 3)  # never "-0"


def fit_table(record: Mapping[str, Any], unit: str) -> Table:
    def rows() -> Iterator[tuple[str, Any]]:
        yield "distribution", record["dist"]
        yield "unit of the data", unit or None
        yield from record["parameters"].items()
        yield "sample size", record["sample_size"]
        yield "censored", record["censored"] or None
        yield from ((f"predictive {k}", v) for k, v in (record["predictive"] or {}).items())
        goodness = record["goodness_of_fit"]
        yield "log likelihood", goodness["log_likelihood"]
        yield "Anderson–Darling", goodness["anderson_darling"]
        yield "its 5% limit", goodness["anderson_darling_limit"]
        yield "Kolmogorov–Smirnov", goodness["kolmogorov_smirnov"]

    return table("", "fit|>value", ((k, figure(as_json(v))) for k, v in rows() if v is not None))
