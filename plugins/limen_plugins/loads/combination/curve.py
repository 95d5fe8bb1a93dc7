"""A smooth curve through a table of quantiles, for methods that take derivatives."""

from collections.abc import Callable

import attrs
import numpy as np

from limen_plugins.loads.combination.quantiles import (
    INDICES,
    RESOLUTION,
    WIDEST_STEP,
    Array,
    Quantiles,
    tolerance,
)

# Beyond this index (a probability of 6e-58), what the tables left out could begin to show.
TRUSTED = 16.0
PROBES = np.array([[0.25], [0.5], [0.75]])

# Where design points lie. A slope that grows this much faster than just before makes a bend.
DESIGN_RANGE = np.arange(-1, 8.1, 0.25)
SHARP_STEEPENING = 1.5
FLAT = 1e-6  # a rise below this share of the value is noise


@attrs.frozen(eq=False)
class Curve:
    """The value at each standard normal index. It goes on straight past the trusted range."""

    spline: Callable[[Array], Array]
    lower_slope: float
    upper_slope: float

    def __call__(self, u: Array | float) -> Array:
        inside = np.clip(u, -TRUSTED, TRUSTED)
        slope = np.where(inside < 0, self.lower_slope, self.upper_slope)
        return np.asarray(self.spline(inside) + slope * (u - inside))

    def sharp_bend(self) -> float | None:
        """The index at which the curve suddenly steepens, if it does."""
        values = self(DESIGN_RANGE)
        rises = np.maximum(np.diff(values), 0) + FLAT * np.abs(values[1:]) + np.finfo(float).tiny
        growth = np.log(rises[2:]) - np.log(rises[:-2])
        steepening = growth[2:] - np.maximum(growth[:-2], 0)
        if steepening.max() < np.log(SHARP_STEEPENING):
            return None
        return float(DESIGN_RANGE[steepening.argmax() + 4])


def smooth(table: Quantiles) -> Curve:
    """A rising spline with few knots: close ones would turn the table's error into curvature."""
    from scipy.interpolate import CubicHermiteSpline

    inner = INDICES[np.abs(INDICES) < TRUSTED]
    knots = np.union1d([-TRUSTED, TRUSTED], onto_entries(inner, WIDEST_STEP / 3, table))
    while True:
        heights, gaps = table.value(knots), np.diff(knots)
        spline = CubicHermiteSpline(knots, heights, rising_slopes(knots, heights))
        u = knots[:-1] + PROBES * gaps
        values, allowed = spline(u), tolerance(u)
        rounding = RESOLUTION * np.abs(values)
        low = values + rounding < table.value(u - allowed)
        high = values - rounding > table.value(u + allowed)
        halve = (low | high).any(axis=0) & (gaps > allowed[1])
        if not halve.any():
            lower, upper = np.maximum(spline([-TRUSTED, TRUSTED], 1), 0)
            return Curve(spline, float(lower), float(upper))
        knots = np.union1d(knots, onto_entries(u[1, halve], gaps[halve] / 4, table))


def onto_entries(u: Array, within: Array | float, table: Quantiles) -> Array:
    """Move each index to a nearby entry of the table, which has no error of interpolation."""
    after = np.searchsorted(table.indices, u)
    below, above = table.indices[after - 1], table.indices[after]
    nearest = np.where(u - below < above - u, below, above)
    return np.where(np.abs(nearest - u) < within, nearest, u)


def rising_slopes(knots: Array, heights: Array) -> Array:
    """A cubic spline's slopes, cut back where it would overshoot (Hyman's filter)."""
    from scipy.interpolate import CubicSpline

    chords = np.pad(np.diff(heights) / np.diff(knots), 1, mode="edge")
    steepest = 3 * np.minimum(chords[:-1], chords[1:])
    return np.asarray(np.clip(CubicSpline(knots, heights)(knots, 1), 0, steepest))
