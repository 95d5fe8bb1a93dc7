"""Reads the parameters in a table with `dist`, and puts them in one unit."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from limen.catalogue.lookup import Found
from limen.contract.errors import StudyError, suggestion
from limen.contract.family import DATA_KEYS, Family
from limen.graph.evaluation.tape import Tape, Term, common_shape
from limen.graph.formulas.arithmetic import constant, converted, evaluate, listed
from limen.graph.formulas.parser import parse
from limen.graph.resources import Resources
from limen.graph.variables.fields import FIELD_KEYS
from limen.probability.conditional import flattened
from limen.probability.family import marginal
from limen.probability.lookup import family_of
from limen.probability.marginal import Marginal
from limen.study.tables import gathered, plain, under, unit_in
from limen.study.values import (
    MOST_RANDOM_ELEMENTS,
    as_quantity,
    count_of,
    is_list,
    shown,
)
from limen.units.unit import PLAIN, Unit, split_quantity

VECTOR_KEYS = ("size", *FIELD_KEYS)
_NOT_NUMBERS = frozenset(("dist", "unit", *DATA_KEYS))
_DEEPEST = 10
_LONGEST_LIST = 10_000
CHARACTERISTIC = ("characteristic", "characteristic_fractile")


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
    if (term := _constants(text, terms)).size:
        raise StudyError("found a vector; expected one value")
    return term


def _constants(text: str, terms: Mapping[str, Term]) -> Term:
    for name in parse(text).names:
        if name in terms and terms[name].slot is not None:
            raise StudyError(f'"{name}" is random, and only a constant can stand here')
    return _formula(text, terms, Tape())


def _formula(text: str, terms: Mapping[str, Term], tape: Tape) -> Term:
    formula = parse(text)
    if any(name not in terms and name != "pi" for name in formula.names):
        raise StudyError(f'found "{text}"; expected a number or a quantity')
    return evaluate(tape, formula.operations, terms)[0]


class Stated(NamedTuple):
    """A distribution's table, with every number in one unit."""

    family: Family[..., Any]
    found: Found | None
    unit: Unit | None
    numbers: dict[tuple[str, int], Any]
    """By key, and by place in a list. Each is a term if it is random."""
    parts: dict[tuple[str, int], Stated]
    """The distributions in its lists. The number of each is the factor for its unit."""

    def leaves(self) -> Iterator[Any]:
        for place, number in self.numbers.items():
            yield number
            yield from self.parts[place].leaves() if place in self.parts else ()

    def build(self, values: Sequence[Any]) -> Marginal:
        """The marginal, with these values in place of the leaves."""
        shape = common_shape(values)
        return self._built(iter(flattened(values, shape) if shape[0] else values))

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


def stated_in(
    table: Mapping[str, Any], terms: Mapping[str, Term], resources: Resources, tape: Tape
) -> Stated:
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
                    given[key, place] = gathered(mistakes, where, parameter, entry, terms, tape)
        elif key in family.keys or key in CHARACTERISTIC:
            random = None if key in CHARACTERISTIC else tape
            given[key, 0] = gathered(mistakes, key, parameter, raw, terms, random)
        elif key not in _NOT_NUMBERS and key not in VECTOR_KEYS:
            known = (*family.keys, "unit", *CHARACTERISTIC, *VECTOR_KEYS)
            known += DATA_KEYS * ("data" in table)
            mistakes.append(f"{key}: {family.name} has no such key{suggestion(str(key), known)}")
        elif key in DATA_KEYS and "data" not in table:
            mistakes.append(f'{key}: it belongs with data = "<file>", which is missing')
    if mistakes:
        raise StudyError(*mistakes)
    return Stated(family, found, *_in_one_unit(given, unit_in(table), family, tape), parts)


def _part(entry: Mapping[str, Any], whole: Mapping[str, Any], *context: Any) -> Stated:
    """A distribution in another's list. It has that one's unit, unless it states its own."""
    stated = stated_in(
        {key: whole[key] for key in ("unit",) if key in whole} | dict(entry), *context
    )
    for key in ("data", *CHARACTERISTIC, *VECTOR_KEYS):
        if key in entry and key not in stated.family.keys:
            raise StudyError(f"{key}: make this a variable of its own, and list its name instead")
    return stated


def parameter(raw: Any, terms: Mapping[str, Term], tape: Tape | None) -> Any:
    """A bare number as it is, since it is in the table's unit; anything else as a term.

    With no tape, it must be a constant.
    """
    if quantity := as_quantity(raw):
        return constant(*quantity) if quantity[1] else quantity[0]
    if isinstance(raw, str):
        return _formula(raw, terms, tape) if tape else _constants(raw, terms)
    if is_list(raw) and not any(map(is_list, raw)):
        count_of(len(raw), MOST_RANDOM_ELEMENTS)
        entries = [parameter(each, terms, tape) for each in raw]
        if not any(isinstance(each, Term) for each in entries):
            return np.array(entries)[:, None]
        return listed(tape or Tape(), [e if isinstance(e, Term) else constant(e) for e in entries])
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
