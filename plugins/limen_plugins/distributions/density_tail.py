"""A far tail rebuilt from its density, for distributions whose own tail functions give out."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy import special

from limen_plugins.numerics.normal_tails import Array

_PANELS = 1500
_GAUSS_POINTS = 6
_LAST_DEPTH = 690.0  # its exponential is still a float
_LAST_LOG = -700.0
_RESOLUTION = 1e-9  # nearer than this to a bound, relatively, x has too few digits left
_AGREEMENT = 1e-5  # with the known probability at the start, or the density is not believed


@attrs.frozen(eq=False)
class Depth:
    """A coordinate that is 0 at `start` and endless at `bound`, in which every tail is smooth."""

    start: float
    width: float
    bound: float

    def value(self, depth: Array) -> Array:
        if np.isfinite(self.bound):
            return self.bound - (self.bound - self.start) * np.exp(-depth)
        return np.asarray(self.start + self.width * np.expm1(depth))

    def of(self, x: Array) -> Array:
        if np.isfinite(self.bound):
            return -np.log(np.maximum((self.bound - x) / (self.bound - self.start), 0))
        return np.log1p((x - self.start) / self.width)

    def log_stretch(self, depth: Array) -> Array:
        if np.isfinite(self.bound):
            return np.asarray(np.log(abs(self.bound - self.start)) - depth)
        return np.asarray(np.log(abs(self.width)) + depth)


@attrs.frozen(eq=False)
class DensityTail:
    """Splines between the depth and the rarity, -ln p. Both go on straight past their ends."""

    depth: Depth
    depth_at: Any
    rarity_at: Any

    def quantile(self, p: Array) -> Array:
        return self.depth.value(_continued(self.depth_at, -np.log(p)))

    def log_probability(self, x: Array) -> Array:
        return -_continued(self.rarity_at, self.depth.of(x))


@np.errstate(all="ignore")
def integrate_tail(
    log_density: Callable[[Array], Array], start: float, probability: float, bound: float
) -> DensityTail | None:
    """The tail from `start` to `bound`, or None if the density does not give its `probability`."""
    from scipy.interpolate import CubicHermiteSpline

    width = probability / np.exp(log_density(np.array(start)))
    depth = Depth(start, float(np.copysign(width, bound)), bound)

    def log_integrand(at: Array) -> Array:
        return np.asarray(log_density(depth.value(at)) + depth.log_stretch(at))

    nodes = _nodes(_LAST_DEPTH)
    if np.isfinite(bound):
        nodes = nodes[np.abs(depth.value(nodes) - bound) > _RESOLUTION * abs(bound)]
    logs = log_integrand(nodes)
    usable = np.logical_and.accumulate(np.isfinite(logs) & (logs > _LAST_LOG))
    if usable.sum() < 2:
        return None
    # A density that has lost its digits stops falling.
    nodes = _nodes(nodes[logs[usable].argmin()])
    logs = log_integrand(nodes)

    points, weights = special.roots_sh_legendre(_GAUSS_POINTS)
    steps = np.diff(nodes)[:, None]
    inside = log_integrand(nodes[:-1, None] + steps * points) + np.log(steps * weights)
    beyond = logs[-1] - np.log((logs[-2] - logs[-1]) / steps[-1])
    pieces = np.append(np.logaddexp.reduce(inside, axis=1), beyond)
    rarity = -np.logaddexp.accumulate(pieces[::-1])[::-1]
    if not (abs(rarity[0] + np.log(probability)) < _AGREEMENT and (np.diff(rarity) > 0).all()):
        return None
    hazard = np.exp(logs + rarity)
    return DensityTail(
        depth,
        CubicHermiteSpline(rarity, nodes, 1 / hazard),
        CubicHermiteSpline(nodes, rarity, hazard),
    )


def _nodes(last: float) -> Array:
    return np.asarray(np.expm1(np.linspace(0, np.log1p(last), _PANELS)))


def _continued(spline: Any, at: Array) -> Array:
    inside = np.minimum(at, spline.x[-1])
    return np.asarray(spline(inside) + spline(spline.x[-1], 1) * (at - inside))
