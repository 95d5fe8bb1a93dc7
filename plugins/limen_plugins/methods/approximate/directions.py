"""Fixed directions to look in. They depend on no seed, so neither does an answer."""

import functools

import numpy as np
from scipy.special import ndtri

from .margin import Array, dot, length


@functools.lru_cache(maxsize=64)
def scattered(dimension: int, count: int) -> Array:
    """Unit columns that are spread over the sphere and follow no axis or diagonal."""
    if dimension == 1:
        directions = np.resize([1.0, -1.0], (1, count))
    elif dimension == 2:
        angles = 2 * np.pi * (np.arange(count) + 1 / np.pi) / count
        directions = np.array([np.cos(angles), np.sin(angles)])
    else:
        # Square roots of different primes have no rational relation, so their multiples mix well.
        cube = np.outer(np.sqrt(_primes(dimension)), np.arange(1, count + 1)) % 1.0
        directions = ndtri(cube)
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
    height, flat = local[-1], local[:-1]
    points = mirror[:, None] * -dot(mirror[:-1, None], flat)
    points[:-1] += flat
    turned_points: Array = points + normal[:, None] * height
    return turned_points


def _primes(count: int) -> Array:
    sieve = np.ones(20 * count + 20, dtype=bool)  # the nth prime is below 20 n up to n = 1e7
    sieve[:2] = False
    for factor in range(2, int(len(sieve) ** 0.5) + 1):
        sieve[factor * factor :: factor] = False
    return np.flatnonzero(sieve)[:count]
