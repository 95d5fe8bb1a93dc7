"""Distributions that limen does not bring itself: a plugin's, or any of scipy.stats."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, Generic, ParamSpec, TypeVar, overload

import attrs
import numpy as np

from limen.contract.errors import StudyError, suggestion
from limen.contract.problem import Array
from limen.probability.distribution import DATA_KEYS, Distribution, marginal_of
from limen.probability.family import BOUNDS, REPEATS, Family, Form
from limen.probability.marginal import Marginal
from limen.probability.scipy_law import is_scipy, scipy_law, scipy_name
from limen.probability.tails import Values, plain

__all__ = ["PluginDistribution", "distribution", "is_scipy", "scipy_family"]

P = ParamSpec("P")
R = TypeVar("R")

_RESERVED = ("dist", "unit", "use", "formula", *BOUNDS, *REPEATS, *DATA_KEYS)


def scipy_family(source: Any) -> Family:
    """The family whose one member is this continuous distribution of scipy.stats."""
    law = scipy_law(source)
    return Family(scipy_name(source), (Form((), lambda: law),), {})


class PluginDistribution(Generic[P, R]):
    """A function decorated with `limen.distribution`. Calling it calls the function."""

    def __init__(self, function: Callable[P, R], unit_powers: Mapping[str, float]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self.name = function.__name__
        self.family = _family(function, unit_powers)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self._function(*args, **kwargs)


@overload
def distribution(function: Callable[P, R], /) -> PluginDistribution[P, R]: ...
@overload
def distribution(
    *, unit_powers: Mapping[str, float] | None = None
) -> Callable[[Callable[P, R]], PluginDistribution[P, R]]: ...
def distribution(
    function: Callable[..., Any] | None = None, /, *, unit_powers: Mapping[str, float] | None = None
) -> Any:
    """Make a function a distribution, which a study names as `dist = "<plugin>.<function>"`.

    It takes each parameter as a float, and returns a continuous distribution of scipy.stats or a
    `limen.Distribution`. A ValueError from it is a refusal. `unit_powers` gives the power of the
    variable's unit in a parameter, such as `{"scale": 1}`, so that a study may write "5 kN" there.
    """
    if function is None:
        return functools.partial(PluginDistribution, unit_powers=unit_powers or {})
    return PluginDistribution(function, unit_powers or {})


def _family(function: Callable[..., Any], unit_powers: Mapping[str, float]) -> Family:
    name, parameters = function.__name__, inspect.signature(function).parameters
    for key, each in parameters.items():
        if each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            raise TypeError(f'distribution "{name}": "{each}" must be a plain named parameter')
        if key in _RESERVED:
            raise TypeError(f'distribution "{name}": "{key}" is a key of the host; rename it')
    for key, power in unit_powers.items():
        if key not in parameters:
            hint = suggestion(key, parameters)
            raise TypeError(f'distribution "{name}": unit_powers names no parameter "{key}"{hint}')
        if not isinstance(power, int | float):
            raise TypeError(f'distribution "{name}": the unit power of "{key}" must be a number')
    needed = tuple(key for key, each in parameters.items() if each.default is each.empty)
    optional = tuple(key for key in parameters if key not in needed)
    form = Form(needed, functools.partial(_build, function), optional)
    return Family(name, (form,), dict(unit_powers))


def _build(function: Callable[..., Any], /, **numbers: Values) -> Marginal:
    if not any(np.ndim(value) for value in numbers.values()):
        return _call(function, numbers)
    table = np.column_stack(np.broadcast_arrays(*numbers.values()))
    distinct, choice = np.unique(table, axis=0, return_inverse=True)
    parts = (_call(function, dict(zip(numbers, row, strict=True))) for row in distinct.tolist())
    return Alternatives(tuple(parts), choice.ravel())


def _call(function: Callable[..., Any], numbers: Mapping[str, float]) -> Marginal:
    call = f"{function.__name__}({', '.join(f'{k}={v:.10g}' for k, v in numbers.items())})"
    try:
        made = function(**numbers)
        if is_scipy(made):
            return scipy_law(made)
    except ValueError as error:
        raise StudyError(f"dist: {call} is refused: {str(error).removeprefix('dist: ')}") from error
    except Exception as error:
        raise StudyError(f"dist: {call} raised {type(error).__name__}: {error}") from error
    if isinstance(made, Distribution) and made.unit is None:
        return marginal_of(made)
    raise StudyError(
        f"dist: {call} returned {made!r:.60}, expected a distribution of scipy.stats, "
        "or a limen.Distribution with no unit"
    )


@attrs.frozen(eq=False, slots=False)
class Alternatives(Marginal):
    """Cases that each choose one of several marginals, for a law that cannot take arrays."""

    parts: tuple[Marginal, ...]
    choice: Values

    def from_normal(self, u: Values) -> Values:
        return self._each(lambda part, values: part.from_normal(values), u)

    def to_normal(self, x: Values) -> Values:
        return self._each(lambda part, values: part.to_normal(values), x)

    def take(self, case: int | slice | Array) -> Any:
        choice = self.choice[case]
        return Alternatives(self.parts, choice) if np.ndim(choice) else self.parts[choice]

    def scaled(self, factor: float) -> Any:
        return Alternatives(tuple(part.scaled(factor) for part in self.parts), self.choice)

    def nudged(self, mean: Values, std: Values) -> Marginal:
        # Cases that share a part share its step too.
        amounts = np.zeros((2, len(self.parts)))
        amounts[0, self.choice], amounts[1, self.choice] = mean, std
        parts = (part.nudged(*pair) for part, pair in zip(self.parts, amounts.T, strict=True))
        return Alternatives(tuple(parts), self.choice)

    def tail_indices(self) -> tuple[Values, Values]:
        return self._pairs(lambda part: part.tail_indices())

    def _moments(self) -> tuple[Values, Values]:
        return self._pairs(lambda part: (part.mean, part.std))

    @property
    def stated_std(self) -> Values:
        return np.array([part.stated_std for part in self.parts])[self.choice]

    def _pairs(self, ask: Callable[[Marginal], tuple[Values, Values]]) -> tuple[Values, Values]:
        first, second = np.array([ask(part) for part in self.parts])[self.choice].T
        return first, second

    def _each(self, apply: Callable[[Marginal, Array], Values], values: Values) -> Values:
        values, choice = np.broadcast_arrays(values, self.choice)
        result = np.empty(values.shape)
        for number in np.unique(self.choice):
            chosen = choice == number
            result[chosen] = apply(self.parts[number], values[chosen])
        return plain(result)
