"""From a family and the parameters that a study states to a marginal."""

from __future__ import annotations

from collections.abc import Mapping
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError, suggestion
from limen.contract.family import BOUNDS, REPEATS, Family
from limen.probability.alternatives import Alternatives
from limen.probability.conditions import require
from limen.probability.derived import Repeated, Truncated
from limen.probability.lookup import is_scipy, scipy_family
from limen.probability.marginal import Marginal
from limen.probability.tails import Values, plain

_LEAST_KEPT = 1e-200  # of a parent, by truncation: β = 12 inside that is still a float


def marginal(family: Family[..., Any], params: Mapping[str, Values]) -> Marginal:
    """The variable that the parameters state. Each is a number, or an array over the cases."""
    numbers = _numbers(family, params)
    counts = {key: numbers.pop(key) for key in REPEATS if key in numbers}
    bounds = {key: numbers.pop(key) for key in BOUNDS if key in numbers and not family.bounded}
    _check_form(family, list(numbers))
    variable = _built(family, numbers)
    if bounds:
        variable = _truncated(variable, bounds)
    if len(counts) > 1:
        raise StudyError("smallest_of: it cannot be given with largest_of; keep one of them")
    for key, count in counts.items():
        require((key, count > 0, count, "a number of repetitions above 0"))
        variable = Repeated(variable, count, REPEATS[key])
        with np.errstate(all="ignore"):
            median = variable.from_normal(0.0)
        require((key, np.isfinite(median), count, "a number at which values stay finite"))
    return variable


def _built(family: Family[..., Any], numbers: Mapping[str, Values]) -> Marginal:
    if family.arrays or not any(np.ndim(value) for value in numbers.values()):
        return _call(family, numbers)
    table = np.column_stack(np.broadcast_arrays(*numbers.values()))
    distinct, choice = np.unique(table, axis=0, return_inverse=True)
    parts = (_call(family, dict(zip(numbers, row, strict=True))) for row in distinct.tolist())
    return Alternatives(tuple(parts), choice.ravel())


def _call(family: Family[..., Any], numbers: Mapping[str, Values]) -> Marginal:
    try:
        made = family(**numbers)
        if isinstance(made, Marginal):
            return made
        if is_scipy(made):
            return marginal(scipy_family(made, Catalogue.current(), family.arrays), {})
    except Exception as error:
        if family.arrays and isinstance(error, StudyError) and _names_a_key(family, error):
            raise
        refusal = f"is refused: {str(error).removeprefix('dist: ')}"
        fault = (
            refusal if isinstance(error, ValueError) else f"raised {type(error).__name__}: {error}"
        )
        raise StudyError(f"dist: {_shown_call(family, numbers)} {fault}") from error
    if hasattr(made, "_law") and made.unit is None:  # a limen.Distribution, which needs this module
        return made._law()  # type: ignore[no-any-return]
    raise StudyError(
        f"dist: {_shown_call(family, numbers)} returned {made!r:.60}, expected a distribution of "
        "scipy.stats, a limen.Marginal, or a limen.Distribution with no unit"
    )


def _names_a_key(family: Family[..., Any], error: StudyError) -> bool:
    return all(each.partition(":")[0] in family.keys for each in error.mistakes)


def _shown_call(family: Family[..., Any], numbers: Mapping[str, Values]) -> str:
    shown = (
        f"{key}={format(v, '.10g') if isinstance(v, float) else '[...]'}"
        for key, v in numbers.items()
    )
    return f"{family.name}({', '.join(shown)})"


def _numbers(family: Family[..., Any], params: Mapping[str, Values]) -> dict[str, Values]:
    numbers, mistakes, conditions = dict[str, Values](), [], []
    for key, value in params.items():
        if key not in family.keys:
            mistakes.append(f"{key}: {family.name} has no such parameter{_hint(family, key)}")
        elif key in family.lists:
            entries = value if isinstance(value, list | tuple) else [None]
            numbers[key] = [
                each if isinstance(each, Marginal) else _number(each) for each in entries
            ]
            if any(each is None for each in numbers[key]):
                raise StudyError(f"{key}: found {value!r:.60}, expected a list of numbers")
            plain_ones = (each for each in numbers[key] if not isinstance(each, Marginal))
            conditions += [(key, np.isfinite(each), each, "a finite number") for each in plain_ones]
        elif type(value) is float and isfinite(value):
            numbers[key] = value
        elif (number := _number(value)) is None:
            mistakes.append(f"{key}: found {value!r:.60}, expected a number")
        else:
            open_end = key in BOUNDS and not family.bounded
            usable = ~np.isnan(number) if open_end else np.isfinite(number)
            conditions.append((key, usable, number, "a finite number"))
            numbers[key] = number
    if mistakes:
        raise StudyError(*mistakes)
    require(*conditions)
    return numbers


def _number(value: object) -> Values:
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim <= 1:
        return plain(value.astype(float).squeeze()) if value.size else None
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    try:
        return float(value)
    except OverflowError:
        return -np.inf if value < 0 else np.inf


def _hint(family: Family[..., Any], key: str) -> str:
    # Other programs' names are not guessed at: sigma is the std to some and log_std to others.
    nearest = suggestion(str(key), family.keys)
    return nearest if nearest.endswith("?") else f"; it takes {_choices(family)}"


def _check_form(family: Family[..., Any], given: list[str]) -> None:
    keys = set(given).difference(family.optional)
    if any(keys == set(form) for form in family.forms):
        return
    nearest = max(family.forms, key=lambda form: len(keys.intersection(form)))
    choices = f"{family.name} takes {_choices(family)}"
    if extra := [key for key in given if key not in nearest + family.optional]:
        kept = _listed([key for key in given if key not in extra])
        raise StudyError(*(f"{key}: it cannot be given with {kept}; {choices}" for key in extra))
    raise StudyError(*(f"{key}: it is missing; {choices}" for key in nearest if key not in keys))


def _choices(family: Family[..., Any]) -> str:
    return "; or ".join(_listed(list(form or family.optional)) for form in family.forms)


def _listed(keys: list[str]) -> str:
    if len(keys) < 2:
        return "".join(keys) or "no parameters"
    return f"{', '.join(keys[:-1])} and {keys[-1]}"


def _truncated(parent: Marginal, bounds: Mapping[str, Values]) -> Marginal:
    lower, upper = bounds.get("lower", -np.inf), bounds.get("upper", np.inf)
    require(("upper", upper > lower, upper, "more than lower, which is {:.10g}", lower))
    variable = Truncated(parent, lower, upper)
    median = parent.from_normal(0.0)
    kept = np.where(
        parent.fixed, (lower <= median) & (median <= upper), variable.log_kept > np.log(_LEAST_KEPT)
    )
    wanted = "a bound that leaves some probability: the median before truncation is {:.6g}"
    require(
        ("lower", kept | (lower <= median), lower, wanted, median),
        ("upper", kept | (lower > median), upper, wanted, median),
    )
    return variable
