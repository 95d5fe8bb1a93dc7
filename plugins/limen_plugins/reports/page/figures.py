"""The figures that fit a study, each with its caption."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import limen
from limen_plugins.reports.formatting import beta_text, heading
from limen_plugins.reports.nodes import node_of, part_of
from limen_plugins.reports.page.models import ModelEntry
from limen_plugins.reports.page.points import Point
from limen_plugins.reports.plots import analyses, diagnostics, model_plots, series
from limen_plugins.reports.plots.failure_region import NoRegion, Region, draw_region, region_of
from limen_plugins.reports.plots.overview import MOST_ROWS, draw_overview
from limen_plugins.reports.plots.style import COLOURS, HALF, WIDE, as_svg
from limen_plugins.reports.summary import solved_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 6
_HEIGHT, _LEGEND_LINE = 2.9, 0.18  # inches

_MOST_MODEL_FITS, _MOST_VECTORS = 12, 2


class Figure(NamedTuple):
    kind: str
    caption: str
    svg: str = ""
    """Empty where the caption says why there is no picture."""
    is_wide: bool = False


def _figure(
    kind: str, caption: str, draw: Callable[[Axes], object], key: object, *size: float
) -> Figure:
    width, height = size or (HALF, _HEIGHT)
    return Figure(kind, caption, as_svg(draw, (width, height), f"{kind} {key!a}"), width > HALF)


def overviews(results: limen.Results) -> Iterator[Figure]:
    if not results:
        return
    along, asked = series.abscissa(results), series.sought(results)
    quantities = {"beta": asked}
    if solved_name(results):
        quantities = {"solved": asked} if len(results) > 1 else {}
        if len({beta_text(each.beta) for each in results if each.status == "ok"}) > 1:
            quantities["beta"] = series.beta_of(results)
    if any(each.annual for each in results):
        quantities["annual"] = series.annual_beta()
    for kind, quantity in quantities.items():
        for state, shown in _panels(results, along):
            yield _overview(kind, results.units, shown, quantity, along, state)
    if (summary := results.calibration) and (summary["before"] or summary["after"]):
        draw = functools.partial(diagnostics.draw_calibration, summary=summary)
        caption = "The spread of β over the results that have a weight in the calibration."
        yield _figure("calibration", caption, draw, "", WIDE, 1.3)


def _panels(results: limen.Results, along: str | None) -> list[tuple[str, Sequence[limen.Result]]]:
    """One plot, or one for each limit state where that saves curves from going unnamed."""
    states = dict.fromkeys(each.limit_state for each in results)
    crowded = along and len(series.curves(results, results.units, along)) > len(COLOURS)
    if not (crowded and 1 < len(states) <= _MOST_PANELS):
        return [("", list(results))]
    return [(state, [each for each in results if each.limit_state == state]) for state in states]


def _overview(
    kind: str,
    units: Mapping[str, str],
    results: Sequence[limen.Result],
    quantity: series.Quantity,
    along: str | None,
    state: str,
) -> Figure:
    def draw(ax: Axes) -> None:
        placing: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
        draw_overview(ax, results, units, quantity, along, **placing)
        if legend := ax.get_legend():  # a long one needs a taller figure
            lines = sum(each.get_text().count("\n") + 1 for each in legend.get_texts())
            ax.figure.figure.set_figheight(max(height, 0.3 + _LEGEND_LINE * lines))

    caption = f"{state}: " * bool(state) + re.sub("^[a-z]", lambda m: m[0].upper(), quantity.label)
    caption += (
        f" against {along}, at the values that were analysed." if along else " for each result."
    )
    if along and any(quantity.read(each).pf_interval for each in results):
        caption += " A bar is the 95% interval of sampling."
    rows = not along and len(results) <= MOST_ROWS
    height = max(1.2, 0.75 + 0.24 * len(results)) if rows else 3.3
    return _figure(kind, caption, draw, state, WIDE, height)


def of_result(results: limen.Results, result: limen.Result, number: int) -> Iterator[Figure]:
    if len(result.importance) > 1:
        draw = functools.partial(diagnostics.draw_importance, result=result)
        height = min(_HEIGHT, 0.8 + 0.2 * len(result.importance))
        caption = "Each variable's share in the uncertainty."
        yield _figure("importance", caption, draw, number, HALF, height)
    if result.compiled and result.at_mean:
        try:
            region = region_of(result)
        except NoRegion as reason:
            yield Figure("region", f"The failure region is not drawn: {reason}.")
        else:
            graph = result.compiled.graph
            known = (
                bool(graph.nodes[node_of(result)]["evidence"]) or "survived" in graph.graph["time"]
            )
            draw = functools.partial(draw_region, region=region, result=result, units=results.units)
            yield _figure("region", _region_caption(region, known), draw, number)
    point, means, shares = result.design_point, result.at_mean, result.importance
    vectors = sorted((n for n in shares if isinstance(point.get(n), list)), key=shares.__getitem__)
    for name in vectors[::-1][:_MOST_VECTORS]:
        label = heading(name, results.units.get(name))
        values: dict[str, Any] = {"mean": means[name], "design": point[name]}
        draw = functools.partial(diagnostics.draw_vector, label=label, **values)
        yield _figure("vector", f"{name} at the design point.", draw, (number, name), HALF, 2.2)
    if len(diagnostics.history_of(result)):
        draw = functools.partial(diagnostics.draw_convergence, result=result)
        yield _figure("convergence", "Convergence of the sampling.", draw, number, HALF, 1.7)


def _region_caption(region: Region, has_evidence: bool) -> str:
    sentences = [f"The failure region over {' and '.join(region.names)}."]
    if region.held:
        sentences.append(f"The other variables are held at {region.held}.")
    if not (region.g <= 0).any():
        sentences.append("No point of this cut fails.")
    if has_evidence:
        sentences.append("The picture leaves the evidence out.")
    return " ".join(sentences)


def of_fit(name: str, fit: limen.Fit) -> Figure:
    record = fit.record()
    caption = f"Probability plot of {name}, as {record['dist']}."
    if record["censored"]:
        caption += f" The {record['censored']} censored values shift the ranks, and are not drawn."
    draw = functools.partial(diagnostics.draw_fit, data=fit.probability_plot(), unit=fit.unit or "")
    return _figure("fit", caption, draw, name)


def of_model_fits(results: limen.Results) -> Iterator[Figure]:
    """The fits that models made themselves, such as an S-N line."""
    notes = (text for each in results for text in each.notes if isinstance(text, limen.Note))
    for note in [each for each in dict.fromkeys(notes) if each.probability_plot][:_MOST_MODEL_FITS]:
        data = [np.asarray(each, dtype=float) for each in note.probability_plot or ()]
        draw = functools.partial(diagnostics.draw_fit, data=data, unit="")
        yield _figure("fit", f"Probability plot. {note.rstrip('.')}.", draw, str(note))


def of_analysis(results: limen.Results, name: str) -> Iterator[Figure]:
    has_plot = name in analyses.PLOTS and results.analyses.get(name)
    drawings = analyses.PLOTS[name](results) if has_plot else []
    for number, each in enumerate(drawings[:_MOST_PANELS]):
        yield _figure(name, each.caption, each.draw, number, HALF, 0.9 + 0.17 * each.rows)
    if len(drawings) > _MOST_PANELS:
        yield Figure(name, f"These are the first {_MOST_PANELS} of {len(drawings)} plots.")


def of_models(entries: Sequence[ModelEntry]) -> Iterator[Figure]:
    """The plots that models declare. Only those of one result and one part may share a figure."""
    groups: dict[tuple[int, str], tuple[Point, list[tuple[str, limen.Plot]]]] = {}
    for each in entries:
        key = id(each.point), part_of(each.node, each.point.compiled)
        groups.setdefault(key, (each.point, []))[1].extend((each.node, p) for p in each.plots)
    for place, (point, plots) in enumerate(groups.values()):
        try:
            for number, chart in enumerate(model_plots.charts(plots, _period_of(point))):
                caption = " ".join([*chart.captions, f"For {point.label}." * bool(point.label)])
                draw = functools.partial(model_plots.draw_chart, chart=chart)
                yield _figure("model", caption, draw, (place, number), WIDE, 3.2)
        except (ValueError, TypeError, AttributeError) as error:
            names = " or ".join(dict(plots))
            yield Figure("model", f"A plot of {names} cannot be drawn: {error}")


def _period_of(point: Point) -> str | None:
    """The result's reference period; or else the one constant in years that it depends on."""
    if point.result and point.result.reference_period:
        return point.result.reference_period
    nodes, units = point.compiled.graph.nodes, point.compiled.units
    times = [n for n in point.behind if nodes[n]["kind"] == "constant" and units.get(n) == "year"]
    return f"{point.at_mean[times[0]]} year" if len(times) == 1 else None
