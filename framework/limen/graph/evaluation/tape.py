"""The steps that lead from the random variables to every quantity of a study.

Each quantity is worked out at the means as it is recorded. One that no random variable reaches
leaves no step behind, so constants are folded and units converted once.

A value's last axis runs over the cases or the points. A vector has a row for each element, so it
is two-dimensional, and a scalar broadcasts against it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from limen.contract.errors import StudyError
from limen.contract.problem import Array
from limen.units.unit import PLAIN, Unit

_MOST_NUMBERS = 20_000_000  # of one vector over all the cases: 160 MB


class Term(NamedTuple):
    at_mean: Any
    """A float, an array over the cases, or for a vector (size, cases) or (size, 1)."""
    unit: Unit = PLAIN
    slot: int | None = None
    """Where a program keeps it; None for a constant."""
    bare: bool = False
    """Made only of numbers that were written without a unit."""
    truth: bool = False
    """It is 1 or 0, from a comparison."""

    @property
    def size(self) -> int:
        """A vector's number of elements, and 0 for a scalar."""
        return size_of(self.at_mean)


def size_of(value: Any) -> int:
    return len(value) if getattr(value, "ndim", 0) == 2 else 0


def common_shape(values: Iterable[Any], size: int = 0) -> tuple[int, int]:
    """The size that the vectors among these values share, or 0; and the number of cases."""
    cases = 1
    for shape in (each.shape for each in values if getattr(each, "ndim", 0)):
        if len(shape) == 2 and size and shape[0] != size:
            raise StudyError(f"vectors of {size:,} and {shape[0]:,} elements are joined")
        size, cases = shape[0] if len(shape) == 2 else size, max(cases, shape[-1])
    if size * cases > _MOST_NUMBERS:
        raise StudyError(
            f"{size:,} elements in each of {cases:,} cases are too many numbers; "
            f"the limit is {_MOST_NUMBERS:,}"
        )
    return size, cases


class Step(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[int, ...]
    result: int
    size: int


class Tape:
    def __init__(self) -> None:
        self.slots: list[Step | str | Term] = []  # a step, a random variable's name, or a constant
        self.sizes: dict[str, int] = {}  # how many axes each random vector has

    def variable(self, name: str, size: int = 0) -> int:
        if size:
            self.sizes[name] = size
        self.slots.append(name)
        return len(self.slots) - 1

    def slot_of(self, term: Term) -> int:
        if term.slot is not None:
            return term.slot
        self.slots.append(term)
        return len(self.slots) - 1

    def record(self, function: Callable[..., Any], terms: Sequence[Term], size: int) -> int | None:
        if all(term.slot is None for term in terms):
            return None
        arguments = tuple([self.slot_of(term) for term in terms])
        self.slots.append(Step(function, arguments, len(self.slots), size))
        return len(self.slots) - 1

    def apply(self, function: Callable[..., Any], *terms: Term, unit: Unit = PLAIN) -> Term:
        """A step that works element by element."""
        common_shape(term.at_mean for term in terms)
        return self.apply_whole(function, *terms, unit=unit)

    def apply_whole(self, function: Callable[..., Any], *terms: Term, unit: Unit = PLAIN) -> Term:
        at_mean = function(*[term.at_mean for term in terms])
        if getattr(at_mean, "shape", ()) == (1,):  # as a reduction gives for a single case
            at_mean = at_mean[0]
        slot = self.record(function, terms, size_of(at_mean))
        return Term(at_mean, unit, slot, all(term.bare for term in terms))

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
        rows: list[tuple[int, int | slice]] = []
        steps, sizes, seen = [], {}, set(targets)
        for slot in reversed(needed):
            entry = self.slots[slot]
            if isinstance(entry, str) and entry in self.sizes:
                first = row_of[f"{entry}[1]"]
                rows.append((place[slot], slice(first, first + self.sizes[entry])))
                sizes[place[slot]] = self.sizes[entry]
            elif isinstance(entry, str):
                rows.append((place[slot], row_of[entry]))
            elif isinstance(entry, Term):
                start[place[slot]] = entry.at_mean
                sizes[place[slot]] = entry.size
            else:
                spent = set(entry.arguments) - seen
                seen |= spent
                own = [each for each in spent if _is_ufunc(self.slots[each], entry.size)]
                reused = place[own[0]] if own and _is_ufunc(entry, entry.size) else None
                sizes[place[slot]] = entry.size
                arguments = [place[each] for each in entry.arguments]
                freed = [place[each] for each in spent]
                steps.append((entry.function, arguments, place[slot], reused, freed))
        arrays = ((at, each) for at, each in enumerate(start) if isinstance(each, np.ndarray))
        varying = [at for at, each in arrays if each.shape[1:] != (1,)]
        return Program(start, varying, rows, steps[::-1], [place[s] for s in targets], sizes)


def _is_ufunc(entry: object, size: int) -> bool:
    """A ufunc's result is a new array, so the last step that needs it may write over it."""
    return isinstance(entry, Step) and isinstance(entry.function, np.ufunc) and entry.size == size


@attrs.frozen(eq=False)
class Program:
    _start: list[Any]
    _varying: list[int]
    _rows: list[tuple[int, int | slice]]
    _steps: Sequence[tuple[Callable[..., Any], list[int], int, int | None, list[int]]]
    targets: list[int]
    sizes: Mapping[int, int]
    """By place. That of a scalar is 0, or missing."""

    def take(self, cases: int | Array) -> Program:
        if not self._varying:
            return self
        start = self._gathered(cases)
        varying = self._varying if isinstance(cases, np.ndarray) else []
        return attrs.evolve(self, start=start, varying=varying)

    def steps(self) -> list[tuple[int, Callable[..., Any], list[int]]]:
        """In order, each step's place, its function and its arguments' places."""
        return [(result, function, arguments) for function, arguments, result, _, _ in self._steps]

    def replaced(self, functions: Mapping[int, Callable[..., Any]]) -> Program:
        """With other functions at these places, which may give values of another shape."""
        steps = [
            (functions.get(at, own), takes, at, None, freed)
            for own, takes, at, _, freed in self._steps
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
        return [values[each] for each in self.targets]

    def _gathered(self, cases: int | Array) -> list[Any]:
        values = self._start.copy()
        for place in self._varying:
            each = values[place]
            values[place] = each[:, np.atleast_1d(cases)] if each.ndim == 2 else each[cases]
        return values
