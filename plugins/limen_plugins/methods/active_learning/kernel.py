"""The prior covariance of g. This module imports scikit-learn, so it is imported late."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.gaussian_process import kernels

MOST_LENGTHS = 20  # with more variables, all share one length: there are too few points for more
LENGTHS = (0.1, 300.0)  # in stds: from a sharp bend to a variable that has almost no effect
VARIANCES = (1e-8, 1e4)  # g is scaled to about 1
NOISES = (1e-8, 1.0)  # the least keeps the matrix invertible


class Bends(kernels.DotProduct):  # type: ignore[misc]
    """A parabola in each variable. A sum of many skewed variables is little more than that."""

    def __call__(self, X: Any, Y: Any = None, eval_gradient: bool = False) -> Any:
        return super().__call__(_squares(X), None if Y is None else _squares(Y), eval_gradient)

    def diag(self, X: Any) -> Any:
        return super().diag(_squares(X))


def kernel(dimension: int, smoothness: float) -> Any:
    """A Matérn process about a trend, with noise. The numbers are where the search starts."""
    length = 2 * math.sqrt(dimension)
    lengths = np.full(dimension, length) if 1 < dimension <= MOST_LENGTHS else length
    curved = kernels.ConstantKernel(0.3, VARIANCES) * kernels.Matern(lengths, LENGTHS, smoothness)
    plane = kernels.ConstantKernel(0.05, VARIANCES) * kernels.DotProduct(length, "fixed")
    bends = kernels.ConstantKernel(0.001, VARIANCES) * Bends(1.0, "fixed")
    return curved + plane + bends + kernels.WhiteKernel(1e-5, NOISES)


def between(fitted: Any, u: NDArray[Any], data: NDArray[Any]) -> NDArray[Any]:
    """`fitted(u, data)`, without a full array for each constant in it: this is the hot path."""
    curved, plane, bends = fitted.k1.k1.k1, fitted.k1.k1.k2, fitted.k1.k2
    slope, bend = plane.k1.constant_value, bends.k1.constant_value
    prior: NDArray[Any] = curved.k2(u, data)
    prior *= curved.k1.constant_value
    prior += np.hstack([slope * u, bend * _squares(u)]) @ np.hstack([data, _squares(data)]).T
    prior += slope * plane.k2.sigma_0**2 + bend * bends.k2.sigma_0**2
    return prior


def _squares(u: NDArray[Any]) -> NDArray[Any]:
    return np.asarray((u**2 - 1) / 4)
