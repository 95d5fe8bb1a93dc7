"""The point nearest the origin that lies beyond several planes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_EMPTY = 1e-12  # a smaller slack puts the point a million times farther out than any plane


def nearest_point(normals: Array, distances: Array) -> tuple[Array, Array] | None:
    """The shortest u with `normals @ u >= distances`, and its weight on each unit normal.

    None if there is no such u. This is least-distance programming, which is dual to non-negative
    least squares (Lawson and Hanson, 1974).
    """
    if len(distances) <= 1:
        weights = np.maximum(distances, 0.0)
        return weights @ normals, weights
    from scipy.optimize import nnls

    scale = max(float(distances.max()), 1e-3)
    matrix = np.vstack([normals.T, distances / scale])
    target = np.zeros(len(matrix))
    target[-1] = 1.0
    solution = nnls(matrix, target, maxiter=30 * len(distances))[0]
    slack = 1.0 - matrix[-1] @ solution
    if slack < _EMPTY:
        return None
    weights = solution * scale / slack
    return weights @ normals, weights
