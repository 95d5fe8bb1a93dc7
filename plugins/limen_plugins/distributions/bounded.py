"""Laws between two bounds. Each tail is measured from its own bound, and never passes it."""

from __future__ import annotations

from typing import ClassVar, Self

import numpy as np
from scipy import special

from limen import Marginal
from limen_plugins.numerics.normal_tails import (
    Array,
    Values,
    by_side,
    normal_from_logs,
    smaller_tail,
)

_HALF_WIDTH = 3**0.5  # of a uniform variable, in stds
_SERIES_REACH = 1e-17  # below this share, the first term of the beta's series is exact


class Uniform(Marginal):
    lower: Values
    upper: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("lower", "upper")
    STACKS: ClassVar[bool] = True

    @classmethod
    def from_moments(cls, mean: Values, std: Values) -> Self:
        return cls(mean - _HALF_WIDTH * std, mean + _HALF_WIDTH * std).stating(mean, std)

    def from_normal(self, u: Values) -> Values:
        inset = (self.upper - self.lower) * special.ndtr(-np.abs(u))
        return np.where(u <= 0, self.lower + inset, self.upper - inset)

    @np.errstate(all="ignore")
    def to_normal(self, x: Values) -> Values:
        below, above = _shares(x, self.lower, self.upper)
        u = normal_from_logs(np.log(below), np.log(above))
        return np.where(self.lower == self.upper, 0.0, u)

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        rng.random(out=out)
        out *= self.upper - self.lower
        out += self.lower

    def moments(self) -> tuple[Values, Values]:
        return (self.lower + self.upper) / 2, (self.upper - self.lower) / (2 * _HALF_WIDTH)


class Beta(Marginal):
    lower: Values
    upper: Values
    a: Values
    b: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("lower", "upper")
    STACKS: ClassVar[bool] = True

    @classmethod
    def between(cls, lower: Values, upper: Values, mean: Values, std: Values) -> Self:
        below, above = _shares(mean, lower, upper)
        fixed = std == 0
        total = (mean - lower) * (upper - mean) / (std * std + fixed) - 1
        fields = lower, upper, below * total, above * total
        if np.any(fixed):
            point = mean, mean, 1.0, 1.0
            return cls(*(np.where(fixed, *pair)[()] for pair in zip(point, fields, strict=True)))
        return cls(*fields).stating(mean, std)

    def from_normal(self, u: Values) -> Values:
        return by_side(u, _from_below, _from_above, smaller_tail(u), *self._fields().values())

    @np.errstate(all="ignore")
    def to_normal(self, x: Values) -> Values:
        below, above = _shares(x, self.lower, self.upper)
        near_lower = below <= above
        a, b = np.where(near_lower, self.a, self.b), np.where(near_lower, self.b, self.a)
        share = np.minimum(below, above)
        u = normal_from_logs(
            np.log(special.betainc(a, b, share)), np.log(special.betaincc(a, b, share))
        )
        return np.where(self.lower == self.upper, 0.0, np.where(near_lower, u, -u))

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        np.multiply(rng.beta(self.a, self.b, out.shape), self.upper - self.lower, out=out)
        out += self.lower
        np.minimum(out, self.upper, out=out)

    def moments(self) -> tuple[Values, Values]:
        total, width = self.a + self.b, self.upper - self.lower
        spread = np.sqrt(self.a * self.b / (total + 1)) / total
        return self.lower + width * self.a / total, width * spread

    @np.errstate(all="ignore")
    def nudged(self, mean: Values, std: Values) -> Marginal:
        return self.between(self.lower, self.upper, self.mean + mean, self.std + std)


class Triangular(Marginal):
    lower: Values
    mode: Values
    upper: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("lower", "mode", "upper")
    STACKS: ClassVar[bool] = True

    @np.errstate(all="ignore")
    def from_normal(self, u: Values) -> Values:
        p, below = special.ndtr(-np.abs(u)), np.less_equal(u, 0)
        start = np.where(below, np.asarray(self.lower), np.asarray(self.upper))
        end = np.where(below, np.asarray(self.upper), np.asarray(self.lower))
        at_mode = (self.mode - start) / (end - start)
        past = (p - at_mode) / (1 - at_mode)
        falling = self.mode + (end - self.mode) * past / (1 + np.sqrt(1 - past))
        return np.where(p <= at_mode, start + (end - start) * np.sqrt(p * at_mode), falling)

    @np.errstate(all="ignore")
    def to_normal(self, x: Values) -> Values:
        x, logs = np.clip(x, self.lower, self.upper), []
        for start, end in ((self.lower, self.upper), (self.upper, self.lower)):
            share, at_mode = ((each - start) / (end - start) for each in (x, self.mode))
            falling = at_mode + (share - at_mode) * (2 - share - at_mode) / (1 - at_mode)
            rising = np.where(share == 0, 0.0, share * share / at_mode)
            logs.append(np.log(np.where(share <= at_mode, rising, falling)))
        return normal_from_logs(*logs)

    def moments(self) -> tuple[Values, Values]:
        rise, fall = self.mode - self.lower, self.upper - self.mode
        return self.mode + (fall - rise) / 3, np.sqrt(
            (rise * rise + rise * fall + fall * fall) / 18
        )


def _shares(x: Values, lower: Values, upper: Values) -> tuple[Values, Values]:
    width = upper - lower
    return np.clip(np.divide(x - lower, width), 0, 1), np.clip(np.divide(upper - x, width), 0, 1)


@np.errstate(all="ignore")
def _from_below(p: Array, start: Array, end: Array, a: Array, b: Array) -> Array:
    """The value with the probability p between `start` and itself."""
    # scipy's inverse can return NaN very near a bound, where the series needs only one term.
    leading = np.exp((np.log(p) + np.log(a) + special.betaln(a, b)) / a)
    share = np.where(leading * (1 + b) < _SERIES_REACH, leading, special.betaincinv(a, b, p))
    x = start + (end - start) * share
    if (past := share > 0.5).any():
        x[past] = end[past] - (end - start)[past] * special.betainccinv(b[past], a[past], p[past])
    return np.asarray(x)


def _from_above(p: Array, lower: Array, upper: Array, a: Array, b: Array) -> Array:
    return _from_below(p, upper, lower, b, a)
