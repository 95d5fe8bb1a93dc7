"""Fits a variable's distribution to measurements."""

from collections.abc import Mapping
from typing import Any

import attrs

import limen

from .estimation import fit
from .sample import sample_of


@limen.fitter
def maximum_likelihood(
    variable: limen.Unfitted,
    *,
    column: str | int | None = None,
    censored: str | int | None = None,
    left_censored: str | int | None = None,
    predictive: bool = False,
    read: Mapping[str, Any] | None = None,
) -> limen.Fit:
    """Fit by maximum likelihood, with censoring, and test how well the result fits."""
    keys = {"column": column, "censored": censored, "left_censored": left_censored, "read": read}
    sample = sample_of(variable, {key: value for key, value in keys.items() if value is not None})
    own = ("lower", "upper") if variable.dist == "beta" else ()
    if extra := [key for key in variable.given if key not in own]:
        raise limen.StudyError(*(f"{key}: it is fitted to the data; leave it out" for key in extra))
    bounds = (
        (variable.given["lower"], variable.given["upper"]) if len(variable.given) == 2 else None
    )
    made = fit(variable.dist, variable.family, sample.values, sample.sides, predictive, bounds)
    return attrs.evolve(made, unit=sample.unit, warnings=(*sample.warnings, *made.warnings))


@limen.hookimpl
def limen_fitters() -> list[object]:
    return [maximum_likelihood]
