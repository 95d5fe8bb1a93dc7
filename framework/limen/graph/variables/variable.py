"""Turns a table with `dist` into a random variable: fitted, conditional or a vector."""

from __future__ import annotations

import contextlib
import itertools
import math
import os
import pickle
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError
from limen.contract.family import BOUNDS, DATA_KEYS, REPEATS, Family
from limen.contract.fitter import Fit, Unfitted
from limen.graph.evaluation.switches import Switches
from limen.graph.evaluation.tape import Tape, Term, common_shape
from limen.graph.formulas.arithmetic import constant, converted
from limen.graph.resources import Resources
from limen.graph.variables.fields import Field, field_from
from limen.graph.variables.parameters import (
    CHARACTERISTIC,
    VECTOR_KEYS,
    Stated,
    parameter,
    stated_in,
)
from limen.probability.conditional import Conditional, flattened
from limen.probability.conditions import Impossible
from limen.probability.distribution import Distribution, Normal, resolved
from limen.probability.marginal import Marginal
from limen.study.scopes import unscoped
from limen.study.tables import under
from limen.study.values import (
    MOST_RANDOM_ELEMENTS,
    Column,
    axes_of,
    count_of,
    is_list,
    one_value,
    owner_of,
    shown,
)
from limen.units.unit import PLAIN, Unit, parse_unit

_FITTER = "maximum_likelihood"


class Variable(NamedTuple):
    marginal: Marginal
    unit: Unit
    family: Family[..., Any]
    parameters: Mapping[str, Any]
    """Those that are not random, and not the family's own lists."""
    characteristic: Any = None
    fit: Fit | None = None
    found: Found | None = None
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


def variable_from(
    table: Mapping[str, Any],
    terms: Mapping[str, Term],
    resources: Resources,
    tape: Tape,
    variables: Mapping[str, Variable],
    copies: int = 0,
) -> Variable:
    """Each mistake starts with the table's key."""
    stated, fit = stated_in(table, terms, resources, tape), None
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
    scalar = Variable(law, unit, stated.family, numbers, None, fit, found, conditional)
    variable = scalar._replace(random_parameters=random, size=size, columns=columns, field=field)
    return variable._replace(characteristic=_characteristic(variable))


def _extent(
    table: Mapping[str, Any], terms: Mapping[str, Term], resources: Resources
) -> tuple[int, Field | None]:
    """The size that a table states, or 0; and the field, if it is one."""

    def read(raw: Any) -> Term:
        value = parameter(raw, terms, None)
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


def _conditional(
    stated: Stated, leaves: Sequence[Term], tape: Tape, variables: Mapping[str, Variable]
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


def _after_fit(stated: Stated, key: str) -> bool:
    return key in (*REPEATS, *CHARACTERISTIC) or (key in BOUNDS and not stated.family.bounded)


def _fitted(table: Mapping[str, Any], stated: Stated, resources: Resources) -> Fit:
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
