"""The search for a design point where branches of g meet, by cutting planes.

One gradient cannot describe a kink, so the tangent planes of recent points are kept, and each
step heads for the nearest point beyond all of them. Planes hold only near their own points, so
steps stay within a radius, which shrinks each time that the search has settled.
"""

from collections.abc import Generator
from typing import TypeAlias

import numpy as np

from limen_plugins.numerics.least_distance import nearest_point

from .design_points import End, Points
from .directions import scattered
from .margin import Array, Margin, unit
from .precision import Precision

MAX_PLANES = 300  # a corner of three planes in 40 variables takes under a third of these
SHUFFLE = 113  # shares no factor with MAX_PLANES, so that no nudge is like the one before
FIRST_RADIUS = 0.5  # in standard deviations: about as far as a tangent plane usually holds
LAST_RADIUS = 2e-3  # a gently curved branch is then flat to 1e-6
SHRINK = 0.2  # so that the planes within MEMORY are those of the last radius
SETTLED = 0.2  # of the radius: the next radius then still holds the point
MEMORY = 5.0  # radii within which a plane still holds
OFF_THE_KINK = 0.05  # radii: differences taken across a kink would mix two gradients
CORNER_COSINE = 0.985  # a branch turned by 10 degrees cuts off a third of pf at a β of 3

Plane: TypeAlias = tuple[Array, float, float]  # normal, distance from the origin, slope
Arrival: TypeAlias = tuple[Array, float, int]  # design point, slope, kind


def cut(margin: Margin, start: Array, case: Array, precision: Precision) -> Points:
    """Search from each start. The searches take turns, so that they share their calls of g."""
    ends = Points.lost(start, case)
    searches = {row: _search(start[:, row], precision) for row in range(len(case))}
    wanted = {row: next(search) for row, search in searches.items()}
    while wanted:
        rows, u = list(wanted), np.array(list(wanted.values())).T
        value, gradient = margin.gradient(u, case[rows], precision.step)
        normal, slope = unit(-gradient)
        distance = (normal * u).sum(axis=0) + value / slope
        for i, row in enumerate(rows):
            try:
                wanted[row] = searches[row].send((normal[:, i], distance[i], slope[i]))
            except StopIteration as stop:
                del wanted[row]
                if stop.value:
                    point, ends.slope[row], ends.end[row] = stop.value
                    ends.u[:, row], ends.distance[row] = point, np.linalg.norm(point)
                    ends.normal[:, row] = point / ends.distance[row]
    return ends


def _search(u: Array, precision: Precision) -> Generator[Array, Plane, Arrival | None]:
    """Yields the points whose tangent planes it needs."""
    last_radius = max(LAST_RADIUS, 10 * precision.step / OFF_THE_KINK)
    radius, last_step = max(FIRST_RADIUS, last_radius), np.zeros(len(u))
    settled_at = np.full(len(u), np.inf)
    planes = np.empty((0, 2 * len(u) + 2))  # each row: its point, normal, distance and slope
    for nudge in scattered(len(u), MAX_PLANES).T[np.arange(MAX_PLANES) * SHUFFLE % MAX_PLANES]:
        anchor = u + OFF_THE_KINK * radius * nudge
        plane = yield anchor
        if not np.isfinite(plane[1]):
            if not last_step.any():
                return None
            last_step = last_step / 2
            u = u - last_step
            continue
        near = np.linalg.norm(planes[:, : len(u)] - u, axis=1) < MEMORY * radius
        planes = np.vstack([planes[near], np.hstack([anchor, *plane])])
        while not (nearest := nearest_point(planes[:, len(u) : -2], planes[:, -2])):
            planes = planes[1:]
        normals, slopes = planes[:, len(u) : -2], planes[:, -1]
        target, weights = nearest
        step = target - u
        size = np.linalg.norm(step)
        if size > radius:
            step *= radius / size
            turn = step @ last_step / radius**2
            radius *= 1.5 if turn > 0.6 else 1.0
        elif size < SETTLED * radius:
            if radius <= last_radius:
                # One plane from mixed gradients can hold the search up, so settle twice, afresh.
                if np.linalg.norm(target - settled_at) < radius:
                    return _arrival(target, normals[weights > 0], slopes[weights > 0])
                settled_at, planes = target, planes[:0]
            radius = max(SHRINK * radius, last_radius)
        u, last_step = u + step, step
    return None


def _arrival(point: Array, normals: Array, slopes: Array) -> Arrival | None:
    if not len(normals):
        return None
    cosines = normals @ point / np.linalg.norm(point)
    end = End.CORNER if cosines.min() < CORNER_COSINE else End.SMOOTH
    return point, float(np.abs(slopes * cosines).mean()), end
