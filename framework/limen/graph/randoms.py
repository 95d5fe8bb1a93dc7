"""Turns a table with `dist` into a random variable, with its parameters in one unit."""

from __future__ import annotations

import functools
import math
import os
import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError, suggestion
from limen.contract.family import BOUNDS, DATA_KEYS, REPEATS, Family
from limen.contract.fitter import Fit, Unfitted
from limen.graph.arithmetic import constant, converted, evaluate
from limen.graph.formula import parse
from limen.graph.resources import Resources
from limen.graph.tape import Tape, Term
from limen.probability.distribution import Distribution, resolved
from limen.probability.family import marginal
from limen.probability.lookup import family_of
from limen.probability.marginal import Marginal
from limen.study.scopes import unscoped
from limen.study.tables import gathered, under, unit_in
from limen.study.values import Column, as_quantity, one_value, shown
from limen.units.unit import PLAIN, Unit, parse_unit, split_quantity

_NOT_NUMBERS = frozenset(("dist", "unit", *DATA_KEYS))
_FITTER = "maximum_likelihood"
_CHARACTERISTIC = ("characteristic", "characteristic_fractile")


class Variable(NamedTuple):
    marginal: Marginal
    unit: Unit
    family: Family[..., Any]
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
    dist = table["dist"]
    look_up = functools.partial(family_of, dist, resources.catalogue)
    family, found = resources.once(("dist", dist), look_up) if isinstance(dist, str) else look_up()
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
        fit = _fitted(table, family, unit, stated, resources)
        unit = unit or (parse_unit(fit.unit) if fit.unit else None)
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


def _fitted(
    table: Mapping[str, Any],
    family: Family[..., Any],
    unit: Unit | None,
    stated: Mapping[str, Any],
    resources: Resources,
) -> Fit:
    keys = {key: table[key] for key in DATA_KEYS if key in table}
    keys |= {key: one_value(raw.values) for key, raw in keys.items() if isinstance(raw, Column)}
    if not isinstance(data := keys.pop("data"), str | os.PathLike | list | tuple | np.ndarray):
        raise StudyError(f"data: found {shown(data)}; expected a file's name, or a list of numbers")
    try:
        data = (
            resources.file(os.fspath(data)) if isinstance(data, str | os.PathLike) else list(data)
        )
    except StudyError as error:
        raise StudyError(*under("data", error)) from None
    keys = unscoped(keys)
    later = (*REPEATS, *(() if family.bounded else BOUNDS))  # these apply after the fit
    given = {key: one_value(value) for key, value in stated.items() if key not in later}

    def work() -> Fit:
        try:
            fitter = resources.catalogue.find("fitter", _FITTER).item
            variable = Unfitted(
                dist=table["dist"] if isinstance(table["dist"], str) else f"python.{family.name}",
                family=family,
                given=given,
                unit=None if unit is None else str(unit),
                data=data,
            )
            fit: Fit = fitter(variable, **keys)
            return fit
        except StudyError as error:
            known = (*DATA_KEYS, "dist", *family.keys)
            named = all(each.partition(":")[0] in known for each in error.mistakes)
            raise StudyError(*(error.mistakes if named else under("data", error))) from None

    return resources.once(("fit", family, pickle.dumps([data, keys, given]), unit), work)


def _parameter(raw: Any, terms: Mapping[str, Term]) -> Any:
    """A bare number as it is, since it is in the table's unit; anything else as a term."""
    if quantity := as_quantity(raw):
        return constant(*quantity) if quantity[1] else quantity[0]
    if isinstance(raw, str):
        return constant_formula(raw, terms)
    raise StudyError(f"found {shown(raw)}; expected a number")


def _in_one_unit(
    given: dict[str, Any], written: Unit | None, family: Family[..., Any]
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
