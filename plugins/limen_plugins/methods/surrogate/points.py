"""Where to run g: at first, to learn the boundary, and to look for what the surrogate missed."""

import math

import numpy as np
from scipy.special import ndtri

from .kriging import Array
from .population import Population, resampled
from .system import Surrogate

FIRST_RADIUS = 4.0
FEWEST_SCATTERED = 6
SHORTLIST = 250
OVERLOOKED = 0.002  # probes lie as far out as a plane that cuts off this share of the probability
FARTHEST_PROBE = 10.0
PROBE_CANDIDATES = 1000


def first_count(dimension: int) -> int:
    return 1 + 2 * dimension + FEWEST_SCATTERED


def first_points(dimension: int, rng: np.random.Generator) -> Array:
    """The origin, each variable alone at both extremes, and a few points between the axes."""
    axes = FIRST_RADIUS * np.eye(dimension)
    u = np.vstack([np.zeros(dimension), axes, -axes])
    radii = rng.uniform(0.5, 1, (PROBE_CANDIDATES, 1)) * _radius(FIRST_RADIUS, dimension)
    candidates = radii * _directions(dimension, rng)
    return np.vstack([u, _most_remote(candidates, u, FEWEST_SCATTERED)])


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


def probes(
    surrogate: Surrogate, probability: float, side: int, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """For each member, far points where the event is not expected and nothing has been run."""
    dimension = surrogate.problem.dimension
    beta = min(-float(ndtri(OVERLOOKED * probability)), FARTHEST_PROBE)
    candidates = _radius(beta, dimension) * _directions(dimension, rng)
    if dimension == 1:  # the sphere is only two points
        candidates *= rng.uniform(0, 1, candidates.shape)
    outside = side * surrogate.mean(candidates) > 0
    if outside.sum() < count:  # the event surrounds the origin, so look within
        candidates *= rng.uniform(0, 1, (len(candidates), 1))
        outside = side * surrogate.mean(candidates) > 0
    if outside.sum() >= count:
        candidates = candidates[outside]
    u = [_most_remote(candidates, each.u, count) for each in surrogate.members]
    return np.vstack(u), np.repeat(np.arange(len(u)), count)


def _radius(beta: float, dimension: int) -> float:
    """How far from the origin a typical point on a plane at this distance lies."""
    return math.sqrt(beta**2 + dimension - 1)


def _directions(dimension: int, rng: np.random.Generator) -> Array:
    u = rng.standard_normal((PROBE_CANDIDATES, dimension))
    return np.asarray(u / np.linalg.norm(u, axis=1, keepdims=True))


def _most_remote(candidates: Array, taken: Array, count: int) -> Array:
    from scipy.spatial.distance import cdist

    gap, rows = cdist(candidates, taken).min(axis=1), []
    for _ in range(count):
        rows.append(best := gap.argmax())
        gap = np.minimum(gap, np.linalg.norm(candidates - candidates[best], axis=1))
    return candidates[rows]
