"""All the results in one plot: over a sweep, or else in a row each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import limen
from limen_plugins.reports.formatting import heading
from limen_plugins.reports.plots.series import Quantity, Series, curves, names_of, series
from limen_plugins.reports.plots.style import (
    AMBER,
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    RED,
    Array,
    add_legend,
    label_axes,
    name_rows,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 30
_MOST_LARGE_MARKERS = 25
# A line between results would be read as results. So only those are joined whose markers would
# touch anyway, which they do within this share of the axis.
_TOUCHING = 0.0125
_MOST_VECTOR_DOTS = 2000  # each takes some 100 bytes of SVG
_LOG_RATIO = 100
_EDGE = 0.03  # where a result without a finite value is marked, as a share of the axis
_BEFORE = "before the evidence"

Entry = tuple[Any, str]


def draw_overview(
    ax: Axes,
    results: Sequence[limen.Result],
    units: Mapping[str, str],
    quantity: Quantity,
    along: str | None,
    **legend: Any,
) -> None:
    data = series(results, quantity)
    is_upright = along is not None or len(results) > MOST_ROWS
    if along is not None:
        x = np.array([each.sweep[along] for each in results], float)
        _scale(ax, np.unique(x))
        entries = list(_curves(ax, x, data, curves(results, units, along)))
        label_axes(ax, heading(along, units.get(along)), quantity.label)
    else:
        x = np.arange(len(results), dtype=float) + is_upright
        entries = list(_dots(ax, x, data, is_upright))
        if is_upright:
            label_axes(ax, "result, in the study's order", quantity.label)
        else:
            label_axes(ax, quantity.label)
            name_rows(ax, names_of(results, units))
    entries += _targets(ax, x, data, np.array([each.limit_state for each in results]), is_upright)
    entries += _flags(ax, x, data, is_upright)
    shown = np.concatenate([data.value, data.target, data.prior])
    if (shown := shown[np.isfinite(shown)]).size and np.ptp(shown) < 1e-3 * abs(shown[0]):
        # Rounding must not be blown up to look like a trend.
        (ax.set_ylim if is_upright else ax.set_xlim)(*sorted([0.9 * shown[0], 1.1 * shown[0]]))
    add_legend(ax, entries, **legend)


def _finite(values: Array, kept: Array | bool = True) -> Array:
    return np.where(np.isfinite(values) & kept, values, np.nan)


def _curves(
    ax: Axes, x: Array, data: Series, named: Sequence[tuple[str, Array]]
) -> Iterator[Entry]:
    """Of many series, a few are named: the lowest, the highest, and some between them."""
    value, sound = _finite(data.value), _finite(data.value, data.status == "ok")
    places = np.unique(np.log(x) if ax.get_xscale() == "log" else x)
    is_dense = bool(np.diff(places).max() <= _TOUCHING * np.ptp(places))
    size = 5 if len(places) <= _MOST_LARGE_MARKERS else 2.5
    line: dict[str, Any] = {"linestyle": "-" if is_dense else "none", "markersize": size}
    lows = [np.fmin.reduce(value[rows], initial=np.inf) for _, rows in named]
    ranks = np.unique(np.linspace(0, len(named) - 1, len(COLOURS)).round().astype(int))
    chosen = sorted(np.argsort(lows, kind="stable")[ranks].tolist())
    for place, colour, marker in zip(chosen, COLOURS, MARKERS, strict=False):
        name, rows = named[place]
        own = data.take(rows)
        gaps = np.isnan(np.pad(sound[rows], 1, constant_values=np.nan))
        marked = (not is_dense) | (gaps[:-2] & gaps[2:])  # a lone point has no line to show it
        style = {"color": colour, "marker": marker, "markevery": marked.tolist(), **line}
        (drawn,) = ax.plot(x[rows], sound[rows], linewidth=1.5, label=name, **style)
        if len(named) > 1:
            yield drawn, name
        if np.isfinite(own.low).any():
            ends = _finite(own.low), _finite(own.high)
            ax.vlines(x[rows], *ends, color=colour, alpha=0.35, linewidth=2)
        if np.isfinite(own.prior).any():
            ax.plot(x[rows], _finite(own.prior), linewidth=0.6, mfc="none", **style)
    if others := [rows for place, (_, rows) in enumerate(named) if place not in chosen]:
        # One line with gaps, since thousands of lines are slow to draw.
        xs, ys = (np.concatenate([[*v[rows], np.nan] for rows in others]) for v in (x, sound))
        line |= {"marker": "" if is_dense else ".", "markersize": 3, "markeredgewidth": 0}
        (crowd,) = ax.plot(xs, ys, color=GREY, linewidth=0.5, alpha=0.6, zorder=1.5, **line)
        crowd.set_rasterized(not is_dense and len(xs) > _MOST_VECTOR_DOTS)
        yield crowd, f"{len(others):,} more"
    if np.isfinite(data.prior).any():
        yield ax.plot([], [], "-" if is_dense else "o", color=GREY, mfc="none", lw=0.6)[0], _BEFORE


def _dots(ax: Axes, x: Array, data: Series, is_upright: bool) -> Iterator[Entry]:
    turn = slice(None, None, 1 if is_upright else -1)
    if not is_upright and np.isfinite(data.low).any():
        ends = _finite(data.low), _finite(data.high)
        yield ax.hlines(x, *ends, color=BLUE, alpha=0.35, linewidth=3), "95% interval"
    size, sound = 2.5 if is_upright else 6, _finite(data.value, data.status == "ok")
    ax.plot(*(x, sound)[turn], "o", color=BLUE, markersize=size)
    if np.isfinite(data.prior).any():
        hollow: dict[str, Any] = {"color": GREY, "markerfacecolor": "none", "markersize": size}
        yield ax.plot(*(x, _finite(data.prior))[turn], "o", **hollow)[0], _BEFORE


def _targets(ax: Axes, x: Array, data: Series, states: Array, is_upright: bool) -> Iterator[Entry]:
    """A line across the plot for each of a few targets; or else a dash beside each result."""
    targets = np.unique(data.target[np.isfinite(data.target)]).tolist()
    is_shared = bool(np.all(data.target == data.target[0]))
    if targets and not is_shared and (not is_upright or len(targets) > 3):
        at = (x, data.target) if is_upright else (data.target, x)
        yield ax.plot(*at, "_" if is_upright else "|", color=RED, markersize=12)[0], "target"
        return
    for target, dashes in zip(targets, ((5, 2), (2, 2), (9, 2)), strict=False):
        rule, name = ax.axhline if is_upright else ax.axvline, f"target {target:g}"
        name += f" ({', '.join(dict.fromkeys(states[data.target == target]))})" * (not is_shared)
        yield rule(target, color=RED, dashes=dashes, linewidth=1.1, label=name), name


def _flags(ax: Axes, x: Array, data: Series, is_upright: bool) -> Iterator[Entry]:
    """Every result that a plain dot would misstate, or that has no place on the axis."""
    turn = slice(None, None, 1 if is_upright else -1)
    up, down = "^v" if is_upright else "><"
    edge = ax.get_xaxis_transform() if is_upright else ax.get_yaxis_transform()
    finite, ok, failed = np.isfinite(data.value), data.status == "ok", data.status == "failed"
    above = ~finite & ~failed & np.isfinite(data.low)
    below = ~finite & ~failed & ~above & np.isfinite(data.high)
    endless = ok & np.isinf(data.value) & ~above & ~below
    lost = ~(finite | failed | above | below | endless)
    for rows, where, marker, colour, name in (
        (finite & ~ok, data.value, "D", AMBER, "doubtful"),
        (above, data.low, up, AMBER, "only known to be above"),
        (below, data.high, down, AMBER, "only known to be below"),
        (endless & (data.value > 0), 1 - _EDGE, up, BLUE, "β = ∞"),
        (endless & (data.value < 0), _EDGE, down, RED, "β = −∞"),
        (lost, _EDGE, "x", AMBER, "doubtful: no value"),
        (failed, _EDGE, "x", RED, "failed: no value"),
    ):
        if rows.any():
            at = x[rows], np.broadcast_to(where, x.shape)[rows]
            style: dict[str, Any] = {"color": colour, "mfc": "white", "markeredgewidth": 1.4}
            placing: dict[str, Any] = {} if np.ndim(where) else {"transform": edge}
            yield ax.plot(*at[turn], marker, markersize=6, label=name, **style, **placing)[0], name


def _scale(ax: Axes, x: Array) -> None:
    from matplotlib.ticker import MaxNLocator

    steps = np.diff(x)
    if x[0] > 0 and x[-1] >= _LOG_RATIO * x[0] and steps[-1] > 10 * steps[0]:
        ax.set_xscale("log")
    elif (x == np.round(x)).all():
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
