"""Wires a model's inputs and options, and the sub-models that its defaults pull in."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs

from limen.catalogue.declarations import model_mistakes
from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError, suggestion
from limen.contract.model import REQUIRED, Model, model, parameters_of
from limen.graph.definitions import node_from
from limen.graph.evaluation.tape import Tape, Term
from limen.graph.formulas.arithmetic import constant, converted, evaluate
from limen.graph.formulas.parser import is_name, parse
from limen.graph.models.options import ANYTHING, Expected, expectations, option_value
from limen.graph.nodes import Call, Node, Output, Random
from limen.probability.lookup import family_of
from limen.study.scopes import Scope, scope_of, scoped, unscoped
from limen.study.tables import PROVENANCE, bare, is_partial, merged, nested, plain, under
from limen.study.values import Column, as_quantity, is_list, is_number, one_value, shown
from limen.units.unit import Unit, parse_unit

_DEEPEST = 30
# Defaults can double at each level. Wiring these many takes about 0.3 s and 6 s.
_MOST_BROUGHT = 10_000
_MOST_NODES = 200_000
_parameters = functools.lru_cache(maxsize=512)(parameters_of)


def expected_options(item: Model[..., Any]) -> dict[str, Expected]:
    functions = [*filter(None, [item.ports]), *item.prepare.values(), item]
    return {name: each for f in functions for name, each in expectations(f).items()}


@attrs.frozen
class _Table:
    """A model's table, which its sub-models read too."""

    name: str
    key: str
    entries: Mapping[str, Any]
    found: Found
    scope: Scope
    asked: set[str] = attrs.Factory(set)
    taken: set[str] = attrs.Factory(lambda: {"use"})


class _TooManyNames(Exception):
    """Ends the wiring, where a `StudyError` would be collected and the wiring would go on."""


@attrs.define
class NodeMaker:
    """Fills `nodes` from the study's `definitions`, and collects the mistakes."""

    definitions: Mapping[str, Any]
    catalogue: Catalogue
    nodes: dict[str, Node] = attrs.Factory(dict)
    aliases: dict[str, str] = attrs.Factory(dict)
    """`<node>.<input>` for an input that another node supplies."""
    asked: dict[str, str] = attrs.Factory(dict)
    """The name of every input and option, and a node that has it."""
    matched: list[tuple[str, str]] = attrs.Factory(list)
    """Each model that takes a name of the study by its spelling, with that name."""
    copies: dict[str, tuple[str, Any]] = attrs.Factory(dict)
    """Each node that is a model's random default: its part's prefix, and which default it is."""
    mistakes: list[str] = attrs.Factory(list)
    _limit: int = 0

    def define(self, name: str, key: str, raw: Any) -> None:
        """One of the study's own names, with all that it brings."""
        self._limit = min(len(self.nodes) + _MOST_BROUGHT, _MOST_NODES)
        try:
            self.add(name, key, raw)
        except _TooManyNames:
            raise StudyError(
                *self.mistakes[:1],
                f"{key}: its defaults and sub-models bring too many names; the limit is "
                f"{_MOST_BROUGHT:,} for one model, and {_MOST_NODES:,} for a study",
            ) from None

    def add(
        self, name: str, key: str, raw: Any, wanted: Unit | None = None, *above: _Table
    ) -> None:
        if len(self.nodes) > self._limit:
            raise _TooManyNames
        self.nodes[name] = Node(key, None)
        raw = plain(raw)
        try:
            if isinstance(raw, Mapping) and "use" in raw:
                self._add_model(name, key, raw, wanted, above)
            else:
                said = self._provenance(key, raw, self._parameter_names(raw))
                raw = {k: v for k, v in raw.items() if k not in said} if said else raw
                node = node_from(key, raw, self.definitions, wanted, self._parameter_names(raw))
                self.nodes[name] = node._replace(provenance=said)
        except StudyError as error:
            self.mistakes.extend(error.mistakes)

    def _provenance(self, key: str, raw: Any, parameters: Iterable[str]) -> dict[str, str]:
        """A table's `source` and `note`, unless its model or distribution has such a parameter."""
        said = {k: raw[k] for k in PROVENANCE if isinstance(raw, Mapping) and k in raw}
        for each in parameters if said else ():
            said.pop(each, None)
        self.mistakes.extend(
            f"{key}.{each}: found {shown(text)}; expected text"
            for each, text in said.items()
            if not isinstance(text, str)
        )
        return said

    def _parameter_names(self, table: Mapping[str, Any]) -> Iterator[str]:
        with contextlib.suppress(StudyError, KeyError):  # the variable has its own mistake
            yield from family_of(
                table["dist"], scope_of(table["dist"]).catalogue or self.catalogue
            )[0].keys

    def _add_model(
        self, name: str, key: str, raw: Any, wanted: Unit | None, above: tuple[_Table, ...]
    ) -> None:
        try:
            if len(above) > _DEEPEST:
                raise StudyError("the models pull each other in without end")
            scope = scope_of(raw["use"])
            own = _Table(name, key, nested(raw), self._found(raw["use"], scope, above), scope)
            item: Model[..., Any] = own.found.item
            for unit in item.units.values():
                parse_unit(unit)
        except StudyError as error:
            raise StudyError(*under(f"{key}.use", error)) from error.__cause__
        tables = (own, *above)
        parameters, before = _parameters(item), len(self.mistakes)
        options, needs = self._options(tables)
        defaults, units, returns = dict(parameters.inputs), dict(item.units), item.returns
        if item.ports and len(self.mistakes) > before:
            return
        if item.ports:
            ports = self._ports(own, item.ports, options)
            defaults |= {each: item.defaults.get(each, REQUIRED) for each in ports.inputs}
            units, returns = units | dict(ports.inputs), ports.returns
        try:
            input_units = {each: parse_unit(units.get(each, "")) for each in defaults}
            several = {} if isinstance(returns, str) else returns
            outputs = {each: parse_unit(unit) for each, unit in several.items()}
            result = parse_unit(returns) if isinstance(returns, str) else outputs
        except StudyError as error:
            raise StudyError(*under(key, error)) from None
        inputs = {
            each: source
            for each, default in defaults.items()
            if (source := self._input(each, default, input_units[each], tables))
        }
        said = self._provenance(key, own.entries, own.asked)
        own.taken.update(said)
        self.mistakes.extend(
            f"{key}.{each}: it has no effect, since each sub-model that takes it is given its own"
            if each in own.asked
            else f"{key}.{each}: {own.found.name} has no such input or option"
            + suggestion(str(each), own.asked)
            for each in own.entries
            if each not in own.taken
        )
        kept: dict[str, tuple[str, ...]] = {
            each: () for each, (place, _) in options.items() if place is None
        }
        for each in (each for each in inputs if inputs[each] == f"{name}.{each}"):
            if is_partial(changes := own.entries.get(each, {})):
                kept[each] = tuple(k for k in nested(changes) if k not in PROVENANCE)
        call = Call(own.found, inputs, input_units, options, result, scope, kept)
        sound = call if len(self.mistakes) == before else None
        self.nodes[name] = Node(key, sound, (*inputs.values(), *needs), wanted, said)
        for each in outputs:
            if f"{name}.{each}" in self.nodes:
                raise StudyError(f'{key}: "{each}" is both an input and an output of the model')
            self.aliases.pop(f"{name}.{each}", None)
            self.nodes[f"{name}.{each}"] = Node(key, Output(each), (name,))

    def _found(self, use: Any, scope: Scope, above: tuple[_Table, ...] = ()) -> Found:
        if isinstance(use := unscoped(use), str):
            return (scope.catalogue or self.catalogue).model(use)
        if not callable(use):
            raise StudyError(f'found {shown(use)}; expected a name such as "bolts.shear"')
        item = use if isinstance(use, Model) else model()(use)
        if mistakes := model_mistakes(item):
            raise StudyError(*(f"the model {item.name}: {each}" for each in mistakes))
        if above and above[0].found.plugin:
            parent = above[0].found
            return attrs.evolve(parent, item=item, name=f"{parent.plugin}.{item.name}")
        return Found(item, item.name, "", None, None, "limen_resistance_models")

    def _holder(self, name: str, tables: tuple[_Table, ...]) -> _Table | None:
        self.asked.setdefault(name, tables[0].name)
        for table in tables:
            table.asked.add(name)
        holder = next((table for table in tables if name in table.entries), None)
        if holder:
            holder.taken.add(name)
        return holder

    def _input(self, name: str, default: Any, unit: Unit, tables: tuple[_Table, ...]) -> str | None:
        own, holder = tables[0], self._holder(name, tables)
        source, declared = f"{(holder or own).name}.{name}", _in_unit(default, unit)
        default = declared if declared is REQUIRED else scoped(declared, own.scope)
        if holder and source not in self.nodes:
            raw, key = holder.entries[name], f"{holder.key}.{name}"
            try:
                raw = merged(default, raw) if is_partial(raw) and default is not REQUIRED else raw
            except StudyError as error:
                self.mistakes.extend(under(key, error))
                return None
            self.add(source, key, raw, unit, *tables[tables.index(holder) :])
        elif holder:
            pass
        elif self._study_gives(name, tables) and not self._is_random(declared, own.scope):
            source = own.scope.prefix + name
            self.matched.append((own.name, source))
        elif default is REQUIRED:
            self._missing(name, f"input{f' (in {unit})' if unit.powers else ''}", tables)
            return None
        elif default is None:
            return None
        else:
            self.add(source, f"{own.key}.{name}", default, unit, *tables)
            if isinstance(self.nodes[source].what, Random):
                function = getattr(own.found.item, "__wrapped__", None)
                self.copies[source] = own.scope.prefix, (function, name)
        if source != f"{own.name}.{name}":
            self.aliases[f"{own.name}.{name}"] = source
        return source

    def _study_gives(self, name: str, tables: tuple[_Table, ...]) -> bool:
        name = tables[0].scope.prefix + name
        return name in self.definitions and name != tables[-1].name

    def _is_random(self, default: Any, scope: Scope) -> bool:
        """Whether it is a random variable, or a model with one among its defaults."""
        waiting, seen = [default], {id(default): default}
        while waiting:
            table = plain(waiting.pop())
            if isinstance(table, Mapping) and "use" in table:
                inputs = {**_parameters(self._found(table["use"], scope).item).inputs, **table}
                new = {id(v): v for key, v in inputs.items() if key != "use" and id(v) not in seen}
                seen |= new
                waiting += new.values()
            elif isinstance(table, Mapping) and "dist" in table:
                return True
        return False

    def _missing(self, name: str, kind: str, tables: tuple[_Table, ...]) -> None:
        prefix, others = tables[0].scope.prefix, self.definitions.keys() - {tables[-1].name}
        names = [each.removeprefix(prefix) for each in others if each.startswith(prefix)]
        near = suggestion(name, {*names, *tables[0].entries})
        hint = near.replace("; did you mean", "; is it the one called") * ("did you" in near)
        self.mistakes.append(
            f'{tables[0].key}.{name}: {tables[0].found.name} needs the {kind} "{name}"; '
            f"give it in [{tables[-1].key.rpartition(': ')[2]}]{hint}"
        )

    def _options(self, tables: tuple[_Table, ...]) -> tuple[dict[str, Any], tuple[str, ...]]:
        item = tables[0].found.item
        options: dict[str, tuple[str | None, Any]] = {}
        needs: list[str] = []

        def note(text: str, unit: str) -> float:
            needs.extend(parse(text).names)
            return 1.0

        expected = expected_options(item)
        for name, default in _parameters(item).options.items():
            kind, key = expected.get(name, ANYTHING), f"{tables[0].key}.{name}"
            numeric = (kind.numeric or name in item.units) and "text" not in kind.kinds
            if holder := self._holder(name, tables):
                options[name] = (key := f"{holder.key}.{name}", holder.entries[name])
            elif numeric and self._study_gives(name, tables):
                options[name] = (key, scoped(name, tables[0].scope))
                self.matched.append((tables[0].name, tables[0].scope.prefix + name))
            elif default is REQUIRED:
                self._missing(name, "option", tables)
                continue
            else:
                options[name] = (None, default)
                continue
            try:
                option_value(options[name][1], name, kind, item.units, note)
            except StudyError as error:
                self.mistakes.extend(under(key, error))
        return options, tuple(needs)

    def _ports(self, own: _Table, function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
        @functools.cache
        def named(name: str, depth: int) -> Term:
            return term_of(bare(self.definitions.get(name)), depth)

        def term_of(text: Any, depth: int) -> Term:
            if quantity := as_quantity(text):
                return constant(*quantity)
            if not isinstance(text, str) or depth > _DEEPEST:
                raise ValueError("an option that decides the model's inputs must be a constant")
            formula = parse(text)
            terms = {name: named(name, depth + 1) for name in formula.names}
            return evaluate(Tape(), formula.operations, terms)[0]

        def literal(text: str, unit: str) -> float:
            return float(one_value(converted(Tape(), term_of(text, 0), parse_unit(unit)).at_mean))

        item, expected = own.found.item, expected_options(own.found.item)
        try:
            ports = function(
                **{
                    name: unscoped(
                        option_value(raw, name, expected.get(name, ANYTHING), item.units, literal)
                    )
                    if key
                    else raw
                    for name, (key, raw) in options.items()
                    if name in inspect.signature(function).parameters
                }
            )
            if wrong := [each for each in ports.inputs if not is_name(each) or each in options]:
                raise ValueError(f"{shown(wrong[0])} cannot be the name of an input")
        except (ValueError, TypeError, LookupError, AttributeError, OSError) as error:
            raise StudyError(*(f"{own.key}: {line}" for line in str(error).splitlines())) from error
        return ports


def _in_unit(default: Any, unit: Unit) -> Any:
    """A default is written in the declared unit."""
    if default is REQUIRED or not unit.powers:
        return default
    if is_number(default):
        return Column(constant(default).at_mean, str(unit))
    default = plain(default)
    if is_list(default):
        return {"formula": default, "unit": str(unit)}
    if isinstance(default, Mapping) and "dist" in default and not default.get("unit"):
        return {**default, "unit": str(unit)}
    return default
