"""The built-in distributions, in every form in which a study may state them."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

import limen
from limen import Marginal, require
from limen_plugins.numerics.normal_tails import Array, Values
from limen_plugins.numerics.roots import Bracket, narrowed

from .bounded import Beta, Triangular, Uniform
from .extremes import GEV, Frechet, Gumbel, Weibull
from .gamma import Gamma
from .laws import Exponential, GeneralizedPareto, LogLogistic, Lognormal, Normal, PositiveLaw

_UNIT_POWERS = {"mean": 1, "std": 1, "value": 1, "location": 1, "scale": 1, "rate": -1}
_UNIT_POWERS |= {"shift": 1, "mode": 1, "median": 1}
_LARGEST_LOG = 700.0  # its exponential is still a float
_LARGEST_LOG_STD = 15.0  # and so is the variance here
_COV_RANGE = 1e-100, 1e6  # outside it, a shape cannot be told from its limit
_LEAST_GAMMA_SHAPE = 1e-12  # the same cov
_LEAST_POWER_SHAPE = 0.02  # below it, a Weibull's or a Fréchet's values overflow
_SHIFTED_MEANS = 1e-5, 1e6  # the range of a mean above its shift, as shares of a given value
_TOLERANCE = 1e-12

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


def _above(key: str, value: Values, shift: Values, why: str = "") -> tuple[Any, ...]:
    if type(shift) is float and shift == 0:
        return key, value > 0, value, f"a value above 0{why}"
    return key, value > shift, value, "a value above the shift, {:.10g}, which it includes", shift


def _by_moments(
    law: _ByMoments, mean: Values, std: Values = None, cov: Values = None, shift: Values = 0.0
) -> Marginal:
    if not issubclass(law, PositiveLaw):
        return law.from_moments(mean, _std(mean, std, cov))
    key, given = ("std", std) if cov is None else ("cov", cov)
    never_negative = f": a {law.__name__.lower()} variable is never negative"
    require(_above("mean", mean, shift, never_negative), _spread(key, given))
    std, excess = _std(mean, std, cov), mean - shift
    least, most = _COV_RANGE
    usable = (std == 0) | ((least * excess <= std) & (std <= most * excess))
    require((key, usable, given, "a cov of 0, or between {:g} and {:g}", least, most))
    return law.from_moments(mean, std, shift)


def _by_fractile(
    law: _ByMoments, value: Values, fractile: Values, cov: Values, shift: Values = 0.0
) -> Marginal:
    """The mean has the value's sign, and at a given cov every fractile is proportional to it."""
    probability = "a probability between 0 and 1, such as 0.05 for the 5% fractile"
    require(
        _positive("value", value)
        if issubclass(law, PositiveLaw)
        else ("value", value != 0, value, "another value with cov; or give mean and std"),
        ("fractile", (fractile > 0) & (fractile < 1), fractile, probability),
        _spread("cov", cov),
    )
    if issubclass(law, PositiveLaw) and np.any(shift):
        require(_above("value", value, shift))
        return _by_moments(
            law, _shifted_mean(law, value, fractile, cov, shift), cov=cov, shift=shift
        )
    sign = np.sign(value) if np.ndim(value) else float(np.sign(value))
    ratio = _by_moments(law, sign, cov=cov).fractile(fractile) * sign
    wanted = "a smaller one: with it, the {:g} fractile and the mean differ in sign"
    require(("cov", ratio > 0, cov, wanted, fractile))
    return _by_moments(law, value / ratio, cov=cov)


@np.errstate(all="ignore")
def _shifted_mean(law: type[PositiveLaw], *stated: Values) -> Values:
    """The mean that gives this value, fractile, cov and shift. It has no closed form."""
    value, fractile, cov, shift = map(np.ravel, np.broadcast_arrays(*stated))
    floor = np.maximum(shift, 0)

    def excess(log_rise: Array, rows: Array | slice) -> Array:
        mean = floor[rows] + np.exp(log_rise)
        found = law.from_moments(mean, cov[rows] * mean, shift[rows]).fractile(fractile[rows])
        return np.asarray((found - value[rows]) / (value - floor)[rows])

    low, high = (np.log(each * (value - floor)) for each in _SHIFTED_MEANS)
    start = Bracket(low, excess(low, slice(None)), high, excess(high, slice(None)))
    found = narrowed(excess, start, lambda ends, rows: abs(ends.at_near) < _TOLERANCE)
    require(
        (
            "cov",
            abs(found.at_near) < _TOLERANCE**0.5,
            cov,
            "one that a mean can meet with this shift",
        )
    )
    return (floor + np.exp(found.near)).squeeze()[()]


def _by_statistics(law: _ByMoments, **stated: Values) -> Marginal:
    return _by_fractile(law, **stated) if "value" in stated else _by_moments(law, **stated)


def _by_shape(law: type[PositiveLaw], least: float, shift: Values, **stated: Values) -> Marginal:
    if "shape" not in stated:
        return _by_statistics(law, shift=shift, **stated)
    shape, scale = stated["shape"], stated["scale"]
    require(("shape", shape >= least, shape, "at least {:g}", least), _positive("scale", scale))
    return law(shift, scale, shape)


def _family(
    *forms: tuple[str, ...], bounded: bool = False
) -> Callable[[Callable[..., Marginal]], limen.Family[..., Marginal]]:
    def declare(function: Callable[..., Marginal]) -> limen.Family[..., Marginal]:
        keys = set(inspect.signature(function).parameters).union(*forms)
        powers = {key: power for key, power in _UNIT_POWERS.items() if key in keys}
        return limen.distribution(unit_powers=powers, arrays=True, forms=forms, bounded=bounded)(
            function
        )

    return declare


_MOMENTS = ("mean", "std"), ("mean", "cov")
_FRACTILE = ("value", "fractile", "cov")


@_family(*_MOMENTS, _FRACTILE)
def normal(**stated: Values) -> Marginal:
    """The normal distribution."""
    return _by_statistics(Normal, **stated)


@_family(*_MOMENTS, ("log_mean", "log_std"), _FRACTILE)
def lognormal(shift: Values = 0.0, **stated: Values) -> Marginal:
    """A variable whose natural logarithm is normal. `mean` and `std` are the variable's own."""
    if "log_mean" not in stated:
        return _by_statistics(Lognormal, shift=shift, **stated)
    log_mean, log_std = stated["log_mean"], stated["log_std"]
    hint = "; for the moments of the variable itself, write mean and std"
    require(
        ("log_mean", abs(log_mean) < _LARGEST_LOG, log_mean, f"a natural logarithm{hint}"),
        _spread("log_std", log_std),
        ("log_std", log_std <= _LARGEST_LOG_STD, log_std, f"the std of a logarithm{hint}"),
    )
    median, fixed = np.exp(log_mean), log_std == 0
    return Lognormal(shift + median * fixed, median * (1 - fixed), log_std + fixed)


@_family(*_MOMENTS, ("location", "scale"), _FRACTILE)
def gumbel(**stated: Values) -> Marginal:
    """Gumbel's distribution of largest values, exp(-exp(-(x - location) / scale))."""
    if "scale" not in stated:
        return _by_statistics(Gumbel, **stated)
    require(_spread("scale", stated["scale"]))
    return Gumbel(**stated)


@_family(*_MOMENTS, ("shape", "scale"), _FRACTILE)
def weibull(shift: Values = 0.0, **stated: Values) -> Marginal:
    """Weibull's distribution of smallest values, 1 - exp(-(x / scale)**shape)."""
    return _by_shape(Weibull, _LEAST_POWER_SHAPE, shift, **stated)


@_family(*_MOMENTS, ("shape", "scale"), _FRACTILE)
def frechet(shift: Values = 0.0, **stated: Values) -> Marginal:
    """Fréchet's distribution of largest values, exp(-(scale / x)**shape)."""
    return _by_shape(Frechet, _LEAST_POWER_SHAPE, shift, **stated)


@_family(("location", "scale", "shape"))
def gev(location: Values, scale: Values, shape: Values) -> Marginal:
    """The generalised extreme-value distribution. A positive `shape`, ξ, is a heavy upper tail."""
    require(_positive("scale", scale))
    return GEV(location, scale, shape)


@_family(*_MOMENTS, ("shape", "scale"), _FRACTILE)
def gamma(shift: Values = 0.0, **stated: Values) -> Marginal:
    """The gamma distribution, whose mean is shape × scale."""
    return _by_shape(Gamma, _LEAST_GAMMA_SHAPE, shift, **stated)


@_family(("rate",), ("mean",))
def exponential(rate: Values = None, mean: Values = None, shift: Values = 0.0) -> Marginal:
    """The exponential distribution, 1 - exp(-rate × x)."""
    require(_above("mean", mean, shift) if rate is None else _positive("rate", rate))
    return Exponential(shift, mean - shift if rate is None else 1 / rate)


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


@_family(("lower", "mode", "upper"), bounded=True)
def triangular(lower: Values, mode: Values, upper: Values) -> Marginal:
    """A density that rises straight from `lower` to `mode`, and falls straight to `upper`."""
    require(_ordered(lower, upper))
    inside = (lower <= mode) & (mode <= upper)
    require(("mode", inside, mode, "a value from {:.10g} to {:.10g}", lower, upper))
    return Triangular(lower, mode, upper)


@_family(("median", "shape"))
def loglogistic(median: Values, shape: Values) -> Marginal:
    """The log-logistic distribution, 1 / (1 + (median / x)**shape)."""
    require(_positive("median", median), _positive("shape", shape))
    return LogLogistic(0.0, median, shape)


@_family(("location", "scale", "shape"))
def generalized_pareto(location: Values, scale: Values, shape: Values) -> Marginal:
    """Peaks over the threshold `location`. A positive `shape`, ξ, is a heavy upper tail."""
    require(_positive("scale", scale))
    return GeneralizedPareto(location, scale, shape)


FAMILIES = (
    *(normal, lognormal, gumbel, weibull, frechet, gev, gamma, exponential, uniform, beta),
    *(triangular, loglogistic, generalized_pareto),
)
