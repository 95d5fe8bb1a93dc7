"""g as the search sees it: for many cases at once, and positive at the origin.

Throughout this package points are the columns of a (dimension, n) array, beside an (n,) array of
their cases, so that each variable is one contiguous row.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import limen
from limen_plugins.numerics.finite_differences import (
    NUMBERS_PER_CALL,
    central_gradient,
    forward_gradient,
    pieces,
)

Array: TypeAlias = NDArray[Any]
BranchAt: TypeAlias = Callable[[Array, Array, Array | None], limen.Branch]

POINTS_PER_CALL = 2**14  # with more, a g of a few variables works outside the cache


@attrs.frozen(eq=False)
class Margin:
    """A function that is positive on the origin's side of the limit state, in every case."""

    at: Callable[[Array, Array], Array]
    dimension: int
    sign: Array
    """For each case, -1 where the origin fails, so that the margin is -g; otherwise 1."""
    at_origin: Array
    expensive: bool
    switches: tuple[str, ...]
    branch: BranchAt
    """`Problem.branch` for points as columns. Its g is the margin."""
    wasted: Array
    """For each case, how many of the slower searches have found nothing so far."""

    @classmethod
    def of(cls, problem: limen.Problem, axes: Array | None = None) -> "Margin":
        """With `axes`, a function of just those coordinates; the others stay at 0."""
        dimension = problem.dimension if axes is None else len(axes)

        def rows(u: Array) -> Array:
            return (u if axes is None else in_full_space(u, axes, problem.dimension)).T

        def g(u: Array, case: Array) -> Array:
            return problem.g(rows(u), case, allow_nan=True)

        def branch(u: Array, case: Array, choices: Array | None) -> limen.Branch:
            taken = problem.branch(rows(u), case, choices)
            return attrs.evolve(taken, g=sign[case] * taken.g)

        at_origin = g(np.zeros((dimension, problem.cases)), np.arange(problem.cases))
        fails = at_origin <= 0
        sign = np.where(fails, -1.0, 1.0)
        at = (lambda u, case: sign[case] * g(u, case)) if fails.any() else g
        size, wasted = np.abs(at_origin), np.zeros(problem.cases, dtype=np.intp)
        return cls(at, dimension, sign, size, problem.expensive, problem.switches, branch, wasted)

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
        size = max(self.dimension, NUMBERS_PER_CALL // POINTS_PER_CALL)
        if m * size * len(case) <= NUMBERS_PER_CALL:
            return self.at_each(make(slice(0, m), slice(0, len(case))), case)
        values = np.empty((m, len(case)))
        for rows in pieces(len(case), m * size):
            for which in pieces(m, (rows.stop - rows.start) * size):
                values[which, rows] = self.at_each(make(which, rows), case[rows])
        return values

    def gradient(
        self, u: Array, case: Array, step: float, value: Array | None = None
    ) -> tuple[Array, Array]:
        """The value and its forward differences, or backward ones where forward is undefined."""
        value, gradient = forward_gradient(self._of_rows(case), u.T, step, value)
        if not np.isfinite(gradient).all():
            rows = np.flatnonzero(np.isfinite(value) & ~np.isfinite(gradient).all(axis=1))
            _, back = forward_gradient(self._of_rows(case[rows]), u.T[rows], -step, value[rows])
            gradient[rows] = np.where(np.isfinite(gradient[rows]), gradient[rows], back)
        return value, gradient.T

    def central_gradient(self, u: Array, case: Array, step: float) -> Array:
        return central_gradient(self._of_rows(case), u.T, step).T

    def _of_rows(self, case: Array) -> Callable[[Array, Array], Array]:
        return lambda points, rows: self.at(points.T, case[rows])


def in_full_space(u: Array, axes: Array, dimension: int) -> Array:
    """Points that are given on some axes only, with 0 on the others."""
    full = np.zeros((dimension, u.shape[1]))
    full[axes] = u
    return full


def columns(array: Array, rows: Array | slice) -> Array:
    """`array[..., rows]`, but with each row contiguous, which all later work on it gains from."""
    if isinstance(rows, slice):
        return array[..., rows]
    return array.compress(rows, axis=-1) if rows.dtype == bool else array.take(rows, axis=-1)


def dot(a: Array, b: Array) -> Array:
    """The product of each column of `a` with the same column of `b`."""
    product: Array = np.einsum("i...,i...->...", a, b)
    return product


def length(a: Array) -> Array:
    size: Array = np.sqrt(dot(a, a))
    return size


def unit(gradient: Array) -> tuple[Array, Array]:
    """Each column's direction and length, also where its squares would overflow or vanish."""
    largest = np.maximum.reduce(np.abs(gradient), axis=0)
    scaled = gradient / largest
    size = length(scaled)
    return scaled / size, size * largest
