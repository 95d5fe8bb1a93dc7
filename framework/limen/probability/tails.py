"""Probabilities kept as logarithms or as reduced variates, so that neither tail rounds away."""

from typing import Any, TypeAlias

import numpy as np
from scipy import special

Values: TypeAlias = Any
"""A float, or an array of them."""

LAST_U = 37.5  # Φ(-u) is still a normal float here
_EXPONENTIAL_U = 9.0  # from here on, -ln Φ(u) and Φ(-u) are the same float
_LOWEST_PLAIN_U = -2.5  # below this, 1 - Φ(-u) would lose more than two digits
_EXPONENTIAL_Y = 40.0  # likewise for exp(-y) and the Gumbel's exceedance probability


def gumbel_from_normal(u: Values) -> Values:
    """The reduced variate y = -ln(-ln Φ(u))."""
    # Where loads lie, Φ(-u) has all the digits, and costs a third of ln Φ(u).
    middle = np.minimum(np.maximum(u, _LOWEST_PLAIN_U), _EXPONENTIAL_U)
    y = -np.log(-np.log1p(-special.ndtr(-middle)))
    outside = middle != u
    if not np.count_nonzero(outside):
        return y
    y, far = np.array(y), np.asarray(u)[outside]
    below = special.log_ndtr(-np.abs(far))
    y[outside] = np.where(far > 0, -below, -np.log(-below))
    return y[()]


@np.errstate(over="ignore")
def normal_from_gumbel(y: Values) -> Values:
    u = special.ndtri_exp(-np.exp(-y))
    far = np.greater(y, _EXPONENTIAL_Y)
    return np.where(far, -special.ndtri_exp(-np.abs(y)), u) if far.any() else u


def normal_from_logs(below: Values, above: Values) -> Values:
    """u from the logarithms of the probabilities on both sides: the smaller has the digits."""
    u = special.ndtri_exp(np.minimum(below, above))
    return np.where(below <= above, u, -u)


def smaller_tail(u: Values) -> Values:
    """Φ(-|u|), kept above zero."""
    return special.ndtr(-np.minimum(np.abs(u), LAST_U))


@np.errstate(divide="ignore", invalid="ignore")
def log_between(start: Values, end: Values) -> Values:
    """ln(Φ(end) - Φ(start))."""
    mirrored = start > -end
    near = special.log_ndtr(np.where(mirrored, -start, end))
    far = special.log_ndtr(np.where(mirrored, -end, start))
    return np.where(start >= end, -np.inf, near + np.log(-np.expm1(np.minimum(far - near, 0))))


def log_density(u: Values) -> Values:
    """ln φ(u)."""
    return -0.5 * (u * u + np.log(2 * np.pi))


def by_side(u: Values, lower: Any, upper: Any, *arguments: Values) -> Values:
    """`lower(*arguments)` where u ≤ 0 and `upper(*arguments)` elsewhere, each only where needed."""
    u, *columns = np.broadcast_arrays(u, *arguments)
    result = np.empty(u.shape)
    for side, function in ((u <= 0, lower), (~(u <= 0), upper)):
        if side.any():
            result[side] = function(*(column[side] for column in columns))
    return result


def plain(values: Values) -> Values:
    """A float in place of an array of no dimensions."""
    return values if getattr(values, "ndim", 0) else float(values)
