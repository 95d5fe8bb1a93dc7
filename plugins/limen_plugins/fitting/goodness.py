"""How well a fitted law matches its sample."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import special

from limen_plugins.numerics.normal_tails import Array

# The 5% points of Anderson and Darling's statistic when the parameters come from the same sample.
# tests/benchmarks/fit_limits.py simulates them.
_LIMITS = {"normal": 0.752, "lognormal": 0.752, "exponential": 1.32, "uniform": 2.49, "beta": 0.77}
_EXTREME_LIMIT = 0.757
_LIMITS_BY_SHAPE = {
    "gamma": ((0.1, 0.3, 1.0, 3.0, 10.0), (1.0, 0.86, 0.786, 0.762, 0.754)),
    "gev": ((-0.4, 0.0, 0.4), (0.66, 0.61, 0.6)),
}


def limit(name: str, parameters: Mapping[str, float]) -> float:
    """The statistic that one sample in twenty exceeds, though the family is right."""
    if name in _LIMITS_BY_SHAPE:
        return float(np.interp(parameters["shape"], *_LIMITS_BY_SHAPE[name]))
    return _LIMITS.get(name, _EXTREME_LIMIT)


def completed(u: Array, censored: Array) -> Array:
    """The sample in normal space, with the censored values spread as the fit expects them.

    They then agree with the fit, so a test on the result errs towards accepting it.
    """
    whole = u.copy()
    for side in (-1, 1):
        if (chosen := censored == side).any():
            # Each is uniform between 0 and its probability beyond the limit. Their pooled
            # distribution is piecewise linear, and they are put at its quantiles.
            beyond = np.sort(np.maximum(special.ndtr(-side * u[chosen]), np.finfo(float).eps))
            knots = np.append(0.0, beyond)
            pooled = np.append(0.0, np.cumsum(np.diff(knots) * np.cumsum(1 / beyond[::-1])[::-1]))
            ranks = np.arange(len(beyond)) + 0.5
            whole[chosen] = -side * special.ndtri(np.interp(ranks, pooled, knots))
    return whole


def anderson_darling(u: Array) -> float:
    """A², which weighs the tails, where a reliability analysis looks."""
    u = np.sort(u)
    weights = (2 * np.arange(len(u)) + 1) / len(u)
    return float(-len(u) - weights @ (special.log_ndtr(u) + special.log_ndtr(-u[::-1])))


def kolmogorov_smirnov(u: Array) -> float:
    """The largest gap between the sample's distribution function and the fitted one."""
    middles = (np.arange(len(u)) + 0.5) / len(u)
    return float(np.abs(special.ndtr(np.sort(u)) - middles).max() + 0.5 / len(u))


def positions(u: Array) -> Array:
    """Each value's plotting position: nearly the median probability of its rank, for any law."""
    ranks = np.argsort(np.argsort(u, kind="stable")) + 1
    return np.asarray((ranks - 0.3) / (len(u) + 0.4))
