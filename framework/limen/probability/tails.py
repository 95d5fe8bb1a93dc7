"""Probabilities kept as logarithms, so that neither tail rounds away."""

from typing import Any, TypeAlias

import numpy as np
from scipy import special

Values: TypeAlias = Any
"""A float, or an array of them."""

LAST_U = 37.5  # Φ(-u) is still a normal float here
_FAR_U = 9.0  # from here on, -ln Φ(u) and Φ(-u) are the same float
_LINEAR_LOG = -40.0  # below this ln(n p), 1 - (1 - p)ⁿ and n p are the same float


def normal_from_logs(below: Values, above: Values) -> Values:
    """u from the logarithms of the probabilities on both sides: the smaller has the digits."""
    u = special.ndtri_exp(np.minimum(below, above))
    return np.where(below <= above, u, -u)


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


@np.errstate(all="ignore")
def powered(u: Values, power: Values) -> Values:
    """The u whose Φ is Φ(u) to a power."""
    raised = special.ndtri_exp(power * special.log_ndtr(u))
    if not np.any(far := u > _FAR_U):
        return raised
    above = special.log_ndtr(-u) + np.log(power)
    return np.where(far & (above < _LINEAR_LOG), -special.ndtri_exp(above), raised)


def plain(values: Values) -> Values:
    """A float in place of an array of no dimensions."""
    return values if getattr(values, "ndim", 0) else float(values)
