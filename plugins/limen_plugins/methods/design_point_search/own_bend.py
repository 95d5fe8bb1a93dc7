"""Tell the check points that fail only because the known limit state bends towards them.

A search from such a point takes several gradients to come back to the design point. Three calls of
g show instead that the surface, followed outward from the design point, is what crosses its ray.
"""

import numpy as np

from .check_points import Checked, reach
from .curvature import WIDE_STEP
from .design_points import End, Points
from .margin import Array, Margin, columns, dot, length

HALFWAY = 0.6  # of the way to where a parabola crosses the ray; there the bend is measured again
STEADY = (0.5, 1.5)  # the second bend over the first; a larger change may be another failure mode
LEEWAY = 1.15  # on the bend, which puts the last point up to 7% short of the expected crossing


def without_own_bend(margin: Margin, points: Points, checked: Checked) -> Checked:
    """Without the tips that the bend at their design point explains. `points` is sorted by case."""
    own = points.take(np.searchsorted(points.case, checked.case))
    # A tip on the line through the design point has no way along the surface.
    aside = length(checked.tips - dot(checked.tips, own.normal) * own.normal) > WIDE_STEP / HALFWAY
    left = np.ones(len(own), dtype=bool)
    if len(rows := np.flatnonzero(aside & (own.end == End.SMOOTH) & (own.distance > 0))):
        left[rows] = ~_explained(margin, own.take(rows), columns(checked.tips, rows))
    return Checked(checked.tips[:, left], checked.case[left], checked.beyond)


def _explained(margin: Margin, points: Points, tips: Array) -> Array:
    """Whether the ray to each tip is safe right up to the surface through its design point."""
    distance, height = points.distance, dot(tips, points.normal)
    aside = tips - height * points.normal
    width = length(aside)

    def measured(offset: Array | float, bend: Array | float) -> Array:
        """The curvature towards the origin, corrected at a point of the parabola that has it."""
        u = points.u + aside * (offset / width) - 0.5 * bend * offset**2 * points.normal
        return np.asarray(bend - 2 * margin.at(u, points.case) / (points.slope * offset**2))

    def crossing(bend: Array) -> Array:
        """The share of the way to the tip at which that parabola lies, or 1."""
        root = np.sqrt(height * height + 2 * np.maximum(bend, 0) * distance * width * width)
        return np.asarray(np.fmin(2 * distance / (height + root), 1.0))

    first = measured(WIDE_STEP, 0.0)
    second = measured(HALFWAY * width * crossing(first), first)
    bend = LEEWAY * (first + (second - first) / HALFWAY)
    share = crossing(bend)
    steady = (second > STEADY[0] * first) & (second < STEADY[1] * first) & (share < 1)
    # A surface that bends as much as the sphere about the origin may have a second design point.
    steady &= (bend * distance < 1) | (share * length(tips) > reach(distance))
    safe = margin.inside(margin.at(share * tips, points.case), points.case)
    return np.asarray(steady & safe)
