"""Reads one definition: a constant, a distribution, a formula, a limit state or evidence."""

import inspect
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from limen.contract.errors import StudyError, suggestion
from limen.graph.formulas.parser import parse
from limen.graph.nodes import Constant, Derived, Listed, Measurement, Node, Random, System
from limen.graph.variables.parameters import VECTOR_KEYS, formulas_in
from limen.study.scopes import full_name, scope_of, unscoped
from limen.study.tables import RANGE_KEYS, WHOLE, plain, under, unit_in, unknown_keys
from limen.study.values import (
    MOST_ELEMENTS,
    Column,
    as_quantity,
    is_list,
    is_number,
    one_value,
    shown,
)
from limen.units.symbols import COMMON
from limen.units.unit import Unit, parse_unit, split_quantity

FORMULA_KEYS = ("formula", "unit")
MEASUREMENT_KEYS = ("of", "measured", "error")
SYSTEM_FORMS = (["series"], ["parallel"], ["k", "of"], ["k", "elements"])
SYSTEM_KEYS = tuple(dict.fromkeys(key for form in SYSTEM_FORMS for key in form))
_FREE = ("True", "free", "fit", "fitted", "auto")  # the ways to ask for a fitted shift
_DEEPEST = 50
_LATER_FACTOR = re.compile(r"(\s*[-+*/·]\s*|\s+)\(?([^\W\d]\w*)")


def node_from(
    key: str, raw: Any, names: Collection[str], wanted: Unit | None = None, own: Iterable[str] = ()
) -> Node:
    """Any definition but a model's.

    `names` are the study's, for a function to choose from. `own` are a distribution's parameters.
    """
    raw = plain(raw)
    if isinstance(raw, Mapping) and "dist" in raw:
        for name, each in raw.items():
            if isinstance(each, str) and (written := split_quantity(each)):
                _refuse_names_in(written[1], each, names, f"{key}.{name}: ")
        if "data" in raw and (shift := str(raw.get("shift"))) in _FREE and shift not in names:
            raise StudyError(
                f"{key}.shift: it cannot be fitted, since the likelihood grows without limit as it "
                "nears the least value; give the shift as a number"
            )
        of_vector = raw.keys() & {*VECTOR_KEYS} and raw.keys() & {*VECTOR_KEYS} - {*own}
        formulas = {k: v for k, v in raw.items() if k != "kernel" or k not in of_vector}
        return Node(key, Random(raw, bool(of_vector)), formulas_in(key, formulas), wanted)
    table = raw if isinstance(raw, Mapping) else {"formula": raw}
    if is_list(table.get("formula")) or table.keys() & RANGE_KEYS[:2]:
        return _listed(key, table, names)._replace(wanted=wanted)
    if "formula" not in table:
        hints = [suggestion(str(each), WHOLE[:3]) for each in table]
        whole = "; a parameter alone can only change a distribution that stands in this place"
        hint = next((each for each in hints if "did you" in each), whole)
        raise StudyError(f'{key}: a table needs "dist", "formula" or "use"{hint}')
    if mistakes := unknown_keys(table, FORMULA_KEYS, key):
        raise StudyError(*mistakes)
    try:
        rule, unit = table["formula"], unit_in(table)
        if quantity := as_quantity(rule):
            _refuse_names_in(quantity[1], rule, names)
            if unit is None:
                parse_unit(quantity[1])
                return Node(key, Constant(*quantity), (), wanted)
            rule = f"({rule})" if isinstance(rule, str) else repr(one_value(quantity[0]))
        if isinstance(rule, str):
            formula = parse(rule)
            for written_unit in {each.text for each in formula.operations if each.kind == "number"}:
                _refuse_names_in(written_unit, rule, names)
            return Node(key, Derived(formula, unit), formula.names, wanted)
        if callable(rule):
            function, prefix = unscoped(rule), scope_of(rule).prefix
            needs = _parameters(function, prefix, names)
            return Node(key, Derived(function, unit, prefix), needs, wanted)
    except StudyError as error:
        raise StudyError(*under(key, error, ["unit"])) from None
    raise StudyError(
        f'{key}: found {shown(rule)}; expected a number, a quantity such as "8 m", a formula, '
        "a list or a distribution"
    )


def _listed(key: str, table: Mapping[str, Any], names: Collection[str]) -> Node:
    is_range = "formula" not in table
    keys = RANGE_KEYS if is_range else ("formula",)
    mistakes = unknown_keys(table, (*keys, "unit"), key)
    if mistakes := mistakes + [f"{key}.{k}: it is missing" for k in keys if k not in table]:
        raise StudyError(*mistakes)
    try:
        unit = unit_in(table)
        if not is_range and not 0 < len(table["formula"]) <= MOST_ELEMENTS:
            count = len(table["formula"])
            raise StudyError(f"the list has {count:,} entries; expected 1 to {MOST_ELEMENTS:,}")
    except StudyError as error:
        raise StudyError(*under(key, error, ["unit"])) from None
    given = (
        {f"{key}.{each}": table[each] for each in RANGE_KEYS}
        if is_range
        else {f"{key}[{place}]": each for place, each in enumerate(table["formula"], 1)}
    )
    entries = []
    for where, raw in given.items():
        if not (is_number(raw) or isinstance(raw, str | Column)):
            raise StudyError(f"{where}: found {shown(raw)}; expected a quantity or a formula")
        entries.append(node_from(where, raw, names))
    needs = dict.fromkeys(name for each in entries for name in each.needs)
    return Node(key, Listed(tuple(entries), is_range, unit), tuple(needs))


def _refuse_names_in(unit: str, text: object, names: Collection[str], key: str = "") -> None:
    """In "10 kN/m * L", L would be litres. Only a usual unit, with no space around it, passes."""
    for match in _LATER_FACTOR.finditer(unit):
        name, spaced = match[2], match[1] != match[1].strip()
        if scope_of(text).prefix + name in names and (name not in COMMON or spaced):
            raise StudyError(
                f'{key}"{name}" is a name of the study, but stands in the unit "{unit}"; to '
                f"multiply, close the quantity first, as in (5 kN) * {name}"
            )


def _parameters(
    function: Callable[..., Any], prefix: str, names: Collection[str]
) -> tuple[str, ...]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise StudyError("the function's parameters cannot be read; wrap it in a lambda") from None
    if any(each.kind in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL) for each in parameters):
        raise StudyError("a function takes each variable by its name, as in lambda R, S: R - S")
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return tuple(name for name in names if name.startswith(prefix))
    taken = {prefix + each.name: each.default is each.empty for each in parameters}
    return tuple(name for name, required in taken.items() if required or name in names)


def limit_state_from(
    key: str, raw: Any, names: Collection[str], others: Collection[str]
) -> tuple[Node | System, Any]:
    """The limit state and its own target, if it has one."""
    raw = plain(raw)
    table = dict(raw) if isinstance(raw, Mapping) else {"formula": raw}
    if mistakes := unknown_keys(table, (*FORMULA_KEYS, "target_beta", *SYSTEM_KEYS), key):
        raise StudyError(*mistakes)
    target = table.pop("target_beta", None)
    if target is not None:
        quantity = as_quantity(target)
        if quantity is None or quantity[1] or math.inf in abs(np.atleast_1d(quantity[0])):
            raise StudyError(f"{key}.target_beta: found {shown(target)}; expected a number")
        target = quantity[0]
    if "formula" in table:
        return node_from(key, table, names), target
    return _system(key, table, others, 0), target


def _system(key: str, table: Mapping[str, Any], others: Collection[str], depth: int) -> System:
    if set(table) not in map(set, SYSTEM_FORMS) or depth > _DEEPEST:
        raise StudyError(
            f"{key}: expected a formula, series = [...], parallel = [...], or k = 2 with "
            'of = [...] or with elements = "<limit state>"'
        )
    kind = next(each for each in table if each != "k")
    if of_elements := kind == "elements":
        table = {
            **table,
            kind: [table[kind] if isinstance(table[kind], str) else shown(table[kind])],
        }
    if not isinstance(table[kind], list | tuple) or not table[kind]:
        raise StudyError(f"{key}.{kind}: found {shown(table[kind])}; list some limit states")
    parts: list[str | System] = []
    mistakes = []
    for part in table[kind]:
        part = full_name(part) if isinstance(part, str) else part
        if isinstance(part, Mapping):
            parts.append(_system(f"{key}.{kind}", part, others, depth + 1))
        elif not isinstance(part, str) or part not in others:
            hint = suggestion(str(part), others)
            mistakes.append(f"{key}.{kind}: {shown(part)} is not a limit state{hint}")
        elif part in parts:
            mistakes.append(f'{key}.{kind}: "{part}" is listed twice')
        else:
            parts.append(part)
    count = len(table[kind])
    k = {"series": 1, "parallel": count}.get(kind, table.get("k"))
    k = one_value(k.values) if isinstance(k, Column) else k
    if isinstance(k, bool) or k not in range(1, (MOST_ELEMENTS if of_elements else count) + 1):
        most = "the vector's size" if of_elements else count
        mistakes.append(f"{key}.k: found {shown(k)}; expected a whole number from 1 to {most}")
    if mistakes:
        raise StudyError(*mistakes)
    return System(int(k or 1), tuple(parts), of_elements)


def evidence_from(key: str, raw: Any, names: Collection[str]) -> Node | Measurement:
    keys = MEASUREMENT_KEYS
    if isinstance(raw, Mapping):
        if mistakes := unknown_keys(raw, ("observed", *keys), key):
            raise StudyError(*mistakes)
        if set(raw) == {"observed"}:
            return node_from(f"{key}.observed", raw["observed"], names)
        if set(raw) == set(keys):
            return Measurement(*(node_from(f"{key}.{each}", raw[each], names) for each in keys))
    raise StudyError(
        f'{key}: expected {{ observed = "a > b" }}, or a table with of, measured and error'
    )
