"""Records every named quantity of a wired study on the tape."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from limen.contract.errors import ModelError, StudyError
from limen.graph.copies import copied_part, copies_of
from limen.graph.evaluation.tape import Tape, Term, common_shape, size_of
from limen.graph.formulas.arithmetic import (
    alike,
    constant,
    converted,
    evaluate,
    is_zero,
    listed,
    tidied,
)
from limen.graph.formulas.parser import Formula
from limen.graph.models.calls import Caller
from limen.graph.models.preparing import Remark, caller_for, remarks
from limen.graph.nodes import Call, Constant, Derived, Listed, Node, Output, Random
from limen.graph.resources import Resources
from limen.graph.variables.fields import FieldValues
from limen.graph.variables.variable import Variable, variable_from
from limen.graph.wiring import Wiring
from limen.study.scopes import scope_of
from limen.study.tables import under
from limen.study.values import MOST_ELEMENTS, MOST_RANDOM_ELEMENTS, count_of, one_value, rounded
from limen.units.unit import PLAIN, Unit


@attrs.frozen(eq=False)
class Quantities:
    wiring: Wiring
    resources: Resources
    tape: Tape = attrs.Factory(Tape)
    terms: dict[str, Term] = attrs.Factory(dict)
    """Also under their aliases. A model with several outputs has a list at its means."""
    variables: dict[str, Variable] = attrs.Factory(dict)
    callers: dict[str, Caller] = attrs.Factory(dict)
    remarks: list[Remark] = attrs.Factory(list)
    errors: list[StudyError] = attrs.Factory(list)

    def record(self) -> None:
        """Every node whose needs are sound."""
        aliases: dict[str, list[str]] = {}
        for alias, name in self.wiring.aliases.items():
            aliases.setdefault(name, []).append(alias)
        for name in self.wiring.order:
            node = self.wiring.nodes[name]
            if self.ready(node):
                try:
                    term = self._named(name, node)
                    self._hold_to_copies(name, node.key, term)
                except StudyError as error:
                    self.errors.append(error)
                else:
                    self.terms.update(dict.fromkeys([name, *aliases.get(name, ())], term))

    def ready(self, node: Node) -> bool:
        if node.what is None:
            return False
        if isinstance(node.what, Output):
            return node.needs[0] in self.terms
        return all(
            not isinstance(self.terms[name].at_mean, list)
            if name in self.terms
            else name == "pi" and name not in self.wiring.nodes
            for name in node.needs
        )

    def unnamed(self, node: Node, truth: bool | None = None) -> Term:
        """A constant, a list, a formula or a function."""
        what = node.what
        if isinstance(what, Listed):
            return self._listed(node.key, what)
        try:
            if isinstance(what, Constant):
                return constant(what.value, what.unit)
            if not isinstance(what, Derived):
                raise StudyError("expected a quantity or a formula")
            if not isinstance(what.rule, Formula):
                term = self._function(node, what.rule, what.prefix, truth)
                return term._replace(unit=what.unit or PLAIN, bare=what.unit is None)
            (term,) = evaluate(self.tape, what.rule.operations, self.terms)
            if what.unit is None:
                return tidied(self.tape, term)
            ratio = what.unit.takes_bare_numbers and bool(what.rule.names)
            return converted(self.tape, term._replace(bare=term.bare and not ratio), what.unit)
        except StudyError as error:
            raise StudyError(*under(node.key, error, ())) from None
        except ModelError as error:
            raise StudyError(str(error)) from error.__cause__

    def _listed(self, key: str, what: Listed) -> Term:
        terms = [self.unnamed(each) for each in what.entries]
        values = terms[:2] if what.is_range else terms
        try:
            if unit := what.unit:
                stated = (
                    each._replace(unit=unit, bare=False) if each.bare else each for each in values
                )
                values = [converted(self.tape, each, unit) for each in stated]
            if not what.is_range:
                return listed(self.tape, values)
            if any(each.slot is not None or each.size for each in terms):
                raise StudyError("from, to and count must be single constants")
            start, end = alike(self.tape, "to", values)
            key += ".count"
            count = count_of(
                one_value(converted(self.tape, terms[2], PLAIN).at_mean), MOST_ELEMENTS
            )
            if count == 1 and np.any(start.at_mean != end.at_mean):
                raise StudyError("found 1; expected 2 or more, since both ends are included")
            common_shape([start.at_mean, end.at_mean], count)
        except StudyError as error:
            raise StudyError(*under(key, error)) from None
        steps = np.linspace(start.at_mean, end.at_mean, count).reshape(count, -1)
        return Term(rounded(steps), start.unit, bare=start.bare and end.bare)

    def _hold_to_copies(self, name: str, key: str, term: Term) -> None:
        part = term.size and copied_part(self.wiring, name)
        if part and term.size != (copies := self.wiring.parts[part].copies):
            raise StudyError(f"{key}: it has {term.size:,} elements, for {copies:,} copies")

    def _named(self, name: str, node: Node) -> Term:
        what, units = node.what, self.resources.units
        unit = units.get(name) or node.wanted
        if isinstance(what, Random):
            term = self._random(name, node.key, what.table, unit)
        elif isinstance(what, Call):
            term = self._model(name, node.key, what)
            if isinstance(what.returns, Mapping):
                return term
        elif isinstance(what, Output):
            whole, call = self.terms[node.needs[0]], self.wiring.nodes[node.needs[0]].what
            assert isinstance(call, Call) and isinstance(call.returns, Mapping)
            pick = operator.itemgetter(list(call.returns).index(what.name))
            term = self.tape.apply(pick, whole, unit=call.returns[what.name])
        else:
            term = self.unnamed(node)
        if unit is None:
            if not is_zero(term):
                units[name] = term.unit
            return term
        try:
            units[name] = unit
            return converted(self.tape, term, unit)
        except StudyError as error:
            raise StudyError(*under(node.key, error)) from None

    def _random(self, name: str, key: str, table: Mapping[str, Any], unit: Unit | None) -> Term:
        try:
            scope = scope_of(table["dist"] if isinstance(table["dist"], str) else table.get("data"))
            resources = self.resources.within(scope)
            copies = copies_of(self.wiring, name)
            variable = variable_from(
                table, self.terms, resources, self.tape, self.variables, copies
            )
            if (
                variable.size + sum(self.tape.sizes.values() if variable.size else ())
                > MOST_RANDOM_ELEMENTS
            ):
                limit = f"the limit is {MOST_RANDOM_ELEMENTS:,}"
                raise StudyError(
                    f"size: the study's random vectors have too many elements; {limit}"
                )
        except StudyError as error:
            raise StudyError(*(f"{key}.{each}" for each in error.mistakes)) from error.__cause__
        try:
            variable = variable.in_unit(unit or variable.unit)
        except StudyError as error:
            raise StudyError(*under(key, error)) from None
        self.variables[name] = variable
        if variable.fit:
            self.remarks.extend(Remark(name, f"{name}: {each}") for each in variable.fit.warnings)
        centre = constant(variable.by_element(variable.marginal.centre)).at_mean
        if variable.field:
            law = variable.conditional or variable.marginal
            values = FieldValues(name, variable.field, law, variable.columns)
            slot = values.recorded(self.tape, variable.random_parameters)
        else:
            slot = self.tape.variable(name, variable.size)
        return Term(centre, variable.unit, slot, not variable.unit.powers)

    def _model(self, name: str, key: str, call: Call) -> Term:
        inputs, mistakes = [], []
        for each, source in call.inputs.items():
            try:
                inputs.append(converted(self.tape, self.terms[source], call.input_units[each]))
            except StudyError as error:
                place = self.wiring.nodes[source].key
                mistakes += under(f"{place} (the input {each} of {name})", error)
        try:
            caller = caller_for(key, call, self.terms, self.resources.within(call.scope))
        except StudyError as error:
            raise StudyError(*mistakes, *error.mistakes) from error.__cause__
        if mistakes:
            raise StudyError(*mistakes)
        at_mean = {each: term.at_mean for each, term in zip(call.inputs, inputs, strict=True)}
        try:
            if _elements(caller, inputs) > 1:
                self.remarks.extend(
                    Remark(n, _common_warning(n)) for n in self._common_defaults(name)
                )
        except StudyError as error:
            raise StudyError(*under(key, error)) from None
        self.remarks.extend(remarks(name, call, caller, at_mean))
        self.callers[name] = caller
        item = call.found.item
        try:
            term = self._called(caller, inputs, item.expensive or item.runs_commands)
        except ModelError as error:
            raise StudyError(str(error)) from error.__cause__
        return term._replace(unit=call.returns) if isinstance(call.returns, Unit) else term

    def _common_defaults(self, name: str) -> Iterator[str]:
        """The random defaults of a model and of its sub-models that are single variables."""
        what = self.wiring.nodes[name].what
        if isinstance(what, Random) and not self.terms[name].size:
            yield name
        elif isinstance(what, Call):
            for each, source in what.inputs.items():
                is_model = isinstance(self.wiring.nodes[source].what, Call)
                if source == f"{name}.{each}" and (each in what.defaults or is_model):
                    yield from self._common_defaults(source)

    def _function(
        self, node: Node, function: Callable[..., Any], prefix: str, truth: bool | None
    ) -> Term:
        if "pi" in node.needs and "pi" not in self.terms:
            raise StudyError('unknown name "pi"; use math.pi inside a function')
        terms = [self.terms[name] for name in node.needs]
        units = {name: self.terms[name].unit for name in node.needs}
        if warning := _unit_warning(units):
            self.remarks.append(Remark(node.needs[0], f"{node.key}: {warning}"))
        inputs = {name.removeprefix(prefix): str(unit) for name, unit in units.items()}
        caller = Caller(node.key, function, inputs, truth=truth, raised=self.resources.raised)
        return self._called(caller, terms, False)

    def _called(self, caller: Caller, inputs: Sequence[Term], costly: bool) -> Term:
        values = [term.at_mean for term in inputs]
        size = _elements(caller, inputs)
        varies = any(np.size(each) > (size_of(each) or 1) for each in values)
        unknown = costly or any(np.isnan(each).any() for each in values)
        results: list[Any]
        if self.resources.dry and unknown and not caller.output_sizes:
            results = [np.full((size, 1) if size else 1, np.nan)] * (len(caller.outputs) or 1)
            varies = False
        else:
            results = caller(*values) if caller.outputs else [caller(*values)]
            caller.raise_at(values, results)
        results = [each if varies or size_of(each) else each[0] for each in results]
        slot = self.tape.record(caller, inputs, max(map(size_of, results)))
        return Term(results if caller.outputs else results[0], slot=slot)


def _elements(caller: Caller, inputs: Sequence[Term]) -> int:
    """To how many elements a function is applied. A vector of one goes with any other."""
    terms = caller.by_element(inputs)
    size = common_shape(each.at_mean for each in terms if each.size != 1)[0]
    size = size or max((each.size for each in terms), default=0)
    if size and caller.output_sizes:
        raise StudyError("it gives a vector, so it cannot be applied to each element of another")
    return size


def _common_warning(name: str) -> str:
    own = name.rpartition(".")[2]
    return (
        f"{name} is one random variable, common to all the elements. That is unsafe for a scatter "
        f"between specimens: give {own}.size in the model's table, as the number of elements to "
        "make them independent, or as 1 to keep it common"
    )


def _unit_warning(units: Mapping[str, Unit]) -> str | None:
    """A Python function gets plain numbers, so nothing converts its units."""
    first: dict[Any, str] = {}
    for name, unit in units.items():
        other = first.setdefault(unit.dimension, name)
        if unit.dimension and not np.isclose(
            units[other].scale / unit.scale, 1, rtol=1e-12, atol=0
        ):
            raise StudyError(
                f"the function gets plain numbers, and {other} is in {units[other]} while {name} "
                f"is in {unit}; give them one unit, or write a formula, which converts them"
            )
    ratios = [name for name, unit in units.items() if not unit.dimension and unit.scale != 1]
    if ratios and len(set(units.values())) > 1:
        return f"the function gets {ratios[0]} in {units[ratios[0]]}; check that it converts it"
    dimensional = [units[name] for dimension, name in first.items() if dimension]
    if len(dimensional) < 2:
        return None
    bases = sorted({base for unit in dimensional for base, _ in unit.dimension})
    powers = np.array([[dict(u.dimension).get(base, 0) for base in bases] for u in dimensional])
    scales = np.log([unit.scale for unit in dimensional])
    if np.allclose(powers @ np.linalg.lstsq(powers, scales)[0], scales):
        return None
    return (
        f"the function gets plain numbers in {', '.join(map(str, dimensional))}, which are not "
        "one consistent system; check that it converts them"
    )
