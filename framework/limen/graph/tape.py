"""The steps that lead from the random variables to every quantity of a study.

Each quantity is worked out at the means as it is recorded. One that no random variable reaches
leaves no step behind, so constants are folded and units converted once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from limen.contract.problem import Array
from limen.units.unit import PLAIN, Unit


class Term(NamedTuple):
    at_mean: Any
    """A float, or an array over the cases."""
    unit: Unit = PLAIN
    slot: int | None = None
    """Where a program keeps it; None for a constant."""
    bare: bool = False
    """Made only of numbers that were written without a unit."""
    truth: bool = False
    """It is 1 or 0, from a comparison."""


class Step(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[int, ...]
    result: int


class Tape:
    def __init__(self) -> None:
        self.slots: list[Step | str | Term] = []  # a step, a random variable's name, or a constant

    def variable(self, name: str) -> int:
        self.slots.append(name)
        return len(self.slots) - 1

    def slot_of(self, term: Term) -> int:
        if term.slot is not None:
            return term.slot
        self.slots.append(term)
        return len(self.slots) - 1

    def record(self, function: Callable[..., Any], terms: Sequence[Term]) -> int | None:
        if all(term.slot is None for term in terms):
            return None
        arguments = tuple([self.slot_of(term) for term in terms])
        self.slots.append(Step(function, arguments, len(self.slots)))
        return len(self.slots) - 1

    def apply(self, function: Callable[..., Any], *terms: Term, unit: Unit = PLAIN) -> Term:
        at_mean = function(*[term.at_mean for term in terms])
        return Term(at_mean, unit, self.record(function, terms), all(t.bare for t in terms))

    def needed(self, targets: Iterable[int]) -> list[int]:
        found = set(targets)
        waiting = list(found)
        while waiting:
            if isinstance(step := self.slots[waiting.pop()], Step):
                for slot in step.arguments:
                    if slot not in found:
                        found.add(slot)
                        waiting.append(slot)
        return sorted(found)

    def program(self, terms: Sequence[Term], variables: Sequence[str]) -> Program:
        """Only the steps behind `terms`, as a function of the rows `variables`."""
        targets = [self.slot_of(term) for term in terms]
        needed = self.needed(targets)
        place = {slot: number for number, slot in enumerate(needed)}
        row_of = {name: row for row, name in enumerate(variables)}
        start: list[Any] = [None] * len(needed)
        rows, steps, seen = [], [], set(targets)
        for slot in reversed(needed):
            entry = self.slots[slot]
            if isinstance(entry, str):
                rows.append((place[slot], row_of[entry]))
            elif isinstance(entry, Term):
                start[place[slot]] = entry.at_mean
            else:
                spent = set(entry.arguments) - seen
                seen |= spent
                own = [each for each in spent if _is_ufunc(self.slots[each])]
                reused = place[own[0]] if own and _is_ufunc(entry) else None
                arguments = [place[each] for each in entry.arguments]
                freed = [place[each] for each in spent]
                steps.append((entry.function, arguments, place[slot], reused, freed))
        varying = [at for at, value in enumerate(start) if isinstance(value, np.ndarray)]
        return Program(start, varying, rows, steps[::-1], [place[slot] for slot in targets])


def _is_ufunc(entry: object) -> bool:
    """A ufunc's result is a new array, so the last step that needs it may write over it."""
    return isinstance(entry, Step) and isinstance(entry.function, np.ufunc)


@attrs.frozen(eq=False)
class Program:
    _start: list[Any]
    _varying: list[int]
    _rows: list[tuple[int, int]]
    _steps: list[tuple[Callable[..., Any], list[int], int, int | None, list[int]]]
    _targets: list[int]

    def take(self, cases: int | Array) -> Program:
        if not self._varying:
            return self
        start = self._gathered(cases)
        varying = self._varying if isinstance(cases, np.ndarray) else []
        return Program(start, varying, self._rows, self._steps, self._targets)

    def steps(self) -> list[tuple[int, Callable[..., Any], list[int]]]:
        """In order, each step's place, its function and its arguments' places."""
        return [(result, function, arguments) for function, arguments, result, _, _ in self._steps]

    def replaced(self, functions: Mapping[int, Callable[..., Any]]) -> Program:
        """With other functions at these places. Each must return an array of its own."""
        steps = [
            (functions[s[2]], s[1], s[2], None, s[4]) if s[2] in functions else s
            for s in self._steps
        ]
        return attrs.evolve(self, steps=steps)

    def __call__(self, x: Array, case: Array | None = None) -> list[Any]:
        """`x` holds a row for each variable. A constant target comes back as a float."""
        values = self._gathered(0 if case is None else case)
        for place, row in self._rows:
            values[place] = x[row]
        with np.errstate(all="ignore"):
            for function, arguments, result, reused, freed in self._steps:
                if reused is None:
                    values[result] = function(*[values[each] for each in arguments])
                else:
                    values[result] = function(*[values[a] for a in arguments], out=values[reused])
                for each in freed:
                    values[each] = None
        return [values[each] for each in self._targets]

    def _gathered(self, cases: int | Array) -> list[Any]:
        values = self._start.copy()
        for place in self._varying:
            values[place] = values[place][cases]
        return values
