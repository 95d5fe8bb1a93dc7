"""One limit state at the end of each year of a life, and the years in which it is weakest."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

import attrs
import networkx as nx
import numpy as np

import limen

from ..mistakes import is_number
from ..trials import Array
from .ageing import Ageing, systems_in
from .table import Table

# Without a yearly load, a longer life than this is looked at in fewer years.
_MOST_WHOLE_YEARS = 2000
_FEW_YEARS = 6  # at first, where each costs a model's preparation or runs of an expensive model
_PROBES, _FEW_PROBES = 256, 4
_WIDEST_PROBE = 4.0  # in stds, so that the probes reach as far as any design point
_ENOUGH_FAILED = 20  # probes, after which the wider ones are too unlikely to matter
_MOST_MEMBERS = 20  # of a system, that are probed one by one
_MOST_WEAKEST = 6  # years, past which any may be a life's weakest, and a method is not shown each


class Years:
    """Every age has the same axes of standard normal space, so a point of it is one life.

    With a yearly load, the point's value of that load stands for one year's draw.
    """

    def __init__(
        self, point: limen.Points, state: str, table: Table, ages: Sequence[float]
    ) -> None:
        self.point, self.state, self.table = point, state, table
        self.samples = bool(point.method and point.method.evidence)
        """Whether the method takes evidence, as sampling methods do and approximations do not."""
        self.notes: list[str] = []
        self._problems: dict[float, tuple[limen.Problem, int]] = {}
        self.at = functools.cache(self._at)
        self.envelope = functools.cache(self._envelope)
        self.weakest = functools.cache(self._weakest)
        self._probed: dict[float, Array] = {}
        self.oldest = max(ages)
        self.last = self.at(self.oldest)
        self.yearly = table.yearly_axes(self.last)
        self._asked = {*ages, *(round(age - 1, 9) for age in ages), table.survived} - {0.0}
        last = math.floor(self.oldest)
        is_dear = not self.yearly and (self.last.expensive or self._is_prepared_anew(last))
        self._look_at(np.linspace(1, last, _FEW_YEARS) if is_dear else self._every_year(last))
        if is_dear and self._weakest(self.oldest) != [self.oldest]:
            self._look_at(self._every_year(last))

    def _look_at(self, years: Array) -> None:
        whole = list(map(float, np.unique(years.round())))
        self.is_complete, self.notes = len(whole) == math.floor(self.oldest), []
        if not self.is_complete:
            self.notes.append(
                f"time: only {len(whole)} of the earlier years were checked for a weaker state"
            )
        self.whole = self._built(whole)
        self.ages = sorted({*self.whole, *(age for age in self._asked if age >= self._earliest)})

    def option(self, name: str) -> float:
        """A limit that the study gives its method, such as `cov`; infinite where it gives none."""
        given = self.point.options.get(name)
        return given if is_number(given) else math.inf

    def up_to(self, age: float) -> list[float]:
        """The ends of the years of a life of this age. The last may be part of a year."""
        return [*(each for each in (self.whole if self.yearly else self.ages) if each < age), age]

    def ageing(self, ages: Sequence[float]) -> Ageing:
        return Ageing(tuple(map(self._batched, ages)), self._has_fixed_distributions)

    @functools.cached_property
    def _has_fixed_distributions(self) -> bool:
        u = self.probes[-8:]
        last = self.last.to_physical(u)
        return all(
            np.array_equal(problem.to_physical(u, np.full(len(u), case)), last, equal_nan=True)
            for problem, case in map(self._batched, self.ages)
        )

    @functools.cached_property
    def has_independent_loads(self) -> bool:
        """Whether the yearly variables have one distribution, for all lives and all ages."""
        u = self.probes[-8:]
        alone = u * np.isin(np.arange(self.last.dimension), self.yearly)
        loads, same = (self.last.to_physical(each)[:, self.yearly] for each in (u, alone))
        return self._has_fixed_distributions and np.array_equal(loads, same)

    def _weakest(self, age: float, since: float = 0.0) -> list[float]:
        """Years between these ages, such that a life that fails in any fails in one of them too.

        That is under the same load, and as far as the probes show.
        """
        ends = [each for each in self.up_to(age) if each > since]
        margins = self._margins(ends)
        least = margins.min(axis=0)
        # A life that is stronger than the median one says nothing of failure.
        is_open = least <= np.maximum(least[:, :1], 0)
        if not (self.last.evidence or since):  # which may rule out the failures nearer by
            is_open &= np.cumsum(least <= 0, axis=1) <= _ENOUGH_FAILED
        chosen = [len(ends) - 1]
        while (is_open := is_open & (margins[chosen[-1]] > np.maximum(least, 0))).any():
            chosen.append(int((margins[:, is_open] == least[is_open]).sum(axis=1).argmax()))
            # Members that must fail together may do so in a year that is the weakest of none.
            if len(chosen) > _MOST_WEAKEST or any(each.k > 1 for each in systems_in(self.last)):
                return ends
        return [ends[each] for each in sorted(chosen)]

    def adds_nothing(self, age: float, since: float) -> bool:
        """Whether no life can first fail between these ages, as after a repair."""
        if self.yearly or since < self._earliest:
            return False
        earlier = self._margins(self.up_to(since))
        if all(each.k == 1 for each in systems_in(self.last)):
            earlier = earlier.min(axis=0, keepdims=True)
        later = self._margins([each for each in self.up_to(age) if each > since])
        return all((earlier <= each).all(axis=1).any(axis=0).all() for each in later[::-1])

    @functools.cached_property
    def probes(self) -> Array:
        """Fixed points, so that no method's answer comes to depend on the seed through them."""
        count = _FEW_PROBES if self.last.expensive else _PROBES
        spreads = np.linspace(0, _WIDEST_PROBE, count)[:, None]
        return spreads * np.random.default_rng(0).standard_normal((count, self.last.dimension))

    def estimate(self, problem: limen.Problem) -> limen.Estimate:
        """A proof of bounds holds for that problem alone, and not for failure in any year."""
        return attrs.evolve(self.point.estimate(problem)[0], pf_bounds=None)

    def _envelope(
        self, age: float, since: float = 0.0, with_evidence: bool = True
    ) -> limen.Problem:
        """Failure in some year between these ages, if every year had the same load."""
        ends = self.weakest(age, since)
        last = self.at(ends[-1])
        if len(ends) == 1 and (with_evidence or not last.evidence):
            return last
        ageing = self.ageing(ends)
        is_many = len(ends) > _MOST_WEAKEST and self.samples
        return self.last.derive(
            ageing.least,
            components=() if is_many else ageing.problems,
            evidence=self.last.evidence if with_evidence else (),
        )

    def _at(self, age: float) -> limen.Problem:
        problem, case = self._batched(age)
        return problem.select(case)

    def _batched(self, age: float) -> tuple[limen.Problem, int]:
        if age not in self._problems:
            self._build([age])
        return self._problems[age]

    def _build(self, ages: Sequence[float]) -> int:
        """How many batches these ages take."""
        aged = self.point.take([0] * len(ages)).at(self.table.variable, ages, "year")
        batches = aged.problems(self.state)
        for rows, problem in batches:
            self._problems |= {ages[row]: (problem, case) for case, row in enumerate(rows)}
        return len(batches)

    def _every_year(self, last: int) -> Array:
        if self.yearly or last <= _MOST_WHOLE_YEARS:
            return np.arange(1.0, last + 1)
        return np.concatenate([np.arange(1.0, 200), np.geomspace(200, last, 200)])

    def _is_prepared_anew(self, last: int) -> bool:
        """Whether the age is an option of a model, and a model has a preparation to repeat."""
        try:
            if last <= _FEW_YEARS or self._build([last - 1.0, float(last)]) == 1:
                return False
        except limen.StudyError:
            return False
        graph = self.point.compiled(0).graph
        users = nx.descendants(graph, self.table.variable)
        return any(graph.nodes[each].get("prepared") for each in users)

    def _built(self, whole: list[float]) -> list[float]:
        """The years from the first that the study's models accept."""
        self._earliest, refusal = 0.0, None
        for skipped in dict.fromkeys([0, *np.geomspace(1, len(whole), 12).astype(int).tolist()]):
            try:
                if whole[skipped:]:
                    self._build(whole[skipped:])
                break
            except limen.StudyError as error:
                if self.yearly:
                    raise
                refusal = refusal or error
        if refusal:
            self._earliest, self.is_complete = whole[skipped - 1] + 1e-9, False
            self.notes.append(
                f"time: the first {whole[skipped - 1]:g} years were not checked for a weaker "
                f"state, since the study is refused there: {refusal.mistakes[0]}"
            )
        return whole[skipped:]

    def _margins(self, ages: Sequence[float]) -> Array:
        """At the probes, as (ages, members, probes). A system's own g has a scale for each age."""
        if new := [each for each in ages if each not in self._probed]:
            ageing = self.ageing(new)
            members = list(itertools.islice(ageing.members(), _MOST_MEMBERS + 1))
            if len(members) > _MOST_MEMBERS:
                margins = 1.0 * (ageing.margins(self.probes) > 0)[:, None]
            else:
                margins = np.stack([each.margins(self.probes) for each in members], axis=1)
            # Single precision, so that rounding does not pass for a rise.
            with np.errstate(over="ignore"):
                margins = np.where(np.isnan(margins), -np.inf, margins).astype(np.float32)
            self._probed |= zip(new, margins, strict=True)
        return np.array([self._probed[each] for each in ages])
