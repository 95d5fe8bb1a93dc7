"""The extreme-value laws. Each is a plain function of the Gumbel's reduced variate."""

from __future__ import annotations

from typing import Self

import numpy as np
from scipy import special

from limen_plugins.numerics.normal_tails import (
    Array,
    Values,
    gumbel_from_normal,
    log_density,
    normal_from_gumbel,
)

from .laws import Law, PositiveLaw

GUMBEL_STD = float(np.pi / np.sqrt(6))

_SERIES_REACH = 0.01  # below this power, differences of ln Γ cancel and their series take over
_ORDERS = np.arange(2, 12)
_LOG_GAMMA_SERIES = (-1.0) ** _ORDERS * special.zeta(_ORDERS) / _ORDERS
_SPREAD_SERIES = _LOG_GAMMA_SERIES * (2.0**_ORDERS - 2)
_POLE_MARGIN = 1.27  # the spread is never further than this below -ln(1 + 2 power)
_NEWTON_STEPS = 60
_NEWTON_TOLERANCE = 1e-11


class Gumbel(Law):
    @classmethod
    def from_moments(cls, mean: Values, std: Values) -> Self:
        scale = std / GUMBEL_STD
        return cls(mean - np.euler_gamma * scale, scale).stating(mean, std)

    def standardised(self) -> Law:
        return _GUMBEL if np.all(self.scale > 0) else self

    def _standard(self, u: Values) -> Values:
        return gumbel_from_normal(u)

    def _normal(self, standard: Values) -> Values:
        return normal_from_gumbel(standard)

    def _standard_moments(self) -> tuple[Values, Values]:
        return np.euler_gamma, GUMBEL_STD

    @np.errstate(divide="ignore")
    def draw(self, rng: np.random.Generator, out: Array) -> None:
        np.log(rng.standard_exponential(out=out), out=out)
        out *= -self.scale
        out += self.location

    def extreme(self, count: Values, sign: int) -> Law | None:
        return Gumbel(self.location + self.scale * np.log(count), self.scale) if sign > 0 else None

    @np.errstate(over="ignore")
    def moment_derivatives(self, u: Values) -> tuple[Values, Values]:
        y = gumbel_from_normal(u)
        scale = np.where(self.scale > 0, self.scale, np.nan)
        by_mean = -np.exp(special.log_ndtr(u) - y - log_density(u)) / scale
        return by_mean, by_mean * (y - np.euler_gamma) / GUMBEL_STD


_GUMBEL = Gumbel(0.0, 1.0)


class Weibull(PositiveLaw):
    @classmethod
    def shape_for(cls, cov: Values) -> Values:
        spread = np.log1p(cov * cov)
        return 1 / _power_for(spread, np.sqrt(spread) / GUMBEL_STD)

    def _standard(self, u: Values) -> Values:
        return np.exp(-gumbel_from_normal(-u) / self.shape)

    def _normal(self, standard: Values) -> Values:
        return -normal_from_gumbel(-self.shape * np.log(np.maximum(standard, 0)))

    def _standard_moments(self) -> tuple[Values, Values]:
        return _power_moments(1 / self.shape)

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        _draw_power(rng, out, 1 / self.shape)

    def extreme(self, count: Values, sign: int) -> Law | None:
        if sign > 0:
            return None
        return Weibull(self.location, self.scale * np.power(count, -1 / self.shape), self.shape)


class Frechet(PositiveLaw):
    @classmethod
    def shape_for(cls, cov: Values) -> Values:
        spread = np.log1p(cov * cov)
        # Both starts lie between the root and the pole at -1/2, so Newton cannot jump it.
        start = np.maximum(-np.sqrt(spread) / GUMBEL_STD, np.expm1(-spread - _POLE_MARGIN) / 2)
        return -1 / _power_for(spread, start)

    def _standard(self, u: Values) -> Values:
        return np.exp(gumbel_from_normal(u) / self.shape)

    def _normal(self, standard: Values) -> Values:
        return normal_from_gumbel(self.shape * np.log(np.maximum(standard, 0)))

    def _standard_moments(self) -> tuple[Values, Values]:
        return _power_moments(-1 / self.shape)

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        _draw_power(rng, out, -1 / self.shape)

    def tail_indices(self) -> tuple[Values, Values]:
        return np.inf, self.shape

    def extreme(self, count: Values, sign: int) -> Law | None:
        if sign < 0:
            return None
        return Frechet(self.location, self.scale * np.power(count, 1 / self.shape), self.shape)


class GEV(Law):
    """A positive shape is a heavy upper tail."""

    shape: Values

    def _from_gumbel(self, y: Values) -> Values:
        flat = self.shape == 0
        return np.where(flat, y, np.expm1((self.shape + flat) * y) / (self.shape + flat))

    def _standard(self, u: Values) -> Values:
        return self._from_gumbel(gumbel_from_normal(u))

    def _normal(self, standard: Values) -> Values:
        y = np.log1p(np.maximum(self.shape * standard, -1)) / self.shape
        return normal_from_gumbel(np.where(self.shape == 0, standard, y))

    def _standard_moments(self) -> tuple[Values, Values]:
        power = -np.asarray(self.shape)
        mean, std = _power_moments(power)
        # ln Γ(1 + power) / power, which is exact even at a shape of 0
        log_rate = power * np.polyval(_LOG_GAMMA_SERIES[::-1], power) - np.euler_gamma
        near_gumbel = -log_rate * special.exprel(log_rate * power)
        return (
            np.where(np.abs(power) < _SERIES_REACH, near_gumbel, (mean - 1) / self.shape),
            np.where(power * power == 0, GUMBEL_STD, std / np.abs(power)),
        )

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        out[...] = self._from_gumbel(-np.log(rng.standard_exponential(out=out)))

    @np.errstate(divide="ignore")
    def tail_indices(self) -> tuple[Values, Values]:
        return np.inf, 1 / np.abs(np.maximum(self.shape, 0))

    def extreme(self, count: Values, sign: int) -> Law | None:
        if sign < 0:
            return None
        location = self.location + self.scale * self._from_gumbel(np.log(count))
        return GEV(location, self.scale * np.power(count, self.shape), self.shape)


def _draw_power(rng: np.random.Generator, out: Array, power: Values) -> None:
    np.log(rng.standard_exponential(out=out), out=out)
    out *= power
    np.exp(out, out=out)


@np.errstate(over="ignore", invalid="ignore")
def _power_moments(power: Values) -> tuple[Values, Values]:
    """The mean and std of a standard exponential variable raised to a power."""
    mean = np.where(power > -1, special.gamma(1 + power), np.inf)
    return mean, np.where(power > -0.5, mean * np.sqrt(np.expm1(_spread(power))), np.inf)


def _spread(power: Values) -> Values:
    """ln(1 + cov²) of that variable."""
    spread = special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power)
    small = np.abs(power) < _SERIES_REACH
    if small.any():
        return np.where(small, power * power * np.polyval(_SPREAD_SERIES[::-1], power), spread)
    return spread


def _power_for(spread: Values, power: Values) -> Values:
    """Invert `_spread`, which is convex, by Newton's method from the given power."""
    for _ in range(_NEWTON_STEPS):
        slope = 2 * (special.digamma(1 + 2 * power) - special.digamma(1 + power))
        tiny = np.abs(power) < _SERIES_REACH**3
        step = (_spread(power) - spread) / np.where(tiny, 2 * GUMBEL_STD**2 * power, slope)
        power = power - step
        if not (np.abs(step) > _NEWTON_TOLERANCE * np.abs(power)).any():
            break
    return power if np.ndim(power) else float(power)
