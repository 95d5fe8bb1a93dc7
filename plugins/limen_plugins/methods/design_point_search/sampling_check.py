"""A small importance sample about the design points, for a g whose shape no plane can tell."""

import functools

import numpy as np
from scipy.special import chdtri, log_ndtr, ndtr, ndtri

from .margin import Array, Margin, length

POINTS = 1024  # an error of about 10% at a corner, so a factor of 3 never passes for one of 2
POINTS_IF_EXPENSIVE = 96  # about as many as the search itself takes
WIDE_SHARE = 0.25  # of the points, spread about the origin for what lies near no design point
GOLDEN_RATIO = (5**0.5 - 1) / 2  # any run of its multiples is spread evenly, modulo 1


def sampled_log_tail(margin: Margin, case: int, centres: Array) -> float:
    """ln of the probability past the limit state, from unit normal densities at the centres."""
    dimension, distance = margin.dimension, length(centres)
    count = POINTS_IF_EXPENSIVE if margin.expensive else POINTS
    narrow = count if margin.expensive else round(count * (1 - WIDE_SHARE))
    noise, heights = _fixed_sample(dimension, count)

    shares = np.cumsum(np.exp(log_ndtr(-distance) - log_ndtr(-distance.min())))
    own = np.searchsorted(shares, (np.arange(narrow) + 0.5) * shares[-1] / narrow)
    normal = np.nan_to_num(centres / distance)[:, own]
    spread = max(1.0, enclosing_radius(distance.min(), dimension) / np.sqrt(dimension + 1))
    # The probability changes fastest along the normal, so the points are evenly spaced there.
    shift = distance[own] + heights[:narrow] - (normal * noise[:, :narrow]).sum(axis=0)
    u = np.hstack([noise[:, :narrow] + shift * normal, spread * noise[:, narrow:]])
    cases = np.full(count, case)
    u = u[:, ~margin.inside(margin.at(u, cases), cases)]

    # Each density over the standard normal one, times its number of points.
    used, counts = np.unique(own, return_counts=True)
    about_centres = centres[:, used].T @ u + (np.log(counts) - distance[used] ** 2 / 2)[:, None]
    wide = (u * u).sum(axis=0) * (1 - spread**-2) / 2 - dimension * np.log(spread)
    mixture = np.logaddexp(np.logaddexp.reduce(about_centres), wide + np.log(count - narrow))
    return float(np.logaddexp.reduce(-mixture, initial=-np.inf))


def enclosing_radius(distance: Array, dimension: int) -> Array:
    """The radius outside which lies as much probability as beyond a plane at this distance."""
    tail = np.maximum(ndtr(-distance), np.finfo(float).tiny)
    return np.asarray(np.maximum(np.sqrt(chdtri(dimension, tail)), distance))


@functools.lru_cache(maxsize=4)
def _fixed_sample(dimension: int, count: int) -> tuple[Array, Array]:
    noise = np.random.default_rng(dimension).standard_normal((dimension, count))
    return noise, ndtri((np.arange(count) + 0.5) * GOLDEN_RATIO % 1.0)
