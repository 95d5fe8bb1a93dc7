"""Fixed directions to look in. They ignore the study's seed, and so does an answer."""

import functools

import numpy as np
from scipy.special import ndtri

from .margin import Array, length

PRIMES = (2, 3, 5, 7, 11, 13)


@functools.lru_cache(maxsize=64)
def scattered(dimension: int, count: int) -> Array:
    """Unit columns that are spread over the sphere and follow no axis or diagonal."""
    if dimension == 1:
        directions = np.resize([1.0, -1.0], (1, count))
    elif dimension == 2:
        angles = 2 * np.pi * (np.arange(count) + 1 / np.pi) / count
        directions = np.array([np.cos(angles), np.sin(angles)])
    elif dimension <= len(PRIMES):
        # Square roots of different primes have no rational relation, so their multiples mix well.
        directions = ndtri(np.outer(np.sqrt(PRIMES[:dimension]), np.arange(1, count + 1)) % 1.0)
    else:
        directions = np.random.default_rng(dimension).standard_normal((count, dimension)).T.copy()
    directions /= length(directions)
    directions.flags.writeable = False
    return directions


def turned(local: Array, normal: Array) -> Array:
    """(dimension, m, n) points, given with their last axis along each of n normals.

    One reflection does it, which needs no (dimension, dimension) basis.
    """
    side = np.where(normal[-1] < 0, -1.0, 1.0)
    mirror = side * normal
    mirror[-1] += 1.0
    mirror /= np.sqrt(mirror[-1])
    points = mirror[:, None] * -np.einsum("dn,dmn->mn", mirror[:-1], local[:-1])
    points[:-1] += local[:-1]
    if local[-1].any():
        points += normal[:, None] * local[-1]
    turned_points: Array = points
    return turned_points
