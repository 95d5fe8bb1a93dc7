"""g as the search sees it: along the case axis, and positive at the origin.

Throughout this package points are the columns of a (dimension, n) array, beside an (n,) array of
their cases, so that each variable is one contiguous row.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import limen

Array: TypeAlias = NDArray[Any]

NUMBERS_PER_CALL = 2**19  # 4 MB of coordinates: past that a call gains nothing and leaves the cache


@attrs.frozen(eq=False)
class Margin:
    """A function that is positive on the origin's side of the limit state, in every case."""

    at: Callable[[Array, Array], Array]
    dimension: int
    sign: Array
    """For each case, -1 where the origin fails, so that the margin is -g; otherwise 1."""
    at_origin: Array
    expensive: bool

    @classmethod
    def of(cls, problem: limen.Problem) -> "Margin":
        def g(u: Array, case: Array) -> Array:
            return problem.g(u.T, case if problem.cases > 1 else None, allow_nan=True)

        at_origin = g(np.zeros((problem.dimension, problem.cases)), np.arange(problem.cases))
        fails = at_origin <= 0
        sign = np.where(fails, -1.0, 1.0)
        at = (lambda u, case: sign[case] * g(u, case)) if fails.any() else g
        return cls(at, problem.dimension, sign, np.abs(at_origin), problem.expensive)

    def inside(self, values: Array, case: Array) -> Array:
        """Whether values lie on the origin's side. Zero is failure, and NaN is on no side."""
        inside: Array = (values > 0) | ((values == 0) & (self.sign[case] < 0))
        return inside

    def at_each(self, points: Array, case: Array) -> Array:
        """The margin at (dimension, m, n) points: m for each of n cases."""
        _, m, n = points.shape
        if not m * n:
            return np.empty((m, n))
        cases = case[None].repeat(m, axis=0).ravel()
        return self.at(points.reshape(self.dimension, m * n), cases).reshape(m, n)

    def at_pattern(self, make: Callable[[slice, slice], Array], m: int, case: Array) -> Array:
        """`at_each` in bounded memory: `make(which, rows)` gives one part of the points."""
        values = np.empty((m, len(case)))
        for rows in pieces(len(case), m * self.dimension):
            for which in pieces(m, (rows.stop - rows.start) * self.dimension):
                values[which, rows] = self.at_each(make(which, rows), case[rows])
        return values

    def along_axes(self, u: Array, case: Array, step: float, *, centre: bool = False) -> Array:
        """The margin one step along each axis, and then, if asked, at the points themselves."""

        def make(which: slice, rows: slice) -> Array:
            points = u[:, None, rows].repeat(which.stop - which.start, axis=1)
            axes = np.arange(which.start, min(which.stop, self.dimension))
            points[axes, axes - which.start] += step
            return points

        return self.at_pattern(make, self.dimension + centre, case)

    def gradient(
        self, u: Array, case: Array, step: float, value: Array | None = None
    ) -> tuple[Array, Array]:
        """The value and its forward differences, or backward ones where forward is undefined."""
        ahead = self.along_axes(u, case, step, centre=value is None)
        if value is None:
            ahead, value = ahead[:-1], ahead[-1]
        gradient = (ahead - value) / step
        if not np.isfinite(gradient).all():
            rows = np.flatnonzero(np.isfinite(value) & ~np.isfinite(gradient).all(axis=0))
            backward = (value[rows] - self.along_axes(u[:, rows], case[rows], -step)) / step
            forward = gradient[:, rows]
            gradient[:, rows] = np.where(np.isfinite(forward), forward, backward)
        return value, gradient

    def central_gradient(self, u: Array, case: Array, step: float) -> Array:
        rise: Array = self.along_axes(u, case, step) - self.along_axes(u, case, -step)
        return rise / (2 * step)


def pieces(count: int, numbers_each: int) -> Iterator[slice]:
    size = max(1, NUMBERS_PER_CALL // max(1, numbers_each))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def dot(a: Array, b: Array) -> Array:
    """The product of each column of `a` with the same column of `b`."""
    product: Array = np.add.reduce(a * b, axis=0)
    return product


def length(a: Array) -> Array:
    size: Array = np.sqrt(dot(a, a))
    return size


def unit(gradient: Array) -> tuple[Array, Array]:
    """Each column's direction and length, also where its squares would overflow or vanish."""
    largest = np.abs(gradient).max(axis=0)
    scaled = gradient / largest
    size = length(scaled)
    return scaled / size, size * largest
