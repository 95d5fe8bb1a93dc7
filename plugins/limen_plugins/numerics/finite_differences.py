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
    if 0 < count * moves * dimension <= NUMBERS_PER_CALL:
        return _moved(function, points, step, slice(0, count), slice(0, moves)).swapaxes(-1, -2)
    for rows in pieces(count, moves * dimension):
        for which in pieces(moves, (rows.stop - rows.start) * dimension):
            part = _moved(function, points, step, rows, which)
            if values is None:
                values = np.empty((*part.shape[:-2], moves, count))
            values[..., which, rows] = part
    return np.empty((count, moves)) if values is None else values.swapaxes(-1, -2)


def _moved(
    function: Function, points: Array, step: float | Array, rows: slice, which: slice
) -> Array:
    """(moves, points) values. Each coordinate of the moved points is one contiguous stretch."""
    size, dimension = which.stop - which.start, points.shape[1]
    moved = points.T[:, None, rows].repeat(size, axis=1)
    diagonal = moved.reshape(dimension * size, -1)[which.start * size :: size + 1][:size]
    diagonal += step.T[which, rows] if isinstance(step, np.ndarray) else step
    owners = np.arange(rows.start, rows.stop)[None].repeat(size, axis=0).ravel()
    values = function(moved.reshape(dimension, -1).T, owners)
    return values.reshape(*values.shape[:-1], size, -1)


def pieces(count: int, numbers_each: int) -> Iterator[slice]:
    """Slices of `count` items, each small enough for one call."""
    size = max(1, NUMBERS_PER_CALL // max(1, numbers_each))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
