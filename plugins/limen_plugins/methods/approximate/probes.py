"""A few points about a design point that show whether it is the whole story."""

import functools

import attrs
import numpy as np

from .directions import scattered, turned
from .margin import Array, Margin, length
from .points import Points

ON_THE_WAY = np.array([0.35, 0.7, 0.95])  # shares of the way to the design point
HALF_THE_TAIL = 1.4  # added to β², this is about where half of pf lies farther out
SEARCH_ERROR = 1e-3
NEGLIGIBLE = 8.0  # added to β², this is where a region holds under 2% of pf
FARTHEST = 37.0  # Φ(-37) is about the smallest float
GRAZING = 0.15  # a probe that is this flat an angle below the tangent plane shows only curvature
RING_ANGLES = np.radians([50, 75, 105, 140])
RING, WIDE_RING = 6, 8


@attrs.frozen(eq=False)
class Probed:
    tips: Array
    """The probes that crossed the limit state, or were undefined, where they should not."""
    case: Array
    beyond: Array
    """For each design point, the margin a little past it."""


def reach(distance: Array) -> Array:
    """How far out a second region can still matter."""
    radius: Array = np.sqrt(distance * distance + NEGLIGIBLE)
    return radius


def probe(margin: Margin, points: Points) -> Probed:
    """Look on the way to each point, just past it, on a ring about the origin, and far out.

    A flat limit state at a distance r cuts one of the axes within r √n, whichever way it faces.
    So the far probes catch a second mode however steep it is, and however g is scaled.
    """
    distance, near = points.distance, reach(points.distance)
    far = near * max(np.sqrt(margin.dimension), 1.5)
    far = np.minimum(far, 1.5 * near if margin.expensive else np.maximum(FARTHEST, 1.5 * near))
    ring, wide = _pattern(margin.dimension)
    tangents, on_line = margin.dimension - 1, len(ON_THE_WAY) + 1
    count = on_line + ring.shape[1] + wide.shape[1] + 2 * tangents
    below = np.minimum(distance - 1, 0.0)
    # Each probe is a direction in the tangent plane times a radius, and a height along the normal.
    radii = np.empty((count, len(points)))
    heights = np.empty((count, len(points)))
    ring_ends = on_line + ring.shape[1]
    wide_ends = ring_ends + wide.shape[1]
    radii[:ring_ends], radii[ring_ends:] = near, far
    heights[0] = np.sqrt(distance * distance + HALF_THE_TAIL) + SEARCH_ERROR * distance
    heights[1:on_line] = ON_THE_WAY[:, None] * distance
    heights[on_line:ring_ends] = ring[-1, :, None] * near
    heights[ring_ends:wide_ends] = wide[-1, :, None] * far + below
    heights[wide_ends:] = below
    fixed = np.hstack([np.zeros((margin.dimension, on_line)), ring, wide])[:-1]

    def flat(which: Array) -> Array:
        """The last probes follow the tangents, which are too many to keep as a matrix."""
        ways = np.zeros((margin.dimension, len(which)))
        ways[:-1, which < wide_ends] = fixed[:, which[which < wide_ends]]
        columns = np.flatnonzero(which >= wide_ends)
        axis, backwards = np.divmod(which[columns] - wide_ends, 2)
        ways[axis, columns] = 1 - 2 * backwards
        return ways

    def make(which: slice, rows: slice) -> Array:
        normal = points.normal[:, rows]
        local = flat(np.arange(which.start, which.stop))[:, :, None]
        probes = turned(local, normal) * radii[which, rows]
        probes += normal[:, None] * heights[which, rows]
        return probes

    values = margin.at_pattern(make, count, points.case)
    hit = ~margin.inside(values, points.case)
    hit[0] = False
    hit[1:on_line] &= distance > 0
    aside = length(ring[:-1])[:, None] * near
    hit[on_line:ring_ends] &= distance - heights[on_line:ring_ends] > GRAZING * aside
    which, rows = np.nonzero(hit)
    if not len(rows):
        return Probed(np.empty((margin.dimension, 0)), rows, values[0])
    local = flat(which) * radii[which, rows]
    local[-1] = heights[which, rows]
    tips = turned(local[:, None], points.normal[:, rows])[:, 0]
    return Probed(tips, points.case[rows], values[0])


@functools.lru_cache(maxsize=16)
def _pattern(dimension: int) -> tuple[Array, Array]:
    """The directions of the near and the far probes, with their last axis along the normal."""
    back = np.zeros((dimension, 1))
    back[-1] = -1.0
    if dimension == 1:
        return np.hstack([back / 2, back]), back
    if dimension == 2:
        angles = np.concatenate([RING_ANGLES, -RING_ANGLES])
        return np.hstack([[np.sin(angles), np.cos(angles)], back]), back
    # Off the axes, for modes in which variables act together. The half ahead fails anyway.
    ways = scattered(dimension, RING + WIDE_RING).copy()
    ways[-1, :RING] = np.where(ways[-1, :RING] > 0.6, -1, 1) * ways[-1, :RING]
    ways[-1, RING:] = -np.abs(ways[-1, RING:])
    return np.hstack([ways[:, :RING], back]), np.hstack([ways[:, RING:], back])
