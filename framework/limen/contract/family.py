"""A family of distributions, as a plugin declares it."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, overload

import attrs

from limen.contract.errors import suggestion
from limen.contract.item import Item, P, R

BOUNDS = ("lower", "upper")
REPEATS = {"largest_of": 1, "smallest_of": -1}
DATA_KEYS = ("data", "column", "counts", "censored", "left_censored", "predictive", "read")
# A plugin of the first release may have a parameter called counts.
_RESERVED = {"dist", "unit", "use", "formula", *REPEATS, *DATA_KEYS} - {"counts"}


@attrs.frozen(slots=False, eq=False)
class Family(Item[P, R]):
    """A family of distributions: a function decorated with `limen.distribution`."""

    forms: tuple[tuple[str, ...], ...]
    """The sets of parameters that can state it, such as mean and std, or mean and cov."""
    optional: tuple[str, ...]
    """The parameters that may be added to any form."""
    unit_powers: Mapping[str, float]
    """For each parameter that has a unit, the power of the variable's unit in it."""
    arrays: bool
    """Whether its parameters may be arrays."""
    bounded: bool
    """Whether `lower` and `upper` are its own parameters. Otherwise they truncate it."""
    lists: tuple[str, ...]
    """The parameters that are lists."""
    keys: tuple[str, ...]
    """Every parameter that a study may give, with those that truncate and repeat it."""

    def unit_power(self, key: str) -> float:
        """The power of the variable's unit in a parameter."""
        return 1 if key in BOUNDS else self.unit_powers.get(key, 0)


@overload
def distribution(function: Callable[P, R], /) -> Family[P, R]: ...
@overload
def distribution(
    *,
    unit_powers: Mapping[str, float] | None = None,
    arrays: bool = False,
    forms: Sequence[Sequence[str]] = (),
    bounded: bool = False,
    lists: Sequence[str] = (),
) -> Callable[[Callable[P, R]], Family[P, R]]: ...
def distribution(
    function: Callable[..., Any] | None = None,
    /,
    *,
    unit_powers: Mapping[str, float] | None = None,
    arrays: bool = False,
    forms: Sequence[Sequence[str]] = (),
    bounded: bool = False,
    lists: Sequence[str] = (),
) -> Any:
    """Make a function a distribution, which a study names as `dist = "<plugin>.<function>"`.

    The function takes each parameter as a float. It returns a `limen.Marginal`, a
    `limen.Distribution` or a continuous distribution of scipy.stats, or raises `ValueError` to
    refuse.

    Args:
        unit_powers: The power of the variable's unit in each parameter, such as `{"scale": 1}`, so
            that a study may write "5 kN" there.
        arrays: Whether a parameter may also be an array, so that one call serves a sweep.
        forms: The sets of parameters that can state it, if there are several. The function gets one
            set, and may take it as `**parameters`.
        bounded: Whether `lower` and `upper` are its own parameters, and do not truncate it.
        lists: The parameters that are lists. This needs `arrays=True`. In a list that has the
            variable's unit, an entry may be a distribution, which comes as a `limen.Marginal`.
    """

    def declare(function: Callable[..., Any]) -> Family[..., Any]:
        name, powers = function.__name__, dict(unit_powers or {})
        needed, defaulted = _parameters(function, bool(forms))
        sets = tuple(map(tuple, forms)) or (needed,)
        optional = tuple(key for key in defaulted if not any(key in each for each in sets))
        own = dict.fromkeys([*(key for each in sets for key in each), *optional])
        for key in own:
            if key in _RESERVED or (key in BOUNDS and not bounded):
                raise TypeError(f'distribution "{name}": "{key}" is a key of the host; rename it')
        for key, power in powers.items():
            if key not in own:
                unknown = f'unit_powers names no parameter "{key}"{suggestion(key, own)}'
                raise TypeError(f'distribution "{name}": {unknown}')
            if not isinstance(power, int | float):
                raise TypeError(f'distribution "{name}": the power of "{key}" must be a number')
        if lists and not (arrays and own.keys() >= set(lists)):
            raise TypeError(
                f'distribution "{name}": lists needs its own parameters, and arrays=True'
            )
        keys = tuple(dict.fromkeys([*own, *BOUNDS, *REPEATS]))
        return Family(function, name, sets, optional, powers, arrays, bounded, tuple(lists), keys)

    return declare if function is None else declare(function)


def _parameters(
    function: Callable[..., Any], has_forms: bool
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those without a default, and those with one."""
    named = []
    for each in inspect.signature(function).parameters.values():
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            named.append(each)
        elif not (has_forms and each.kind is each.VAR_KEYWORD):
            name = function.__name__
            raise TypeError(f'distribution "{name}": "{each}" must be a plain named parameter')
    needed = tuple(each.name for each in named if each.default is each.empty)
    return needed, tuple(each.name for each in named if each.name not in needed)
