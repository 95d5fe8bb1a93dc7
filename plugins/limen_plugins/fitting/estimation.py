"""A distribution fitted to measurements, with what a checker needs to judge the fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import special

from limen import Distribution, Family, Fit, StudyError, require

from . import goodness, outliers
from .any_family import maximise_any
from .likelihood import RECIPES, maximise
from .sample import Sample, refuse_any, require_values
from .student import log_student, student

_SMALL_SAMPLE = 30
_SMALL_GEV_SAMPLE = 50  # its shape is the hardest parameter to pin down
_SMALL_PREDICTIVE_SAMPLE = 10
_REGULAR_GEV_SHAPE = 0.5
_PREDICTIVE = ("normal", "lognormal")
_COUNTS = ("binomial", "poisson", "bernoulli")
# The parameters that the data cannot tell, which the study must give.
_NOT_FITTED = {"beta": ("lower", "upper"), "binomial": ("n",), "generalized_pareto": ("location",)}


def fit(
    name: str,
    family: Family[..., Any],
    sample: Sample,
    given: Mapping[str, float],
    predictive: bool = False,
) -> Fit:
    """Fit by maximum likelihood. The parameters that are `given` are held."""
    _check_request(name, family, sample, given, predictive)
    suspects = list(outliers.suspects(sample.values[(sample.sides == 0) & (sample.counts > 0)]))
    try:
        _check_values(name, sample, given)
        grouped = name in _COUNTS or bool((sample.counts != 1).any())
        sample = Sample(*(each[sample.counts > 0] for each in sample))
        parameters, likelihood, warnings = _estimate(name, family, sample, given)
    except StudyError as error:
        raise StudyError(*error.mistakes, *(f"data: {each}" for each in suspects)) from None
    try:
        law = Distribution(family, parameters)
    except StudyError as error:
        raise StudyError(f"data: the fitted {name} is unusable ({error})") from None

    judged = (goodness.of_groups if grouped else goodness.of_values)(law, sample)
    measures = {
        "log_likelihood": likelihood,
        "anderson_darling": judged.anderson_darling,
        "anderson_darling_limit": goodness.limit(name, parameters),
        "kolmogorov_smirnov": judged.kolmogorov_smirnov,
    }
    used, stated = (
        _predictive(name, parameters, sample.size) if predictive else (family, parameters)
    )
    record = {
        "dist": name,
        "parameters": parameters,
        "sample_size": sample.size,
        "censored": int(sample.counts @ (sample.sides != 0)),
        "predictive": stated if predictive else None,
        "goodness_of_fit": {k: v if np.isfinite(v) else None for k, v in measures.items()},
    }
    return Fit(
        family=used,
        parameters=dict(stated),
        warnings=(*suspects, *_warnings(name, parameters, sample, predictive, measures), *warnings),
        record=record,
        plot=(judged.values, law.from_normal(special.ndtri(judged.positions))),
    )


def _check_request(
    name: str,
    family: Family[..., Any],
    sample: Sample,
    given: Mapping[str, float],
    predictive: bool,
) -> None:
    own = _NOT_FITTED.get(name, ())
    if name in (*RECIPES, "uniform") and (extra := [k for k in given if k not in (*own, "shift")]):
        raise StudyError(*(f"{key}: it is fitted to the data; leave it out" for key in extra))
    if family.lists:
        raise StudyError(f"dist: {name} cannot be fitted to data, since its parameters are lists")
    if not isinstance(predictive, bool | np.bool_):
        raise StudyError(f"predictive: found {predictive!r:.60}, expected true or false")
    if predictive and name not in _PREDICTIVE:
        raise StudyError(f"predictive: it is for a normal or a lognormal variable, not for {name}")
    if predictive and sample.sides.any():
        raise StudyError(
            "predictive: it holds only for a sample with no censored values; leave it out"
        )
    if name == "uniform" and sample.sides.any():
        raise StudyError("censored: a uniform cannot be fitted to censored values; give its bounds")
    if missing := [key for key in own if not np.isfinite(given.get(key, np.nan))]:
        what = "bounds are" if name == "beta" else f"{own[0]} is"
        raise StudyError(f"{missing[0]}: a {name}'s {what} not fitted; give {' and '.join(own)}")
    if name == "beta":
        lower, upper = given["lower"], given["upper"]
        require(("upper", upper > lower, upper, "more than lower, which is {:.10g}", lower))


def _check_values(name: str, sample: Sample, given: Mapping[str, float]) -> None:
    x, seen = sample.values, sample.counts > 0
    start = given.get("shift", given.get("location", 0.0))
    above = f"a value above {start:g}"
    if name == "beta":
        lower, upper = given["lower"], given["upper"]
        inside = f"a value strictly between {lower:g} and {upper:g}"
        refuse_any("data", seen & ((x <= lower) | (x >= upper)), x, inside)
    elif name == "exponential":
        # Without left censoring it has a closed form, which takes a reading of 0.
        refuse_any("data", seen & (x <= start if (sample.sides < 0).any() else x < start), x, above)
    elif name in _COUNTS:
        most = given.get("n", 1 if name == "bernoulli" else np.inf)
        wrong = seen & ((x < 0) | (x > most) | (x != np.floor(x)))
        refuse_any(
            "data", wrong, x, f"a whole number from 0 {f'to {most:g}' if most < np.inf else 'up'}"
        )
    elif name in ("loglogistic", "generalized_pareto") or (
        name in RECIPES and RECIPES[name].axis == "log"
    ):
        which = "this" if start else "every"
        refuse_any("data", seen & (x <= start), x, f"{above}, as {which} {name} variable is")


def _estimate(
    name: str, family: Family[..., Any], sample: Sample, given: Mapping[str, float]
) -> tuple[dict[str, float], float, list[str]]:
    """The parameters, their log-likelihood, and any warnings."""
    if name not in (*RECIPES, "uniform"):
        return maximise_any(name, family, given, sample)
    sample = sample._replace(values=sample.values - given.get("shift", 0.0))
    require_values(name, sample, RECIPES[name].free if name in RECIPES else 2)
    x, exact = sample.values, sample.counts @ (sample.sides == 0)
    if name == "uniform":
        warning = "a fitted uniform allows no value outside the sample's range; β may be too high"
        bounds = {"lower": float(x.min()), "upper": float(x.max())}
        return bounds, float(-exact * np.log(np.ptp(x))), [warning]
    if name == "beta":
        lower, width = given["lower"], given["upper"] - given["lower"]
        unit, likelihood = maximise(name, sample._replace(values=(x - lower) / width))
        moments = {"mean": lower + width * unit["mean"], "std": width * unit["std"]}
        return {**given, **moments}, likelihood - float(exact * np.log(width)), []
    if name == "exponential" and (sample.sides >= 0).all():
        parameters = {"mean": float((sample.counts * x).sum() / exact)}
        likelihood = float(-exact * (np.log(parameters["mean"]) + 1))
    else:
        parameters, likelihood = maximise(name, sample)
    if name == "exponential":  # its mean includes the shift
        parameters["mean"] += given.get("shift", 0.0)
    return {**parameters, **given}, likelihood, []


def _predictive(
    name: str, parameters: Mapping[str, float], size: int
) -> tuple[Family[..., Any], dict[str, float]]:
    """One more value is Student's t about the sample's mean, with the scale s √(1 + 1/n)."""
    family = student if name == "normal" else log_student
    location, std, *shift = parameters.values()
    numbers = location, std * ((size + 1) / (size - 1)) ** 0.5, size - 1.0, *shift
    return family, dict(zip((*family.forms[0], "shift"), numbers, strict=False))


def _warnings(
    name: str,
    parameters: Mapping[str, float],
    sample: Sample,
    predictive: bool,
    measures: Mapping[str, float],
) -> Iterator[str]:
    statistic, limit = measures["anderson_darling"], measures["anderson_darling_limit"]
    size = int(sample.counts @ (sample.sides == 0))
    if statistic > limit:
        yield (
            f"a poor fit: the data reject the {name} law at the 5% level (Anderson-Darling "
            f"{statistic:.3g}, limit {limit:.3g}); see the probability plot, and try another"
        )
    if predictive:
        if size < _SMALL_PREDICTIVE_SAMPLE:
            yield f"a small sample: {size} values cannot show whether the variable is {name}"
    elif size < (_SMALL_GEV_SAMPLE if name == "gev" else _SMALL_SAMPLE):
        can_predict = name in _PREDICTIVE and not sample.sides.any()
        yield (
            f"a small sample: the parameters rest on {size} measured values, and β leaves their "
            f"uncertainty out{'; predictive = true includes it' * can_predict}"
        )
    shape = parameters.get("shape", 0.0)
    if name in ("gev", "generalized_pareto") and abs(shape) >= _REGULAR_GEV_SHAPE:
        yield f"the fitted {name}'s shape of {shape:.2f} is extreme, and its tail is unreliable"
