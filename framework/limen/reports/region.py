"""The failure region: a cut through g over the one or two variables that matter most."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from limen.contract.errors import ModelError
from limen.contract.problem import Array
from limen.probability.joint import Joint
from limen.probability.marginal import Marginal
from limen.reports import drawing
from limen.reports.diagnostics import mark_doubt
from limen.reports.drawing import BLUE, GREY, RED
from limen.reports.summary import with_its_unit
from limen.run.limit_state import limit_state_of
from limen.run.result import Result, place_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS, _SCALAR_STEPS = 81, 15  # along each axis
_LEAST_REACH, _MOST_REACH, _BEYOND = 4.0, 37.0, 1.2  # in standard normal space
_LOG_RATIO = 100
_RINGS = (1, 2, 3)
_FAILS, _UNDEFINED = "#f6d5d2", "#d5d8dc"


class NoRegion(Exception):
    """Why there is no picture."""


class Region(NamedTuple):
    law: Joint
    """Of the variables on the axes."""
    axes: list[Array]
    g: Array
    """With a row for each value on the second axis, if there is one."""
    point: Array | None
    held: str
    """Where the other variables are; empty if there are none."""


def region_of(result: Result, each_year: str | None) -> Region:
    sheet, row = place_of(result)
    graph = sheet.graph
    behind = graph.behind(graph.limit_states[result.limit_state])
    callers = (caller for name, caller in graph.quantities.callers.items() if name in behind)
    models = [caller.found.item for caller in callers if caller.found]
    if any(each.expensive or each.runs_commands for each in models):
        raise NoRegion("that would take further runs of an expensive model")
    if each_year in behind:
        raise NoRegion(f"{each_year} is drawn anew each year, and has no one value")
    surface = limit_state_of(graph, result.limit_state, len(sheet.points)).take(row)
    law, found = surface.law, sheet.found.points[row]
    rows = _leading(law, result.importance, graph.limit_states[result.limit_state].behind)
    has_point, direction = bool(np.isfinite(found).all()), result.direction
    centre = law.to_physical((found if has_point else np.zeros(len(law.names)))[:, None])[:, 0]
    marginals = list(law.marginals.values())
    # Without a design point, the importances and β still say how far out failure lies.
    distance = np.nan_to_num(result.beta or 0, posinf=0, neginf=0)
    aims = [
        marginals[n].to_normal(centre[n])
        if has_point
        else distance * direction.get(law.names[n], 0)
        for n in rows
    ]
    held = "the design point" if has_point else "their medians"
    alpha = sheet.found.estimates[row].direction
    if not has_point and direction and distance and alpha is not None:
        held = "the point that lies β away in the direction of failure"
        u = np.clip(distance, -_MOST_REACH, _MOST_REACH) * np.ravel(alpha) / np.linalg.norm(alpha)
        centre = law.to_physical(u[:, None])[:, 0]
    steps = _SCALAR_STEPS if any(each.scalar for each in models) else _STEPS
    axes = [_axis(marginals[n], float(aim), steps) for n, aim in zip(rows, aims, strict=True)]
    x = np.repeat(centre[:, None], steps ** len(rows), axis=1)
    x[rows] = [each.ravel() for each in np.meshgrid(*axes)]
    try:
        # What a plugin prints must not end up among the results.
        with np.errstate(all="ignore"), contextlib.redirect_stdout(sys.stderr):
            (g,) = surface.program(x, None)
    except ModelError as error:
        raise NoRegion(str(error)) from None
    return Region(
        law.subset(law.names[n] for n in rows),
        axes,
        np.broadcast_to(g, x.shape[1]).reshape([steps] * len(rows)),
        centre[rows] if has_point else None,
        held if len(law.names) > len(rows) else "",
    )


def _leading(law: Joint, importance: Mapping[str, float], own: frozenset[str]) -> list[int]:
    """A variable that only the evidence needs has no part in g."""
    rows = [
        row
        for row, (name, each) in enumerate(law.marginals.items())
        if name in own and each.from_normal(-1.0) < each.from_normal(1.0)
    ]
    if not rows:
        raise NoRegion("nothing in this limit state is random")
    if len(rows) > 2 and not importance:
        raise NoRegion("the method does not say which variables matter most")
    return sorted(rows, key=lambda row: -importance.get(law.names[row], 0))[:2]


def _axis(law: Marginal, aim: float, steps: int) -> Array:
    reach = [min(-_LEAST_REACH, aim - _BEYOND), max(_LEAST_REACH, aim + _BEYOND)]
    with np.errstate(all="ignore"):
        low, high = np.ravel(law.from_normal(np.clip(reach, -_MOST_REACH, _MOST_REACH)))
        median = float(np.ravel(law.from_normal(0.0))[0])
    if not np.isfinite(high - low):
        raise NoRegion("the design point lies too far out")
    # A log axis is for a long upper tail, not for a range that merely starts near 0.
    is_log = low > 0 and high > _LOG_RATIO * low and high > 10 * median
    return np.geomspace(low, high, steps) if is_log else np.linspace(low, high, steps)


def draw_region(ax: Axes, region: Region, result: Result, units: Mapping[str, str]) -> None:
    for values, set_scale in zip(region.axes, (ax.set_xscale, ax.set_yscale), strict=False):
        if values[-1] - values[-2] > 2 * (values[1] - values[0]):
            set_scale("log")
    if ax.get_xscale() == "linear":
        ax.locator_params("x", nbins=5)
    labels = [with_its_unit(name, units) for name in region.law.names]
    entries = _over_two(ax, region) if len(labels) == 2 else _over_one(ax, region)
    if region.point is not None:
        (star,) = ax.plot(*[*region.point, 0][:2], "*", color="black", markersize=10, zorder=4)
        entries.append((star, "design point"))
    sheet, _ = place_of(result)
    unit = str(sheet.graph.limit_states[result.limit_state].term.unit)
    drawing.label_axes(ax, *[*labels, f"g [{unit}]" if unit else "g"][:2])
    placing = {"loc": "lower right", "bbox_to_anchor": (1, 1), "columnspacing": 1, "ncols": 3}
    drawing.add_legend(ax, entries, handlelength=1.2, handletextpad=0.4, **placing)
    mark_doubt(ax, result)


def _over_one(ax: Axes, region: Region) -> list[tuple[Any, str]]:
    (x,), g = region.axes, region.g
    ax.plot(x, np.where(np.isfinite(g), g, np.nan), color=BLUE)
    ax.axhline(0, color=RED, linewidth=1)
    ax.set_xlim(x[0], x[-1])
    fine = np.interp(np.linspace(0, len(x) - 1, 10 * len(x)), np.arange(len(x)), x)
    between = np.interp(fine, x, _bounded(g))
    shade: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "linewidth": 0, "zorder": 0}
    entries: list[tuple[Any, str]] = [
        (ax.fill_between(fine, 0, 1, where=rows.tolist(), color=colour, **shade), name)
        for rows, colour, name in (
            (between <= 0, _FAILS, "fails"),
            (np.isnan(between), _UNDEFINED, "undefined"),
        )
        if rows.any()
    ]
    median = region.law.to_physical(np.zeros((1, 1))).item()
    return [*entries, (ax.axvline(median, color=GREY, linewidth=1, linestyle=":"), "median")]


def _over_two(ax: Axes, region: Region) -> list[tuple[Any, str]]:
    from matplotlib.patches import Patch

    (x, y), g = region.axes, np.ma.masked_invalid(_bounded(region.g))
    entries: list[tuple[Any, str]] = []
    if (region.g <= 0).any():
        ax.contourf(x, y, g, [2 * g.min() - 1, 0], colors=[_FAILS])
        entries.append((Patch(facecolor=_FAILS, edgecolor=RED), "fails"))
        if g.max() > 0:
            ax.contour(x, y, g, [0], colors=[RED], linewidths=1.2)
    if np.isnan(region.g).any():
        ax.contourf(x, y, np.isnan(region.g).astype(float), [1e-6, 2], colors=[_UNDEFINED])
        entries.append((Patch(facecolor=_UNDEFINED), "undefined"))
    angles = np.linspace(0, 2 * np.pi, 121)
    for radius in _RINGS:
        ring = region.law.to_physical(radius * np.array([np.cos(angles), np.sin(angles)]))
        (line,) = ax.plot(*ring, color=BLUE, linewidth=0.8, alpha=1 - 0.2 * radius)
    ax.plot(*region.law.to_physical(np.zeros((2, 1))), "+", color=BLUE)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    return [*entries, (line, "1, 2, 3 σ")]


def _bounded(g: Array) -> Array:
    """An infinite g keeps its sign, and can be interpolated."""
    largest = min(np.abs(g[np.isfinite(g)]).max(initial=0) or 1, 1e300)
    return np.asarray(np.clip(g, -largest, largest))
