"""The probability of a polytope, which is the region beyond several planes at once.

Planes are rows of unit normals with their distances, and it is `normals @ u >= distances`.
"""

import functools

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from limen_plugins.numerics.least_distance import nearest_point

from ..design_point_search.margin import Array

DEPENDENT = 1e-6  # a normal with less than this outside the others' span adds no dimension


def sample_polytope(normals: Array, distances: Array, span: int, count: int) -> tuple[Array, Array]:
    """`count` points in it, as (span, count), and the logs of their weights.

    The weights' mean is the probability. Each coordinate is drawn within the bounds that the
    earlier ones leave it (Genz, 1992), shifted towards the nearest point, so that the weights
    stay even however far out it lies (after Botev, 2017).
    """
    nearest = nearest_point(normals, distances)
    if nearest is None:
        return np.zeros((span, count)), np.full(count, -np.inf)
    point, pull = nearest
    basis, last = _triangular(normals, np.lexsort((normals @ point - distances, -pull)))
    factors = normals @ basis
    uniforms = sobol_points(span, count)
    z, log_weights = np.empty((span, count)), np.zeros(count)
    for k in range(span):
        mine, later = last == k, last > k
        shift = pull[later] @ factors[later, k]
        bounds = (distances[mine, None] - factors[mine, :k] @ z[:k]) / factors[mine, k, None]
        from_below = factors[mine, k] > 0
        low = bounds[from_below].max(axis=0, initial=-np.inf) - shift
        high = bounds[~from_below].min(axis=0, initial=np.inf) - shift
        drawn, log_mass = _between(low, high, uniforms[k])
        z[k] = drawn + shift
        log_weights += log_mass - shift * (drawn + shift / 2)
    return basis @ z, log_weights


def _triangular(normals: Array, order: Array) -> tuple[Array, Array]:
    """An orthonormal basis, and the last of its axes on which each normal has any part."""
    span = normals.shape[1]
    basis = np.zeros((span, 0))
    for normal in normals[order]:
        rest = normal - basis @ (normal @ basis)
        if (size := np.linalg.norm(rest)) > DEPENDENT and basis.shape[1] < span:
            rest = rest / size - basis @ (rest @ basis) / size
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    rank = basis.shape[1]
    if not rank:
        return np.eye(span), np.zeros(0, dtype=np.intp)
    last = rank - 1 - (np.abs(normals @ basis) > DEPENDENT / 2)[:, ::-1].argmax(axis=1)
    complete = np.linalg.qr(basis, mode="complete")[0]
    return np.hstack([basis, complete[:, rank:]]), last


def _between(low: Array, high: Array, uniform: Array) -> tuple[Array, Array]:
    """Standard normal values between the bounds, and ln of the probability there."""
    upper = low > -high  # mirrored into the lower tail, where Φ keeps its digits
    start, end = np.where(upper, -high, low), np.where(upper, -low, high)
    log_end = log_ndtr(end)
    share = -np.expm1(np.minimum(log_ndtr(start) - log_end, 0.0))
    drawn = ndtri_exp(log_end + np.log1p(-share * np.where(upper, uniform, 1 - uniform)))
    return np.where(upper, -drawn, drawn), log_end + np.log(share)


@functools.lru_cache(maxsize=4)
def sobol_points(span: int, count: int) -> Array:
    """One fixed, scrambled sequence. Each half, quarter or eighth of it is balanced on its own."""
    from scipy.stats import qmc

    points: Array = qmc.Sobol(span, seed=0).random(count).T + 2.0**-31
    points.flags.writeable = False
    return points
