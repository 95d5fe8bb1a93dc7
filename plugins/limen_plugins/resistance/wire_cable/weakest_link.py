"""The weakest of many normal pieces, as maps from one standard normal variable.

Each returns a strength in the piece's stds from the piece's mean. They work on the logarithm of
the cumulative hazard, -ln(1 - F), which keeps its digits where F or 1 - F would round to 1.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Array | float

# Below this logarithm, a probability and its cumulative hazard are the same double.
TINY = -36.0
# scipy's beta and gamma quantiles are dependable this many stds out, a probability of 3e-89.
REACH = 20.0


def weakest_of(pieces: Values, u: Values) -> Array:
    """The quantile of F = 1 - (1 - Φ)ⁿ at Φ(u). The number of pieces need not be whole."""
    log_failure = special.log_ndtr(u)
    with np.errstate(divide="ignore"):
        log_hazard = np.log(-special.log_ndtr(-u))
    return _strength(np.where(log_failure < TINY, log_failure, log_hazard) - np.log(pieces))


def kth_weakest_wire(k: Values, wires: Values, pieces: Values, u: Values) -> Array:
    """The quantile at Φ(u) of the k-th weakest wire, where each is the weakest of its pieces."""
    k, wires, pieces, u = np.broadcast_arrays(k, wires, pieces, u)
    z = np.array(weakest_of(wires * pieces, u))
    later = k > 1
    k, wires, pieces, u = k[later], wires[later], pieces[later], u[later]
    within = np.clip(u, -REACH, REACH)
    ranked = _ranked(k, wires, pieces, within)
    # Further out it goes on straight, so that a search for a design point still has a slope.
    far = u != within
    inner = _ranked(k[far], wires[far], pieces[far], within[far] - np.sign(u[far]))
    ranked[far] += (ranked[far] - inner) * (np.abs(u[far]) - REACH)
    z[later] = ranked
    return z


def std_ratio(tests: float, u: Values) -> Array:
    """The true std over that of a sample of `tests` results, at Φ(u): √((tests - 1)/χ²)."""
    u = np.clip(u, -REACH, REACH)
    shape, tail, large = (tests - 1) / 2, np.asarray(special.ndtr(-np.abs(u))), np.asarray(u > 0)
    half_chi_square = np.empty(tail.shape)
    half_chi_square[large] = special.gammaincinv(shape, tail[large])
    half_chi_square[~large] = special.gammainccinv(shape, tail[~large])
    return np.sqrt(shape / half_chi_square)


def _ranked(k: Array, wires: Array, pieces: Array, u: Array) -> Array:
    # One wire's F, taken at the k-th weakest, is Beta(k, wires - k + 1).
    rest, tail, low = wires - k + 1, special.ndtr(-np.abs(u)), u < 0
    failure = np.empty(u.shape)
    failure[low] = special.betaincinv(k[low], rest[low], tail[low])
    failure[~low] = special.betainccinv(k[~low], rest[~low], tail[~low])
    near_one = ~low & (failure > 0.5)
    hazard = -np.log1p(-np.where(near_one, 0.0, failure))
    hazard[near_one] = -np.log(special.betaincinv(rest[near_one], k[near_one], tail[near_one]))
    return _strength(np.log(hazard / pieces))


def _strength(log_hazard: Array) -> Array:
    low = log_hazard < TINY
    z = special.ndtri_exp(np.where(low, log_hazard, -np.exp(log_hazard)))
    return np.where(low, z, -z)
