"""A variable that follows one of several distributions, each with its probability."""

import functools
from typing import ClassVar

import numpy as np
from scipy import special

import limen
from limen import Marginal
from limen_plugins.numerics.normal_tails import LAST_U, Array, Values, normal_from_logs
from limen_plugins.numerics.roots import Bracket, narrowed

from .discrete import Listed, shares_of

_TOLERANCE = 1e-13  # in u, and relatively in x: finite differences of g need a smooth map
_INSIDE_STEP = 1e-9  # in u: this far below the end of a step lies within it
_MOST_PARTS = 100


class Mixture(Marginal):
    parts: tuple[Marginal, ...]
    weights: tuple[Values, ...]

    IN_UNIT: ClassVar[tuple[str, ...]] = ("parts",)

    @property
    def discrete(self) -> bool:
        return bool(self._stepped())

    @np.errstate(all="ignore")
    def to_normal(self, x: Values) -> Values:
        below = above = 0.0
        for part, weight in zip(self.parts, self.weights, strict=True):
            u = part.to_normal(x)
            if not part.discrete and np.any(part.fixed):
                u = np.where(part.fixed, np.where(x >= part.from_normal(0.0), np.inf, -np.inf), u)
            below, above = below + weight * special.ndtr(u), above + weight * special.ndtr(-u)
        return normal_from_logs(np.log(below), np.log(above))

    @np.errstate(all="ignore")
    def from_normal(self, u: Values) -> Values:
        if len(self.parts) == 2 and sum(np.all(part.fixed) for part in self.parts) == 1:
            return self._beside_a_constant(u)
        shape = np.broadcast_shapes(np.shape(u), (self.cases,) * (self.cases > 1))
        law = self.take(np.broadcast_to(np.arange(self.cases), shape or 1).ravel())
        u = np.broadcast_to(u, shape).ravel()
        x = law._quantile(np.clip(u, -LAST_U, LAST_U))
        if np.isinf(u).any():
            ends = np.array([part.from_normal(u) for part in law.parts])
            x = np.where(u == np.inf, ends.max(axis=0), np.where(u == -np.inf, ends.min(axis=0), x))
        return x.reshape(shape)

    @np.errstate(invalid="ignore")
    def moments(self) -> tuple[Values, Values]:
        mean = self._weighted([part.mean for part in self.parts])
        variance = self._weighted([part.std**2 + (part.mean - mean) ** 2 for part in self.parts])
        return np.where(np.isnan(mean), np.inf, mean), np.where(
            variance >= 0, variance**0.5, np.inf
        )

    def tail_indices(self) -> tuple[Values, Values]:
        lower, upper = zip(*(part.tail_indices() for part in self.parts), strict=True)
        return functools.reduce(np.minimum, lower), functools.reduce(np.minimum, upper)

    def _weighted(self, values: list[Values]) -> Values:
        return sum(np.where(w > 0, w * v, 0.0) for w, v in zip(self.weights, values, strict=True))

    def _stepped(self) -> list[Marginal]:
        return [part for part in self.parts if part.discrete or np.any(part.fixed)]

    def _beside_a_constant(self, u: Values) -> Values:
        """A load that is often absent needs no search: past the constant, a tail is the other's."""
        other = int(np.all(self.parts[0].fixed))
        part, weight = self.parts[other], self.weights[other]
        constant = self.parts[1 - other].from_normal(0.0)
        tails = (np.minimum(special.log_ndtr(v) - np.log(weight), 0) for v in (u, -u))
        below, above = map(special.ndtri_exp, tails)
        x = np.maximum(np.minimum(part.from_normal(below), constant), part.from_normal(-above))
        return np.where(weight == 1, part.from_normal(u), np.where(weight == 0, constant, x))

    def _quantile(self, u: Array) -> Array:
        def excess(x: Array, rows: Array) -> Array:
            found: Array = self.take(rows).to_normal(x) - u[rows]
            return np.clip(found, -2 * LAST_U, 2 * LAST_U)

        def settled(ends: Bracket, rows: Array) -> Array:
            narrow = np.abs(ends.near - ends.far) <= _TOLERANCE * np.abs(ends.near)
            return np.asarray(narrow | (np.abs(ends.at_near) <= _TOLERANCE))

        x, high = self._bracket(u)
        at_low = excess(x, np.arange(len(u)))
        rows = np.flatnonzero(at_low < -_TOLERANCE)
        start = Bracket(high[rows], np.maximum(excess(high[rows], rows), 0), x[rows], at_low[rows])
        found = narrowed(lambda x, some: excess(x, rows[some]), start, settled)
        x[rows] = found.near
        # Where the search closed in on a step, the answer is that step's own value.
        top = np.maximum(found.near, found.far)
        bottom = np.minimum(found.near, found.far) - _TOLERANCE * np.abs(top)
        for part in self.take(rows)._stepped() if rows.size else ():
            step = part.from_normal(np.clip(part.to_normal(top) - _INSIDE_STEP, -LAST_U, LAST_U))
            on_it = (np.abs(found.at_near) > _TOLERANCE) & (bottom <= step) & (step <= top)
            x[rows[on_it]] = step[on_it]
        return x

    def _bracket(self, u: Array) -> tuple[Array, Array]:
        """The quantile lies among the parts' own, and no part alone may overfill a tail."""
        own = np.array([part.from_normal(u) for part in self.parts])
        low, high = own.min(axis=0), own.max(axis=0)
        below, above = special.ndtr(u), special.ndtr(-u)
        for part, weight in zip(self.parts, self.weights, strict=True):
            filled = special.ndtri(np.minimum(below, above) / weight)  # NaN where it cannot
            x = np.where(
                np.isfinite(filled), part.from_normal(np.where(u > 0, -filled, filled)), np.nan
            )
            low, high = (
                np.where(u > 0, np.fmax(low, x), low),
                np.where(u > 0, high, np.fmin(high, x)),
            )
        return low, high


@limen.distribution(unit_powers={"of": 1}, arrays=True, lists=["of", "weights"])
def mixture(of: list[Values], weights: list[Values]) -> Marginal:
    """One of the distributions or values in `of`, each with its probability in `weights`."""
    limen.require(("of", len(of) <= _MOST_PARTS, len(of), f"at most {_MOST_PARTS} entries"))
    shares = shares_of("weights", weights, len(of), "of")
    if not any(isinstance(each, Marginal) for each in of):
        return Listed(tuple(of), shares)
    parts = (each if isinstance(each, Marginal) else Listed((each,), (1.0,)) for each in of)
    return Mixture(tuple(parts), shares)
