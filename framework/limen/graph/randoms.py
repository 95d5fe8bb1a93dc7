"""Turns a table with `dist` into a random variable, with its parameters in one unit."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError, suggestion
from limen.graph.arithmetic import constant, converted, evaluate
from limen.graph.formula import parse
from limen.graph.resources import Resources
from limen.graph.tape import Tape, Term
from limen.probability.distribution import DATA_KEYS, Distribution, resolved
from limen.probability.families import FAMILIES, Family, Marginal, marginal
from limen.probability.third_party import is_scipy, scipy_family
from limen.study.tables import gathered, under, unit_in
from limen.study.values import Column, as_quantity, one_value, shown
from limen.units.unit import PLAIN, Unit, parse_unit, split_quantity

if TYPE_CHECKING:
    from limen.probability.fitting import Fit

_NOT_NUMBERS = frozenset(("dist", "unit", *DATA_KEYS))
_CHARACTERISTIC = ("characteristic", "characteristic_fractile")


class Variable(NamedTuple):
    marginal: Marginal
    unit: Unit
    family: Family
    parameters: Mapping[str, Any]
    characteristic: Any = None
    fit: Fit | None = None
    found: Found | None = None
    data_unit: str = ""
    """That of the fit, which stays as the data has it."""

    def power(self, key: str) -> float:
        return 1 if key == "characteristic" else self.family.unit_power(key)

    def in_unit(self, unit: Unit) -> Variable:
        if unit is self.unit:
            return self
        one = Term(np.float64(1), self.unit, 0, bare=not self.unit.powers)
        factor = float(converted(Tape(), one, unit).at_mean)
        parameters = {
            key: value + math.log(factor)
            if key == "log_mean"
            else value * factor ** self.power(key)
            for key, value in self.parameters.items()
        }
        return self._replace(
            marginal=self.marginal.scaled(factor),
            unit=unit,
            parameters=parameters,
            characteristic=None if self.characteristic is None else self.characteristic * factor,
        )


def formulas_in(key: str, table: Mapping[str, Any]) -> tuple[str, ...]:
    """The names that a table's parameters use."""
    names: list[str] = []
    for name, raw in table.items():
        if isinstance(raw, str) and name not in _NOT_NUMBERS and not split_quantity(raw):
            try:
                names += parse(raw).names
            except StudyError as error:
                raise StudyError(*under(f"{key}.{name}", error)) from None
    return tuple(names)


def constant_formula(text: str, terms: Mapping[str, Term]) -> Term:
    formula = parse(text)
    for name in formula.names:
        if name not in terms and name != "pi":
            raise StudyError(f'found "{text}"; expected a number or a quantity')
        if name in terms and terms[name].slot is not None:
            raise StudyError(f'"{name}" is random, and only a constant can stand here')
    return evaluate(Tape(), formula.operations, terms)[0]


def variable_from(
    table: Mapping[str, Any], terms: Mapping[str, Term], resources: Resources
) -> Variable:
    """Each mistake starts with the table's key."""
    family, found = _family(table["dist"], resources.catalogue)
    given, mistakes = {}, []
    for key, raw in table.items():
        if key in _NOT_NUMBERS:
            if key in DATA_KEYS and "data" not in table:
                mistakes.append(f'{key}: it belongs with data = "<file>", which is missing')
        elif key not in family.keys and key not in _CHARACTERISTIC:
            known = (*family.keys, "unit", *_CHARACTERISTIC, *DATA_KEYS[: 6 * ("data" in table)])
            mistakes.append(f"{key}: {family.name} has no such key{suggestion(str(key), known)}")
        else:
            given[key] = gathered(mistakes, key, _parameter, raw, terms)
    if mistakes:
        raise StudyError(*mistakes)
    unit, numbers = _in_one_unit(given, unit_in(table), family)
    stated = {key: value for key, value in numbers.items() if key not in _CHARACTERISTIC}
    fit = None
    if "data" in table:
        from limen.graph.fitted import fitted

        fit, unit = fitted(table, family, unit, stated, resources)
        family, stated = fit.family, {**fit.parameters, **stated}
    law = marginal(family, stated)
    return Variable(
        law,
        unit or PLAIN,
        family,
        numbers,
        _characteristic(numbers, law),
        fit,
        found,
        str(unit or ""),
    )


def as_distribution(table: Mapping[str, Any], unit: str) -> Distribution:
    """A model's option, in its declared unit if it has one."""
    if "data" in table and not os.path.isabs(str(table["data"])):
        raise StudyError("data: a model's option cannot be fitted to a file; give its parameters")
    for raw in table.values():
        if isinstance(raw, Column):
            one_value(raw.values)
    variable = variable_from(table, {}, Resources(Catalogue(), Path()))
    variable = variable.in_unit(parse_unit(unit)) if unit else variable
    parameters = {key: one_value(value) for key, value in variable.parameters.items()}
    name = table["dist"] if isinstance(table["dist"], str) else f"scipy {id(table['dist'])}"
    return resolved(name, parameters, str(variable.unit) or None, variable.marginal.take(0))


def _family(name: Any, catalogue: Catalogue) -> tuple[Family, Found | None]:
    if isinstance(name, str) and name in FAMILIES:
        return FAMILIES[name], None
    try:
        if isinstance(name, str) and "." in name:
            found = catalogue.distribution(name)
            return found.item.family, found
        if hasattr(name, "family"):
            return name.family, None
        if not is_scipy(name):
            raise StudyError(f"{shown(name)} is no distribution{suggestion(str(name), FAMILIES)}")
    except StudyError as error:
        raise StudyError(*under("dist", error)) from None
    return scipy_family(name), None


def _parameter(raw: Any, terms: Mapping[str, Term]) -> Any:
    """A bare number as it is, since it is in the table's unit; anything else as a term."""
    if quantity := as_quantity(raw):
        return constant(*quantity) if quantity[1] else quantity[0]
    if isinstance(raw, str):
        return constant_formula(raw, terms)
    raise StudyError(f"found {shown(raw)}; expected a number")


def _in_one_unit(
    given: dict[str, Any], written: Unit | None, family: Family
) -> tuple[Unit | None, dict[str, Any]]:
    terms = {key: value for key, value in given.items() if isinstance(value, Term)}
    if not terms:
        return written, given
    powers = {key: 1 if key == "characteristic" else family.unit_power(key) for key in given}
    implied = (
        term.unit if powers[key] == 1 else term.unit ** (1 / powers[key])
        for key, term in terms.items()
        if powers[key] and not term.bare
    )
    unit = written or next(implied, None)
    if "std" in terms and terms["std"].unit.written == "%" and "mean" not in terms and not written:
        raise StudyError('std: for a share of the mean, write cov = 0.1 or cov = "10 %"')
    numbers, mistakes = dict(given), list[str]()
    for key, value in given.items():
        if key in terms or written is None:
            term = value if key in terms else constant(value)
            wanted = (unit or PLAIN) ** powers[key]
            if term := gathered(mistakes, key, converted, Tape(), term, wanted):
                numbers[key] = term.at_mean
    if mistakes:
        raise StudyError(*mistakes)
    return unit, numbers


def _characteristic(numbers: Mapping[str, Any], law: Marginal) -> Any:
    if "characteristic_fractile" not in numbers:
        return numbers.get("characteristic", numbers.get("value"))
    fractile = numbers["characteristic_fractile"]
    if "characteristic" in numbers:
        raise StudyError("characteristic_fractile: give it or characteristic, not both")
    if not np.all((fractile > 0) & (fractile < 1)):
        raise StudyError("characteristic_fractile: expected a probability between 0 and 1")
    return law.fractile(fractile)
