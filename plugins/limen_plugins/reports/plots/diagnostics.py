"""Plots that let a checker judge a number: importances, convergence, fits and calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import limen
from limen_plugins.reports.formatting import heading
from limen_plugins.reports.plots.style import (
    AMBER,
    BLUE,
    COLOURS,
    GREY,
    RED,
    Array,
    add_legend,
    label_axes,
    name_rows,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 10
_MOST_DOTS = 400
_TAIL_DOTS = 50


def draw_importance(ax: Axes, result: limen.Result) -> None:
    ranked = sorted(result.direction.items(), key=lambda item: -abs(item[1]))
    kept = ranked if len(ranked) <= MOST_BARS else ranked[: MOST_BARS - 1]
    kinds = {BLUE: "fails when low", COLOURS[2]: "fails when high"}
    rows = [(name, value**2, BLUE if value < 0 else COLOURS[2]) for name, value in kept]
    if rest := ranked[len(kept) :]:
        rows.append((f"{len(rest)} others", sum(value**2 for _, value in rest), GREY))
    names, shares, colours = zip(*rows, strict=True)
    bars = ax.barh(range(len(rows)), [100 * each for each in shares], 0.65, color=colours)
    ax.bar_label(bars, [f"{each:.0%}" if each >= 0.01 else "< 1%" for each in shares], padding=2)
    ax.set_xlim(0, 118 * max(shares))
    ax.yaxis.grid(False)
    name_rows(ax, names, 26)
    label_axes(ax, "importance [%]")
    entries = [(bars[colours.index(c)], kind) for c, kind in kinds.items() if c in colours]
    add_legend(ax, entries, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    mark_doubt(ax, result)


def history_of(result: limen.Result) -> Array:
    """Rows of calls, pf and the interval's ends; none where no sample failed."""
    history = np.array(result.history, float).reshape(-1, 4)
    history = history[np.isfinite(history).all(axis=1)]
    return np.asarray(history if (history[:, 1] > 0).any() else history[:0])


def draw_convergence(ax: Axes, result: limen.Result) -> None:
    calls, pf, low, high = history_of(result).T
    floor = min(each[each > 0].min(initial=1) for each in (pf, low, high)) / 1.2
    low = np.maximum(low, floor)  # an interval that reaches 0 runs off the axis
    band = (
        ax.fill_between(calls, low, high, color=BLUE, alpha=0.18, linewidth=0)
        if len(calls) > 1
        else ax.vlines(calls, low, high, color=BLUE, alpha=0.18, linewidth=8)
    )
    (line,) = ax.plot(calls, np.where(pf > 0, pf, np.nan), ".-", color=BLUE, linewidth=1.2)
    if high.max() > 10 * floor:
        ax.set_yscale("log")
    else:
        ax.ticklabel_format(axis="y", scilimits=(-2, 2), useOffset=False)
    ax.set_ylim(floor, 1.2 * np.nanmax([pf, high]))
    if calls[-1] > 30 * calls[0] > 0:
        ax.set_xscale("log")
    else:
        ax.set_xlim(0, 1.05 * calls.max() + 1)
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.locator_params("x", nbins=4)
    label_axes(ax, "calls of g", "pf")
    entries = [(line, "estimate"), (band, "95% interval")]
    add_legend(ax, entries, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    mark_doubt(ax, result)


def mark_doubt(ax: Axes, result: limen.Result) -> None:
    """So that the plot says it even when it is cut out of the page."""
    if result.status != "ok":
        colour = RED if result.status == "failed" else AMBER
        style: dict[str, Any] = {"ha": "center", "va": "center", "weight": "bold", "rotation": 15}
        words = result.status.upper()
        ax.text(0.5, 0.5, words, transform=ax.transAxes, color=colour, size=20, alpha=0.6, **style)


def draw_fit(ax: Axes, data: Sequence[Array], unit: str) -> None:
    """`data` holds the ordered values, and the fitted quantiles. A large sample keeps its tails."""
    values, quantiles = data
    count = len(values)
    if count > _MOST_DOTS:
        tails = np.r_[:_TAIL_DOTS, count - _TAIL_DOTS : count]
        rows = np.union1d(tails, np.linspace(0, count - 1, _MOST_DOTS - 2 * _TAIL_DOTS, dtype=int))
        values, quantiles = values[rows], quantiles[rows]
    ends = [np.min(quantiles), np.max(quantiles)]
    (line,) = ax.plot(ends, ends, color=GREY, linewidth=1)
    (dots,) = ax.plot(quantiles, values, "o", color=BLUE, markersize=3)
    label_axes(ax, heading("fitted quantile", unit), heading("measured value", unit))
    ax.locator_params(nbins=5)
    add_legend(ax, [(dots, "data"), (line, "perfect fit")], loc="upper left")


def draw_calibration(ax: Axes, summary: Mapping[str, Any]) -> None:
    spreads = {when: summary[when] for when in ("before", "after") if summary[when]}
    for row, (when, spread) in enumerate(spreads.items()):
        colour = BLUE if when == "after" else GREY
        (bar,) = ax.plot([spread["min"], spread["max"]], [row] * 2, "|-", color=colour, lw=2, ms=10)
        (dot,) = ax.plot(spread["mean"], row, "o", color=colour)
    rule = ax.axvline(summary["beta"], color=RED, dashes=(5, 2), linewidth=1.1)
    name_rows(ax, list(spreads))
    label_axes(ax, "β")
    entries = [(bar, "lowest to highest"), (dot, "mean"), (rule, f"target {summary['beta']:g}")]
    add_legend(ax, entries, loc="upper left", bbox_to_anchor=(1.01, 1))


def draw_vector(ax: Axes, mean: Sequence[Any], design: Sequence[Any], label: str) -> None:
    """A random vector or field, element by element."""
    places = np.arange(1, len(mean) + 1)
    entries = [
        (ax.plot(places, np.array(values, float), marker, color=colour, ms=size)[0], name)
        for values, marker, size, colour, name in (
            (mean, "_", 9, "black", "mean"),
            (design, "o", 3, BLUE, "design point"),
        )
    ]
    ax.locator_params("x", integer=True)
    label_axes(ax, "element", label)
    add_legend(ax, entries, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
