"""The steps of a program at which g changes its formula, and g with each held on one branch."""

from __future__ import annotations

import collections
import functools
import types
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from limen.contract.problem import Array, Branch
from limen.graph.functions import compared, interpolated, nearest_whole
from limen.graph.tape import Program


class _Held(NamedTuple):
    """What one switch gives: its value and choice, its borders, and the choice past each."""

    value: Any
    choice: Any
    borders: list[Any]
    beyond: list[Any]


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
    stack = np.array(np.broadcast_arrays(*_gathered(*operands)))
    choice = (sense * stack).argmin(axis=0) if choice is None else choice.astype(np.intp)
    value = np.take_along_axis(stack, choice[None], axis=0)[0]
    borders = sense * (stack - value)
    np.put_along_axis(borders, choice[None], np.inf, axis=0)
    return _Held(value, choice, list(borders), list(range(len(stack))))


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
    interpolated: ("kink", _table),
    compared: ("jump", _comparison),  # `where`, `and` and `or` only pass on what this decides
}


def _rule(step: Any) -> tuple[str, Callable[..., _Held]] | None:
    """A step's kind and its rule, which gets the same bound arguments as the step's function."""
    function, bound = (step.func, step.args) if isinstance(step, functools.partial) else (step, ())
    if not isinstance(function, np.ufunc | types.FunctionType) or function not in _RULES:
        return None
    if function is compared and bound[0] in (np.equal, np.not_equal):
        return None  # two values are equal only by chance, or where other switches make them so
    kind, rule = _RULES[function]
    return kind, functools.partial(rule, *bound)


class Switches:
    """The switches of one program. A chain of `min` or of `max` counts as one."""

    def __init__(self, program: Program) -> None:
        self._program = program
        steps = program.steps()
        rules = {at: rule for at, function, _ in steps if (rule := _rule(function))}
        extremes = {at: f for at, f, _ in steps if f is np.minimum or f is np.maximum}
        uses = collections.Counter(each for _, _, takes in steps for each in takes)
        self._inner = {
            each
            for _, function, takes in steps
            for each in takes
            if extremes.get(each) is function and uses[each] == 1
        }
        self._rules = {at: rule for at, rule in rules.items() if at not in self._inner}
        self.kinds = tuple(kind for kind, _ in self._rules.values())

    def branch(self, x: Array, case: Array | None, choices: Array | None) -> Branch:
        held: list[_Held] = []

        def hold(rule: Callable[..., _Held], *operands: Any) -> Any:
            held.append(rule(None if choices is None else choices[len(held)], *operands))
            return np.array(held[-1].value, dtype=float)

        def table(rows: list[Any]) -> Array:
            filled = np.empty((len(rows), x.shape[1]))
            for place, row in enumerate(rows):
                filled[place] = row
            return filled

        functions: dict[int, Callable[..., Any]] = dict.fromkeys(self._inner, _gathered)
        functions |= {at: functools.partial(hold, rule) for at, (_, rule) in self._rules.items()}
        return Branch(
            g=table(self._program.replaced(functions)(x, case))[0],
            choices=table([each.choice for each in held]),
            borders=table([border for each in held for border in each.borders]),
            switch=np.repeat(np.arange(len(held)), [len(each.borders) for each in held]),
            beyond=table([choice for each in held for choice in each.beyond]),
        )
