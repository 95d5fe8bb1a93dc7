"""The parts of a sampling density that are not fitted to samples."""

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import log_ndtr

from .event import Array
from .mixture import Bump, Mixture

EVEN_SHARE = 0.25  # first-order probabilities can be far off, so each region gets a part anyway
MOST_GUESSES = 40
GUESS_REACH = 3.0  # beyond the nearest guess


def anchors(points: Sequence[Array]) -> Mixture:
    """A standard normal bump on each design point."""
    return _by_distance([Bump.round(point) for point in points])


def wide(dimension: int, distance: float) -> Mixture:
    """Bumps about the origin that reach this far in any direction. They bound every weight."""
    reach = (distance + 1) ** 2 / dimension
    stds = np.sqrt(1 + reach * np.array([0.0, 0.25, 0.6, 1.2]))
    return Mixture.of([Bump.round(np.zeros(dimension), stds.tolist())])


def guesses(points: Sequence[Array], posterior: Mixture) -> Mixture:
    """Where each region of failure would lie once the evidence is known.

    Each bump of the posterior is moved, the likeliest way, to the region's tangent plane.
    """
    moved = []
    for index in np.argsort(-posterior.shares)[:4]:
        bump = posterior.bumps[index]
        for point in points:
            beta = np.linalg.norm(point)
            normal = np.pad(point / beta, (0, len(bump.mean) - len(point)))
            variances = bump.stds[0] ** 2 - bump.bulk[0] ** 2
            way = bump.bulk[0] ** 2 * normal + bump.axes @ (variances * (normal @ bump.axes))
            gap = max(beta - normal @ bump.mean, 0.0)
            moved.append(attrs.evolve(bump, mean=bump.mean + way * gap / (way @ normal)))
    moved.sort(key=_distance)
    near = [bump for bump in moved if _distance(bump) < _distance(moved[0]) + GUESS_REACH]
    return _by_distance(near[:MOST_GUESSES])


def _distance(bump: Bump) -> float:
    return float(np.linalg.norm(bump.mean))


def _by_distance(bumps: list[Bump]) -> Mixture:
    if not bumps:
        return Mixture.of([])
    logs = log_ndtr([-_distance(bump) for bump in bumps])
    first_order = Mixture.of(bumps, np.exp(logs - logs.max()))
    return Mixture.blend((1 - EVEN_SHARE, first_order), (EVEN_SHARE, Mixture.of(bumps)))
