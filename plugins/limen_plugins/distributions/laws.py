"""Laws with a location and a scale, and the everyday ones among them."""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np
from scipy import special

from limen import Marginal
from limen_plugins.numerics.normal_tails import Array, Values, normal_from_logs


class Law(Marginal):
    """location + scale × a standard variable. A scale of 0 is a point mass."""

    location: Values
    scale: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("location", "scale")
    STACKS: ClassVar[bool] = True

    @abstractmethod
    def _standard(self, u: Values) -> Values: ...

    @abstractmethod
    def _normal(self, standard: Values) -> Values: ...

    @abstractmethod
    def _standard_moments(self) -> tuple[Values, Values]: ...

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        out[...] = self._standard(rng.standard_normal(out=out))

    @np.errstate(over="ignore")
    def from_normal(self, u: Values) -> Values:
        standard = self._standard(u)
        if not (self.scale if isinstance(self.scale, float) else np.all(self.scale)):
            standard = np.where(self.scale == 0, 0.0, standard)  # it may have overflowed
        x = self.scale * standard
        return x if _is(self.location, 0) else x + self.location

    @np.errstate(all="ignore")
    def to_normal(self, x: Values) -> Values:
        u = self._normal(np.divide(x - self.location, self.scale))
        return u if np.all(self.scale) else np.where(self.scale == 0, 0.0, u)

    @np.errstate(divide="ignore", over="ignore")
    def draw(self, rng: np.random.Generator, out: Array) -> None:
        self._draw_standard(rng, out)
        if not _is(self.scale, 1):
            out *= self.scale
        if not _is(self.location, 0):
            out += self.location

    @np.errstate(all="ignore")
    def moments(self) -> tuple[Values, Values]:
        mean, std = self._standard_moments()
        return self.location + self.scale * mean, self.scale * std


class PositiveLaw(Law):
    """A law that starts at its location, whose shape follows from its coefficient of variation."""

    shape: Values

    @classmethod
    @abstractmethod
    def shape_for(cls, cov: Values) -> Values: ...

    @classmethod
    def from_moments(cls, mean: Values, std: Values, shift: Values = 0.0) -> Self:
        fixed = std == 0
        location, cov = shift, std / (mean - shift)
        if fixed is not False and np.any(fixed):
            # A point mass has no shape: any mild one will do beside a scale of 0.
            location, cov = mean * fixed + shift * (1 - fixed), cov + 0.1 * fixed
        shape = cls.shape_for(cov)
        unit_mean = cls(0.0, 1.0, shape)._standard_moments()[0]
        law = cls(location, (mean - location) / unit_mean, shape)
        return law.stating(mean, std)

    @np.errstate(all="ignore")
    def nudged(self, mean: Values, std: Values) -> Marginal:
        if not np.isfinite(self.std).all():
            return super().nudged(mean, std)
        shift = self.location - (self.scale == 0)  # a point mass lies at its location
        return self.from_moments(self.mean + mean, self.std + std, shift)


class Normal(Law):
    @classmethod
    def from_moments(cls, mean: Values, std: Values) -> Self:
        return cls(mean, std)

    @property
    def log_std(self) -> Values:
        return 0.0

    def standardised(self) -> Marginal:
        return _NORMAL if np.all(self.scale > 0) else self

    def from_normal(self, u: Values) -> Values:
        return self.scale * u + self.location

    def _standard(self, u: Values) -> Values:
        return u

    def _normal(self, standard: Values) -> Values:
        return standard

    def _standard_moments(self) -> tuple[Values, Values]:
        return 0.0, 1.0

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        rng.standard_normal(out=out)

    def moment_derivatives(self, u: Values) -> tuple[Values, Values]:
        by_mean = -1 / np.where(self.scale > 0, self.scale, np.nan)
        return by_mean * np.ones_like(u), by_mean * u


_NORMAL = Normal(0.0, 1.0)


class Lognormal(PositiveLaw):
    """The scale is the median, and the shape is the std of the logarithm."""

    @classmethod
    def shape_for(cls, cov: Values) -> Values:
        return np.sqrt(np.log1p(cov * cov))

    @property
    def log_std(self) -> Values:
        return self.shape

    def _standard(self, u: Values) -> Values:
        return np.exp(self.shape * u)

    def _normal(self, standard: Values) -> Values:
        return np.log(np.maximum(standard, 0)) / self.shape

    def _standard_moments(self) -> tuple[Values, Values]:
        mean = np.exp(self.shape**2 / 2)
        return mean, mean * np.sqrt(np.expm1(self.shape**2))

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        rng.standard_normal(out=out)
        out *= self.shape
        np.exp(out, out=out)

    def moment_derivatives(self, u: Values) -> tuple[Values, Values]:
        std = np.where(self.scale > 0, self.std, np.nan)
        by_log_cov = -np.expm1(-(self.shape**2)) * (1 - u / self.shape) / self.shape
        return -(1 / self.shape + by_log_cov) / (
            self.mean - self.location + 0 * std
        ), by_log_cov / std


class Exponential(Law):
    def _standard(self, u: Values) -> Values:
        return -special.log_ndtr(-u)

    def _normal(self, standard: Values) -> Values:
        return -special.ndtri_exp(-np.maximum(standard, 0))

    def _standard_moments(self) -> tuple[Values, Values]:
        return 1.0, 1.0

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        rng.standard_exponential(out=out)

    def extreme(self, count: Values, sign: int) -> Law | None:
        return Exponential(self.location, self.scale / count) if sign < 0 else None


class LogLogistic(Law):
    """The scale is the median."""

    shape: Values

    def _standard(self, u: Values) -> Values:
        return np.exp((special.log_ndtr(u) - special.log_ndtr(-u)) / self.shape)

    def _normal(self, standard: Values) -> Values:
        log_odds = self.shape * np.log(np.maximum(standard, 0))
        return normal_from_logs(special.log_expit(log_odds), special.log_expit(-log_odds))

    def _standard_moments(self) -> tuple[Values, Values]:
        angle = np.pi / self.shape
        mean = np.where(self.shape > 1, angle / np.sin(angle), np.inf)
        # That is tan(angle) / angle - 1, in a form that does not cancel for a small angle.
        cov = np.sqrt(angle * special.spherical_jn(1, angle) / np.cos(angle))
        return mean, np.where(self.shape > 2, mean * cov, np.inf)

    def tail_indices(self) -> tuple[Values, Values]:
        return np.inf, self.shape


class GeneralizedPareto(Law):
    """A positive shape is a heavy upper tail."""

    shape: Values

    def _standard(self, u: Values) -> Values:
        exponential, flat = -special.log_ndtr(-u), self.shape == 0
        shape = self.shape + flat
        return np.where(flat, exponential, np.expm1(shape * exponential) / shape)

    def _normal(self, standard: Values) -> Values:
        standard = np.maximum(standard, 0)
        exponential = np.log1p(np.maximum(self.shape * standard, -1)) / self.shape
        return -special.ndtri_exp(-np.where(self.shape == 0, standard, exponential))

    def _standard_moments(self) -> tuple[Values, Values]:
        mean = 1 / np.maximum(1 - self.shape, 0)
        return mean, mean / np.sqrt(np.maximum(1 - 2 * self.shape, 0))

    @np.errstate(divide="ignore")
    def tail_indices(self) -> tuple[Values, Values]:
        return np.inf, 1 / np.abs(np.maximum(self.shape, 0))


def _is(value: Values, number: float) -> bool:
    return isinstance(value, float) and value == number
