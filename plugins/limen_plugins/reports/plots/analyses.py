"""Plots of the built-in analyses' rows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import limen
from limen_plugins.reports.formatting import figure, heading, is_number, quantity_text
from limen_plugins.reports.plots.diagnostics import MOST_BARS
from limen_plugins.reports.plots.style import BLUE, COLOURS, GREY, add_legend, label_axes, name_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = Mapping[str, Any]
_MOST_POINTS = 30  # rows of one plot


class Drawing(NamedTuple):
    caption: str
    draw: Callable[[Axes], None]
    rows: int


def _point(row: Row, units: Mapping[str, str]) -> str:
    swept = (f"{k} = {quantity_text(v, units.get(k))}" for k, v in row["sweep"].items())
    return ", ".join(filter(None, [row["case"], *swept]))


def sobol(results: limen.Results) -> list[Drawing]:
    points: dict[str, list[Row]] = {}
    for row in results.analyses["sobol"]:
        points.setdefault(_point(row, results.units), []).append(row)
    return [
        Drawing(
            f"Sobol indices{f' for {point}' * bool(point)}: each variable's share of the variance."
            + f" These {MOST_BARS} are the largest." * (len(rows) > MOST_BARS),
            functools.partial(_draw_sobol, rows=rows),
            2 * min(len(rows), MOST_BARS),
        )
        for point, rows in points.items()
    ]


def _draw_sobol(ax: Axes, rows: Sequence[Row]) -> None:
    rows = sorted(rows, key=lambda row: -(row["total"] or 0))[:MOST_BARS]
    first, total, error = (
        np.array([r[k] for r in rows], float) for k in ("first", "total", "error")
    )
    places = np.arange(len(rows))
    entries = [
        (ax.barh(places + shift, shares, 0.36, color=colour, xerr=error, ecolor=GREY), name)
        for shift, shares, colour, name in (
            (-0.18, first, BLUE, "alone"),
            (0.18, total, COLOURS[3], "with interactions"),
        )
    ]
    ax.yaxis.grid(False)
    name_rows(ax, [row["variable"] for row in rows], 26)
    label_axes(ax, "share of the variance, ± its standard error")
    add_legend(ax, entries, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def outputs(results: limen.Results) -> list[Drawing]:
    names: dict[str, dict[str, dict[Any, float]]] = {}
    for row in results.analyses["outputs"]:
        point = names.setdefault(row["name"], {}).setdefault(_point(row, results.units), {})
        point[row["statistic"]] = np.nan if row["value"] is None else row["value"]
    return [
        Drawing(
            f"The scatter of {name}."
            + f" These are the first {_MOST_POINTS} points." * (len(points) > _MOST_POINTS),
            functools.partial(
                _draw_output,
                points=dict(list(points.items())[:_MOST_POINTS]),
                label=heading(name, results.units.get(name)),
            ),
            min(len(points), _MOST_POINTS) + 1,
        )
        for name, points in names.items()
    ]


def _draw_output(ax: Axes, points: Mapping[str, Mapping[Any, float]], label: str) -> None:
    places = np.arange(len(points))

    def column(statistic: Any) -> Any:
        return np.array([each.get(statistic, np.nan) for each in points.values()])

    mean, std = column("mean"), column("std")
    bar = ax.hlines(places, mean - std, mean + std, color=BLUE, alpha=0.3, linewidth=6)
    entries = [(ax.plot(mean, places, "o", color=BLUE)[0], "mean"), (bar, "± std")]
    fractiles = sorted({key for each in points.values() for key in each if is_number(key)})
    for fractile in fractiles:
        (mark,) = ax.plot(column(fractile), places, "|", color="black", markersize=10)
    if fractiles:
        entries.append((mark, f"fractiles {' '.join(map(figure, fractiles))}"))
    name_rows(ax, list(points), 26)
    label_axes(ax, label)
    ax.locator_params("x", nbins=5)
    add_legend(ax, entries, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, columnspacing=1)


PLOTS = {"outputs": outputs, "sobol": sobol}
