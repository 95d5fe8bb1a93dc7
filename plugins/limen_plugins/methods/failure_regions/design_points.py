"""The design points of an event whose regions are known already, from points within them."""

import contextlib
from collections.abc import Sequence

import attrs
import numpy as np

from ..design_point_search.hasofer_lind import descend
from ..design_point_search.margin import Margin
from ..design_point_search.precision import finest
from ..sampling.event import Array, Event, OutOfCalls
from .regions import SAME_REGION, Regions

MINOR_REGION = 0.05  # of the largest one's probability: a smaller region is not listed
MOST_STARTS = 12  # a search that is lost takes a slow descent for each
BEHIND = 0.8  # of a start's distance: points that far along its ray are taken to be of its region
TOLERANCE = 2e-3  # of the distance: β is then right to its square
SLIP = 0.02  # a search that ends so much farther out than it began has left its region


def from_typical_points(event: Event, points: Array) -> tuple[Array, ...]:
    """Start from the nearest of these equally likely points in each direction that holds many."""
    left = points[np.argsort(np.linalg.norm(points, axis=1))]
    starts, held = list[Array](), []
    while len(left) and len(starts) < 2 * MOST_STARTS:
        own = left @ left[0] >= BEHIND * left[0] @ left[0]
        starts.append(left[0])
        held.append(np.count_nonzero(own))
        left = left[~own]
    chosen = np.array(starts)[np.array(held) >= MINOR_REGION * max(held)][:MOST_STARTS]
    if not event.left:
        return ()
    regions = Regions.of(event)
    if not regions.searchable:
        return ()
    ends = distinct(nearest_points(regions, chosen))
    return leading(ends, points, np.ones(len(points)))


def nearest_points(regions: Regions, starts: Array) -> Array:
    """For each start, the design point that it leads to, or NaN.

    FORM's search takes all the starts at once. Where it is lost, as at a corner or a jump, a start
    within the event is followed along the boundary instead.
    """
    event, ends = regions.event, np.full(starts.shape, np.nan)

    expensive = event.problem.expensive
    with contextlib.suppress(OutOfCalls), np.errstate(all="ignore"):
        margin = _as_margin(regions)
        inside = event.margin(starts) <= 0
        precision = attrs.evolve(finest(expensive), tolerance=TOLERANCE)
        found = descend(margin, starts.T, np.zeros(len(starts), dtype=np.intp), precision)
        slipped = inside & (found.distance > np.linalg.norm(starts, axis=1) + SLIP)
        arrived = (found.end > 0) & ~slipped
        ends[arrived] = found.u.T[arrived]
        for row in np.flatnonzero(inside & ~arrived):
            ends[row] = regions.descend_from(starts[row])
    return ends


def _as_margin(regions: Regions) -> Margin:
    event = regions.event
    event.budget.spend(1)  # at the origin
    return attrs.evolve(
        Margin.of(event.problem),
        at=lambda u, _: event.margin_or_nan(u.T),
        dimension=event.dimension,
        sign=np.ones(1),
        at_origin=np.array([regions.at_origin]),
        switches=(),
    )


def distinct(points: Array) -> list[Array]:
    """Nearest first, and one for each region."""
    kept: list[Array] = []
    points = points[~np.isnan(points).any(axis=1)]
    for point in points[np.argsort(np.linalg.norm(points, axis=1))]:
        if all(np.linalg.norm(point - other) > SAME_REGION for other in kept):
            kept.append(point)
    return kept


def leading(design_points: Sequence[Array], points: Array, weights: Array) -> tuple[Array, ...]:
    """Those whose regions hold a real part of these weighted points of the event."""
    if len(design_points) < 2 or not len(points):
        return tuple(design_points)
    centres = np.array(design_points)
    held = np.bincount(nearest_centre(points, centres), weights, len(centres))
    return tuple(centres[held >= MINOR_REGION * held.max()])


def nearest_centre(u: Array, centres: Array) -> Array:
    return np.asarray((u @ centres.T - (centres**2).sum(axis=1) / 2).argmax(axis=1))
