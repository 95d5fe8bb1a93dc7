"""One limit state at the end of each year of a life, and the years in which it is weakest."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

import limen

from ..trials import Array
from .table import Table

# Without a yearly load, a longer life than this is looked at in fewer years.
_MOST_WHOLE_YEARS = 2000
_FEW_YEARS = 6  # where each costs a model's preparation, or a run of an expensive model
_PROBES, _FEW_PROBES = 256, 4
_WIDEST_PROBE = 4.0  # in stds, so that the probes reach as far as any design point
_MOST_MEMBERS = 20  # of a system, that are probed one by one
_MOST_SAMPLED_COMPONENTS = 8  # a sampling method searches each component on its own


class Years:
    """Every age has the same axes of standard normal space, so a point of it is one life.

    With a yearly load, the point's value of that load stands for one year's draw.
    """

    def __init__(
        self, point: limen.Points, state: str, table: Table, ages: Sequence[float]
    ) -> None:
        self.point, self.state, self.table = point, state, table
        self.notes: list[str] = []
        self._problems: dict[float, tuple[limen.Problem, int]] = {}
        self.at = functools.cache(self._at)
        self.envelope = functools.cache(self._envelope)
        self._margins = functools.cache(self._margins_at)
        self.oldest = max(ages)
        self.last = self.at(self.oldest)
        self.yearly = table.yearly_axes(self.last)
        whole = self._whole_years()
        self.is_complete = len(whole) == math.floor(self.oldest)
        if not self.is_complete:
            self.notes.append(
                f"time: only {len(whole)} of the earlier years were checked for a weaker state"
            )
        self.whole = self._built(whole)
        asked = {*ages, *(round(age - 1, 9) for age in ages), table.survived} - {0.0}
        self.ages = sorted({*self.whole, *(age for age in asked if age >= self._earliest)})

    def up_to(self, age: float) -> list[float]:
        """The ends of the years of a life of this age. The last may be part of a year."""
        return [*(year for year in self.whole if year < age), age]

    def g(self, u: Array, ages: Sequence[float], year: Array) -> Array:
        """g at each point, in the year `ages[year]`. It may be NaN."""
        problems, cases = zip(*map(self._batched, ages), strict=True)
        if len(set(problems)) == 1:
            return np.asarray(problems[0].g(u, np.array(cases)[year], allow_nan=True))
        g = np.empty(len(u))
        for place, age in enumerate(ages):
            g[year == place] = self.at(age).g(u[year == place], allow_nan=True)
        return g

    @functools.cached_property
    def has_fixed_distributions(self) -> bool:
        """Whether the variables have the same values at every age."""
        u = self.probes[-8:]
        last = self.last.to_physical(u)
        return all(np.array_equal(self.at(age).to_physical(u), last) for age in self.ages)

    def weakest(self, age: float) -> list[float]:
        """The years up to this age in which some life is weaker than in the years beside it.

        A life that fails in any other year fails in one of these too, under the same load.
        """
        ends = self.up_to(age)
        margins = np.array([self._margins(each) for each in ends])
        falls = (margins[1:] <= margins[:-1]).all(axis=1)
        rises = (margins[1:] >= margins[:-1]).all(axis=1) & ~falls
        none = np.zeros((1, falls.shape[1]), bool)
        is_outdone = np.vstack([falls, none]) | np.vstack([none, rises])
        return [each for each, row in zip(ends, is_outdone, strict=True) if not row.all()]

    def adds_nothing(self, age: float, since: float) -> bool:
        """Whether no life can first fail between these ages, as after a repair."""
        if self.yearly or since < self._earliest:
            return False
        earlier = np.array([self._margins(each) for each in self.up_to(since)])
        return all(
            (earlier <= self._margins(each)).all(axis=1).any(axis=0).all()
            for each in reversed(self.up_to(age))
            if each > since
        )

    @functools.cached_property
    def probes(self) -> Array:
        """Fixed points, so that no method's answer comes to depend on the seed through them."""
        count = _FEW_PROBES if self.last.expensive else _PROBES
        spreads = np.linspace(0, _WIDEST_PROBE, count)[:, None]
        return spreads * np.random.default_rng(0).standard_normal((count, self.last.dimension))

    def estimate(self, problem: limen.Problem) -> limen.Estimate:
        """A proof of bounds holds for that problem alone, and not for failure in any year."""
        return attrs.evolve(self.point.estimate(problem)[0], pf_bounds=None)

    def _envelope(self, age: float, with_evidence: bool = True) -> limen.Problem:
        """Failure in some year up to this age, if every year had the same load."""
        problems = [self.at(each) for each in self.weakest(age)]
        if len(problems) == 1 and (with_evidence or not self.last.evidence):
            return problems[0]
        method = self.point.method
        is_many = len(problems) > _MOST_SAMPLED_COMPONENTS and method and method.evidence
        return self.last.derive(
            functools.partial(_least, problems),
            components=() if is_many else problems,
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

    def _whole_years(self) -> list[float]:
        last = math.floor(self.oldest)
        if self.yearly:
            return list(map(float, range(1, last + 1)))
        years: Array = np.arange(1.0, min(last, _MOST_WHOLE_YEARS) + 1)
        if self.last.expensive or (last > _FEW_YEARS and self._is_an_option(last)):
            years = np.linspace(1, last, _FEW_YEARS)
        elif last > _MOST_WHOLE_YEARS:
            years = np.r_[years[:200], np.geomspace(200, last, 200)]
        return list(map(float, np.unique(years.round())))

    def _is_an_option(self, last: int) -> bool:
        """Whether the age is a model's option, so that each year needs a graph of its own."""
        try:
            return self._build([last - 1.0, float(last)]) > 1
        except limen.StudyError:
            return False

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

    def _margins_at(self, age: float) -> Array:
        """As (members, probes). A system's own margin has another scale at each age."""
        members = _members(self.at(age))
        if len(members) > _MOST_MEMBERS:
            return 1.0 * (self.at(age).g(self.probes, allow_nan=True) > 0)[None]
        margins = np.array([each.g(self.probes, allow_nan=True) for each in members])
        # Single precision, so that rounding does not pass for a rise.
        with np.errstate(over="ignore"):
            return np.where(np.isnan(margins), -np.inf, margins).astype(np.float32)


def _members(problem: limen.Problem) -> list[limen.Problem]:
    found, waiting = {problem: None}, [problem]
    while waiting:
        new = [each for each in waiting.pop().components if each not in found]
        found |= dict.fromkeys(new)
        waiting += new
    return [each for each in found if not each.components]


def _least(problems: Sequence[limen.Problem], u: Array) -> Array:
    return least_margin([each.g(u, allow_nan=True) for each in problems])


def least_margin(margins: Sequence[Array]) -> Array:
    """NaN only where no year has failed and one is undefined."""
    defined = np.fmin.reduce(np.array(margins))
    return np.asarray(np.where(defined <= 0, defined, np.min(margins, axis=0)))
