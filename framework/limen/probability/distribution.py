"""A distribution as a script or a plugin writes it: the same keys as in a study file."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import InitVar
from os import PathLike
from types import MappingProxyType
from typing import Any, ClassVar, dataclass_transform

import attrs
import numpy as np
from numpy.typing import ArrayLike

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError, at_key, suggestion
from limen.contract.family import Family
from limen.probability.family import marginal
from limen.probability.lookup import built_in_families, family_of
from limen.probability.marginal import Marginal
from limen.probability.tails import plain
from limen.units.unit import parse_unit, split_quantity


@attrs.frozen(init=False, repr=False, eq=False, slots=False)
class Distribution:
    """The distribution of a random variable, such as `limen.Normal(mean=10, std=1)`.

    Plain numbers are checked at once. Quantities such as "5 kN", formulas and data are checked by
    the study that uses them.
    """

    dist: Any
    """The family's name, or a function decorated with `limen.distribution`."""
    unit: str | None
    """The unit of its values and of its plain numbers."""
    _parameters: dict[str, Any]

    def __init__(
        self,
        dist: str | Family[..., Any],
        parameters: Mapping[str, Any] | None = None,
        unit: str | None = None,
    ) -> None:
        family = dist if isinstance(dist, Family) else None
        if family is None and not (isinstance(dist, str) and "." in dist):
            families = _built_in()
            if (family := families.get(str(dist))) is None:
                raise StudyError(f'dist: there is no "{dist}"{suggestion(str(dist), families)}')
        if not isinstance(unit, str | None):
            raise StudyError(f'unit: found {unit!r:.60}, expected a text such as "kN"')
        given = {key: _detached(value) for key, value in (parameters or {}).items()}
        self.__dict__.update(dist=dist, unit=unit, _parameters=given)
        texts = "size" in given or any(isinstance(each, str | list) for each in given.values())
        if family and not (texts or family.lists or "data" in given):
            self.__dict__["_marginal"] = marginal(family, given)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The parameters as they were written."""
        return MappingProxyType(self._parameters)

    def table(self) -> dict[str, Any]:
        """The table that states this distribution in a study file."""
        unit = {} if self.unit is None else {"unit": self.unit}
        return {"dist": self.dist, **self._parameters, **unit}

    def from_normal(self, u: Any) -> Any:
        """The variable's values that correspond to standard normal values u: F⁻¹(Φ(u))."""
        return plain(self._law().from_normal(np.asarray(u, dtype=float)))

    def to_normal(self, x: Any) -> Any:
        """The inverse of `from_normal`."""
        return plain(self._law().to_normal(np.asarray(x, dtype=float)))

    def moments(self) -> tuple[float, float]:
        """The mean and the std, after any truncation or repetition. They may be infinite."""
        variable = self._law()
        return variable.mean, variable.std

    def _law(self) -> Marginal:
        """In the distribution's `unit`, or else in that of its first quantity."""
        if "_marginal" not in self.__dict__:
            if "data" in self.parameters:
                raise StudyError("dist: only a study can read data")
            family, _ = family_of(self.dist, Catalogue.current())
            self.__dict__["_marginal"] = marginal(family, _converted(family, self))
        variable: Marginal = self.__dict__["_marginal"]
        return variable

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Distribution) and self.table() == other.table()

    def __hash__(self) -> int:
        numbers = (item for item in self._parameters.items() if isinstance(item[1], int | float))
        return hash((self.dist, self.unit, frozenset(numbers)))

    def __repr__(self) -> str:
        if type(self) is Distribution:
            return f"Distribution({self.dist!r}, {self._parameters!r}, {self.unit!r})"
        written = (f"{key}={value!r}" for key, value in self.table().items() if key != "dist")
        return f"{type(self).__name__}({', '.join(written)})"


def resolved(
    dist: str, parameters: Mapping[str, Any], unit: str | None, variable: Marginal
) -> Distribution:
    """A distribution whose marginal only the host can make: a plugin's, scipy's or a fitted one."""
    made = object.__new__(Distribution)
    made.__dict__.update(dist=dist, unit=unit, _parameters=dict(parameters), _marginal=variable)
    return made


@functools.cache
def _built_in() -> dict[str, Family[..., Any]]:
    """Looked up once, since a script may make thousands of variables."""
    return built_in_families(Catalogue())


def _converted(family: Family[..., Any], stated: Distribution) -> dict[str, Any]:
    numbers = dict(stated.parameters)
    unit = None if stated.unit is None else parse_unit(stated.unit)
    for key, value in stated.parameters.items():
        power = family.unit_power(key)
        if isinstance(value, list):
            numbers[key] = list(map(_entry, value))
        if isinstance(value, str) and (quantity := split_quantity(value)):
            with at_key(key):
                written = parse_unit(quantity[1])
                if unit is None and power:
                    unit = written ** (1 / power)
                numbers[key] = quantity[0] * written.factor_to((unit or written) ** power)
    if stated.unit is None and unit is not None:
        for key, value in stated.parameters.items():
            if family.unit_power(key) and not isinstance(value, str) and value != 0:
                raise StudyError(f'{key}: {value} has no unit; write one, or give unit="{unit}"')
    return numbers


def _entry(value: Any) -> Any:
    """An entry of a list. One with a unit of its own is left for a study to convert."""
    texts = isinstance(value, Distribution) and str in map(type, value.parameters.values())
    return value._law() if isinstance(value, Distribution) and not (value.unit or texts) else value


def _detached(value: Any) -> Any:
    """A copy of an array or a list, which its owner may go on to change."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # pint's would lose its unit
        return f"{value.magnitude} {value.units:D}"
    if hasattr(value, "__array__") or hasattr(value, "tolist"):
        value = np.asanyarray(value).tolist()
    return list(value) if isinstance(value, list | tuple) else value


@dataclass_transform(kw_only_default=True, eq_default=False)
class _Named(Distribution):
    """A subclass annotates its arguments, which editors and `inspect.signature` then show."""

    __signature__: ClassVar[inspect.Signature | None] = None

    def __init__(self, *, unit: str | None = None, **parameters: Any) -> None:
        name = next(kind for kind in type(self).__mro__ if kind.__module__ == __name__).__name__
        stated = {key: value for key, value in parameters.items() if value is not None}
        super().__init__(name.lower(), stated, unit)

    def __init_subclass__(cls) -> None:
        if cls.__module__ != __name__:  # a user's subclass may have arguments of its own
            cls.__signature__ = None
            return
        own = {
            key: text[len("InitVar[") : -1] for key, text in inspect.get_annotations(cls).items()
        }
        kind = inspect.Parameter.KEYWORD_ONLY
        new = [inspect.Parameter(k, kind, default=None, annotation=v) for k, v in own.items()]
        inherited = cls.__signature__ or inspect.Signature()
        cls.__signature__ = inspect.Signature([*new, *inherited.parameters.values()])
        for key in own:
            delattr(cls, key)


class _BuiltIn(_Named):
    unit: InitVar[str | None] = None
    lower: InitVar[float | str | None] = None
    upper: InitVar[float | str | None] = None
    largest_of: InitVar[float | str | None] = None
    smallest_of: InitVar[float | str | None] = None
    characteristic: InitVar[float | str | None] = None
    characteristic_fractile: InitVar[float | str | None] = None
    data: InitVar[ArrayLike | PathLike[str] | None] = None
    column: InitVar[str | int | None] = None
    counts: InitVar[ArrayLike | None] = None
    censored: InitVar[str | int | None] = None
    left_censored: InitVar[str | int | None] = None
    predictive: InitVar[bool | None] = None
    read: InitVar[Mapping[str, Any] | None] = None
    size: InitVar[int | str | None] = None
    over: InitVar[str | Sequence[str] | None] = None
    kernel: InitVar[str | None] = None
    length: InitVar[float | str | None] = None


class _ByMoments(_BuiltIn):
    mean: InitVar[float | str | None] = None
    std: InitVar[float | str | None] = None
    cov: InitVar[float | str | None] = None


class _ByFractile(_ByMoments):
    value: InitVar[float | str | None] = None
    fractile: InitVar[float | str | None] = None


class _ByShape(_ByFractile):
    shape: InitVar[float | str | None] = None
    scale: InitVar[float | str | None] = None
    shift: InitVar[float | str | None] = None


class Normal(_ByFractile):
    """A normal variable: give `mean` with `std` or `cov`, or `value`, `fractile` and `cov`.

    Each parameter is a number in `unit`, a quantity such as "5 kN", or a formula of the study's
    names. Every other built-in distribution takes the following arguments too.

    - `lower` and `upper` truncate it.
    - `largest_of` and `smallest_of` take the extreme of that many independent values.
    - `characteristic` or `characteristic_fractile` gives the value that partial factors refer to.
    - `data` fits it to a list, an array or a file, in place of the parameters. `column`, `counts`,
      `censored`, `left_censored`, `predictive` and `read` say how, as in a study file.
    - `size` makes it a vector of independent variables.
    - `over`, `kernel` and `length` make it a random field.
    """


class Lognormal(_ByFractile):
    """A lognormal variable, stated as a `Normal` is, or by `log_mean` and `log_std`.

    Those two belong to the natural logarithm of the value less `shift`, its lower end.
    """

    log_mean: InitVar[float | str | None] = None
    log_std: InitVar[float | str | None] = None
    shift: InitVar[float | str | None] = None


class Gumbel(_ByFractile):
    """A Gumbel variable of maxima, stated as a `Normal` is, or by `location` and `scale`."""

    location: InitVar[float | str | None] = None
    scale: InitVar[float | str | None] = None


class Weibull(_ByShape):
    """A Weibull variable above `shift`, stated as a `Normal` is, or by `shape` and `scale`."""


class Frechet(_ByShape):
    """A Fréchet variable above `shift`, stated as a `Normal` is, or by `shape` and `scale`."""


class GEV(_BuiltIn):
    """A generalised extreme-value variable, stated by `location`, `scale` and `shape`.

    A positive shape, ξ, gives a heavy upper tail.
    """

    location: InitVar[float | str | None] = None
    scale: InitVar[float | str | None] = None
    shape: InitVar[float | str | None] = None


class Gamma(_ByShape):
    """A gamma variable above `shift`, stated as a `Normal` is, or by `shape` and `scale`."""


class Exponential(_BuiltIn):
    """An exponential variable above `shift`, stated by `rate` or by `mean`."""

    rate: InitVar[float | str | None] = None
    mean: InitVar[float | str | None] = None
    shift: InitVar[float | str | None] = None


class Uniform(_ByFractile):
    """A uniform variable, stated as a `Normal` is, or by `lower` and `upper`."""


class Beta(_ByMoments):
    """A beta variable between `lower` and `upper`, stated by `mean` with `std` or `cov`."""
