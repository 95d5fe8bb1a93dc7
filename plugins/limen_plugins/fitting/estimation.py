"""A distribution fitted to measurements, with what a checker needs to judge the fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import special

from limen import Distribution, Family, Fit, StudyError, require
from limen_plugins.numerics.normal_tails import Array

from . import goodness
from .likelihood import RECIPES, maximise
from .student import log_student, student

_SMALL_SAMPLE = 30
_SMALL_GEV_SAMPLE = 50  # its shape is the hardest parameter to pin down
_SMALL_PREDICTIVE_SAMPLE = 10
_REGULAR_GEV_SHAPE = 0.5
_LARGEST_VALUE = 1e150  # its square is still a float


def fit(
    name: str,
    family: Family[..., Any],
    values: Any,
    censored: Any = None,
    predictive: bool = False,
    bounds: tuple[float, float] | None = None,
) -> Fit:
    """Fit by maximum likelihood. `censored` is 1 where the true value is above the one given,
    -1 where it is below, and otherwise 0. `bounds` are a beta's, which are not fitted."""
    x, sides = _sample(values, censored)
    _check_request(name, sides, predictive, bounds)
    _check_values(name, x, sides, bounds)
    parameters, likelihood = _estimate(name, x, sides, bounds)
    try:
        law = Distribution(family, parameters)
    except StudyError as error:
        raise StudyError(f"data: the fitted {name} is unusable ({error})") from None

    exact = sides == 0
    u = goodness.completed(law.to_normal(x), sides)
    # A uniform's bounds are the extreme values themselves, which leaves the others to judge it.
    judged = u[np.isfinite(u)] if name == "uniform" else u
    measures = {
        "log_likelihood": likelihood,
        "anderson_darling": goodness.anderson_darling(judged),
        "anderson_darling_limit": goodness.limit(name, parameters),
        "kolmogorov_smirnov": goodness.kolmogorov_smirnov(u),
    }
    used, stated = _predictive(name, parameters, len(x)) if predictive else (family, parameters)
    record = {
        "dist": name,
        "parameters": parameters,
        "sample_size": len(x),
        "censored": int((~exact).sum()),
        "predictive": stated if predictive else None,
        "goodness_of_fit": {k: v if np.isfinite(v) else None for k, v in measures.items()},
    }
    warnings = _warnings(name, parameters, int(exact.sum()), predictive, measures)
    plot = np.sort(x[exact]), law.from_normal(special.ndtri(np.sort(goodness.positions(u)[exact])))
    return Fit(
        family=used, parameters=dict(stated), warnings=tuple(warnings), record=record, plot=plot
    )


def _sample(values: Any, censored: Any) -> tuple[Array, Array]:
    try:
        x = np.array(values, dtype=float)
        sides = np.zeros(x.shape) if censored is None else np.array(censored, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise StudyError(f"data: expected a list of numbers ({error})") from None
    if x.ndim != 1:
        raise StudyError(f"data: found {x.ndim} dimensions, expected one list of numbers")
    if sides.shape != x.shape:
        raise StudyError(f"censored: found {sides.size} marks for {x.size} values; give one each")
    _refuse_any("data", ~(np.abs(x) < _LARGEST_VALUE), x, "a finite number")
    _refuse_any("censored", ~np.isin(sides, (-1, 0, 1)), sides, "1 (above), -1 (below) or 0")
    return x, sides


def _refuse_any(key: str, wrong: Array, values: Array, wanted: str) -> None:
    if wrong.any():
        first, others = wrong.argmax(), wrong.sum() - 1
        more = f" (and {others} more)" if others else ""
        raise StudyError(f"{key}: value {first + 1} is {values[first]:g}{more}, expected {wanted}")


def _check_request(
    name: str, sides: Array, predictive: bool, bounds: tuple[float, float] | None
) -> None:
    if name not in (*RECIPES, "uniform"):
        raise StudyError(
            f"dist: {name} cannot be fitted to data; give its parameters, "
            f"or fit one of {', '.join(RECIPES)}"
        )
    if not isinstance(predictive, bool | np.bool_):
        raise StudyError(f"predictive: found {predictive!r:.60}, expected true or false")
    if predictive and name not in ("normal", "lognormal"):
        raise StudyError(f"predictive: it is for a normal or a lognormal variable, not for {name}")
    if predictive and sides.any():
        raise StudyError(
            "predictive: it holds only for a sample with no censored values; leave it out"
        )
    if name == "uniform" and sides.any():
        raise StudyError("censored: a uniform cannot be fitted to censored values; give its bounds")
    if name == "beta":
        if bounds is None or not np.isfinite(bounds).all():
            raise StudyError("lower: a beta's bounds are not fitted; give lower and upper")
        require(
            (
                "upper",
                bounds[1] > bounds[0],
                bounds[1],
                "more than lower, which is {:.10g}",
                bounds[0],
            )
        )


def _check_values(name: str, x: Array, sides: Array, bounds: tuple[float, float] | None) -> None:
    recipe = RECIPES.get(name)
    if name == "beta" and bounds:
        inside = f"a value strictly between {bounds[0]:g} and {bounds[1]:g}"
        _refuse_any("data", (x <= bounds[0]) | (x >= bounds[1]), x, inside)
    elif name == "exponential":
        # Without left censoring it has a closed form, which takes a reading of 0.
        _refuse_any("data", x <= 0 if (sides < 0).any() else x < 0, x, "a value above 0")
    elif recipe and recipe.axis == "log":
        _refuse_any("data", x <= 0, x, f"a value above 0, as every {name} variable is")
    needed = recipe.free if recipe else 2
    if (distinct := len(np.unique(x[sides == 0]))) < needed or not x.any():
        which = " that are not censored" if sides.any() else ""
        raise StudyError(
            f"data: the {name} fit takes at least {max(needed, 2)} different values{which}; "
            f"found {distinct} among {len(x)}"
        )


def _estimate(
    name: str, x: Array, sides: Array, bounds: tuple[float, float] | None
) -> tuple[dict[str, float], float]:
    if name == "uniform":
        return {"lower": float(x.min()), "upper": float(x.max())}, float(
            -len(x) * np.log(np.ptp(x))
        )
    if name == "exponential" and (sides >= 0).all():
        count = int((sides == 0).sum())
        mean = float(x.sum() / count)
        return {"mean": mean}, float(-count * (np.log(mean) + 1))
    if name == "beta" and bounds:
        lower, upper = map(float, bounds)
        width = upper - lower
        unit, likelihood = maximise(name, (x - lower) / width, sides)
        moments = {"mean": lower + width * unit["mean"], "std": width * unit["std"]}
        likelihood -= float((sides == 0).sum() * np.log(width))
        return {"lower": lower, "upper": upper, **moments}, likelihood
    return maximise(name, x, sides)


def _predictive(
    name: str, parameters: Mapping[str, float], size: int
) -> tuple[Family[..., Any], dict[str, float]]:
    """One more value is Student's t about the sample's mean, with the scale s √(1 + 1/n)."""
    family = student if name == "normal" else log_student
    location, std = parameters.values()
    numbers = location, std * ((size + 1) / (size - 1)) ** 0.5, size - 1.0
    return family, dict(zip(family.forms[0], numbers, strict=True))


def _warnings(
    name: str,
    parameters: Mapping[str, float],
    size: int,
    predictive: bool,
    measures: Mapping[str, float],
) -> Iterator[str]:
    statistic, limit = measures["anderson_darling"], measures["anderson_darling_limit"]
    if statistic > limit:
        yield (
            f"a poor fit: the data reject the {name} law at the 5% level (Anderson-Darling "
            f"{statistic:.3g}, limit {limit:.3g}); see the probability plot, and try another"
        )
    if predictive:
        if size < _SMALL_PREDICTIVE_SAMPLE:
            yield f"a small sample: {size} values cannot show whether the variable is {name}"
    elif size < (_SMALL_GEV_SAMPLE if name == "gev" else _SMALL_SAMPLE):
        remedy = "; predictive = true includes it" if name in ("normal", "lognormal") else ""
        yield (
            f"a small sample: the parameters rest on {size} measured values, "
            f"and β leaves their uncertainty out{remedy}"
        )
    if name == "uniform":
        yield "a fitted uniform allows no value outside the sample's range; β may be too high"
    if name == "gev" and abs(shape := parameters["shape"]) >= _REGULAR_GEV_SHAPE:
        yield f"the fitted gev's shape of {shape:.2f} is extreme, and its tail is unreliable"
