"""The steps of a program at which g changes its formula, and g with each held on one branch."""

from __future__ import annotations

import collections
import functools
import math
import types
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from limen.contract.problem import Array, Branch
from limen.graph.evaluation.tape import Program
from limen.graph.evaluation.vectors import (
    ascending,
    is_extreme,
    kth_element,
    kth_smallest,
    largest,
    smallest,
)
from limen.graph.formulas.functions import compared, interpolated, nearest_whole


class _Held(NamedTuple):
    """What one switch gives: its value and choice, its borders, and the choice past each.

    A step that gives a vector has a switch for each element, and so a row of each of these.
    """

    value: Any
    choice: Any
    borders: Any
    beyond: Any


def _absolute(choice: Any, x: Any) -> _Held:
    choice = x < 0 if choice is None else choice
    return _Held(np.where(choice, -x, x), choice, [np.where(choice, -x, x)], [1 - choice])


def _sign(choice: Any, x: Any) -> _Held:
    held = _absolute(choice, x)
    return held._replace(value=np.abs(np.sign(x)) * (1 - 2 * held.choice))


def _comparison(compare: Any, choice: Any, left: Any, right: Any) -> _Held:
    choice = compare(left, right) if choice is None else choice
    excess = left - right if compare(1, 0) else right - left
    value = np.where(np.isnan(left) | np.isnan(right), np.nan, choice)
    return _Held(value, choice, [np.where(choice, excess, -excess)], [1 - choice])


def _whole_number(function: Any, reaches_down: float, choice: Any, x: Any) -> _Held:
    choice = np.nan_to_num(function(x)) if choice is None else choice
    above = x - choice + reaches_down
    value = np.where(np.isfinite(x), choice, x)
    return _Held(value, choice, [above, 1 - above], [choice - 1, choice + 1])


def _table(xs: Array, ys: Array, choice: Any, x: Any) -> _Held:
    edges = np.concatenate([[-np.inf], xs[1:-1], [np.inf]])
    at = (np.searchsorted(xs[1:-1], x) if choice is None else choice).astype(np.intp)
    line = ys[at] + (x - xs[at]) * (np.diff(ys) / np.diff(xs))[at]
    value = np.where((x >= xs[0]) & (x <= xs[-1]), line, np.nan)
    return _Held(value, at, [x - edges[at], edges[at + 1] - x], [at - 1, at + 1])


def _angle(choice: Any, y: Any, x: Any) -> _Held:
    held = _absolute(choice, y + 0 * x)
    turns = (x < 0) * (1.0 * (y < 0) - held.choice)
    return held._replace(value=np.arctan2(y, x) + 2 * np.pi * turns)


def _extreme(sense: int, choice: Any, *operands: Any) -> _Held:
    return _of_stack(sense, choice, np.array(np.broadcast_arrays(*_gathered(*operands))))


def _of_stack(sense: int, choice: Any, stack: Array) -> _Held:
    choice = (sense * stack).argmin(axis=0) if choice is None else choice.astype(np.intp)
    value = np.take_along_axis(stack, choice[None], axis=0)[0]
    borders = sense * (stack - value)
    np.put_along_axis(borders, choice[None], np.inf, axis=0)
    return _Held(value, choice, borders, np.arange(len(stack)).reshape(-1, *[1] * value.ndim))


def _kth(k: int, choice: Any, stack: Array) -> _Held:
    if k in (1, len(stack)):
        return _of_stack(1 if k == 1 else -1, choice, stack)
    choice = stack.argsort(axis=0)[k - 1] if choice is None else choice.astype(np.intp)
    value, others = np.take_along_axis(stack, choice[None], axis=0)[0], stack.copy()
    np.put_along_axis(others, choice[None], np.inf, axis=0)
    beside = others.argsort(axis=0)[k - 2 : k]
    below, above = np.take_along_axis(others, beside, axis=0)
    return _Held(value, choice, [value - below, above - value], beside)


def _kth_of_parts(k: int, choice: Any, *parts: Any) -> _Held:
    return _kth(k, choice, np.array(np.broadcast_arrays(*parts)))


def _order(choice: Any, vector: Array) -> _Held:
    choice = vector.argsort(axis=0) if choice is None else choice.astype(np.intp)
    value = np.take_along_axis(vector, choice, axis=0)
    gaps = np.diff(value, axis=0, append=np.inf)
    return _Held(value, choice, [gaps], [np.vstack([choice[1:], choice[-1:]])])


def _gathered(*operands: Any) -> list[Any]:
    """The operands of min(min(a, b), c) as one list. Later steps may write over the originals."""
    return [x for each in operands for x in (each if isinstance(each, list) else [np.copy(each)])]


_RULES: dict[Any, tuple[str, Callable[..., _Held]]] = {
    np.absolute: ("kink", _absolute),
    np.minimum: ("kink", functools.partial(_extreme, 1)),
    np.maximum: ("kink", functools.partial(_extreme, -1)),
    np.sign: ("jump", _sign),
    np.floor: ("jump", functools.partial(_whole_number, np.floor, 0.0)),
    np.ceil: ("jump", functools.partial(_whole_number, np.ceil, 1.0)),
    nearest_whole: ("jump", functools.partial(_whole_number, nearest_whole, 0.5)),
    np.arctan2: ("jump", _angle),
    smallest: ("kink", functools.partial(_of_stack, 1)),
    largest: ("kink", functools.partial(_of_stack, -1)),
    kth_element: ("kink", _kth),
    kth_smallest: ("kink", _kth_of_parts),
    ascending: ("kink", _order),
    interpolated: ("kink", _table),
    compared: ("jump", _comparison),  # `where`, `and` and `or` only pass on what this decides
}


def _rule(step: Any, size: int) -> tuple[str, Callable[..., _Held]] | None:
    """A step's kind and its rule, which gets the same bound arguments as the step's function."""
    function, bound = (step.func, step.args) if isinstance(step, functools.partial) else (step, ())
    if not isinstance(function, np.ufunc | types.FunctionType) or function not in _RULES:
        return None
    if function is compared and bound[0] in (np.equal, np.not_equal):
        return None  # two values are equal only by chance, or where other switches make them so
    if function is kth_smallest and not size:
        return None  # a method sees this system's parts as components
    kind, rule = _RULES[function]
    return kind, functools.partial(rule, *bound)


class Switches:
    """The switches of one program. A chain of `min` or of `max` counts as one."""

    def __init__(self, program: Program) -> None:
        self._program = program
        steps = program.steps()
        rules = {
            at: rule for at, function, _ in steps if (rule := _rule(function, program.sizes[at]))
        }
        extremes = {at: f for at, f, _ in steps if f is np.minimum or f is np.maximum}
        uses = collections.Counter(each for _, _, takes in steps for each in takes)
        self._inner = {
            each
            for _, function, takes in steps
            for each in takes
            if extremes.get(each) is function and uses[each] == 1
        }
        self._rules = {at: rule for at, rule in rules.items() if at not in self._inner}
        counts = {at: program.sizes[at] or 1 for at in self._rules}
        self._first = dict(zip(counts, np.cumsum([0, *counts.values()]), strict=False))
        self.kinds = tuple(kind for at, (kind, _) in self._rules.items() for _ in range(counts[at]))

    def branch(self, x: Array, case: Array | None, choices: Array | None) -> Branch:
        count, tables = x.shape[1], list[tuple[Array, ...]]()

        def hold(at: int, *operands: Any) -> Any:
            first, size = self._first[at], self._program.sizes[at]
            own = first + np.arange(size) if size else first
            held = self._rules[at][1](None if choices is None else choices[own], *operands)
            shape = (len(held.borders), *np.shape(own), count)
            borders, beyond = (_table_of(each, shape) for each in (held.borders, held.beyond))
            taken = _table_of([held.choice], (1, *shape[1:]))
            tables.append((taken, borders, np.tile(own, shape[0]), beyond))
            return np.array(held.value, dtype=float)

        functions: dict[int, Callable[..., Any]] = dict.fromkeys(self._inner, _gathered)
        functions |= {at: functools.partial(hold, at) for at in self._rules}
        g = _table_of(self._program.replaced(functions)(x, case), (1, count))[0]
        return Branch(g, *map(np.concatenate, zip(*tables, strict=True)))


def _table_of(rows: Any, shape: tuple[int, ...]) -> Array:
    filled = np.empty(shape)
    if isinstance(rows, list):
        for place, row in enumerate(rows):
            filled[place] = row
    else:
        filled[...] = rows
    return filled.reshape(math.prod(shape[:-1]), shape[-1])


def by_element(program: Program) -> tuple[int, Program] | None:
    """The program with its widest extreme over a vector left out, so that g has a row for each.

    Only steps of scalars may follow that extreme, and no model that takes one point at a time.
    """
    steps, sizes = program.steps(), program.sizes
    blocked: set[int] = set()
    for at, function, takes in reversed(steps):
        if at in blocked or sizes[at] or getattr(function, "evaluate", None):
            blocked.update(takes)
    extremes = [
        (sizes[takes[0]], at)
        for at, function, takes in steps
        if is_extreme(function) and at not in blocked
    ]
    size, at = max(extremes, default=(0, 0))
    return (size, program.replaced({at: np.positive})) if size else None
