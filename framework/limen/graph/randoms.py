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
from limen.graph.arithmetic import constant, converted, evaluate, listed
from limen.graph.fields import FIELD_KEYS, Field, field_from
from limen.graph.formula import parse
from limen.graph.resources import Resources
from limen.graph.switches import Switches
from limen.graph.tape import Tape, Term, common_shape
from limen.probability.conditional import Conditional, flattened
from limen.probability.conditions import Impossible
from limen.probability.distribution import Distribution, Normal, resolved
from limen.probability.family import marginal
from limen.probability.lookup import family_of
from limen.probability.marginal import Marginal
from limen.study.scopes import unscoped
from limen.study.tables import gathered, plain, under, unit_in
from limen.study.values import (
    MOST_RANDOM_ELEMENTS,
    Column,
    as_quantity,
    axes_of,
    count_of,
    is_list,
    one_value,
    owner_of,
    shown,
)
from limen.units.unit import PLAIN, Unit, parse_unit, split_quantity

VECTOR_KEYS = ("size", *FIELD_KEYS)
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
    """Those that are not random, and not the family's own lists."""
    characteristic: Any = None
    fit: Fit | None = None
    found: Found | None = None
    data_unit: str = ""
    """That of the fit, which stays as the data has it."""
    conditional: Conditional | None = None
    """Where a parameter is random. `marginal` then has the parents at their means."""
    random_parameters: tuple[Term, ...] = ()
    """What the conditional's program gives."""
    size: int = 0
    columns: int = 0
    """Where the elements differ, `marginal` has this many cases for each of them in turn."""
    field: Field | None = None

    def axes(self, name: str) -> dict[str, Marginal]:
        """The distribution along each of its axes of standard normal space."""
        if self.field:
            return dict.fromkeys(axes_of(name, self.field.modes), Normal(mean=0.0, std=1.0)._law())
        axes, law, n = axes_of(name, self.size), self.marginal, self.columns
        if not n:
            return dict.fromkeys(axes, law)
        return {a: law.take(slice(i * n, i * n + n) if n > 1 else i) for i, a in enumerate(axes)}

    def by_element(self, values: Any) -> Any:
        """A figure of `marginal`, such as its mean, in the shape that a term has."""
        if self.columns:
            return np.broadcast_to(values, self.size * self.columns).reshape(self.size, -1)
        return np.broadcast_to(values, (self.size, np.size(values))) if self.size else values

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


def variable_from(
    table: Mapping[str, Any],
    terms: Mapping[str, Term],
    resources: Resources,
    tape: Tape,
    variables: Mapping[str, Variable],
    copies: int = 0,
) -> Variable:
    """Each mistake starts with the table's key."""
    stated, fit = _stated(table, terms, resources, tape), None
    of_vector = {k: table[k] for k in VECTOR_KEYS if k in table and k not in stated.family.keys}
    if copies and any(
        is_list(raw)
        for key, raw in table.items()
        if key in stated.family.keys and key not in stated.family.lists
    ):
        raise StudyError("dist: a part with copies can have no vector of its own")
    size, field = _extent(of_vector, terms, resources)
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
    at_mean = [getattr(each, "at_mean", each) for each in leaves]
    try:
        size, cases = common_shape(at_mean, copies or size)
        count_of(size or 1, MOST_RANDOM_ELEMENTS)
    except StudyError as error:
        raise StudyError(*under("size", error)) from None
    columns, random = cases * bool(common_shape(at_mean)[0]), tuple[Term, ...]()
    if any(isinstance(each, Term) for each in leaves):
        if "characteristic_fractile" in table:
            raise StudyError(
                "characteristic_fractile: it needs constant parameters; give characteristic instead"
            )
        random = tuple(each if isinstance(each, Term) else constant(each) for each in leaves)
        law, conditional = _conditional(stated, random, tape, variables)
    else:
        law = stated.build(leaves)
    unit, found = stated.unit or PLAIN, stated.found
    scalar = Variable(law, unit, stated.family, numbers, None, fit, found, str(unit), conditional)
    variable = scalar._replace(random_parameters=random, size=size, columns=columns, field=field)
    return variable._replace(characteristic=_characteristic(variable))


def _extent(
    table: Mapping[str, Any], terms: Mapping[str, Term], resources: Resources
) -> tuple[int, Field | None]:
    """The size that a table states, or 0; and the field, if it is one."""

    def read(raw: Any) -> Term:
        value = _parameter(raw, terms, None)
        return value if isinstance(value, Term) else constant(value)

    size = 0
    if "size" in table:
        try:
            number = converted(Tape(), read(table["size"]), PLAIN).at_mean
            size = count_of(one_value(number), MOST_RANDOM_ELEMENTS)
        except StudyError as error:
            raise StudyError(*under("size", error)) from None
    field = field_from(table, read, resources) if table.keys() - {"size"} else None
    if field and size not in (0, field.size):
        raise StudyError(f"size: found {size:,}, but the field is over {field.size:,} points")
    return field.size if field else size, field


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
        elif key not in _NOT_NUMBERS and key not in VECTOR_KEYS:
            known = (*family.keys, "unit", *CHARACTERISTIC, *VECTOR_KEYS)
            known += DATA_KEYS * ("data" in table)
            mistakes.append(f"{key}: {family.name} has no such key{suggestion(str(key), known)}")
        elif key in DATA_KEYS and "data" not in table:
            mistakes.append(f'{key}: it belongs with data = "<file>", which is missing')
    if mistakes:
        raise StudyError(*mistakes)
    return _Stated(family, found, *_in_one_unit(given, unit_in(table), family, tape), parts)


def _part(entry: Mapping[str, Any], whole: Mapping[str, Any], *context: Any) -> _Stated:
    """A distribution in another's list. It has that one's unit, unless it states its own."""
    stated = _stated({key: whole[key] for key in ("unit",) if key in whole} | dict(entry), *context)
    for key in ("data", *CHARACTERISTIC, *VECTOR_KEYS):
        if key in entry and key not in stated.family.keys:
            raise StudyError(f"{key}: make this a variable of its own, and list its name instead")
    return stated


def _conditional(
    stated: _Stated, leaves: Sequence[Term], tape: Tape, variables: Mapping[str, Variable]
) -> tuple[Marginal, Conditional]:
    """The marginal with the parents at their means, and the variable itself."""
    behind = [tape.slots[at] for at in tape.needed(e.slot for e in leaves if e.slot is not None)]
    for found in (getattr(getattr(step, "function", None), "found", None) for step in behind):
        if found and (found.item.expensive or found.item.runs_commands):
            raise StudyError(
                f"dist: a parameter depends on the expensive model {found.name}; write a formula "
                "of that model and of a variable with constant parameters instead"
            )
    direct = [each for each in behind if isinstance(each, str)]
    above = (each.parents for name in direct if (each := variables[name].conditional))
    axes = (axes_of(name, tape.sizes.get(name, 0)) for name in direct)
    parents = tuple(dict.fromkeys(itertools.chain(*axes, *above)))
    program = tape.program(leaves, parents)
    conditional = Conditional(parents, program, stated.build, "jump" in Switches(program).kinds)
    try:
        return stated.build([each.at_mean for each in leaves]), conditional
    except Impossible as error:  # the mean of a count is seldom a count, but its median is
        laws = {
            a: law for n in {*map(owner_of, parents)} for a, law in variables[n].axes(n).items()
        }
        cases = np.arange(common_shape(each.at_mean for each in leaves)[1])
        *medians, _ = np.broadcast_arrays(*(laws[name].from_normal(0.0) for name in parents), cases)
        with contextlib.suppress(Impossible):
            x = np.array(medians)
            return stated.build(conditional.program(x, np.arange(x.shape[1]))), conditional
        raise error


def as_distribution(table: Mapping[str, Any], unit: str) -> Distribution:
    """A model's option, in its declared unit if it has one."""
    if "data" in table and not os.path.isabs(str(table["data"])):
        raise StudyError("data: a model's option cannot be fitted to a file; give its parameters")
    for raw in table.values():
        if isinstance(raw, Column):
            one_value(raw.values)
    variable = variable_from(table, {}, Resources(Catalogue.current(), Path()), Tape(), {})
    if variable.size:
        raise StudyError("a model's option cannot be a vector of random variables")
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
    if is_list(raw) and not any(map(is_list, raw)):
        count_of(len(raw), MOST_RANDOM_ELEMENTS)
        entries = [_parameter(each, terms, tape) for each in raw]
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


def _characteristic(variable: Variable) -> Any:
    numbers = variable.parameters
    if "characteristic_fractile" not in numbers:
        return numbers.get("characteristic", numbers.get("value"))
    fractile = numbers["characteristic_fractile"]
    if "characteristic" in numbers:
        raise StudyError("characteristic_fractile: give it or characteristic, not both")
    if not np.all((fractile > 0) & (fractile < 1)):
        raise StudyError("characteristic_fractile: expected a probability between 0 and 1")
    if variable.columns:
        (fractile,) = flattened([fractile], (variable.size, variable.columns))
    return variable.by_element(variable.marginal.fractile(fractile))
