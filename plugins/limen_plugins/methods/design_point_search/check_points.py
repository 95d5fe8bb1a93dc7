"""A few points about a design point that show whether it is the whole story."""

import functools

import attrs
import numpy as np

from .design_points import Points
from .directions import placed, placed_each, scattered
from .margin import Array, Margin, columns, length

ON_THE_WAY = np.array([0.35, 0.7, 0.95])  # shares of the way to the design point
HALF_THE_TAIL = 1.4  # added to β², this is about where half of pf lies farther out
SEARCH_ERROR = 1e-3  # of the distance, so that a far point's own error leaves it past the surface
NEGLIGIBLE = 8.0  # added to β², this is where a region holds under 2% of pf
GRAZING = 0.15  # a point that is this flat an angle below the tangent plane shows only curvature
# From the normal, in two variables. A region that matters spans more than the gaps between them.
RING_ANGLES = np.radians([35, 52, 70, 90, 112, 135, 158])
RING, WIDE_RING = 6, 8  # points in more variables, which together cost about two gradients
MAX_TANGENTS = 16  # with more, as many scattered directions see as much as the axes do
SKIMMING = 0.04  # the angle below the tangent plane of the points along a flat limit state


@attrs.frozen(eq=False)
class Checked:
    tips: Array
    """The points that crossed the limit state, or were undefined, where they should not."""
    case: Array
    beyond: Array
    """For each design point, the margin a little past it."""


def reach(distance: Array) -> Array:
    """How far out a second region can still matter."""
    radius: Array = np.sqrt(distance * distance + NEGLIGIBLE)
    return radius


def check_around(margin: Margin, points: Points, curvature: Array) -> Checked:
    """Look on the way to each point, just past it, on a ring about the origin, and far out.

    A flat limit state at a distance r cuts one of the axes within r √n, whichever way it faces.
    So the far points catch a second mode however steep it is, and however g is scaled.
    """
    distance, near = points.distance, reach(points.distance)
    far = near * (1.5 if margin.expensive else max(np.sqrt(margin.dimension), 1.5))
    ring, wide, sideways = _pattern(margin.dimension)
    on_line = np.zeros((margin.dimension, 1 + len(ON_THE_WAY)))
    ways = np.hstack([on_line, ring, wide, sideways])
    a, b = on_line.shape[1], on_line.shape[1] + ring.shape[1]
    radii = np.empty((ways.shape[1], len(points)))
    radii[:b], radii[b:] = near, far
    heights = ways[-1, :, None] * radii
    heights[0] = np.sqrt(distance * distance + HALF_THE_TAIL) + SEARCH_ERROR * distance
    heights[1:a] = ON_THE_WAY[:, None] * distance
    heights[b:] += np.minimum(distance - 1, 0.0)
    values = _look(margin, points, ways, radii, heights)
    hit = ~margin.inside(values, points.case)
    hit[0] = False
    hit[1:a] &= distance > 0
    hit[a:b] &= distance - heights[a:b] > GRAZING * length(ring[:-1])[:, None] * near
    tips, case = _tips(points, ways, radii, heights, hit)

    # A mode at a small angle to this one passes those by. Where this one is flat, points can skim
    # along it without touching it.
    height = distance - far * (SKIMMING + 1.5 * curvature * far)
    if margin.dimension > 1 and len(rows := np.flatnonzero(height > 0.2 * distance)):
        flat, radii = points.take(rows), radii[-sideways.shape[1] :, rows]
        heights = np.broadcast_to(height[rows], radii.shape)
        hit = ~margin.inside(_look(margin, flat, sideways, radii, heights), flat.case)
        more = _tips(flat, sideways, radii, heights, hit)
        tips, case = np.hstack([tips, more[0]]), np.concatenate([case, more[1]])
    return Checked(tips, case, values[0])


def _look(margin: Margin, points: Points, ways: Array, radii: Array, heights: Array) -> Array:
    """The margin at each way's part in the tangent plane times a radius, at a height above it."""

    def make(which: slice, rows: slice) -> Array:
        normal = points.normal[:, rows]
        return placed(normal, ways[:-1, which], radii[which, rows], heights[which, rows])

    return margin.at_pattern(make, ways.shape[1], points.case)


def _tips(
    points: Points, ways: Array, radii: Array, heights: Array, hit: Array
) -> tuple[Array, Array]:
    if not hit.any():
        return points.u[:, :0], points.case[:0]
    which, rows = np.nonzero(hit)
    offsets = columns(ways[:-1], which) * radii[which, rows]
    tips = placed_each(columns(points.normal, rows), offsets, heights[which, rows])
    return tips, points.case[rows]


@functools.lru_cache(maxsize=16)
def _pattern(dimension: int) -> tuple[Array, Array, Array]:
    """The near, the far and the sideways directions, with their last axis along the normal."""
    tangents = dimension - 1
    some = np.eye(tangents) if tangents <= MAX_TANGENTS else scattered(tangents, MAX_TANGENTS)
    sideways = np.vstack([np.hstack([some, -some]), np.zeros(2 * some.shape[1])])
    back = np.zeros((dimension, 1))
    back[-1] = -1.0
    if dimension == 1:
        return np.hstack([back / 2, back]), back, sideways
    if dimension == 2:
        angles = np.concatenate([RING_ANGLES, -RING_ANGLES])
        return np.hstack([[np.sin(angles), np.cos(angles)], back]), back, sideways
    # Off the axes, for modes in which variables act together. The half ahead fails anyway.
    ways = scattered(dimension, RING + WIDE_RING).copy()
    ways[-1, :RING] *= np.where(ways[-1, :RING] > np.cos(RING_ANGLES[1]), -1, 1)
    ways[-1, RING:] = -np.abs(ways[-1, RING:])
    return np.hstack([ways[:, :RING], back]), np.hstack([ways[:, RING:], back]), sideways
