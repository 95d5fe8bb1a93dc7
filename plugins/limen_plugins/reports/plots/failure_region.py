"""The failure region: a cut through g over the one or two variables that matter most."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import limen
from limen_plugins.reports.formatting import heading
from limen_plugins.reports.nodes import behind, compiled_of, in_margin
from limen_plugins.reports.plots.diagnostics import mark_doubt
from limen_plugins.reports.plots.style import BLUE, GREY, RED, Array, add_legend, label_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS, _SCALAR_STEPS = 81, 15  # along each axis
_LEAST_REACH, _MOST_REACH, _BEYOND = 4.0, 37.0, 1.2  # in standard normal space
_STEP = 1e-4  # in standard normal space; too short to reach a discrete variable's next value
_DESIGN_POINT = "the design point"
_LOG_RATIO = 100
_RINGS = (1, 2, 3)
_FAILS, _UNDEFINED = "#f6d5d2", "#d5d8dc"


class NoRegion(Exception):
    """Why there is no picture."""


class Region(NamedTuple):
    names: tuple[str, ...]
    """Of the variables on the axes."""
    axes: list[Array]
    g: Array
    """With a row for each value on the second axis, if there is one."""
    point: Array | None
    held: str
    """Where the other variables are; empty if there are none."""
    median: Array
    rings: list[Array]
    """Circles about the origin of standard normal space, in the variables' own units."""


def region_of(result: limen.Result) -> Region:
    compiled, used = compiled_of(result), behind(result)
    models = [node["model"] for name in used if "model" in (node := compiled.graph.nodes[name])]
    if any(each.expensive or each.runs_commands for each in models):
        raise NoRegion("that would take further runs of an expensive model")
    each_year = compiled.graph.graph["time"].get("each_year", ())
    if yearly := sorted(used & ({each_year} if isinstance(each_year, str) else {*each_year})):
        raise NoRegion(f"{yearly[0]} is drawn anew each year, and has no one value")
    problem = compiled.problem(result.limit_state)
    names = list(problem.names)
    if not {*names} <= {*compiled.variables}:
        raise NoRegion("the limit state has a vector of random variables")
    with np.errstate(all="ignore"):
        slopes = _slopes(problem)
        rows = _leading(problem, slopes, result.importance, in_margin(result))
        u, held = _centre(problem, slopes, result)
        centre = problem.to_physical(u[None])[0]
    steps = _SCALAR_STEPS if any(each.scalar for each in models) else _STEPS
    axes = [_axis(problem, n, slopes[n], float(slopes[n] @ u), steps) for n in rows]
    x = np.repeat(centre[None], steps ** len(rows), axis=0)
    x[:, rows] = np.transpose([each.ravel() for each in np.meshgrid(*axes)])
    try:
        # What a plugin prints must not end up among the results.
        with np.errstate(all="ignore"), contextlib.redirect_stdout(sys.stderr):
            g = problem.g_physical(x, allow_nan=True)
    except RuntimeError as error:  # a model raised
        raise NoRegion(str(error)) from None
    angles = np.linspace(0, 2 * np.pi, 121)
    circle = (
        np.c_[np.cos(angles), np.sin(angles)][:, : len(rows)] @ np.linalg.qr(slopes[rows].T).Q.T
    )
    return Region(
        tuple(names[n] for n in rows),
        axes,
        g.reshape([steps] * len(rows)),
        centre[rows] if held == _DESIGN_POINT else None,
        held if len(names) > len(rows) else "",
        problem.to_physical(np.zeros((1, len(names))))[0, rows],
        [problem.to_physical(radius * circle)[:, rows] for radius in _RINGS],
    )


def _slopes(problem: limen.Problem) -> Array:
    """For each variable, the unit vector of standard normal space along which it grows."""
    step = _STEP * np.eye(problem.dimension)
    change = (problem.to_physical(step) - problem.to_physical(-step)).T
    return np.asarray(np.nan_to_num(change / np.linalg.norm(change, axis=1, keepdims=True)))


def _leading(
    problem: limen.Problem, slopes: Array, importance: Mapping[str, float], own: Collection[str]
) -> list[int]:
    """A variable that only the evidence needs has no part in g, and a discrete one is no axis."""
    names = problem.names
    rows = [row for row, name in enumerate(names) if name in own and slopes[row].any()]
    if not rows:
        raise NoRegion("no continuous variable of this limit state is random")
    if len(rows) > 2 and not importance:
        raise NoRegion("the method does not say which variables matter most")
    return sorted(rows, key=lambda row: -importance.get(names[row], 0))[:2]


def _centre(problem: limen.Problem, slopes: Array, result: limen.Result) -> tuple[Array, str]:
    """The point of standard normal space that the cut goes through, and what it is."""
    point, direction = result.design_point, result.direction
    u = problem.to_standard(np.array([[point.get(name) for name in problem.names]], float))[0]
    if point and np.isfinite(u[slopes.any(axis=1)]).all():
        return np.nan_to_num(u, posinf=0, neginf=0), _DESIGN_POINT
    # Without a design point, the importances and β still say how far out failure lies.
    alpha = slopes.T @ [direction.get(name, 0) for name in problem.names]
    distance = np.clip(
        np.nan_to_num(result.beta or 0, posinf=0, neginf=0), -_MOST_REACH, _MOST_REACH
    )
    if not (distance and alpha.any()):
        return np.zeros(problem.dimension), "their medians"
    held = "the point that lies β away in the direction of failure"
    return distance * alpha / np.linalg.norm(alpha), held


def _axis(problem: limen.Problem, row: int, slope: Array, aim: float, steps: int) -> Array:
    reach = [min(-_LEAST_REACH, aim - _BEYOND), 0, max(_LEAST_REACH, aim + _BEYOND)]
    with np.errstate(all="ignore"):
        u = np.outer(np.clip(reach, -_MOST_REACH, _MOST_REACH), slope)
        low, median, high = problem.to_physical(u)[:, row]
    if not 0 < high - low < np.inf:
        raise NoRegion("the design point lies too far out")
    # A log axis is for a long upper tail, not for a range that merely starts near 0.
    is_log = low > 0 and high > _LOG_RATIO * low and high > 10 * median
    return np.geomspace(low, high, steps) if is_log else np.linspace(low, high, steps)


def draw_region(ax: Axes, region: Region, result: limen.Result, units: Mapping[str, str]) -> None:
    for values, set_scale in zip(region.axes, (ax.set_xscale, ax.set_yscale), strict=False):
        if values[-1] - values[-2] > 2 * (values[1] - values[0]):
            set_scale("log")
    if ax.get_xscale() == "linear":
        ax.locator_params("x", nbins=5)
    labels = [heading(name, units.get(name)) for name in region.names]
    entries = _over_two(ax, region) if len(labels) == 2 else _over_one(ax, region)
    if region.point is not None:
        (star,) = ax.plot(*[*region.point, 0][:2], "*", color="black", markersize=10, zorder=4)
        entries.append((star, "design point"))
    label_axes(ax, *[*labels, "g"][:2])
    placing = {"loc": "lower right", "bbox_to_anchor": (1, 1), "columnspacing": 1, "ncols": 3}
    add_legend(ax, entries, handlelength=1.2, handletextpad=0.4, **placing)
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
    median = ax.axvline(region.median[0], color=GREY, linewidth=1, linestyle=":")
    return [*entries, (median, "median")]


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
    for radius, ring in zip(_RINGS, region.rings, strict=True):
        (line,) = ax.plot(*ring.T, color=BLUE, linewidth=0.8, alpha=1 - 0.2 * radius)
    ax.plot(*region.median, "+", color=BLUE)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    return [*entries, (line, "1, 2, 3 σ")]


def _bounded(g: Array) -> Array:
    """An infinite g keeps its sign, and can be interpolated."""
    largest = min(np.abs(g[np.isfinite(g)]).max(initial=0) or 1, 1e300)
    return np.asarray(np.clip(g, -largest, largest))
