"""Where to run g: at first, and then to learn the boundary."""

import math

import numpy as np

from .kriging import Array
from .population import Population, resampled
from .system import Surrogate

FIRST_RADIUS = 4.0  # in stds: a usual β
FEWEST_SCATTERED = 6  # off the axes, to show how the variables interact
SHORTLIST = 250  # points: their covariance matrix costs the square of this
CANDIDATES = 1000  # they cost no run of g


def first_count(dimension: int) -> int:
    return 1 + 2 * dimension + FEWEST_SCATTERED


def first_points(dimension: int, rng: np.random.Generator) -> Array:
    """The origin, each variable alone at both extremes, and a few points between the axes."""
    axes = FIRST_RADIUS * np.eye(dimension)
    u = np.vstack([np.zeros(dimension), axes, -axes])
    radii = rng.uniform(0.5, 1, (CANDIDATES, 1)) * typical_radius(FIRST_RADIUS, dimension)
    candidates = radii * directions(dimension, rng)
    return np.vstack([u, most_remote(candidates, u, FEWEST_SCATTERED)])


def instructive(
    surrogate: Surrogate, population: Population, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The points, each with its member, that take away most of the doubt about the probability.

    Each is chosen as if those before it had been run, so that a batch does not bunch.
    """
    rows = resampled(population.log_interests()[1], max(SHORTLIST, 4 * count), rng)
    rows, repeats = np.unique(rows, return_counts=True)
    u, member = population.u[rows], population.prediction.member[rows]
    correlation = surrogate.correlation(u, member)
    chosen: list[int] = []
    for _ in range(min(count, len(u))):
        left = np.maximum(np.diag(correlation), 1e-6)
        gain = repeats @ correlation**2 / left
        gain[chosen] = -1
        chosen.append(best := int(gain.argmax()))
        correlation -= np.outer(correlation[best], correlation[best]) / left[best]
        np.clip(correlation, -1, 1, out=correlation)  # against rounding, once little is left
    return u[chosen], member[chosen]


def on_undefined_ground(
    population: Population, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Typical points of the ground that is taken to be undefined: each confirms or shrinks it."""
    rows = np.unique(resampled(population.log_interests()[2], count, rng))
    return population.u[rows], population.prediction.member[rows]


def typical_radius(beta: float, dimension: int) -> float:
    """How far from the origin a typical point on a plane at this distance lies."""
    return math.sqrt(beta**2 + dimension - 1)


def directions(dimension: int, rng: np.random.Generator) -> Array:
    u = rng.standard_normal((CANDIDATES, dimension))
    return np.asarray(u / np.linalg.norm(u, axis=1, keepdims=True))


def most_remote(candidates: Array, taken: Array, count: int) -> Array:
    from scipy.spatial.distance import cdist

    gap, rows = cdist(candidates, taken).min(axis=1), []
    for _ in range(count):
        rows.append(best := gap.argmax())
        gap = np.minimum(gap, np.linalg.norm(candidates - candidates[best], axis=1))
    return candidates[rows]
