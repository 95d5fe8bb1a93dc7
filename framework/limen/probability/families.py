"""The built-in distributions, in every form in which a study may state them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType

import numpy as np

from limen.probability.bounded import Beta, Uniform
from limen.probability.extremes import GEV, Frechet, Gumbel, Weibull
from limen.probability.family import Family, Form, expect, marginal, ordered, require
from limen.probability.gamma import Gamma
from limen.probability.laws import Exponential, Lognormal, Normal, PositiveLaw
from limen.probability.marginal import Marginal
from limen.probability.tails import Values, plain

__all__ = ["FAMILIES", "Family", "Marginal", "marginal"]

_UNIT_POWERS = {"mean": 1, "std": 1, "value": 1, "location": 1, "scale": 1, "rate": -1}
_LARGEST_LOG = 700.0  # its exponential is still a float
_LARGEST_LOG_STD = 15.0  # and so is the variance here
_COV_RANGE = 1e-100, 1e6  # outside it, a shape cannot be told from its limit
_LEAST_GAMMA_SHAPE = 1e-12  # the same cov
_LEAST_POWER_SHAPE = 0.02  # below it, a Weibull's or a Fréchet's values overflow

_ByMoments = type[Normal] | type[Gumbel] | type[Uniform] | type[PositiveLaw]


def _positive(key: str, value: Values) -> str | None:
    return expect(key, value > 0, value, "a value above 0")


def _spread(key: str, value: Values) -> str | None:
    return expect(key, value >= 0, value, "0 or more: a spread is never negative")


def _std(mean: Values, std: Values, cov: Values) -> Values:
    if cov is None:
        require(_spread("std", std))
        return std
    require(
        _spread("cov", cov),
        expect("mean", (mean != 0) | (cov == 0), mean, "another value with cov; or give std"),
    )
    return abs(mean) * cov


def _by_moments(law: _ByMoments, mean: Values, std: Values = None, cov: Values = None) -> Marginal:
    if not issubclass(law, PositiveLaw):
        return law.from_moments(mean, _std(mean, std, cov))
    key, given = ("std", std) if cov is None else ("cov", cov)
    never_negative = f"a value above 0: a {law.__name__.lower()} variable is never negative"
    require(expect("mean", mean > 0, mean, never_negative), _spread(key, given))
    std = _std(mean, std, cov)
    least, most = _COV_RANGE
    usable = (std == 0) | ((least * mean <= std) & (std <= most * mean))
    require(expect(key, usable, given, "a cov of 0, or between {:g} and {:g}", least, most))
    return law.from_moments(mean, std)


def _by_fractile(law: _ByMoments, value: Values, fractile: Values, cov: Values) -> Marginal:
    """The mean has the value's sign, and at a given cov every fractile is proportional to it."""
    probability = "a probability between 0 and 1, such as 0.05 for the 5% fractile"
    require(
        _positive("value", value)
        if issubclass(law, PositiveLaw)
        else expect("value", value != 0, value, "another value with cov; or give mean and std"),
        expect("fractile", (fractile > 0) & (fractile < 1), fractile, probability),
        _spread("cov", cov),
    )
    sign = plain(np.sign(value))
    ratio = _by_moments(law, sign, cov=cov).fractile(fractile) * sign
    wanted = "a smaller one: with it, the {:g} fractile and the mean differ in sign"
    require(expect("cov", ratio > 0, cov, wanted, fractile))
    return _by_moments(law, value / ratio, cov=cov)


def _lognormal(log_mean: Values, log_std: Values) -> Marginal:
    hint = "; for the moments of the variable itself, write mean and std"
    require(
        expect("log_mean", abs(log_mean) < _LARGEST_LOG, log_mean, f"a natural logarithm{hint}"),
        _spread("log_std", log_std),
        expect("log_std", log_std <= _LARGEST_LOG_STD, log_std, f"the std of a logarithm{hint}"),
    )
    median, fixed = np.exp(log_mean), log_std == 0
    return Lognormal(median * fixed, median * (1 - fixed), log_std + fixed)


def _gumbel(location: Values, scale: Values) -> Marginal:
    require(_spread("scale", scale))
    return Gumbel(location, scale)


def _by_shape(law: type[PositiveLaw], shape: Values, scale: Values) -> Marginal:
    least = _LEAST_GAMMA_SHAPE if law is Gamma else _LEAST_POWER_SHAPE
    require(
        expect("shape", shape >= least, shape, "at least {:g}", least), _positive("scale", scale)
    )
    return law(0.0, scale, shape)


def _gev(location: Values, scale: Values, shape: Values) -> Marginal:
    require(_positive("scale", scale))
    return GEV(location, scale, shape)


def _exponential(rate: Values = None, mean: Values = None) -> Marginal:
    require(_positive("mean", mean) if rate is None else _positive("rate", rate))
    return Exponential(0.0, mean if rate is None else 1 / rate)


def _uniform(lower: Values, upper: Values) -> Marginal:
    require(ordered(lower, upper))
    return Uniform(lower, upper)


def _beta(
    lower: Values, upper: Values, mean: Values, std: Values = None, cov: Values = None
) -> Marginal:
    require(ordered(lower, upper))
    inside = (lower < mean) & (mean < upper)
    require(expect("mean", inside, mean, "a value between {:.10g} and {:.10g}", lower, upper))
    widest = np.sqrt((mean - lower) * (upper - mean))
    std = _std(mean, std, cov)
    wanted = "less than {:.6g}, the most that these bounds and this mean allow"
    require(
        expect("std", std < widest, std, wanted, widest)
        if cov is None
        else expect("cov", std < widest, cov, wanted, widest / np.where(mean, abs(mean), 1))
    )
    return Beta.between(lower, upper, mean, std)


def _moment_forms(build: Callable[..., Marginal], *bounds: str) -> tuple[Form, ...]:
    return tuple(Form((*bounds, "mean", spread), build) for spread in ("std", "cov"))


def _two_parameter(law: _ByMoments, *own: Form) -> Family:
    by_fractile = Form(("value", "fractile", "cov"), partial(_by_fractile, law))
    forms = (*_moment_forms(partial(_by_moments, law)), *own, by_fractile)
    return Family(law.__name__.lower(), forms, _UNIT_POWERS, bounded=law is Uniform)


def _shaped(law: type[PositiveLaw]) -> Family:
    return _two_parameter(law, Form(("shape", "scale"), partial(_by_shape, law)))


_ALL = (
    _two_parameter(Normal),
    _two_parameter(Lognormal, Form(("log_mean", "log_std"), _lognormal)),
    _two_parameter(Gumbel, Form(("location", "scale"), _gumbel)),
    _shaped(Weibull),
    _shaped(Frechet),
    Family("gev", (Form(("location", "scale", "shape"), _gev),), _UNIT_POWERS),
    _shaped(Gamma),
    Family("exponential", tuple(Form((k,), _exponential) for k in ("rate", "mean")), _UNIT_POWERS),
    _two_parameter(Uniform, Form(("lower", "upper"), _uniform)),
    Family("beta", _moment_forms(_beta, "lower", "upper"), _UNIT_POWERS, bounded=True),
)
FAMILIES: Mapping[str, Family] = MappingProxyType({family.name: family for family in _ALL})
