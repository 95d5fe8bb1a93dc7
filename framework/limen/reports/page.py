"""The report as one page of HTML, and the table that a notebook shows."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import resources
from typing import Any, NamedTuple

from limen.reports import diagram, figures, findings, inputs, layering, sources, summary, tables
from limen.reports.outline import boxes
from limen.reports.ranking import governing
from limen.reports.text import path_remover, printable
from limen.run.answers import Answers, fits_of, session_of
from limen.run.result import Result, place_of

_MOST_CLOSE_UPS = 4
_PAGE_ROWS, _NOTEBOOK_ROWS = 200, 50


class CloseUp(NamedTuple):
    title: str
    headline: str
    status: str
    figures: list[figures.Figure]
    table: tables.Table


def page(answers: Answers) -> str:
    clean = path_remover(session_of(answers).spec)
    found = findings.findings(answers, _PAGE_ROWS)
    worst = governing(answers)
    example = next((each for each in worst if place_of(each)[0].has_means), worst[0])
    sheet, row = place_of(example)
    every = boxes(sheet.graph, row)
    picture = layering.picture(diagram.cards(every))
    drawn = sum(each.card.names for each in picture.cards)
    close = list(answers) if len(answers) <= _MOST_CLOSE_UPS else worst[:_MOST_CLOSE_UPS]
    return _rendered(
        "page.html",
        answers,
        found,
        overviews=list(figures.overviews(answers)),
        close_ups=list(_close_ups(answers, close)),
        has_all=len(close) == len(answers),
        state_count=len(worst),
        factors=findings.factors(answers, found.shown),
        example=summary.label(example, answers.units) * (session_of(answers).plan.count > 1),
        is_unsolved=not sheet.has_means,
        inputs=[
            *inputs.quantities(answers, example, every, clean),
            *inputs.variations(answers, clean),
        ],
        picture=picture,
        undrawn=sum(box.kind not in ("constant", "output") for box in every.values()) - drawn,
        card_width=layering.CARD_WIDTH,
        line_height=layering.LINE_HEIGHT,
        models=list(sources.models(answers, clean)),
        fits=[
            (name, figures.of_fit(name, fit, unit), findings.fit_table(fit.record(), unit), fit)
            for name, (fit, unit) in fits_of(answers).items()
        ],
        model_fits=list(figures.of_model_fits(answers)),
        run=tables.table("", "item|value", ((k, clean(v)) for k, v in _run(answers))),
    )


def notebook_table(answers: Answers) -> str:
    return _rendered("notebook.html", answers, findings.findings(answers, _NOTEBOOK_ROWS))


def _close_ups(answers: Answers, results: list[Result]) -> Iterator[CloseUp]:
    for number, each in enumerate(results):
        yield CloseUp(
            summary.label(each, answers.units),
            findings.headline(each, answers.units),
            each.status,
            list(figures.of_result(answers, each, number)),
            findings.design_point(each, answers.units),
        )


def _run(answers: Answers) -> Iterator[tuple[str, str]]:
    analysis = session_of(answers).analysis
    assert analysis.method
    yield "method", analysis.method.name
    if source := analysis.method.item.source:
        yield "its source", source
    options = {**analysis.method.item.options, **analysis.options}
    if stated := [f"{k} = {inputs.written(v)}" for k, v in options.items() if v is not None]:
        yield "its options", ", ".join(stated)
    yield "seed", str(answers.seed)
    yield "calls of g", f"{sum(each.calls for each in answers):,}"
    yield "versions", ", ".join(f"{k} {v or '(unknown)'}" for k, v in answers.versions.items())


def _rendered(name: str, answers: Answers, found: findings.Findings, **context: Any) -> str:
    import jinja2

    folder = resources.files("limen.reports") / "templates"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda each: (folder / each).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["clean"] = path_remover(session_of(answers).spec)
    template = environment.get_template(name)
    verdict = findings.verdict(answers)
    return printable(template.render(answers=answers, found=found, verdict=verdict, **context))
