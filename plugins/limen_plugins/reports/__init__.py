"""Results as people read them: a terminal table, CSV, an HTML report and plots."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import limen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each function imports its own modules, so that a run pays only for what it shows.


@limen.report
def table(
    results: limen.Results,
    *,
    width: int = 100,
    colour: bool = False,
    warnings: bool = True,
    spell: Callable[[str], str] = str,
) -> str:
    """The verdict and the tables, for a terminal.

    `spell` rewrites the letters that the terminal lacks, before the columns are measured.
    """
    from limen_plugins.reports.terminal import Screen, show

    return show(results, Screen(width, colour, spell), warnings)


@limen.report(suffix=".csv")
def csv(results: limen.Results) -> str:
    """A row for each result, for a spreadsheet."""
    from limen_plugins.reports.records import csv_text

    return csv_text(results)


@limen.report(suffix=".html")
def html(results: limen.Results) -> str:
    """One page, from which a checker can repeat the calculation."""
    from limen_plugins.reports.page.document import page

    return page(results)


@limen.hookimpl
def limen_reports() -> list[Any]:
    return [table, csv, html]


# The host calls the rest by name, for `Results`, `limen graph` and `limen show`.


def to_records(results: limen.Results) -> list[dict[str, Any]]:
    from limen_plugins.reports.records import flat_rows

    return flat_rows(results)


def notebook_table(results: limen.Results) -> str:
    from limen_plugins.reports.page.document import notebook_table

    return notebook_table(results)


def plot(results: limen.Results, ax: Axes | None) -> Axes:
    from limen_plugins.reports.plots import analyses, overview, series

    sections = [name for name in analyses.PLOTS if results.analyses.get(name)]
    if not (results or sections):
        raise limen.StudyError("plot: the study has no limit state, and no analysis with a plot")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    if results:
        quantity, along = series.sought(results), series.abscissa(results)
        overview.draw_overview(ax, list(results), results.units, quantity, along)
    else:
        analyses.PLOTS[sections[0]](results)[0].draw(ax)
    return ax


def wiring_lines(compiled: limen.Compiled, mermaid: bool) -> list[str]:
    from limen_plugins.reports.wiring import outline

    return list((outline.mermaid if mermaid else outline.tree)(compiled))


def item_text(item: Any, name: str, kind: str) -> str:
    from limen_plugins.reports.item_details import sections

    return "".join(f"\n\n{each}" for each in sections(item, name, kind) if each)
