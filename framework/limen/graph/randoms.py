"""Turns a table with `dist` into a random variable, with its parameters in one unit."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import os
import pickle
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError, suggestion
from limen.contract.family import BOUNDS, DATA_KEYS, REPEATS, Family
from limen.contract.fitter import Fit, Unfitted
from limen.graph.arithmetic import constant, converted, evaluate
from limen.graph.formula import parse
from limen.graph.resources import Resources
from limen.graph.switches import Switches
from limen.graph.tape import Tape, Term
from limen.probability.conditional import Conditional
from limen.probability.conditions import Impossible
from limen.probability.distribution import Distribution, resolved
from limen.probability.family import marginal
from limen.probability.lookup import family_of
from limen.probability.marginal import Marginal
from limen.study.scopes import unscoped
from limen.study.tables import gathered, plain, under, unit_in
from limen.study.values import Column, as_quantity, one_value, shown
from limen.units.unit import PLAIN, Unit, parse_unit, split_quantity

_NOT_NUMBERS = frozenset(("dist", "unit", *DATA_KEYS))
_DEEPEST = 10
_LONGEST_LIST = 10_000
_FITTER = "maximum_likelihood"
CHARACTERISTIC = ("characteristic", "characteristic_fractile")


class Variable(NamedTuple):
    marginal: Marginal
    unit: Unit
    family: Family[..., Any]
    parameters: Mapping[str, Any]
    """Those that are single numbers, and not random."""
    characteristic: Any = None
    fit: Fit | None = None
    found: Found | None = None
    data_unit: str = ""
    """That of the fit, which stays as the data has it."""
    conditional: Conditional | None = None
    """Where a parameter is random. `marginal` then has the parents at their means."""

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
            conditional=self.conditional and attrs.evolve(self.conditional, factor=factor),
            unit=unit,
            parameters=parameters,
            characteristic=None if self.characteristic is None else self.characteristic * factor,
        )


def formulas_in(key: str, table: Mapping[str, Any]) -> tuple[str, ...]:
    """The names that a table's parameters use."""
    names: list[str] = []
    plain_keys = _NOT_NUMBERS if "data" in table else _NOT_NUMBERS - {"counts"}
    for name in (name for name in table if name not in plain_keys):
        for raw in map(
            plain, table[name] if isinstance(table[name], list | tuple) else [table[name]]
        ):
            if isinstance(raw, Mapping):
                if key.count(f".{name}") > _DEEPEST:
                    raise StudyError(f"{key}: distributions are nested more than {_DEEPEST} deep")
                names += formulas_in(f"{key}.{name}", raw)
            elif isinstance(raw, str) and not split_quantity(raw):
                try:
                    names += parse(raw).names
                except StudyError as error:
                    raise StudyError(*under(f"{key}.{name}", error)) from None
    return tuple(names)


def constant_formula(text: str, terms: Mapping[str, Term]) -> Term:
    for name in parse(text).names:
        if name in terms and terms[name].slot is not None:
            raise StudyError(f'"{name}" is random, and only a constant can stand here')
    return _formula(text, terms, Tape())


def _formula(text: str, terms: Mapping[str, Term], tape: Tape) -> Term:
    formula = parse(text)
    if any(name not in terms and name != "pi" for name in formula.names):
        raise StudyError(f'found "{text}"; expected a number or a quantity')
    return evaluate(tape, formula.operations, terms)[0]


class _Stated(NamedTuple):
    """A distribution's table, with every number in one unit."""

    family: Family[..., Any]
    found: Found | None
    unit: Unit | None
    numbers: dict[tuple[str, int], Any]
    """By key, and by place in a list. Each is a term if it is random."""
    parts: dict[tuple[str, int], _Stated]
    """The distributions in its lists. The number of each is the factor for its unit."""

    def leaves(self) -> Iterator[Any]:
        for place, number in self.numbers.items():
            yield number
            yield from self.parts[place].leaves() if place in self.parts else ()

    def build(self, values: Sequence[Any]) -> Marginal:
        """The marginal, with these values in place of the leaves."""
        return self._built(iter(values))

    def _built(self, values: Iterator[Any]) -> Marginal:
        parameters: dict[str, Any] = {}
        for key, place in self.numbers:
            value = next(values)
            if part := self.parts.get((key, place)):
                try:
                    value = part._built(values).scaled(float(value))
                except StudyError as error:
                    error.mistakes = tuple(f"{key}[{place}].{each}" for each in error.mistakes)
                    raise
            if place:
                parameters.setdefault(key, []).append(value)
            elif key not in CHARACTERISTIC:
                parameters[key] = value
        return marginal(self.family, parameters)


def variable_from(
    table: Mapping[str, Any],
    terms: Mapping[str, Term],
    resources: Resources,
    tape: Tape,
    variables: Mapping[str, Variable],
) -> Variable:
    """Each mistake starts with the table's key."""
    stated, fit = _stated(table, terms, resources, tape), None
    numbers = {k: v for (k, at), v in stated.numbers.items() if not (at or isinstance(v, Term))}
    if "data" in table:
        fit = _fitted(table, stated, resources)
        stated = stated._replace(
            family=fit.family,
            unit=stated.unit or (parse_unit(fit.unit) if fit.unit else None),
            numbers={(key, 0): value for key, value in fit.parameters.items()}
            | {
                place: value
                for place, value in stated.numbers.items()
                if _after_fit(stated, place[0])
            },
        )
    leaves, conditional = list(stated.leaves()), None
    if any(isinstance(each, Term) for each in leaves):
        if "characteristic_fractile" in table:
            raise StudyError(
                "characteristic_fractile: it needs constant parameters; give characteristic instead"
            )
        law, conditional = _conditional(stated, tape, variables)
    else:
        law = stated.build(leaves)
    unit, characteristic = stated.unit or PLAIN, _characteristic(numbers, law)
    found = stated.found
    return Variable(
        law, unit, stated.family, numbers, characteristic, fit, found, str(unit), conditional
    )


def _stated(
    table: Mapping[str, Any], terms: Mapping[str, Term], resources: Resources, tape: Tape
) -> _Stated:
    dist = table["dist"]
    look_up = functools.partial(family_of, dist, resources.catalogue)
    family, found = resources.once(("dist", dist), look_up) if isinstance(dist, str) else look_up()
    given, parts, mistakes = {}, {}, []
    for key, raw in table.items():
        if key in family.lists:
            if not (isinstance(raw, list | tuple | np.ndarray) and 0 < len(raw) <= _LONGEST_LIST):
                wanted = f"a list of 1 to {_LONGEST_LIST:,} entries"
                mistakes.append(f"{key}: found {shown(raw)}; expected {wanted}")
                continue
            for place, entry in enumerate(map(plain, raw), 1):
                if family.unit_power(key) == 1 and isinstance(entry, Mapping) and "dist" in entry:
                    try:
                        part = parts[key, place] = _part(entry, table, terms, resources, tape)
                        given[key, place] = constant(1.0, str(part.unit or ""))
                    except StudyError as error:
                        mistakes += [f"{key}[{place}].{each}" for each in error.mistakes]
                else:
                    where = f"{key}[{place}]"
                    given[key, place] = gathered(mistakes, where, _parameter, entry, terms, tape)
        elif key in family.keys or key in CHARACTERISTIC:
            random = None if key in CHARACTERISTIC else tape
            given[key, 0] = gathered(mistakes, key, _parameter, raw, terms, random)
        elif key not in _NOT_NUMBERS:
            known = (*family.keys, "unit", *CHARACTERISTIC, *DATA_KEYS * ("data" in table))
            mistakes.append(f"{key}: {family.name} has no such key{suggestion(str(key), known)}")
        elif key in DATA_KEYS and "data" not in table:
            mistakes.append(f'{key}: it belongs with data = "<file>", which is missing')
    if mistakes:
        raise StudyError(*mistakes)
    return _Stated(family, found, *_in_one_unit(given, unit_in(table), family, tape), parts)


def _part(entry: Mapping[str, Any], whole: Mapping[str, Any], *context: Any) -> _Stated:
    """A distribution in another's list. It has that one's unit, unless it states its own."""
    for key in ("data", *CHARACTERISTIC):
        if key in entry:
            raise StudyError(f"{key}: make this a variable of its own, and list its name instead")
    return _stated({key: whole[key] for key in ("unit",) if key in whole} | dict(entry), *context)


def _conditional(
    stated: _Stated, tape: Tape, variables: Mapping[str, Variable]
) -> tuple[Marginal, Conditional]:
    """The marginal with the parents at their means, and the variable itself."""
    leaves = [each if isinstance(each, Term) else constant(each) for each in stated.leaves()]
    behind = [tape.slots[at] for at in tape.needed(e.slot for e in leaves if e.slot is not None)]
    for found in (getattr(getattr(step, "function", None), "found", None) for step in behind):
        if found and (found.item.expensive or found.item.runs_commands):
            raise StudyError(
                f"dist: a parameter depends on the expensive model {found.name}; write a formula "
                "of that model and of a variable with constant parameters instead"
            )
    direct = [each for each in behind if isinstance(each, str)]
    above = (each.parents for name in direct if (each := variables[name].conditional))
    parents = tuple(dict.fromkeys(itertools.chain(direct, *above)))
    program = tape.program(leaves, parents)
    conditional = Conditional(parents, program, stated.build, "jump" in Switches(program).kinds)
    try:
        return stated.build([each.at_mean for each in leaves]), conditional
    except Impossible as error:  # the mean of a count is seldom a count, but its median is
        *medians, _ = np.broadcast_arrays(
            *(variables[name].marginal.from_normal(0.0) for name in parents),
            sum(e.at_mean for e in leaves),
        )
        cases = np.arange(medians[0].size)
        with contextlib.suppress(Impossible):
            x = np.reshape(medians, (len(parents), -1))
            return stated.build(conditional.program(x, cases)), conditional
        raise error


def as_distribution(table: Mapping[str, Any], unit: str) -> Distribution:
    """A model's option, in its declared unit if it has one."""
    if "data" in table and not os.path.isabs(str(table["data"])):
        raise StudyError("data: a model's option cannot be fitted to a file; give its parameters")
    for raw in table.values():
        if isinstance(raw, Column):
            one_value(raw.values)
    variable = variable_from(table, {}, Resources(Catalogue.current(), Path()), Tape(), {})
    variable = variable.in_unit(parse_unit(unit)) if unit else variable
    parameters = {key: one_value(value) for key, value in variable.parameters.items()}
    parameters |= {key: table[key] for key in variable.family.lists if key in table}
    name = table["dist"] if isinstance(table["dist"], str) else f"scipy {id(table['dist'])}"
    return resolved(name, parameters, str(variable.unit) or None, variable.marginal.take(0))


def _after_fit(stated: _Stated, key: str) -> bool:
    return key in (*REPEATS, *CHARACTERISTIC) or (key in BOUNDS and not stated.family.bounded)


def _fitted(table: Mapping[str, Any], stated: _Stated, resources: Resources) -> Fit:
    family, unit = stated.family, stated.unit
    keys = {key: table[key] for key in DATA_KEYS if key in table and key not in family.keys}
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
    given = {
        key: value for (key, _), value in stated.numbers.items() if not _after_fit(stated, key)
    }
    for key in (key for key, value in given.items() if isinstance(value, Term)):
        raise StudyError(f"{key}: it is random, and a fit needs a constant here")
    given = {key: one_value(value) for key, value in given.items()}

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


def _parameter(raw: Any, terms: Mapping[str, Term], tape: Tape | None) -> Any:
    """A bare number as it is, since it is in the table's unit; anything else as a term.

    With no tape, it must be a constant.
    """
    if quantity := as_quantity(raw):
        return constant(*quantity) if quantity[1] else quantity[0]
    if isinstance(raw, str):
        return _formula(raw, terms, tape) if tape else constant_formula(raw, terms)
    raise StudyError(f"found {shown(raw)}; expected a number")


def _in_one_unit(
    given: dict[tuple[str, int], Any], written: Unit | None, family: Family[..., Any], tape: Tape
) -> tuple[Unit | None, dict[tuple[str, int], Any]]:
    terms = {place: value for place, value in given.items() if isinstance(value, Term)}
    if not terms:
        return written, given
    powers = {key: 1 if key == "characteristic" else family.unit_power(key) for key, _ in given}
    implied = (
        term.unit if powers[key] == 1 else term.unit ** (1 / powers[key])
        for (key, _), term in terms.items()
        if powers[key] and not term.bare
    )
    unit, std = written or next(implied, None), terms.get(("std", 0))
    if std and std.unit.written == "%" and ("mean", 0) not in terms and not written:
        raise StudyError('std: for a share of the mean, write cov = 0.1 or cov = "10 %"')
    numbers, mistakes = dict(given), list[str]()
    for (key, place), value in given.items():
        if isinstance(value, Term) or written is None:
            term = value if isinstance(value, Term) else constant(value)
            wanted, where = (unit or PLAIN) ** powers[key], f"{key}[{place}]" if place else key
            if term := gathered(mistakes, where, converted, tape, term, wanted):
                numbers[key, place] = term.at_mean if term.slot is None else term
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
