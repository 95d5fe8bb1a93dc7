"""Gradients by finite differences, at many points at once and in bounded memory.

Points are the rows of an (n, dimension) array. `function(moved, rows)` gets moved points, and for
each the row of the point that it came from. It gives one value for each, or (outputs, values).
A gradient is then (n, dimension), or (outputs, n, dimension). A step is a number, or an array
with the shape of the points.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function: TypeAlias = Callable[[Array, Array], Array]

NUMBERS_PER_CALL = 2**19  # 4 MB of coordinates: past that a call gains nothing and leaves the cache


def forward_gradient(
    function: Function, points: Array, step: float | Array, value: Array | None = None
) -> tuple[Array, Array]:
    """The value at the points, which may be known already, and its forward differences."""
    ahead = along_axes(function, points, step, centre=value is None)
    if value is None:
        ahead, value = ahead[..., :-1], ahead[..., -1]
    return value, (ahead - value[..., None]) / step


def central_gradient(function: Function, points: Array, step: float | Array) -> Array:
    """Central differences: twice the calls of forward ones, and exact for a quadratic."""
    rise = along_axes(function, points, step) - along_axes(function, points, -step)
    gradient: Array = rise / (2 * step)
    return gradient


def along_axes(
    function: Function, points: Array, step: float | Array, *, centre: bool = False
) -> Array:
    """The function one step along each axis, and then, if asked, at the points themselves."""
    count, dimension = points.shape
    moves, values = dimension + centre, None
    for rows in pieces(count, moves * dimension):
        owners = np.arange(rows.start, rows.stop)
        for which in pieces(moves, len(owners) * dimension):
            size = which.stop - which.start
            moved = points.T[:, None, rows].repeat(size, axis=1)
            axes = np.arange(which.start, min(which.stop, dimension))
            moved[axes, axes - which.start] += (
                step.T[axes, rows] if isinstance(step, np.ndarray) else step
            )
            part = function(moved.reshape(dimension, -1).T, owners[None].repeat(size, 0).ravel())
            if values is None:
                values = np.empty((*part.shape[:-1], moves, count))
            values[..., which, rows] = part.reshape(*part.shape[:-1], size, -1)
    return np.empty((count, moves)) if values is None else values.swapaxes(-1, -2)


def pieces(count: int, numbers_each: int) -> Iterator[slice]:
    """Slices of `count` items, each small enough for one call."""
    size = max(1, NUMBERS_PER_CALL // max(1, numbers_each))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
