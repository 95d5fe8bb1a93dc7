"""Variables made from another: cut off at bounds, or the extreme of many repetitions.

Both only move the parent's u, so they work for any law and keep the accuracy of its tails.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from scipy import special

from limen.contract.problem import Array
from limen.probability.lazy import lazy
from limen.probability.marginal import Marginal, step_ends
from limen.probability.tails import (
    Values,
    log_between,
    log_density,
    normal_from_logs,
    powered,
)

# This near a bound, in the parent's u, rounding costs more than taking the density as constant.
_LINEAR_REACH = 1e-8
_REJECTION_SHARE = 0.3  # drawing again beats the inverse while this share of the parent is kept


class Truncated(Marginal):
    parent: Marginal
    lower: Values
    upper: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("parent", "lower", "upper")

    @lazy
    def _ends(self) -> tuple[Values, Values]:
        """The bounds in the parent's u. A point mass is left whole."""
        fixed = self.parent.fixed
        start = np.where(
            fixed | (self.lower == -np.inf), -np.inf, step_ends(self.parent, self.lower)[0]
        )
        end = np.where(
            fixed | (self.upper == np.inf), np.inf, step_ends(self.parent, self.upper)[1]
        )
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
        if self.discrete:  # rounding must not carry it on to a value beyond a bound
            inner = np.clip(inner, start + _LINEAR_REACH, end - _LINEAR_REACH)
            return self.parent.from_normal(inner)
        x = self.parent.from_normal(inner)
        for bound, edge, share, inward in (
            (self.lower, start, below, 1),
            (self.upper, end, above, -1),
        ):
            gap = np.exp(share - log_density(edge))
            if (near := gap < _LINEAR_REACH).any():
                x = np.where(near, bound + inward * gap * self.parent._slope(edge), x)
        return np.clip(x, self.lower, self.upper)

    @np.errstate(all="ignore")
    def to_normal(self, x: Values) -> Values:
        start, end = self._ends
        if self.discrete:
            inner = np.clip(self.parent.to_normal(x), start, end)
            logs = [log_between(start, inner), log_between(inner, end)]
            return normal_from_logs(*(each - self.log_kept for each in logs))
        x = np.clip(x, self.lower, self.upper)
        inner = self.parent.to_normal(x)
        logs = []
        for distance, edge, share in (
            (x - self.lower, start, log_between(start, inner)),
            (self.upper - x, end, log_between(inner, end)),
        ):
            if (near := np.abs(inner - edge) < _LINEAR_REACH).any():
                linear = np.log(distance / self.parent._slope(edge)) + log_density(edge)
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

    def tail_indices(self) -> tuple[Values, Values]:
        lower, upper = self.parent.tail_indices()
        return (
            np.where(np.isfinite(self.lower), np.inf, lower),
            np.where(np.isfinite(self.upper), np.inf, upper),
        )

    @property
    def _stated_std(self) -> Values:
        return self.parent._stated_std

    def nudged(self, mean: Values, std: Values) -> Marginal:
        return Truncated(self.parent.nudged(mean, std), self.lower, self.upper)


class Repeated(Marginal):
    """The largest (sign 1) or the smallest (-1) of `count` independent values of the parent."""

    parent: Marginal
    count: Values
    sign: int

    IN_UNIT: ClassVar[tuple[str, ...]] = ("parent",)

    @lazy
    def _closed(self) -> Marginal | None:
        return self.parent.extreme(self.count, self.sign)

    def simplest(self) -> Marginal:
        """The same law in its cheapest form, for values only: its sensitivities may differ."""
        return self._closed or self

    def from_normal(self, u: Values) -> Values:
        if self._closed:
            return self._closed.from_normal(u)
        return self.parent.from_normal(self.sign * powered(self.sign * u, 1 / self.count))

    def to_normal(self, x: Values) -> Values:
        if self._closed:
            return self._closed.to_normal(x)
        u = self.sign * powered(self.sign * self.parent.to_normal(x), self.count)
        return np.where(self.parent.fixed, 0.0, u)

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        if self._closed:
            self._closed.draw(rng, out)
        else:
            u = special.ndtri_exp(-rng.standard_exponential(out=out) / self.count)
            out[...] = self.parent.from_normal(self.sign * u)

    def moments(self) -> tuple[Values, Values]:
        return (self._closed.mean, self._closed.std) if self._closed else super().moments()

    def tail_indices(self) -> tuple[Values, Values]:
        lower, upper = self.parent.tail_indices()
        return (lower * self.count, upper) if self.sign > 0 else (lower, upper * self.count)

    @property
    def _stated_std(self) -> Values:
        return self.parent._stated_std

    def nudged(self, mean: Values, std: Values) -> Marginal:
        return Repeated(self.parent.nudged(mean, std), self.count, self.sign)
