"""How well a fitted law matches its sample."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from limen import Distribution
from limen_plugins.numerics.normal_tails import Array

from .sample import Sample

# The 5% points of Anderson and Darling's statistic when the parameters come from the same sample.
# tests/benchmarks/fit_limits.py simulates them.
_LIMITS = {"normal": 0.752, "lognormal": 0.752, "exponential": 1.32, "uniform": 2.49, "beta": 0.77}
_LIMITS |= dict.fromkeys(["gumbel", "weibull", "frechet"], 0.757)
_UNFITTED_LIMIT = 2.49  # for known parameters, and so lenient: other families have no table
_LIMITS_BY_SHAPE = {
    "gamma": ((0.1, 0.3, 1.0, 3.0, 10.0), (1.0, 0.86, 0.786, 0.762, 0.754)),
    "gev": ((-0.4, 0.0, 0.4), (0.66, 0.61, 0.6)),
}


def limit(name: str, parameters: Mapping[str, float]) -> float:
    """The statistic that one sample in twenty exceeds, though the family is right."""
    if name in _LIMITS_BY_SHAPE:
        return float(np.interp(parameters["shape"], *_LIMITS_BY_SHAPE[name]))
    return _LIMITS.get(name, _UNFITTED_LIMIT)


class Judged(NamedTuple):
    anderson_darling: float
    kolmogorov_smirnov: float
    values: Array
    """For the probability plot: those that are not censored, in order."""
    positions: Array
    """The probability below each."""


def of_values(law: Distribution, sample: Sample) -> Judged:
    u, exact = _completed(law.to_normal(sample.values), sample.sides), sample.sides == 0
    # A uniform's bounds are the extreme values themselves, which leaves the others to judge it.
    inner = u[np.isfinite(u)] if getattr(law.dist, "name", "") == "uniform" else u
    plot = np.sort(sample.values[exact]), np.sort(_positions(u)[exact])
    return Judged(_anderson_darling(inner), _kolmogorov_smirnov(u), *plot)


@np.errstate(all="ignore")
def of_groups(law: Distribution, sample: Sample) -> Judged:
    """For values with counts, which are compared with the law only halfway between two of them."""
    x, sides, counts = sample
    values = np.unique(x)
    exact, left, right = (
        np.bincount(np.searchsorted(values, x), counts * (sides == side)) for side in (0, -1, 1)
    )
    at, between = law.to_normal(values), law.to_normal((values[1:] + values[:-1]) / 2)
    p, q = special.ndtr(between), special.ndtr(-between)
    # A censored value is spread beyond its limit as the fit expects.
    ups = np.cumsum(right)[:-1] - q * np.cumsum(np.nan_to_num(right / special.ndtr(-at)))[:-1]
    downs = p * np.cumsum(np.nan_to_num(left / special.ndtr(at))[::-1])[::-1][1:]
    below = (np.cumsum(exact + left)[:-1] + ups + downs) / sample.size
    shares = np.diff(p, prepend=0, append=1)
    terms = (below - p) ** 2 / (p * q) * (shares[1:] + shares[:-1]) / 2
    ends = np.concatenate([[left[0] / sample.size], below, [1 - right[-1] / sample.size]])
    middles = (ends[1:] + ends[:-1]) / 2
    gap = float(np.abs(below - p).max(initial=0))
    return Judged(float(sample.size * terms.sum()), gap, values[exact > 0], middles[exact > 0])


def _completed(u: Array, censored: Array) -> Array:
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


def _anderson_darling(u: Array) -> float:
    """A², which weighs the tails, where a reliability analysis looks."""
    u = np.sort(u)
    weights = (2 * np.arange(len(u)) + 1) / len(u)
    return float(-len(u) - weights @ (special.log_ndtr(u) + special.log_ndtr(-u[::-1])))


def _kolmogorov_smirnov(u: Array) -> float:
    """The largest gap between the sample's distribution function and the fitted one."""
    middles = (np.arange(len(u)) + 0.5) / len(u)
    return float(np.abs(special.ndtr(np.sort(u)) - middles).max() + 0.5 / len(u))


def _positions(u: Array) -> Array:
    """Each value's plotting position: nearly the median probability of its rank, for any law."""
    ranks = np.argsort(np.argsort(u, kind="stable")) + 1
    return np.asarray((ranks - 0.3) / (len(u) + 0.4))
