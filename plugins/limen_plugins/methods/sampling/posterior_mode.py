"""The likeliest point of an event given its measurements, and the density about it."""

from __future__ import annotations

import attrs
import numpy as np

from ..densities.fitting import defensive_gaussian
from ..densities.mixture import Gaussian
from ..failure_regions.boundary_descent import nearest_behind
from .event import Array, Event, OutOfCalls, allowed_misfit

MOST_VARIABLES = 500  # each step forms square matrices of this size
MOST_STEPS = 60  # damped steps on a curved sheet may take dozens
GRADIENT_STEP = 1e-5  # short, since a precise measurement leaves a very thin sheet
LONGEST_STEP = 2.0  # in stds: a slope says little farther out
ARRIVED = 1e-3  # in stds of the posterior
EXTRA = np.linspace(-8, 37, 901)  # values of the last coordinate


@attrs.frozen(eq=False)
class PosteriorMode:
    point: Array
    """In the variables' own space, without the last coordinate of the event's."""
    misfit: Array
    slopes: Array
    """Of each measurement's misfit, as rows."""

    @property
    def surprise(self) -> float:
        """Like a χ², with a degree of freedom for each piece of evidence."""
        return float(self.point @ self.point + self.misfit @ self.misfit)

    def components(self) -> list[Gaussian]:
        """Laplace's approximation, with the last coordinate as the misfit needs it."""
        _, sizes, axes = np.linalg.svd(self.slopes, full_matrices=False)
        # The ball of points that fit has a volume that grows as a power of its radius.
        room = allowed_misfit(EXTRA) ** 2 - self.misfit @ self.misfit
        extra, room = EXTRA[room > 0], room[room > 0]
        if not len(extra):
            return []
        logs = np.log(room / (room + sizes[:, None] ** 2)).sum(axis=0) / 2 - extra**2 / 2
        weights = np.exp(logs - logs.max())
        mean = np.average(extra, weights=weights)
        std = np.sqrt(np.average((extra - mean) ** 2, weights=weights) + 0.01)
        columns = np.zeros((len(self.point) + 1, len(sizes) + 1))
        columns[:-1, :-1], columns[-1, -1] = axes.T, 1.0
        stds = np.append((1 + sizes**2) ** -0.5, std)
        return [defensive_gaussian(np.append(self.point, mean), columns, stds, 1.0)]


def posterior_mode(event: Event, start: Array | None = None) -> PosteriorMode | None:
    """Gauss-Newton steps under the event's conditions. None if they do not settle."""
    size = event.problem.dimension
    if size > MOST_VARIABLES:
        return None
    measured = np.array([False] * abs(event.side) + [each.measured for each in event.evidence])
    sense = np.where(np.arange(len(measured)) < abs(event.side), event.side, 1)[~measured]
    point, damping, before = np.zeros(size) if start is None else start[:size], 1.0, np.inf
    for _ in range(MOST_STEPS):
        try:
            values, slopes = event.slopes(point, GRADIENT_STEP)
        except OutOfCalls:
            return None
        if not np.all(np.abs(slopes) < 1e100):
            return None
        found = PosteriorMode(point, values[measured], slopes[measured])
        goal, whiten = _goal(found, sense * values[~measured], sense[:, None] * slopes[~measured])
        if goal is None:
            return None
        length = float(np.linalg.norm(whiten @ (goal - point)))
        if length < ARRIVED:
            return attrs.evolve(found, point=goal)
        damping, before = damping / 2 if length > before else min(1.5 * damping, 1.0), length
        point = point + (goal - point) * min(damping, LONGEST_STEP / np.linalg.norm(goal - point))
    return None


def _goal(here: PosteriorMode, values: Array, slopes: Array) -> tuple[Array | None, Array]:
    """The peak if everything were linear, and the map to where the posterior is standard."""
    left, sizes, axes = np.linalg.svd(here.slopes, full_matrices=False)
    identity, stretch = np.eye(len(here.point)), np.sqrt(1 + sizes**2)
    whiten = identity + axes.T * (stretch - 1) @ axes
    colour = identity + axes.T * (1 / stretch - 1) @ axes
    free = axes.T @ (sizes / stretch**2 * (left.T @ (here.slopes @ here.point - here.misfit)))
    planes = []
    for value, slope in zip(values + slopes @ (free - here.point), slopes @ colour, strict=True):
        length = np.linalg.norm(slope)
        if length:
            planes.append((-slope / length, float(value / length)))
        elif value > 0:
            return None, whiten
    if all(offset <= 0 for _, offset in planes):
        return free, whiten
    shift = nearest_behind(planes)[0]
    if any(normal @ shift < offset - 0.01 for normal, offset in planes):
        return None, whiten
    return free + colour @ shift, whiten
