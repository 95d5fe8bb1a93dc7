"""All the results in one plot: curves over a sweep, or else a dot for each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from limen.contract.problem import Array
from limen.reports import drawing
from limen.reports.drawing import AMBER, BLUE, COLOURS, GREY, MARKERS, RED
from limen.reports.series import Quantity, Series, curves, names_of, series
from limen.reports.summary import with_its_unit
from limen.run.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 30
_MOST_MARKERS = 25
_LOG_RATIO = 100
_EDGE = 0.03  # where a result without a finite value is marked, as a share of the axis
_BEFORE = "before the evidence"

Entry = tuple[Any, str]


def draw_overview(
    ax: Axes,
    results: Sequence[Result],
    units: Mapping[str, str],
    quantity: Quantity,
    along: str | None,
    **legend: Any,
) -> None:
    data = series(results, quantity)
    is_upright = along is not None or len(results) > MOST_ROWS
    if along is not None:
        x = np.array([each.sweep[along] for each in results], float)
        entries = list(_curves(ax, x, data, curves(results, units, along)))
        drawing.label_axes(ax, with_its_unit(along, units), quantity.label)
        _scale(ax, np.unique(x))
    else:
        x = np.arange(len(results), dtype=float) + is_upright
        entries = list(_dots(ax, x, data, is_upright))
        if is_upright:
            drawing.label_axes(ax, "result, in the study's order", quantity.label)
        else:
            drawing.label_axes(ax, quantity.label)
            drawing.name_rows(ax, names_of(results, units))
    entries += _targets(ax, x, data, np.array([each.limit_state for each in results]), is_upright)
    entries += _flags(ax, x, data, is_upright)
    shown = np.concatenate([data.value, data.target, data.prior])
    if (shown := shown[np.isfinite(shown)]).size and np.ptp(shown) < 1e-3 * abs(shown[0]):
        # Rounding must not be blown up to look like a trend.
        (ax.set_ylim if is_upright else ax.set_xlim)(*sorted([0.9 * shown[0], 1.1 * shown[0]]))
    drawing.add_legend(ax, entries, **legend)


def _finite(values: Array, kept: Array | bool = True) -> Array:
    return np.where(np.isfinite(values) & kept, values, np.nan)


def _curves(
    ax: Axes, x: Array, data: Series, named: Sequence[tuple[str, Array]]
) -> Iterator[Entry]:
    """A solid line joins only results that are ok. Of many curves, a few are named: the
    lowest, the highest, and some between them."""
    value, sound = _finite(data.value), _finite(data.value, data.status == "ok")
    lows = [np.fmin.reduce(value[rows], initial=np.inf) for _, rows in named]
    ranks = np.unique(np.linspace(0, len(named) - 1, len(COLOURS)).round().astype(int))
    chosen = sorted(np.argsort(lows, kind="stable")[ranks].tolist())
    for place, colour, marker in zip(chosen, COLOURS, MARKERS, strict=False):
        name, rows = named[place]
        own, few = data.take(rows), len(rows) <= _MOST_MARKERS
        gaps = np.isnan(np.pad(sound[rows], 1, constant_values=np.nan))
        marked = few | (gaps[:-2] & gaps[2:])  # a lone point has no line to show it
        style = {"color": colour, "marker": marker, "markersize": 4, "markevery": marked.tolist()}
        yield ax.plot(x[rows], sound[rows], linewidth=1.5, label=name, **style)[0], name
        if (own.status == "doubtful").any():
            ax.plot(x[rows], value[rows], ":", color=colour, linewidth=1)
        if np.isfinite(own.low).any():
            ends = _finite(own.low), _finite(own.high)
            ax.fill_between(x[rows], *ends, color=colour, alpha=0.15, linewidth=0)
        if np.isfinite(own.prior).any():
            ax.plot(x[rows], _finite(own.prior), "-.", color=colour, linewidth=0.8)
    if others := [rows for place, (_, rows) in enumerate(named) if place not in chosen]:
        # One line with gaps, since thousands of lines are slow to draw.
        xs, ys = (np.concatenate([[*v[rows], np.nan] for rows in others]) for v in (x, sound))
        (line,) = ax.plot(xs, ys, color=GREY, linewidth=0.5, alpha=0.6, zorder=1.5)
        yield line, f"{len(others):,} more"
    if np.isfinite(data.prior).any():
        yield ax.plot([], [], "-.", color=GREY, linewidth=0.8)[0], _BEFORE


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
