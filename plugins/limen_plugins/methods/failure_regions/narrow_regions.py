"""Finds regions that wide samples are unlikely to hit, and that g does not fall towards."""

import attrs
import numpy as np

import limen

from ..densities.fitting import defensive_gaussian
from ..densities.mixture import Gaussian
from ..sampling.event import Event
from ..subset.levels import LEAST_LIKELY, Run, one_run
from .gradient_descent import gradient_descent
from .regions import RELEVANT, Regions

BRANCH_RUN, SMALLEST_RUN = 400, 100  # samples a level: 40 chains find a region, and under 10 stick
BRANCH_LEVELS = 12  # for which the calls must suffice
MINOR = 1e-3  # so short a run can be off by a factor of ten
NEAR_MISSES = 8  # each takes up to a dozen gradients
HALFWAY = 0.5  # to a known region: farther on, that region explains a low g
DIAGONAL_STEPS = np.array([1.0, -1.0, 2.0, -2.0, 4.0, -4.0])  # in stds of each variable
OFF_RIDGE = 0.1  # in stds: on the diagonal itself like variables tie, and g has a kink
RADII = np.geomspace(1e-4, 4.0, 40)  # steps of 30%, from a tiny island to one that holds nearly all


def follow_branches(regions: Regions) -> list[Run]:
    """A system's g shows only its smallest branch, so go down each of the others alone."""
    event = regions.event.share(0.2)
    if not event.side or not event.problem.components:
        return []
    branches = [attrs.evolve(event, problem=each) for each in _branches(event.problem, event.side)]
    size = min(BRANCH_RUN, event.left // (BRANCH_LEVELS * len(branches)))
    if len(branches) < 2 or size < SMALLEST_RUN:
        return []
    runs = []
    for branch in branches:
        known = np.array([1.05 * region.point for region in regions.relevant()])
        if event.left < len(known) + size:
            break
        if not len(known) or (branch.margin(known) > 0).all():
            run = one_run(branch, size, max(RELEVANT * regions.likely, LEAST_LIKELY))
            regions.follow(run.points[:: max(len(run.points) // 5, 1)], patience=2)
            runs.append(run)
    least = MINOR * max([regions.likely, *(run.probability.value for run in runs)])
    return [run for run in runs if run.probability.value > least]


def _branches(problem: limen.Problem, side: int) -> list[limen.Problem]:
    """The parts of which any one is enough for the whole to fail, or to survive, each once."""
    found, waiting, seen = [], [problem], set()
    while waiting:
        if id(each := waiting.pop()) in seen:
            continue
        seen.add(id(each))
        if each.components and each.k == (1 if side > 0 else len(each.components)):
            waiting += reversed(each.components)
        else:
            found.append(each)
    return found


def follow_near_misses(regions: Regions) -> None:
    """Go downhill from the samples at which g is lowest beside what the known regions explain."""
    points = np.array([region.point for region in regions.relevant()])
    if regions.missed is None or regions.too_many or not len(points):
        return
    samples, margin = regions.missed
    progress = (samples @ points.T / (points**2).sum(axis=1)).max(axis=1)
    away = progress < HALFWAY
    lowest = np.argsort(margin[away] / (1 - progress[away]))[:NEAR_MISSES]
    regions.follow(gradient_descent(regions.event.share(0.2), samples[away][lowest]), patience=2)


def follow_diagonals(regions: Regions) -> None:
    """Many like variables that are all low, or all high, make a corner that no sample hits."""
    event, diagonal = regions.event, np.ones(regions.event.dimension)
    if regions.too_many or event.left < len(DIAGONAL_STEPS):
        return
    points = np.array([region.point for region in regions.relevant()])
    if len(points):  # keep clear of the known regions
        diagonal -= points.T @ np.linalg.lstsq(points.T, diagonal, rcond=0.02)[0]
    u = DIAGONAL_STEPS[:, None] * diagonal + OFF_RIDGE * event.draw(len(DIAGONAL_STEPS))
    regions.follow(u[event.margin(u) <= 0], patience=2)


def about_the_origin(event: Event) -> list[Gaussian]:
    """An island that holds the origin has no design point, so measure it along each axis."""
    axes = np.eye(event.dimension)
    if 2 * len(RADII) * len(axes) > min(event.left, event.largest_batch):
        return []
    u = np.stack([RADII, -RADII])[:, :, None, None] * axes
    inside = event.margin(u.reshape(-1, len(axes))).reshape(u.shape[:-1]) <= 0
    steps = np.cumprod(inside, axis=1).sum(axis=1)
    high, low = np.append(RADII, np.inf)[steps]
    closed = np.isfinite(high + low)
    if not closed.any():
        return []
    mean, stds = np.zeros(len(axes)), np.ones(len(axes))
    mean[closed] = (high[closed] - low[closed]) / 2
    # That of a ball; a box is wider, and the component's other sets cover it.
    stds[closed] = np.minimum((high + low)[closed] / 2 / np.sqrt(closed.sum() + 2), 1.0)
    return [
        defensive_gaussian(mean, axes, stds, 1.0),
        defensive_gaussian(0 * mean, axes, 0.8 * stds, 1.0),
    ]
