"""Checks an option against its annotation or default, and converts its units."""

import functools
import inspect
import math
import os
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePath
from typing import Any, Literal

import attrs
import numpy as np

from limen.contract.errors import StudyError, suggestion
from limen.graph.variables.variable import as_distribution
from limen.probability.distribution import Distribution
from limen.study.scopes import unscoped
from limen.study.tables import plain
from limen.study.values import Column, as_quantity, is_number, one_value, rounded, shown, with_unit
from limen.units.unit import convert, parse_unit, split_quantity

KINDS: tuple[tuple[Any, str], ...] = (
    (bool, "true or false"),
    (int, "a whole number"),
    (float, "a number"),
    (str | PurePath | os.PathLike, "text"),
    (Distribution, "a distribution"),
    (Mapping, "a table"),
    (Iterable, "a list"),
)


@attrs.frozen
class Expected:
    """What an option may be. With no `kinds`, anything."""

    kinds: tuple[str, ...] = ()
    choices: tuple[Any, ...] = ()
    prefers_whole: bool = False

    @property
    def numeric(self) -> bool:
        return "a number" in self.kinds or "a whole number" in self.kinds


ANYTHING = Expected()


@functools.lru_cache(maxsize=512)
def expectations(function: Callable[..., Any]) -> dict[str, Expected]:
    try:
        hints = typing.get_type_hints(inspect.unwrap(function))
    except Exception:  # a name that is imported only for the type checker
        hints = {}
    found = {}
    for name, each in inspect.signature(function).parameters.items():
        if name in hints:
            found[name] = _annotated(hints[name])
        elif is_number(each.default):
            found[name] = Expected(("a number",), prefers_whole=isinstance(each.default, int))
        elif isinstance(each.default, bool | str):
            found[name] = _annotated(type(each.default))
    return found


def _annotated(hint: Any) -> Expected:
    union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    kinds: list[str | None] = []
    choices: list[Any] = []
    for each in typing.get_args(hint) if union else [hint]:
        origin = typing.get_origin(each) or each
        if origin is Literal:
            choices += typing.get_args(each)
        elif origin is not type(None):
            known = KINDS if isinstance(origin, type) else ()
            kinds.append(next((kind for base, kind in known if issubclass(origin, base)), None))
    if None in kinds:
        return ANYTHING
    whole = "a whole number" in kinds or any(type(each) is int for each in choices)
    return Expected(tuple(filter(None, kinds)), tuple(choices), whole)


def option_value(
    raw: Any,
    name: str,
    expected: Expected,
    units: Mapping[str, str],
    formula: Callable[[str, str], float] | None = None,
) -> Any:
    """The value that the function gets. `formula` works out a text in a unit."""
    value = _converted(raw, name, expected, units, formula)
    if is_number(value) and expected.prefers_whole and float(value).is_integer():
        value = int(value)
    if value is None or not (expected.kinds or expected.choices):
        return value
    kind = next((kind for base, kind in KINDS if isinstance(unscoped(value), base)), None)
    if kind in expected.kinds or (kind == "a whole number" and expected.numeric):
        return value
    if any(type(each) is type(unscoped(value)) and each == value for each in expected.choices):
        return value
    if expected.choices and not expected.kinds:
        raise StudyError(
            f"{shown(value)} is unknown{suggestion(str(value), map(str, expected.choices))}"
        )
    wanted = " or ".join([*dict.fromkeys(expected.kinds), *map(shown, expected.choices)])
    raise StudyError(f"found {shown(value)}; expected {wanted}")


def _converted(
    raw: Any,
    name: str,
    expected: Expected,
    units: Mapping[str, str],
    formula: Callable[[str, str], float] | None,
) -> Any:
    unit = units.get(name, "")
    if isinstance(raw, np.ndarray | np.generic):
        raw = raw.tolist()
    if isinstance(raw, Column):
        value = one_value(raw.values)
        raw = f"{value!r} {raw.unit}" if raw.unit else value
        if isinstance(raw, str) and not (unit or expected.numeric):
            raw = with_unit(value, raw.partition(" ")[2])
    if isinstance(raw, Distribution) or (isinstance(raw, Mapping) and "dist" in raw):
        return as_distribution(unscoped(plain(raw)), unit)
    if isinstance(raw, Mapping):
        return {key: _field(value, name, key, units, formula) for key, value in raw.items()}
    if isinstance(raw, list | tuple):
        return [_converted(item, name, ANYTHING, units, formula) for item in raw]
    if is_number(raw):
        as_quantity(raw)
        if parse_unit(unit).powers and raw != 0 and not math.isinf(raw):
            raise StudyError(f'{raw:.10g} has no unit; write one, such as "{raw:.10g} {unit}"')
    elif isinstance(raw, str) and raw not in expected.choices:
        is_text = "text" in expected.kinds
        if split_quantity(raw) and (unit or (expected.numeric and not is_text)):
            return float(rounded(convert(raw, None, unit)))
        if formula and not is_text and (expected.numeric or (unit and not expected.kinds)):
            return formula(raw, unit)
    return raw


def _field(
    raw: Any,
    name: str,
    key: str,
    units: Mapping[str, str],
    formula: Callable[[str, str], float] | None,
) -> Any:
    try:
        return _converted(raw, f"{name}.{key}", ANYTHING, units, formula)
    except StudyError as error:
        raise StudyError(*(f"{key}: {mistake}" for mistake in error.mistakes)) from None
