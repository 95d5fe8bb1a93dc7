"""Weighted lives, followed through every year, so that one sample serves many ages.

The study's method estimates the envelope: failure by some age under one load for all years. It
also says where that failure lies. Lives are drawn from there, and give the ratio of every other
probability to the envelope's.

A life has two loads for each year. The one that was drawn with it is tried in every year. A second
set, drawn plainly, decides whether it has lasted until that year. The years' loads are independent,
so the product is an unbiased estimate of first failing in that year, whatever the shape of g.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

import limen
from limen_plugins.numerics.normal_tails import Z95

from ..trials import Array
from .years import Years

Sampler = Callable[[np.random.Generator, int], tuple[Array, Array]]

_GROUPS = 32  # of lives, whose scatter gives the error
_BLOCK = 2**12
# The budget, in values of a variable: a few seconds' work. A draw costs as much as many years,
# and more with more variables, where the method's density has more parts.
_MOST_VALUES, _YEARS_PER_DRAW = 2**28, 60
_YEARS_PER_PLAIN_DRAW = 10  # which needs no density
_DEARER_IN_U = 3  # a call that must find the variables' values first
_MOST_CALLS_OF_A_SLOW_MODEL = 2**20
_SLOW_BLOCK = 2**11  # the host's block size for a model that takes one point at a time
_WIDE_SHARE, _WIDE_STD = 0.1, 2.0  # of a density about design points, for what they leave out


class Reading(NamedTuple):
    """A probability, as far as the lives show it."""

    pf: float
    error: float
    """Its relative standard error, or infinity where no life shows it."""
    own_error: float
    """The part of that which more lives would reduce."""
    upper: float


class Lives:
    """They show first failures between `since` and `oldest`, as the envelope covers those years.

    Without `envelope`, lives are drawn plainly, which suits ages at which many have failed.
    """

    def __init__(
        self,
        years: Years,
        oldest: float,
        since: float,
        envelope: limen.Estimate | None,
        evidence: Sequence[limen.Evidence],
        rng: np.random.Generator,
    ) -> None:
        self.years, self._rng = years, rng
        self.oldest, self.since, self.envelope = oldest, since, envelope
        self._ages = [age for age in years.ages if age <= oldest]
        self._ageing = years.ageing(self._ages)
        self._weakest = np.isin(self._ages, years.weakest(oldest, since))
        plain = functools.partial(_plain, years.last.dimension)
        self._sampler: Sampler = functools.partial(given, evidence, plain)
        if envelope:
            self._sampler = envelope.sampler or functools.partial(_about, envelope.design_points)
        self._only_weakens = False
        self._block = max(8 * _GROUPS, min(_BLOCK, years.last.block_size))
        self._level, self.level_error = _level(envelope)
        self.count = self._calls = 0
        self._failed = np.zeros((_GROUPS, len(self._ages) + 1))  # the first column is age 0
        self._failing = np.zeros(len(self._ages) + 1)  # in each year, under the life's own load
        self._total = np.zeros(_GROUPS)
        self._squares = self._undefined = self._outside = 0.0
        self._moments = np.zeros((len(self._ages), years.last.dimension))
        self.draw()

    @property
    def spent(self) -> float:
        """The share of its budget."""
        problem = self.years.last
        size = problem.dimension + 2
        calls = self._calls * (1 if self.years.has_independent_loads else _DEARER_IN_U)
        draw = _YEARS_PER_DRAW * min(size / 5, 4) if self.envelope else _YEARS_PER_PLAIN_DRAW
        values = (calls + self.count * draw) * size
        is_slow = problem.block_size <= _SLOW_BLOCK
        return max(
            values / _MOST_VALUES,
            is_slow * self._calls / _MOST_CALLS_OF_A_SLOW_MODEL,
            float(self.count + self._block > self.years.option("max_calls")),
        )

    @property
    def effective_count(self) -> float:
        return float(self._total.sum() ** 2 / self._squares) if self._squares else 0.0

    @property
    def mean_weight(self) -> float:
        """The envelope's probability by these lives alone, if their weights are true ratios."""
        return float(self._total.sum() / self.count)

    @property
    def undefined_share(self) -> float:
        return self._undefined / (self._failed[:, -1].sum() or 1)

    @property
    def outside_share(self) -> float:
        """Of lives that fail in some year, but in none of those that were taken for weakest."""
        return self._outside / (self._total.sum() or 1)

    def share(self, age: float, since: float) -> float:
        """Of the envelope, the part that can first fail between these ages."""
        start, end = self._column(since), self._column(age)
        if self.years.yearly:
            return float(self._failing[start + 1 : end + 1].max() / (self._total.sum() or 1))
        sums = self._failed.sum(axis=0)
        return float((sums[end] - sums[start]) / (sums[-1] or 1))

    def direction(self, age: float) -> Array | None:
        """Towards the mean of the lives that fail by this age."""
        mean = self._moments[self._column(age) - 1]
        return mean / length if (length := np.linalg.norm(mean)) else None

    def read(self, age: float, since: float) -> Reading:
        """Failure by `age`, given survival until `since`. The error is the jackknife's.

        Lives that leave out the early years cannot tell how many survive, and take that as 1.
        """
        level = self._level
        columns = self._failed[:, [self._column(age), self._column(since)]]
        sums = np.c_[columns, self._total]
        if self.envelope and not self.envelope.interval:
            # The lives' weights are true ratios here, and are better than an approximation.
            level, sums[:, 2] = 1.0, self.count / _GROUPS
        now, then, total = np.vstack([sums.sum(axis=0), sums.sum(axis=0) - sums]).T
        with np.errstate(all="ignore"):
            survival = 1 - (not self.since) * level * then / total
            pf = level * (now - then) / total / survival
            own = np.sqrt(_GROUPS - 1) * pf[1:].std() / pf[0]
            # None of n lives shows what has a probability of 3/n in one sample of twenty.
            unseen = 3 * level * self._squares / (self._total.sum() * total[0] * survival[0])
        if not (survival.min() > 1e-9 and pf[0] > 0 and np.isfinite(own)):
            return Reading(0.0, np.inf, np.inf, float(unseen) if 0 < unseen < 1 else 1.0)
        error = float(np.hypot(own, self.level_error / survival[0]))
        upper = min(1.0, pf[0] * np.exp(min(Z95 * error, 50)))
        return Reading(min(float(pf[0]), 1.0), error, float(own), float(upper))

    def draw(self) -> None:
        u, weights = self._sampler(self._rng, self._block)
        self.count += self._block
        groups = np.flatnonzero(weights) * _GROUPS // self._block
        u, weights = np.asfortranarray(u[weights > 0]), weights[weights > 0]
        if self._only_weakens:
            first, inside = self._first_by_halving(u)
            self._count_envelope(groups, weights, inside)
            self._count_first(u[inside], groups[inside], weights[inside], first)
            return
        x = self.years.last.to_physical(u) if self._ageing.is_fixed else None
        margins = self._ageing.margins(u) if x is None else self._ageing.margins_physical(x)
        self._calls += margins.size
        fails = ~(margins > 0)
        inside = np.asarray(fails[self._weakest].any(axis=0))
        some = fails[self._column(self.since) :].any(axis=0)
        self._count_envelope(groups, weights, inside)
        self._outside += float(weights[some & ~inside].sum())
        u, weights, groups = np.asfortranarray(u[some]), weights[some], groups[some]
        fails, is_undefined = fails[:, some], np.isnan(margins[:, some])
        if self.years.yearly:
            ends = self._fail_under_other_loads(u, None if x is None else x[some])
            failed, undefined = self._followed(fails, ends, is_undefined)
            by_group = weights * (groups == np.arange(_GROUPS)[:, None])
            self._failed[:, 1:] += by_group @ failed.T
            self._failing[1:] += fails @ weights
            self._moments += failed @ (weights[:, None] * u)
        else:
            first = fails.argmax(axis=0)
            undefined = is_undefined[first, np.arange(len(u))]
            self._count_first(u, groups, weights, first)
            self._only_weakens = bool(
                self.count == self._block
                and self._weakest.sum() == 1
                and (fails[1:] >= fails[:-1]).all()
                and not is_undefined.any()
            )
        self._undefined += float(undefined @ weights)

    def _count_envelope(self, groups: Array, weights: Array, inside: Array) -> None:
        counted = weights * inside if self.envelope else weights
        self._total += np.bincount(groups, counted, _GROUPS)
        self._squares += float(counted @ counted)

    def _count_first(self, u: Array, groups: Array, weights: Array, first: Array) -> None:
        """Without a yearly load, a life has failed from its first failing year on."""
        count = len(self._ages)
        sums = np.bincount(groups * count + first, weights, _GROUPS * count)
        self._failed[:, 1:] += sums.reshape(_GROUPS, count).cumsum(axis=1)
        by_year = [np.bincount(first, weights * axis, count) for axis in u.T]
        self._moments += np.cumsum(by_year, axis=1).T

    def _first_by_halving(self, u: Array) -> tuple[Array, Array]:
        """Where the probes and the first lives show that no life recovers. Also which ones fail."""
        last = self.years.at(self.oldest)
        g: Callable[[Array, Array], Array] = self._ageing.g
        if self._ageing.is_fixed:
            u, g = last.to_physical(u), self._ageing.g_physical
        fails = ~((last.g_physical if self._ageing.is_fixed else last.g)(u, allow_nan=True) > 0)
        self._calls += len(u)
        u = np.asfortranarray(u[fails])
        low, high = np.full(len(u), -1), np.full(len(u), len(self._ages) - 1)
        for _ in range(len(self._ages).bit_length()):
            middle = (low + high + 1) // 2
            holds = g(u, middle) > 0
            low, high = np.where(holds, middle, low), np.where(holds, high, middle)
            self._calls += len(u)
        return high, fails

    def _fail_under_other_loads(self, u: Array, x: Array | None) -> Array:
        """As (ages, lives), with a load for each year that is drawn plainly."""
        yearly, problems = self.years.yearly, self._ageing.problems
        count, holds = len(u), np.empty((len(problems), len(u)), bool)
        self._calls += holds.size
        if x is None or not self.years.has_independent_loads:
            u = u.copy(order="F")
            for row, problem in enumerate(problems):
                u[:, yearly] = self._rng.standard_normal((len(yearly), count)).T
                holds[row] = problem.g(u, allow_nan=True) > 0
            return ~holds
        # One row of loads serves all years, moved on by one life each year.
        drawn = np.zeros((count + len(problems), u.shape[1]), order="F")
        drawn[:, yearly] = self._rng.standard_normal((len(drawn), len(yearly)))
        loads, x = self.years.last.to_physical(drawn)[:, yearly], np.asfortranarray(x)
        for row, problem in enumerate(problems):
            x[:, yearly] = loads[row : row + count]
            holds[row] = problem.g_physical(x, allow_nan=True) > 0
        return ~holds

    def _followed(self, fails: Array, ends: Array, is_undefined: Array) -> tuple[Array, Array]:
        """What each life adds to failure by each age, and to failure on undefined ground."""
        count = fails.shape[1]
        failed, so_far, undefined = np.empty(fails.shape), np.zeros(count), np.zeros(count)
        has_lasted = np.ones(count, bool)
        for row, age in enumerate(self._ages):
            first = fails[row] & has_lasted
            if part := age % 1:
                # This stands for 1 - (1 - p)**part, and is exact for p near 0 and for p = 1.
                failed[row] = so_far + first * (part + (1 - part) * ends[row])
            else:
                so_far += first
                undefined += first & is_undefined[row]
                failed[row] = so_far
                has_lasted &= ~ends[row]
        return failed, undefined

    def _column(self, age: float) -> int:
        return int(np.searchsorted(self._ages, age, side="right"))


def _level(envelope: limen.Estimate | None) -> tuple[float, float]:
    """The envelope's probability, and its relative standard error."""
    if envelope is None or not envelope.pf:
        return 1.0, 0.0
    low, high = envelope.interval or (0.0, 0.0)
    return envelope.pf, (high - low) / (2 * Z95 * envelope.pf)


def _plain(dimension: int, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
    return rng.standard_normal((dimension, count)).T, np.ones(count)


def given(
    evidence: Sequence[limen.Evidence], sampler: Sampler, rng: np.random.Generator, count: int
) -> tuple[Array, Array]:
    """A sampler's points, weighted by the evidence's likelihood too."""
    u, weights = sampler(rng, count)
    for each in evidence:
        g = each.problem.g(u, allow_nan=True)
        weights *= np.nan_to_num(np.exp(-(g**2) / 2) if each.measured else g <= 0)
    return u, weights


def _about(
    design_points: Sequence[Array], rng: np.random.Generator, count: int
) -> tuple[Array, Array]:
    """Unit normals about the design points, the plain density, and a wide one."""
    points = np.array(design_points)
    dimension = points.shape[1]
    shares = special.softmax(special.log_ndtr(-np.linalg.norm(points, axis=1)) / 2)
    shares = np.r_[(1 - 2 * _WIDE_SHARE) * shares, _WIDE_SHARE, _WIDE_SHARE]
    centres = np.vstack([points, np.zeros((2, dimension))])
    stds = np.r_[np.ones(len(points) + 1), _WIDE_STD]
    chosen = rng.choice(len(shares), count, p=shares)
    u = centres[chosen] + stds[chosen, None] * rng.standard_normal((count, dimension))
    squares = (u**2).sum(axis=1)[:, None]
    distances = squares - 2 * u @ centres.T + (centres**2).sum(axis=1)
    ratios = squares / 2 - distances / (2 * stds**2) - dimension * np.log(stds)
    return u, np.exp(-special.logsumexp(ratios, axis=1, b=shares))
