"""Draws the plots that models declare. Those with the same axes share a figure."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import limen
from limen_plugins.reports.formatting import heading, period_text
from limen_plugins.reports.plots.style import COLOURS, MARKERS, Array, add_legend, label_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", "-.", ":")


class Trace(NamedTuple):
    label: str
    x: Array
    y: Array
    is_line: bool


class Chart(NamedTuple):
    plot: limen.Plot
    """The first of its plots, which gives the axes."""
    units: tuple[str, str]
    captions: list[str]
    traces: list[Trace]


def charts(plots: Sequence[tuple[str, limen.Plot]], period: str | None) -> list[Chart]:
    """`plots` come with their models' names. A rate on the x axis is counted over the period."""
    found: list[Chart] = []
    period = period if period and float(period.split()[0]) > 0 else "1 year"
    for name, plot in plots:
        count = _count_over(period, plot.units[0])
        units = plot.units if count is None else ("", plot.units[1])
        for chart in [*found, Chart(plot, units, [], [])]:
            with contextlib.suppress(limen.StudyError):  # of units that do not convert
                if (chart.plot.x, chart.plot.y) == (plot.x, plot.y):
                    x, y = map(limen.convert, (count or 1.0, 1.0), units, chart.units)
                    break
        found += [chart] * (not chart.captions)
        chart.captions.append(f"{name}: {plot.caption.rstrip('.')}.")
        if count is not None:
            chart.captions.append(f"Its {plot.x} are those of {period_text(period)}.")
        prefix = f"{name.rpartition('.')[2]}, " * (len(dict(plots)) > 1)
        chart.traces.extend(_traces(plot, prefix, x, y))
    return found


def _count_over(period: str, unit: str) -> float | None:
    """What a rate of 1 adds up to; None if the unit is no rate."""
    try:
        return float(limen.convert(1.0, unit, "1/year") * limen.convert(period, None, "year"))
    except limen.StudyError:
        return None


def _traces(plot: limen.Plot, prefix: str, x: float, y: float) -> Iterator[Trace]:
    for group in (plot.lines, plot.points):
        for label, (xs, ys) in group.items():
            if np.size(xs):
                scaled = x * np.asarray(xs, float), y * np.asarray(ys, float)
                yield Trace(f"{prefix}{label}", *scaled, group is plot.lines)


def draw_chart(ax: Axes, chart: Chart) -> None:
    from matplotlib.ticker import LogFormatter

    entries = []
    dashes, markers = itertools.cycle(_DASHES), itertools.cycle(MARKERS)
    for trace, colour in zip(chart.traces, itertools.cycle(COLOURS)):
        style: dict[str, Any] = {"linestyle": next(dashes) if trace.is_line else "none"}
        style |= {} if trace.is_line else {"marker": next(markers), "ms": 4, "mfc": "none"}
        entries.append((ax.plot(trace.x, trace.y, color=colour, lw=1.3, **style)[0], trace.label))
    if chart.plot.log[0]:
        ax.set_xscale("log", nonpositive="mask")
    if chart.plot.log[1]:
        ax.set_yscale("log", nonpositive="mask")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    label_axes(ax, *map(heading, (chart.plot.x, chart.plot.y), chart.units))
    add_legend(ax, entries, loc="upper left", bbox_to_anchor=(1.01, 1))
