"""A distribution as a script or a plugin writes it: the same keys as in a study file."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError, suggestion
from limen.contract.family import Family
from limen.probability.family import marginal
from limen.probability.lookup import built_in_families, family_of
from limen.probability.marginal import Marginal
from limen.probability.tails import plain
from limen.units.unit import parse_unit, split_quantity


@attrs.frozen(init=False, repr=False, eq=False, slots=False)
class Distribution:
    """A random variable's law. Plain numbers are checked at once; quantities such as "5 kN" and
    data are checked by the study that uses them."""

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
        texts = any(isinstance(value, str) for value in given.values())
        if family and not texts and "data" not in given:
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
        """The values that have the probability Φ(u) below them."""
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
            family, _ = family_of(self.dist, Catalogue())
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
        if isinstance(value, str) and (quantity := split_quantity(value)):
            try:
                written = parse_unit(quantity[1])
                if unit is None and power:
                    unit = written ** (1 / power)
                numbers[key] = quantity[0] * written.factor_to((unit or written) ** power)
            except StudyError as error:
                raise StudyError(f"{key}: {error}") from None
    if stated.unit is None and unit is not None:
        for key, value in stated.parameters.items():
            if family.unit_power(key) and not isinstance(value, str) and value != 0:
                raise StudyError(f'{key}: {value} has no unit; write one, or give unit="{unit}"')
    return numbers


def _detached(value: Any) -> Any:
    """A copy of an array or a list, which its owner may go on to change."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # pint's would lose its unit
        return f"{value.magnitude} {value.units:D}"
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list) else value


class _BuiltIn(Distribution):
    def __init__(self, *, unit: str | None = None, **parameters: Any) -> None:
        name = next(kind for kind in type(self).__mro__ if kind.__module__ == __name__).__name__
        super().__init__(name.lower(), parameters, unit)


class Normal(_BuiltIn):
    """`mean` with `std` or `cov`; or `value`, `fractile` and `cov`."""


class Lognormal(_BuiltIn):
    """Stated as a `Normal` is, or by `log_mean` and `log_std`, of the natural logarithm."""


class Gumbel(_BuiltIn):
    """Of largest values. Stated as a `Normal` is, or by `location` and `scale`."""


class Weibull(_BuiltIn):
    """Of smallest values, from zero. Stated as a `Normal` is, or by `shape` and `scale`."""


class Frechet(_BuiltIn):
    """Of largest values, from zero. Stated as a `Normal` is, or by `shape` and `scale`."""


class GEV(_BuiltIn):
    """`location`, `scale` and `shape`, which is ξ: positive is a heavy tail."""


class Gamma(_BuiltIn):
    """Stated as a `Normal` is, or by `shape` and `scale`."""


class Exponential(_BuiltIn):
    """`rate`, or `mean` alone."""


class Uniform(_BuiltIn):
    """Stated as a `Normal` is, or by `lower` and `upper`."""


class Beta(_BuiltIn):
    """`lower` and `upper`, and `mean` with `std` or `cov`."""
