"""Variables made from another: cut off at bounds, or the extreme of many repetitions.

Both only move the parent's u, so they work for any law and keep the accuracy of its tails.
"""

from __future__ import annotations

from typing import ClassVar

import attrs
import numpy as np
from scipy import special

from limen.contract.problem import Array
from limen.probability import quadrature
from limen.probability.laws import Law
from limen.probability.lazy import lazy
from limen.probability.marginal import Marginal
from limen.probability.tails import (
    Values,
    gumbel_from_normal,
    log_between,
    log_density,
    normal_from_gumbel,
    normal_from_logs,
)

# This near a bound, in the parent's u, rounding costs more than taking the density as constant.
_LINEAR_REACH = 1e-8
_REJECTION_SHARE = 0.3  # drawing again beats the inverse while this share of the parent is kept


@attrs.frozen(eq=False, slots=False)
class Truncated(Marginal):
    parent: Marginal
    lower: Values
    upper: Values

    _DIMENSIONAL: ClassVar[tuple[str, ...]] = ("parent", "lower", "upper")

    @lazy
    def _ends(self) -> tuple[Values, Values]:
        """The bounds in the parent's u. A point mass is left whole."""
        fixed = self.parent.fixed
        start = np.where(
            fixed | (self.lower == -np.inf), -np.inf, self.parent.to_normal(self.lower)
        )
        end = np.where(fixed | (self.upper == np.inf), np.inf, self.parent.to_normal(self.upper))
        return start, end

    @lazy
    def log_kept(self) -> Values:
        """The logarithm of the parent's probability between the bounds."""
        return log_between(*self._ends)

    @np.errstate(all="ignore")
    def from_normal(self, u: Values) -> Values:
        start, end = self._ends
        below, above = special.log_ndtr(u) + self.log_kept, special.log_ndtr(-u) + self.log_kept
        inner = normal_from_logs(
            np.logaddexp(special.log_ndtr(start), below),
            np.logaddexp(special.log_ndtr(-end), above),
        )
        x = self.parent.from_normal(inner)
        for bound, edge, share, inward in (
            (self.lower, start, below, 1),
            (self.upper, end, above, -1),
        ):
            gap = np.exp(share - log_density(edge))
            if (near := gap < _LINEAR_REACH).any():
                x = np.where(near, bound + inward * gap * self.parent.slope(edge), x)
        return np.clip(x, self.lower, self.upper)

    @np.errstate(all="ignore")
    def to_normal(self, x: Values) -> Values:
        start, end = self._ends
        x = np.clip(x, self.lower, self.upper)
        inner = self.parent.to_normal(x)
        logs = []
        for distance, edge, share in (
            (x - self.lower, start, log_between(start, inner)),
            (self.upper - x, end, log_between(inner, end)),
        ):
            if (near := np.abs(inner - edge) < _LINEAR_REACH).any():
                linear = np.log(distance / self.parent.slope(edge)) + log_density(edge)
                share = np.where(near, linear, share)
            logs.append(share - self.log_kept)
        return normal_from_logs(*logs)

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        if self.cases > 1 or self.log_kept < np.log(_REJECTION_SHARE):
            return super().draw(rng, out)
        self.parent.draw(rng, out)
        flat = out.reshape(-1)
        outside = np.flatnonzero((flat < self.lower) | (flat > self.upper))
        while outside.size:
            again = np.empty(outside.size)
            self.parent.draw(rng, again)
            flat[outside] = again
            outside = outside[(again < self.lower) | (again > self.upper)]
        return None

    def _moments(self) -> tuple[Values, Values]:
        return quadrature.moments(self)

    def tail_indices(self) -> tuple[Values, Values]:
        lower, upper = self.parent.tail_indices()
        return (
            np.where(np.isfinite(self.lower), np.inf, lower),
            np.where(np.isfinite(self.upper), np.inf, upper),
        )

    @property
    def stated_std(self) -> Values:
        return self.parent.stated_std

    def nudged(self, mean: Values, std: Values) -> Marginal:
        return attrs.evolve(self, parent=self.parent.nudged(mean, std))


@attrs.frozen(eq=False, slots=False)
class Repeated(Marginal):
    """The largest (sign 1) or the smallest (-1) of `count` independent values of the parent.

    Raising a probability to the power n adds ln n to its Gumbel variate, with no loss of digits.
    """

    parent: Marginal
    count: Values
    sign: int

    _DIMENSIONAL: ClassVar[tuple[str, ...]] = ("parent",)

    @lazy
    def _closed(self) -> Law | None:
        return self.parent.extreme(self.count, self.sign) if isinstance(self.parent, Law) else None

    def simplest(self) -> Marginal:
        return self._closed or self

    def _from_gumbel(self, y: Values) -> Values:
        return self.parent.from_normal(self.sign * normal_from_gumbel(y + np.log(self.count)))

    def from_normal(self, u: Values) -> Values:
        if self._closed:
            return self._closed.from_normal(u)
        return self._from_gumbel(gumbel_from_normal(self.sign * u))

    def to_normal(self, x: Values) -> Values:
        if self._closed:
            return self._closed.to_normal(x)
        y = gumbel_from_normal(self.sign * self.parent.to_normal(x))
        u = self.sign * normal_from_gumbel(y - np.log(self.count))
        return np.where(self.parent.fixed, 0.0, u)

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        if self._closed:
            self._closed.draw(rng, out)
        else:
            out[...] = self._from_gumbel(-np.log(rng.standard_exponential(out=out)))

    def _moments(self) -> tuple[Values, Values]:
        return (self._closed.mean, self._closed.std) if self._closed else quadrature.moments(self)

    def tail_indices(self) -> tuple[Values, Values]:
        lower, upper = self.parent.tail_indices()
        return (lower * self.count, upper) if self.sign > 0 else (lower, upper * self.count)

    @property
    def stated_std(self) -> Values:
        return self.parent.stated_std

    def nudged(self, mean: Values, std: Values) -> Marginal:
        return attrs.evolve(self, parent=self.parent.nudged(mean, std))
