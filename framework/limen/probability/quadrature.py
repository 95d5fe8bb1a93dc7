"""Expectations over standard normal space, by the trapezoidal rule.

Under the normal density its error falls exponentially with the step, and its even grid, unlike
Gauss-Hermite's, can be carried far enough out for a heavy tail.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from limen.contract.problem import Array
from limen.probability.tails import LAST_U, Values, log_density

Quantile = Callable[[Array], Array]
"""From a column of u to a variable's values, with a column for each case."""

_STEP = 0.1  # a smooth law is then exact to rounding
_FINE_STEP = 0.005  # for a law with kinks or gaps, where the error falls only as a power
_ROUGH = 1e-5  # in stds: how far every other node may disagree before the fine step is taken
_USUAL_REACH = 9.0  # in u: the probability beyond it is 1e-19
_NEGLIGIBLE = 1e-12  # the share of the variance at the grid's ends that needs no wider grid
_CASES_AT_ONCE = 256  # the finest grid then takes 30 MB
_DEGREE = 200  # enough for a Fréchet variable whose variance barely exists


def batches(cases: int, size: int = _CASES_AT_ONCE) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, cases, size))


@np.errstate(all="ignore")
def moments(quantile: Quantile) -> tuple[Array, Array]:
    """The mean and the std. They are NaN where the values overflow."""
    mean, deviations, _ = _deviations(quantile)
    return mean, np.linalg.norm(deviations, axis=0)


@np.errstate(all="ignore")
def hermite_coefficients(quantile: Quantile, std: Values) -> Array:
    """The standardised variable in orthonormal Hermite polynomials of u, from degree 1.

    There is a column for each case. A point mass has zeros.
    """
    _, deviations, grid = _deviations(quantile)
    return np.asarray(_hermite(*grid) @ (deviations / np.where(std > 0, std, np.inf)))


def _deviations(
    quantile: Quantile, reach: float = _USUAL_REACH, step: float = _STEP
) -> tuple[Array, Array, tuple[float, float]]:
    """The mean, the deviations from it times the roots of the weights, and the grid they need."""
    u, roots = _grid(reach, step)
    x = quantile(u[:, None])
    median = x[len(u) // 2]
    mean = median + roots**2 @ (x - median)
    deviations = roots[:, None] * (x - mean)
    squares = deviations**2
    variance = squares.sum(axis=0)
    if reach < LAST_U and (squares[0] + squares[-1] > _NEGLIGIBLE * variance).any():
        return _deviations(quantile, LAST_U, step)
    rough_mean = np.abs(2 * roots[::2] @ deviations[::2]) > _ROUGH * np.sqrt(variance)
    rough_variance = np.abs(2 * squares[::2].sum(axis=0) - variance) > _ROUGH * variance
    if step > _FINE_STEP and (rough_mean | rough_variance).any():
        return _deviations(quantile, reach, _FINE_STEP)
    return mean, deviations, (reach, step)


@cache
def _grid(reach: float, step: float) -> tuple[Array, Array]:
    count = round(reach / step)
    u = step * np.arange(-count, count + 1)
    return u, np.sqrt(step) * np.exp(log_density(u) / 2)


@cache
def _hermite(reach: float, step: float) -> Array:
    u, roots = _grid(reach, step)
    rows = [roots, u * roots]
    for degree in range(1, _DEGREE):
        rows.append((u * rows[-1] - degree**0.5 * rows[-2]) / (degree + 1) ** 0.5)
    return np.array(rows[1:])
