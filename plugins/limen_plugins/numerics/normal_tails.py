"""Probabilities kept as logarithms or as reduced variates, so that neither tail rounds away."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Any
"""A float, or an array of them."""

Z95 = 1.959964  # standard errors on each side of a 95% interval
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


@np.errstate(divide="ignore")
def student_from_normal(u: Values, freedom: Values) -> Values:
    """Student's t with the probability Φ(u) below it. scipy's own inverse gives out far away."""
    outside, half = 2 * smaller_tail(u), freedom / 2
    far = special.betaincinv(half, 0.5, outside)
    near = special.betainccinv(0.5, half, outside)
    return np.sign(u) * np.sqrt(freedom * near) / np.sqrt(far)


def normal_from_student(t: Values, freedom: Values) -> Values:
    return -np.sign(t) * special.ndtri(special.stdtr(freedom, -np.abs(t)))


def smaller_tail(u: Values) -> Values:
    """Φ(-|u|), kept above zero."""
    return special.ndtr(-np.minimum(np.abs(u), LAST_U))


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
