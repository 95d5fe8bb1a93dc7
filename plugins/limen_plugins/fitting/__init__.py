"""Fits a variable's distribution to measurements."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import limen

from .estimation import fit
from .sample import from_file, listed


@limen.fitter
def maximum_likelihood(
    variable: limen.Unfitted,
    *,
    column: str | int | None = None,
    counts: str | int | Sequence[float] | None = None,
    censored: str | int | None = None,
    left_censored: str | int | None = None,
    predictive: bool = False,
    read: Mapping[str, Any] | None = None,
) -> limen.Fit:
    """Fit by maximum likelihood, with censoring, and test how well the result fits."""
    written: dict[str, Any] = {"column": column, "counts": counts, "read": read}
    written |= {"censored": censored, "left_censored": left_censored}
    keys = {key: value for key, value in written.items() if value is not None}
    if isinstance(variable.data, Path):
        sample, unit, warnings = from_file(variable.data, keys, variable.unit)
    else:
        sample, unit, warnings = listed(variable.data, keys), variable.unit, ()
    made = fit(variable.dist, variable.family, sample, variable.given, predictive)
    return attrs.evolve(made, unit=unit, warnings=(*warnings, *made.warnings))


@limen.hookimpl
def limen_fitters() -> list[object]:
    return [maximum_likelihood]
