"""A limit state at many ages, evaluated for the same lives."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import limen

from ..trials import Array

_MOST_AT_ONCE = 2**13  # points times ages, below which a call's own cost is the larger part


@attrs.frozen(eq=False, slots=False)
class Ageing:
    cases: tuple[tuple[limen.Problem, int], ...]
    """For each age, a batch and the age's case in it."""
    is_fixed: bool = False
    """Whether a life's variables have the same values at every age, and so are found once."""

    def take(self, places: Sequence[int]) -> Ageing:
        return Ageing(tuple(self.cases[each] for each in places), self.is_fixed)

    @functools.cached_property
    def problems(self) -> list[limen.Problem]:
        return [problem.select(case) for problem, case in self.cases]

    def members(self) -> Iterator[Ageing]:
        """A system's limit states that are no systems, or else this one."""
        leaves = {problem: _leaves(problem) for problem in dict(self.cases)}
        for member in range(len(leaves[self.cases[0][0]])):
            cases = tuple((leaves[problem][member], case) for problem, case in self.cases)
            yield Ageing(cases, self.is_fixed)

    def g(self, u: Array, age: Array) -> Array:
        """At each point, in the age of that number. It may be NaN."""
        return self._each("g", u, age)

    def g_physical(self, x: Array, age: Array) -> Array:
        return self._each("g_physical", x, age)

    def margins(self, u: Array) -> Array:
        """g at every age, as (ages, points). It may be NaN."""
        if not self.is_fixed:
            return self._all("g", u)
        return self.margins_physical(self.problems[-1].to_physical(u))

    def margins_physical(self, x: Array) -> Array:
        return self._all("g_physical", x)

    def least(self, u: Array) -> Array:
        return least_margin(self.margins(u))

    def _all(self, function: str, points: Array) -> Array:
        count = len(self.cases)
        if count * len(points) > _MOST_AT_ONCE:
            return np.array([getattr(p, function)(points, allow_nan=True) for p in self.problems])
        ages = np.arange(count).repeat(len(points))
        return self._each(function, np.tile(points.T, count).T, ages).reshape(count, -1)

    def _each(self, function: str, points: Array, age: Array) -> Array:
        batches, cases = zip(*self.cases, strict=True)
        if len(set(batches)) == 1:
            found = getattr(batches[0], function)(points, np.array(cases)[age], allow_nan=True)
            return np.asarray(found)
        g = np.empty(len(points))
        for place, problem in enumerate(self.problems):
            g[age == place] = getattr(problem, function)(points[age == place], allow_nan=True)
        return g


def systems_in(problem: limen.Problem) -> list[limen.Problem]:
    """The problem and all below it, each once."""
    found, waiting = {problem: None}, [problem]
    while waiting:
        new = [each for each in waiting.pop().components if each not in found]
        found |= dict.fromkeys(new)
        waiting += new
    return list(found)


def _leaves(problem: limen.Problem) -> list[limen.Problem]:
    return [each for each in systems_in(problem) if not each.components]


def least_margin(margins: Array) -> Array:
    """Over the rows. NaN only where no year has failed and one is undefined."""
    defined = np.fmin.reduce(margins)
    return np.asarray(np.where(defined <= 0, defined, np.min(margins, axis=0)))
