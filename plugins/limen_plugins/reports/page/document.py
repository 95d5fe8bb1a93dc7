"""The report as one page of HTML, and the table that a notebook shows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any, NamedTuple

import limen
from limen_plugins.reports import columns, summary
from limen_plugins.reports.formatting import with_units, written
from limen_plugins.reports.page import figures, findings, formulas, inputs, models, tables
from limen_plugins.reports.page.digests import digests
from limen_plugins.reports.page.points import Points
from limen_plugins.reports.ranking import governing
from limen_plugins.reports.text import path_remover, printable
from limen_plugins.reports.wiring import cards, layout, outline

_TITLE_BLOCK = ("name", "author", "checker", "revision", "date")
_MOST_CLOSE_UPS = 4
_PAGE_ROWS, _NOTEBOOK_ROWS = 200, 50


class Block(NamedTuple):
    """A result in detail, an analysis, or a fit."""

    title: str
    headline: str
    status: str
    figures: list[figures.Figure]
    table: tables.Table


def page(results: limen.Results) -> str:
    """Stored results have no study, so their page has only what was found."""
    found, clean = findings.findings(results, _PAGE_ROWS), _cleaner(results)
    worst = governing(results)
    close = list(results) if len(results) <= _MOST_CLOSE_UPS else worst[:_MOST_CLOSE_UPS]
    points = Points(results, clean) if results.study else None
    project = results.study.project if results.study else {}
    return _rendered(
        "page.html",
        results,
        found,
        project={key: str(project[key]) for key in _TITLE_BLOCK if key in project},
        overviews=list(figures.overviews(results)),
        reported=tables.from_columns(
            "Reported quantities, at the means", columns.reported_columns(results)
        ),
        analyses=list(_analyses(results)),
        close_ups=list(_close_ups(results, close)),
        has_all=len(close) == len(results),
        state_count=len(worst),
        factors=findings.factors(results, found.shown),
        study=points and _study(points),
        fits=list(_fits(results, points)),
        model_fits=list(figures.of_model_fits(results)),
        run=tables.table("", "item|value", ((k, clean(v)) for k, v in _run(results, points))),
    )


def notebook_table(results: limen.Results) -> str:
    found = findings.findings(results, _NOTEBOOK_ROWS)
    analyses = list(_analyses(results, with_figures=False))
    return _rendered("notebook.html", results, found, analyses=analyses)


def _study(points: Points) -> dict[str, Any]:
    """What the page says of the study itself."""
    boxes = outline.boxes(points.main.compiled)
    picture = layout.picture(shown) if (shown := cards.cards(boxes)) else None
    drawn = sum(each.card.names for each in picture.cards) if picture else 0
    entries = models.entries(points)
    assumed = dict.fromkeys(tuple(row) for each in entries for row in each.assumptions)
    return {
        "example": points.main.label,
        "is_unsolved": points.main.result and not points.main.result.at_mean,
        "assumptions": tables.table("", "model|what is assumed|why", assumed),
        "silent": list(dict.fromkeys(each.name for each in entries if each.has_unstated)),
        "inputs": [*inputs.quantities(points), *inputs.variations(points)],
        "formulas": [each for each in formulas.formula_tables(points) if each.rows],
        "models": entries,
        "model_figures": list(figures.of_models(entries)),
        "picture": picture,
        "undrawn": sum(box.kind not in ("constant", "output") for box in boxes.values()) - drawn,
        "card_width": layout.CARD_WIDTH,
        "line_height": layout.LINE_HEIGHT,
        "digests": tables.table("", "study and data|SHA-256", digests(points)),
    }


def _close_ups(results: limen.Results, chosen: list[limen.Result]) -> Iterator[Block]:
    for number, each in enumerate(chosen):
        yield Block(
            summary.label(each, results.units),
            findings.headline(each, results),
            each.status,
            list(figures.of_result(results, each, number)),
            findings.design_point(each, results.units),
        )


def _analyses(results: limen.Results, with_figures: bool = True) -> Iterator[Block]:
    for name, state in results.analysis_status.items():
        said = [f"Its status is {state['status']}."] * (state["status"] != "ok")
        yield Block(
            state["title"] or name,
            " ".join([*said, *(f"{with_units(each).rstrip('.')}." for each in state["warnings"])]),
            state["status"],
            list(figures.of_analysis(results, name)) if with_figures else [],
            tables.from_columns("", columns.analysis_columns(results, name)),
        )


def _fits(results: limen.Results, points: Points | None) -> Iterator[Block]:
    fits = [node["fit"] for *_, node in points.nodes("random") if node["fit"]] if points else []
    for name, record in results.fits.items():
        fit = next((each for each in fits if each.record() == record), None)
        yield Block(
            name,
            " ".join(f"{each.rstrip('.')}." for each in (fit.warnings if fit else ())),
            "doubtful",
            [figures.of_fit(name, fit)] if fit else [],
            findings.fit_table(record, (fit and fit.unit) or ""),
        )


def _run(results: limen.Results, points: Points | None) -> Iterator[tuple[str, str]]:
    run = points.main.compiled.graph.graph if points else {}
    if results:
        yield "method", results[0].method
        if method := run.get("method"):
            about = {
                "what it does": models.summary_of(method),
                "its source": method.source,
            }
            yield from ((key, text) for key, text in about.items() if text)
        options = run.get("options", {})
        if stated := [f"{key} = {written(v)}" for key, v in options.items() if v is not None]:
            yield "its options", ", ".join(stated)
        yield "calls of g", f"{sum(each.calls for each in results):,}"
    yield "seed", str(results.seed)
    yield "versions", ", ".join(f"{k} {v or '(unknown)'}" for k, v in results.versions.items())


def _cleaner(results: limen.Results) -> Callable[[str], str]:
    if not results.compiled:
        return path_remover([])
    files = results.compiled.graph.graph["files"]
    return path_remover([results.study.folder, *(each.parent for each in files)])


def _rendered(name: str, results: limen.Results, found: findings.Findings, **context: Any) -> str:
    import jinja2

    folder = resources.files("limen_plugins.reports.page") / "templates"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda each: (folder / each).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["clean"] = _cleaner(results)
    template = environment.get_template(name)
    verdict = findings.verdict(results)
    return printable(template.render(results=results, found=found, verdict=verdict, **context))
