"""A family of distributions: the ways to state it, and the checks on what a study states."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import isfinite
from numbers import Real

import attrs
import numpy as np

from limen.contract.errors import StudyError, suggestion
from limen.probability.derived import Repeated, Truncated
from limen.probability.lazy import lazy
from limen.probability.marginal import Marginal
from limen.probability.tails import Values, plain

BOUNDS = ("lower", "upper")
REPEATS = {"largest_of": 1, "smallest_of": -1}

_LEAST_KEPT = 1e-200  # of a parent, by truncation: β = 12 inside that is still a float


@attrs.frozen
class Form:
    """One set of parameters that states a distribution. `build` takes them by name."""

    keys: tuple[str, ...]
    build: Callable[..., Marginal]
    optional: tuple[str, ...] = ()


@attrs.frozen(eq=False, slots=False)
class Family:
    name: str
    forms: tuple[Form, ...]
    unit_powers: Mapping[str, float]
    """The power of the variable's unit in each parameter that has one."""
    bounded: bool = False
    """Whether `lower` and `upper` are its own parameters, and so do not truncate."""

    @lazy
    def keys(self) -> tuple[str, ...]:
        own = (key for form in self.forms for key in (*form.keys, *form.optional))
        return tuple(dict.fromkeys((*own, *BOUNDS, *REPEATS)))

    def unit_power(self, key: str) -> float:
        return 1 if key in BOUNDS else self.unit_powers.get(key, 0)


def marginal(family: Family, params: Mapping[str, Values]) -> Marginal:
    """The variable that the parameters state. Each is a number, or an array over the cases."""
    numbers = _numbers(family, params)
    counts = {key: numbers.pop(key) for key in REPEATS if key in numbers}
    bounds = {key: numbers.pop(key) for key in BOUNDS if key in numbers and not family.bounded}
    variable = _form(family, list(numbers)).build(**numbers)
    if bounds:
        variable = _truncated(variable, bounds)
    if len(counts) > 1:
        raise StudyError("smallest_of: it cannot be given with largest_of; keep one of them")
    for key, count in counts.items():
        require(expect(key, count > 0, count, "a number of repetitions above 0"))
        variable = Repeated(variable, count, REPEATS[key])
        with np.errstate(all="ignore"):
            median = variable.from_normal(0.0)
        require(expect(key, np.isfinite(median), count, "a number at which values stay finite"))
    return variable


def expect(key: str, holds: Values, found: Values, wanted: str, *figures: Values) -> str | None:
    """The mistake, if any. The `figures` of the first case at fault fill the braces in `wanted`."""
    if holds is True or np.all(holds):
        return None
    case = np.argmin(holds)
    found, *others = (np.broadcast_to(v, np.shape(holds)).flat[case] for v in (found, *figures))
    return f"{key}: found {found:.10g}, expected {wanted.format(*others)}"


def require(*mistakes: str | None) -> None:
    if any(mistakes):
        raise StudyError(*filter(None, mistakes))


def ordered(lower: Values, upper: Values) -> str | None:
    return expect("upper", upper > lower, upper, "more than lower, which is {:.10g}", lower)


def _numbers(family: Family, params: Mapping[str, Values]) -> dict[str, Values]:
    numbers, mistakes = {}, list[str | None]()
    for key, value in params.items():
        if key not in family.keys:
            mistakes.append(f"{key}: {family.name} has no such parameter{_hint(family, key)}")
        elif type(value) is float and isfinite(value):
            numbers[key] = value
        elif (number := _number(value)) is None:
            mistakes.append(f"{key}: found {value!r:.60}, expected a number")
        else:
            open_end = key in BOUNDS and not family.bounded
            usable = ~np.isnan(number) if open_end else np.isfinite(number)
            mistakes.append(expect(key, usable, number, "a finite number"))
            numbers[key] = number
    require(*mistakes)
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


def _hint(family: Family, key: str) -> str:
    # Other programs' names are not guessed at: sigma is the std to some and log_std to others.
    nearest = suggestion(str(key), family.keys)
    return nearest if nearest.endswith("?") else f"; it takes {_choices(family)}"


def _form(family: Family, given: list[str]) -> Form:
    keys = set(given)
    for form in family.forms:
        if keys.difference(form.optional) == set(form.keys):
            return form
    nearest = max(family.forms, key=lambda form: len(keys & {*form.keys, *form.optional}))
    choices = f"{family.name} takes {_choices(family)}"
    if extra := [key for key in given if key not in nearest.keys + nearest.optional]:
        kept = _listed([key for key in given if key not in extra])
        raise StudyError(*(f"{key}: it cannot be given with {kept}; {choices}" for key in extra))
    raise StudyError(
        *(f"{key}: it is missing; {choices}" for key in nearest.keys if key not in keys)
    )


def _choices(family: Family) -> str:
    return "; or ".join(_listed(list(form.keys or form.optional)) for form in family.forms)


def _listed(keys: list[str]) -> str:
    if len(keys) < 2:
        return "".join(keys) or "no parameters"
    return f"{', '.join(keys[:-1])} and {keys[-1]}"


def _truncated(parent: Marginal, bounds: Mapping[str, Values]) -> Marginal:
    lower, upper = bounds.get("lower", -np.inf), bounds.get("upper", np.inf)
    require(ordered(lower, upper))
    variable = Truncated(parent, lower, upper)
    median = parent.from_normal(0.0)
    kept = np.where(
        parent.fixed, (lower <= median) & (median <= upper), variable.log_kept > np.log(_LEAST_KEPT)
    )
    wanted = "a bound that leaves some probability: the median before truncation is {:.6g}"
    require(
        expect("lower", kept | (lower <= median), lower, wanted, median),
        expect("upper", kept | (lower > median), upper, wanted, median),
    )
    return variable
