"""The probability beyond a paraboloid in standard normal space: P(z > distance + Σ κ t² / 2).

Its moment generating function is inverted along a line through the saddle point (Tvedt, 1990),
which keeps the relative accuracy in the tail, and has a value where Breitung's formula has none.
"""

import numpy as np

from limen_plugins.numerics.roots import Bracket, narrowed

from .margin import Array

STEPS_TO_A_POLE = 4.0  # the trapezoidal rule's error is then exp(-8π)
WIDTHS = 9.0  # the integrand falls at least as fast as a unit Gaussian
MAX_STEPS = 20_000  # reached only within 0.002 of a branch point
SADDLE_ERROR = 1e-3  # in widths of the integrand; the integral is exact on any line


def log_beyond(distance: float, curvatures: Array) -> float:
    """ln of the probability, exactly."""
    if distance + curvatures.sum() / 2 < 0:  # the other side is the tail
        return float(np.log1p(-np.exp(log_beyond(-distance, -curvatures))))
    curvatures = curvatures[curvatures != 0]
    saddle = saddle_points(np.array([distance]), curvatures[:, None])[0]
    room = min(saddle, float(_branch_point(curvatures)) - saddle, 1.0)
    step = max(room / STEPS_TO_A_POLE, WIDTHS / MAX_STEPS)
    s = saddle + 1j * np.arange(0, WIDTHS, step)
    exponent = s * s / 2 - s * distance - np.log(s)
    for curvature, count in zip(*np.unique(curvatures, return_counts=True), strict=True):
        exponent -= 0.5 * count * np.log(1 + s * curvature)
    peak = exponent[0].real
    return float(peak + np.log((np.exp(exponent - peak).real.sum() - 0.5) * step / np.pi))


def roughly_log_beyond(distance: Array, curvatures: Array) -> Array:
    """The same within 10%, by Laplace's method, for (tangents, n) curvatures at once."""
    side = np.where(distance + curvatures.sum(axis=0) / 2 < 0, -1.0, 1.0)
    distance, curvatures = side * distance, side * curvatures
    s = saddle_points(distance, curvatures)
    stretch = 1 + s * curvatures
    rate = curvatures / stretch
    squared = rate * rate
    # The exponent at the saddle point, and its second to fourth derivatives.
    exponent = s * s / 2 - s * distance - np.log(s) - 0.5 * np.log(stretch).sum(axis=0)
    second = 1 + s**-2 + 0.5 * squared.sum(axis=0)
    third = -2 * s**-3 - (squared * rate).sum(axis=0)
    fourth = 6 * s**-4 + 3 * (squared * squared).sum(axis=0)
    correction = fourth / (8 * second**2) - 5 * third**2 / (24 * second**3)
    tail = exponent - 0.5 * np.log(2 * np.pi * second) + correction
    return np.asarray(np.where(side > 0, tail, np.log1p(-np.exp(tail))))


def saddle_points(distance: Array, curvatures: Array) -> Array:
    """The rate at which each probability falls as its surface moves out."""
    pole = _branch_point(curvatures)

    def slope(s: Array, rows: Array | slice) -> Array:
        """Of the exponent, times factors that remove its poles, which would slow the search."""
        own = curvatures[:, rows]
        rise = s - distance[rows] - 0.5 * (own / (1 + s * own)).sum(axis=0)
        return np.asarray((s * rise - 1) * (1 - s / pole[rows]))

    def settled(bracket: Bracket, rows: Array) -> Array:
        return np.asarray(np.abs(bracket.at_near) < SADDLE_ERROR * (1 - bracket.near / pole[rows]))

    high = np.minimum(pole * (1 - 1e-12), np.abs(distance) + np.sqrt(1 + len(curvatures)) + 1)
    low = np.zeros(len(distance))
    start = Bracket(high, slope(high, slice(None)), low, low - 1)
    return narrowed(slope, start, settled).near


def _branch_point(curvatures: Array) -> Array:
    least = curvatures.min(axis=0, initial=0.0)
    return np.asarray(np.divide(-1, least, out=np.full(least.shape, np.inf), where=least < 0))
