"""Fixed directions to look in. They ignore the study's seed, and so does an answer."""

import functools

import numpy as np
from scipy.special import ndtri

from .margin import Array, dot, length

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


def placed(normal: Array, ways: Array, radii: Array | float, heights: Array | float) -> Array:
    """(dimension, m, n) points about n normals: m ways along the tangents, and up the normal.

    `ways` is (tangents, m), and the radii and heights broadcast to (m, n). One reflection takes the
    first axes to the tangents, which needs no (dimension, dimension) basis.
    """
    side = np.where(normal[-1] < 0, -1.0, 1.0)
    along = (ways.T @ (normal[:-1] / (1 + side * normal[-1]))) * radii
    points: Array = normal[:, None] * (heights - along)
    points[:-1] += ways[:, :, None] * radii
    points[-1] -= side * along
    return points


def placed_each(normal: Array, offsets: Array, heights: Array | float) -> Array:
    """As `placed`, with one (tangents,) offset for each normal: (dimension, n)."""
    side = np.where(normal[-1] < 0, -1.0, 1.0)
    along = dot(offsets, normal[:-1]) / (1 + side * normal[-1])
    points: Array = normal * (heights - along)
    points[:-1] += offsets
    points[-1] -= side * along
    return points
