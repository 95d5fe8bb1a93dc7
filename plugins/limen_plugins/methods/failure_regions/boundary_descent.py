"""From any point of an event to the nearest point of its region, along the boundary.

Only the boundary steers this, so it does not matter how g is scaled, or whether it jumps.
The origin must lie outside the event.
"""

from collections.abc import Callable

import attrs
import numpy as np

from limen_plugins.numerics.finite_differences import along_axes, forward_gradient

from ..sampling.crossings import narrow
from ..sampling.event import Array, Event

TOLERANCE = 1e-3  # in stds: a tenth of the gradient's step
GRADIENT_STEP = 0.01  # long enough to ride over noise
TILT_STEP = 0.05  # in stds: short beside a boundary's curvature
STEEPEST_TILT = 10  # a boundary that moves farther is nearly parallel to the crossing
TILT_TOLERANCE = 2.5e-4  # the normal is then right to 0.5%
MOST_STEPS = 80  # a corner takes a step or two for each of its faces
MOST_STALLS = 3  # steps in a row without a gain
ASIDE = 0.1  # the std of a point beside another
MOST_PLANES = 50  # the latest: older ones were met far from here
ARRIVED = 0.03  # in stds: the density that is put there forgives far more
NEW_FACE = 0.4  # the sine of its angle to the others
WEAK_FACE = 0.05  # one that holds the corner back by less may be an artefact
LEAST_GAIN = 0.004  # in β, which moves a region's probability by 1 or 2%
# Of a step, tried in one call, since a whole step may overshoot.
FRACTIONS = np.array([1.0, 0.5, 0.2, 0.05])[:, None]
OVERSHOOT = 1.01  # a point of the tangent plane is as likely just outside as just inside


@attrs.frozen(eq=False)
class Region:
    """A design point, and the unit normals of the faces that meet there, as rows."""

    point: Array
    faces: Array
    solid: bool = True
    """False for a tip that these faces do not describe, or where a descent got stuck."""

    @classmethod
    def smooth(cls, point: Array) -> "Region":
        return cls(point, point[None] / (np.linalg.norm(point) or 1.0))

    @property
    def beta(self) -> float:
        return float(np.linalg.norm(self.point))


def descend(
    event: Event, start: Array, at_origin: float, known: Callable[[Array], bool]
) -> tuple[Region, list[Array]]:
    """The end of the way down, and the foot of each tangent plane met. `known` ends it early."""
    point = _nearest_crossing(event, start[None], event.margin(start[None]), at_origin)
    planes: list[tuple[Array, float]] = []
    touch, across, stalls, floor = point, point, 0, 0.0
    for _ in range(MOST_STEPS):
        radius = float(np.linalg.norm(point))
        if known(point) or radius < ARRIVED:
            break
        normal = _normal(event, touch, across / np.linalg.norm(across))
        if normal is None:  # on a ridge: look at a face beside it
            aside = beside(event, point)
            stalls += 1
            if aside is None or stalls > MOST_STALLS:
                break
            touch = across = _nearest_crossing(
                event, aside[None], np.array([-at_origin]), at_origin
            )
            continue
        planes.append((normal, float(normal @ touch)))
        targets = [nearest_behind(planes[-MOST_PLANES:])[0]]
        if touch is point and np.linalg.norm(normal * planes[-1][1] - targets[0]) > ARRIVED:
            targets.append(normal * planes[-1][1])
        if np.linalg.norm(targets[-1] - point) < ARRIVED:
            break
        better = _step(event, point, targets, at_origin)
        gain = radius - float(np.linalg.norm(better))
        point = touch = across = better
        # At a corner, learning another face is progress too: it raises the least possible β.
        least = min(float(np.linalg.norm(targets[0])), radius)
        stalls = stalls + 1 if max(gain, (least - floor) / 3) < LEAST_GAIN else 0
        floor = max(floor, least)
        if stalls > MOST_STALLS:
            break
        if gain < 0.3 * (radius - np.linalg.norm(targets[0])):  # another face is in the way
            touch, across = _between(event, targets[0], 1.1 * point) or (point, point)
    return _region(point, planes), [normal * offset for normal, offset in planes if offset > 0]


def beside(event: Event, point: Array) -> Array | None:
    """A point of the event near this one and deeper in, which lies on no ridge."""
    trials = 1.2 * point + ASIDE * event.draw(8)
    inside = trials[event.margin(trials) <= 0]
    return inside[0] if len(inside) else None


def tangent_foot(event: Event, inside: Array, outside: Array) -> Array:
    """For an event that holds the origin: the foot of the tangent plane between two points.

    It is zero where the origin lies behind that plane.
    """
    if (crossing := _between(event, outside, inside)) is None:
        return np.zeros_like(inside)
    touch, way = crossing
    normal = _normal(event, touch, way)
    return 0 * touch if normal is None else normal * max(float(normal @ touch), 0.0)


def _region(point: Array, planes: list[tuple[Array, float]]) -> Region:
    if len(planes) > 1:
        corner, normals = nearest_behind(planes[-MOST_PLANES:])
        # Across a ridge a normal comes out as a blend of two faces, so take the outermost first.
        chosen = [int((normals @ point).argmin())]
        rest = normals.copy()
        while True:
            taken = rest[chosen[-1]] / np.linalg.norm(rest[chosen[-1]])
            rest -= np.outer(rest @ taken, taken)
            lengths = np.linalg.norm(rest, axis=1)
            if lengths.max() < NEW_FACE:
                break
            chosen.append(int(lengths.argmax()))
        if len(chosen) > 1 and np.linalg.norm(corner - point) < 1:
            return Region(point, normals[chosen])
    return Region.smooth(point)


def _nearest_crossing(event: Event, inside: Array, margin: Array, at_origin: float) -> Array:
    """The nearest of the points at which the rays to these enter the event."""
    radius = np.linalg.norm(inside, axis=1)
    rays = inside / radius[:, None]
    reach, _ = narrow(
        lambda lines, t: event.margin(rays[lines] * t[:, None]),
        (np.zeros(len(rays)), radius),
        (np.full(len(rays), at_origin), np.minimum(margin, 0.0)),
        TOLERANCE,
    )
    nearest: Array = rays[reach.argmin()] * reach.min()
    return nearest


def _step(event: Event, point: Array, targets: list[Array], at_origin: float) -> Array:
    """The nearest boundary point on rays between this point and the targets."""
    radius = np.linalg.norm(point)
    between = np.concatenate([point + FRACTIONS * (target - point) for target in targets])
    lengths = np.maximum(np.linalg.norm(between, axis=1, keepdims=True), TOLERANCE)
    trials = np.concatenate([between * OVERSHOOT, between * (radius - TOLERANCE) / lengths])
    margin = event.margin(trials)
    lengths = np.linalg.norm(trials, axis=1)
    good = ((margin <= 0) & (lengths < radius) & (lengths > 0)).reshape(2, -1)
    good[1] &= ~good[0]  # the same ray
    if not good.any():
        return point
    return _nearest_crossing(event, trials[good.ravel()], margin[good.ravel()], at_origin)


def _between(event: Event, outside: Array, inside: Array) -> tuple[Array, Array] | None:
    """Where the way from one to the other enters the event, and its direction."""
    margins = event.margin(np.array([outside, inside]))
    length = float(np.linalg.norm(inside - outside))
    if margins[0] <= 0 or margins[1] > 0 or length < TOLERANCE:
        return None
    way = (inside - outside) / length
    reach, _ = narrow(
        lambda _, t: event.margin(outside + t[:, None] * way),
        (np.zeros(1), np.array([length])),
        (margins[:1], margins[1:]),
        TOLERANCE,
    )
    return outside + reach[0] * way, way


def nearest_behind(planes: list[tuple[Array, float]]) -> tuple[Array, Array]:
    """The nearest point behind all these planes, and the normals of those that hold it back."""
    normals = np.array([normal for normal, _ in planes])
    offsets = np.array([offset for _, offset in planes])
    while True:
        # The ridge keeps planes that are nearly parallel from meeting far away.
        forces = np.linalg.solve(normals @ normals.T + 1e-5 * np.eye(len(offsets)), offsets)
        if forces.min() >= 0 or len(forces) == 1:
            return forces @ normals, normals[forces >= min(WEAK_FACE, forces.max())]
        keep = np.arange(len(forces)) != forces.argmin()
        normals, offsets = normals[keep], offsets[keep]


def _normal(event: Event, point: Array, across: Array) -> Array | None:
    """The unit normal into the event, at a boundary point that is crossed along `across`."""
    steps = GRADIENT_STEP * np.outer([-1, 0, 1], across)
    behind, here, ahead = event.finite_margin(point + steps)
    before, after = behind - here, here - ahead
    normal: Array = here - along_axes(event.finite_margin, point[None], GRADIENT_STEP)[0]
    smooth = after > 0 and max(abs(before - after), abs(normal @ across - after)) < 0.3 * after
    if smooth:
        normal = normal / np.abs(normal).max()
    else:
        normal = _tilt(event, point, across)
        # A plane moves by the whole step along `across`. On a ridge, no one axis moves it so far.
        if normal @ across < 0.5 * TILT_STEP:
            return None
    return normal / float(np.linalg.norm(normal))


def _tilt(event: Event, point: Array, across: Array) -> Array:
    """A normal from signs alone: how far the boundary moves for a step along each axis."""

    def shifts(starts: Array, _: Array) -> Array:
        reach = np.full(len(starts), STEEPEST_TILT * TILT_STEP)
        signs = np.ones(len(starts))

        def side(lines: Array, t: Array) -> Array:
            return np.where(event.margin(starts[lines] + t[:, None] * across) <= 0, -1.0, 1.0)

        return narrow(side, (-reach, reach), (signs, -signs), TILT_TOLERANCE)[1]

    tilt: Array = -TILT_STEP * forward_gradient(shifts, point[None], TILT_STEP)[1][0]
    return tilt
