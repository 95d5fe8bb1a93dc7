"""The built-in distributions, in every form in which a study may state them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

import limen
from limen import Marginal, require
from limen_plugins.numerics.normal_tails import Values

from .bounded import Beta, Uniform
from .extremes import GEV, Frechet, Gumbel, Weibull
from .gamma import Gamma
from .laws import Exponential, Lognormal, Normal, PositiveLaw

_UNIT_POWERS = {"mean": 1, "std": 1, "value": 1, "location": 1, "scale": 1, "rate": -1}
_LARGEST_LOG = 700.0  # its exponential is still a float
_LARGEST_LOG_STD = 15.0  # and so is the variance here
_COV_RANGE = 1e-100, 1e6  # outside it, a shape cannot be told from its limit
_LEAST_GAMMA_SHAPE = 1e-12  # the same cov
_LEAST_POWER_SHAPE = 0.02  # below it, a Weibull's or a Fréchet's values overflow

_ByMoments = type[Normal] | type[Gumbel] | type[Uniform] | type[PositiveLaw]


def _positive(key: str, value: Values) -> tuple[Any, ...]:
    return (key, value > 0, value, "a value above 0")


def _spread(key: str, value: Values) -> tuple[Any, ...]:
    return (key, value >= 0, value, "0 or more: a spread is never negative")


def _ordered(lower: Values, upper: Values) -> tuple[Any, ...]:
    return "upper", upper > lower, upper, "more than lower, which is {:.10g}", lower


def _std(mean: Values, std: Values, cov: Values) -> Values:
    if cov is None:
        require(_spread("std", std))
        return std
    require(
        _spread("cov", cov),
        ("mean", (mean != 0) | (cov == 0), mean, "another value with cov; or give std"),
    )
    return abs(mean) * cov


def _by_moments(law: _ByMoments, mean: Values, std: Values = None, cov: Values = None) -> Marginal:
    if not issubclass(law, PositiveLaw):
        return law.from_moments(mean, _std(mean, std, cov))
    key, given = ("std", std) if cov is None else ("cov", cov)
    never_negative = f"a value above 0: a {law.__name__.lower()} variable is never negative"
    require(("mean", mean > 0, mean, never_negative), _spread(key, given))
    std = _std(mean, std, cov)
    least, most = _COV_RANGE
    usable = (std == 0) | ((least * mean <= std) & (std <= most * mean))
    require((key, usable, given, "a cov of 0, or between {:g} and {:g}", least, most))
    return law.from_moments(mean, std)


def _by_fractile(law: _ByMoments, value: Values, fractile: Values, cov: Values) -> Marginal:
    """The mean has the value's sign, and at a given cov every fractile is proportional to it."""
    probability = "a probability between 0 and 1, such as 0.05 for the 5% fractile"
    require(
        _positive("value", value)
        if issubclass(law, PositiveLaw)
        else ("value", value != 0, value, "another value with cov; or give mean and std"),
        ("fractile", (fractile > 0) & (fractile < 1), fractile, probability),
        _spread("cov", cov),
    )
    sign = np.sign(value) if np.ndim(value) else float(np.sign(value))
    ratio = _by_moments(law, sign, cov=cov).fractile(fractile) * sign
    wanted = "a smaller one: with it, the {:g} fractile and the mean differ in sign"
    require(("cov", ratio > 0, cov, wanted, fractile))
    return _by_moments(law, value / ratio, cov=cov)


def _by_statistics(law: _ByMoments, **stated: Values) -> Marginal:
    return _by_fractile(law, **stated) if "value" in stated else _by_moments(law, **stated)


def _by_shape(law: type[PositiveLaw], least: float, **stated: Values) -> Marginal:
    if "shape" not in stated:
        return _by_statistics(law, **stated)
    shape, scale = stated["shape"], stated["scale"]
    require(("shape", shape >= least, shape, "at least {:g}", least), _positive("scale", scale))
    return law(0.0, scale, shape)


def _family(
    *forms: tuple[str, ...], bounded: bool = False
) -> Callable[[Callable[..., Marginal]], limen.Family[..., Marginal]]:
    powers = {key: _UNIT_POWERS[key] for form in forms for key in form if key in _UNIT_POWERS}
    return limen.distribution(unit_powers=powers, arrays=True, forms=forms, bounded=bounded)


_MOMENTS = ("mean", "std"), ("mean", "cov")
_FRACTILE = ("value", "fractile", "cov")


@_family(*_MOMENTS, _FRACTILE)
def normal(**stated: Values) -> Marginal:
    """The normal distribution."""
    return _by_statistics(Normal, **stated)


@_family(*_MOMENTS, ("log_mean", "log_std"), _FRACTILE)
def lognormal(**stated: Values) -> Marginal:
    """A variable whose natural logarithm is normal. `mean` and `std` are the variable's own."""
    if "log_mean" not in stated:
        return _by_statistics(Lognormal, **stated)
    log_mean, log_std = stated["log_mean"], stated["log_std"]
    hint = "; for the moments of the variable itself, write mean and std"
    require(
        ("log_mean", abs(log_mean) < _LARGEST_LOG, log_mean, f"a natural logarithm{hint}"),
        _spread("log_std", log_std),
        ("log_std", log_std <= _LARGEST_LOG_STD, log_std, f"the std of a logarithm{hint}"),
    )
    median, fixed = np.exp(log_mean), log_std == 0
    return Lognormal(median * fixed, median * (1 - fixed), log_std + fixed)


@_family(*_MOMENTS, ("location", "scale"), _FRACTILE)
def gumbel(**stated: Values) -> Marginal:
    """Gumbel's distribution of largest values, exp(-exp(-(x - location) / scale))."""
    if "scale" not in stated:
        return _by_statistics(Gumbel, **stated)
    require(_spread("scale", stated["scale"]))
    return Gumbel(**stated)


@_family(*_MOMENTS, ("shape", "scale"), _FRACTILE)
def weibull(**stated: Values) -> Marginal:
    """Weibull's distribution of smallest values, 1 - exp(-(x / scale)**shape)."""
    return _by_shape(Weibull, _LEAST_POWER_SHAPE, **stated)


@_family(*_MOMENTS, ("shape", "scale"), _FRACTILE)
def frechet(**stated: Values) -> Marginal:
    """Fréchet's distribution of largest values, exp(-(scale / x)**shape)."""
    return _by_shape(Frechet, _LEAST_POWER_SHAPE, **stated)


@_family(("location", "scale", "shape"))
def gev(location: Values, scale: Values, shape: Values) -> Marginal:
    """The generalised extreme-value distribution. A positive `shape`, ξ, is a heavy upper tail."""
    require(_positive("scale", scale))
    return GEV(location, scale, shape)


@_family(*_MOMENTS, ("shape", "scale"), _FRACTILE)
def gamma(**stated: Values) -> Marginal:
    """The gamma distribution, whose mean is shape × scale."""
    return _by_shape(Gamma, _LEAST_GAMMA_SHAPE, **stated)


@_family(("rate",), ("mean",))
def exponential(rate: Values = None, mean: Values = None) -> Marginal:
    """The exponential distribution, 1 - exp(-rate × x)."""
    require(_positive("mean", mean) if rate is None else _positive("rate", rate))
    return Exponential(0.0, mean if rate is None else 1 / rate)


@_family(*_MOMENTS, ("lower", "upper"), _FRACTILE, bounded=True)
def uniform(**stated: Values) -> Marginal:
    """Every value between two bounds is equally likely."""
    if "lower" not in stated:
        return _by_statistics(Uniform, **stated)
    require(_ordered(**stated))
    return Uniform(**stated)


@_family(*(("lower", "upper", *form) for form in _MOMENTS), bounded=True)
def beta(
    lower: Values, upper: Values, mean: Values, std: Values = None, cov: Values = None
) -> Marginal:
    """The beta distribution between two bounds, stated by its moments."""
    require(_ordered(lower, upper))
    inside = (lower < mean) & (mean < upper)
    require(("mean", inside, mean, "a value between {:.10g} and {:.10g}", lower, upper))
    widest = np.sqrt((mean - lower) * (upper - mean))
    std = _std(mean, std, cov)
    wanted = "less than {:.6g}, the most that these bounds and this mean allow"
    require(
        ("std", std < widest, std, wanted, widest)
        if cov is None
        else ("cov", std < widest, cov, wanted, widest / np.where(mean, abs(mean), 1))
    )
    return Beta.between(lower, upper, mean, std)


FAMILIES = normal, lognormal, gumbel, weibull, frechet, gev, gamma, exponential, uniform, beta
