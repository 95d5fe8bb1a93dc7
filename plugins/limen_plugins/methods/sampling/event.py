"""A set in standard normal space whose probability is wanted, and the calls it may cost."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

import limen
from limen_plugins.numerics.finite_differences import forward_gradient

Array: TypeAlias = NDArray[Any]

UNDEFINED = -np.inf
"""The margin of a point that would be in the event, if what is NaN there counted against us."""
HUGE = 1e150  # stands for infinity, so that margins can still be subtracted and squared
FOLD_ERROR = 1e-13  # in u
MANY_VARIABLES = 100  # beyond this a gradient is dear, and a sample's mean is mostly noise
BATCH_NUMBERS = 2_000_000  # of one array of points: 16 MB


class OutOfCalls(Exception):
    """The next batch would cost more calls than are left."""


class OutOfBatches(Exception):
    """g has been called as often as was allowed, however few the points of each call."""


@attrs.define
class Budget:
    """Counts calls against a limit, and against that of the budget that it is a part of."""

    limit: int
    whole: Budget | None = None
    spent: int = 0
    shown: bool = True
    """Whether to show progress. Within a sweep, only the sweep's own is shown."""

    batches: float = math.inf
    """How many more times g may be called."""

    @property
    def left(self) -> int:
        own = self.limit - self.spent
        return own if self.whole is None else min(own, self.whole.left)

    @property
    def total(self) -> int:
        """The calls that the whole analysis has made."""
        return self.spent if self.whole is None else self.whole.total

    def spend(self, calls: int) -> None:
        if calls > self.left:
            raise OutOfCalls
        if self.batches < 1:
            raise OutOfBatches
        self.spent, self.batches = self.spent + calls, self.batches - 1
        if self.whole is not None:
            self.whole.spend(calls)


@attrs.frozen(eq=False)
class Fold:
    """Measurements along one direction, as a rising map from standard normal to their posterior."""

    way: Array
    standard: Array
    posterior: Array
    likelihood: float
    """The mean of the measurements' likelihood, which the map leaves out."""

    def applied(self, u: Array) -> Array:
        along = u @ self.way
        moved = np.interp(along, self.standard, self.posterior)
        return np.asarray(u + np.multiply.outer(moved - along, self.way))


@attrs.frozen(eq=False)
class Event:
    """The points that fail (`side` 1), survive (-1) or do either (0), and fit the evidence.

    Measurements add one last coordinate. It turns their likelihood L into a set as well: the
    points where Φ(-u) ≤ L (Straub, 2011).
    """

    problem: limen.Problem
    budget: Budget
    side: int = 1
    evidence: tuple[limen.Evidence, ...] = ()
    scales: Array | None = None
    """The spread of each condition, so that none rules the margin through its unit."""
    folds: tuple[Fold, ...] = ()

    @property
    def measured(self) -> bool:
        return any(each.measured for each in self.evidence)

    @property
    def dimension(self) -> int:
        return self.problem.dimension + self.measured

    @property
    def rng(self) -> np.random.Generator:
        return self.problem.rng

    @property
    def cost(self) -> int:
        """The calls that one point takes."""
        return abs(self.side) + len(self.evidence)

    @property
    def left(self) -> int:
        """How many more points can be paid for."""
        return self.budget.left // self.cost

    @property
    def largest_batch(self) -> int:
        return max(BATCH_NUMBERS // max(self.dimension, 30), 200)

    def share(self, fraction: float) -> Event:
        """The same event, allowed only this fraction of the calls that are left."""
        return attrs.evolve(
            self,
            budget=Budget(int(fraction * self.budget.left), self.budget, shown=self.budget.shown),
        )

    def draw(self, size: int) -> Array:
        return self.rng.standard_normal((self.dimension, size)).T

    def variables(self, u: Array) -> Array:
        """These points in the problem's own space."""
        u = u[..., : self.problem.dimension]
        for fold in self.folds:
            u = fold.applied(u)
        return u

    def readings(self, u: Array) -> Array:
        """A row for g, unless `side` is 0, and one for each piece of evidence. NaN stays."""
        self.budget.spend(len(u) * self.cost)
        u = self.variables(u)
        return np.clip([each.g(u, allow_nan=True) for each in self._problems], -HUGE, HUGE)

    def slopes(self, point: Array, step: float) -> tuple[Array, Array]:
        """The readings at one point, and their gradients as rows."""
        values, slopes = forward_gradient(lambda u, _: self.readings(u), point[None], step)
        return values[:, 0], slopes[:, 0]

    def conditions(self, u: Array, readings: Array) -> Array:
        """Rows that are all at most 0 inside the event."""
        rows = list(readings[: abs(self.side)])
        if self.side < 0:  # g = 0 fails, and so does NaN
            rows[0] = np.where(rows[0] > 0, -rows[0], np.fmin(1 / HUGE - rows[0], HUGE))
        measured = np.array([each.measured for each in self.evidence], dtype=bool)
        known = readings[abs(self.side) :]
        rows.extend(known[~measured])
        if self.measured:
            misfit = np.sqrt((known[measured] ** 2).sum(axis=0))
            rows.append(misfit - allowed_misfit(u[:, -1]))
        return np.array(rows)

    def combine(self, conditions: Array) -> Array:
        undefined = np.isnan(conditions)
        if self.scales is not None:
            conditions = conditions / self.scales[:, None]
        margin: Array = conditions.max(axis=0)
        if undefined.any():
            margin = np.where(undefined, UNDEFINED, conditions).max(axis=0)
            margin[undefined.any(axis=0) & (margin <= 0)] = UNDEFINED
        return margin

    def margin(self, u: Array) -> Array:
        """At most 0 inside the event, and never NaN."""
        if self.side == 1 and not self.evidence:  # the usual case, and the hot one
            self.budget.spend(len(u))
            margin: Array = np.minimum(self.problem.g(self.variables(u), allow_nan=True), HUGE)
            np.maximum(margin, -HUGE, out=margin)
            margin[np.isnan(margin)] = UNDEFINED
            return margin
        return self.combine(self.conditions(u, self.readings(u)))

    @property
    def can_enclose(self) -> bool:
        along_axes = all(np.count_nonzero(fold.way) == 1 for fold in self.folds)
        return along_axes and all(each.can_enclose for each in self._problems)

    def enclose(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The least and the greatest margin over boxes. Neither decides where it may be NaN."""
        corners = self.variables(lower), self.variables(upper)
        if self.folds:  # a map's rounding can turn a very thin box inside out
            corners = np.minimum(*corners) - FOLD_ERROR, np.maximum(*corners) + FOLD_ERROR
        ends = [each.enclose(*corners) for each in self._problems]
        if self.side == 1 and not self.evidence:
            return ends[0]
        least, most = np.swapaxes(ends, 0, 1)
        if self.side < 0:
            least[0], most[0] = most[0].copy(), least[0].copy()
        for row, each in enumerate(self.evidence, abs(self.side)):
            if each.measured:  # only the size of a misfit counts
                low, high = least[row], most[row]
                least[row], most[row] = np.clip(0.0, low, high), np.maximum(-low, high)
        # More of the last coordinate allows more misfit.
        with np.errstate(over="ignore"):
            return self.combine(self.conditions(upper, least)), self.combine(
                self.conditions(lower, most)
            )

    @property
    def _problems(self) -> list[limen.Problem]:
        return [self.problem] * abs(self.side) + [each.problem for each in self.evidence]

    def finite_margin(self, u: Array, _rows: Array | None = None) -> Array:
        """The margin, fit to take differences of."""
        return np.maximum(self.margin(u), -HUGE)

    def margin_or_nan(self, u: Array) -> Array:
        """The margin as FORM's search takes it."""
        margin = self.margin(u)
        return np.where(np.isfinite(margin), margin, np.nan)

    def holds_at_origin(self) -> bool:
        return bool(self.margin(np.zeros((1, self.dimension)))[0] <= 0)

    def balanced(self, size: int = 200) -> Event:
        """The same set, with its conditions on one scale."""
        if self.cost == 1:
            return self
        u = self.draw(max(min(size, self.left // 10), 1))
        return attrs.evolve(
            self, scales=np.array([_spread(row) for row in self.conditions(u, self.readings(u))])
        )

    def why_undefined(self, point: Array) -> str:
        u = self.variables(point[None])
        for each in self.evidence:
            if np.isnan(each.problem.g(u, allow_nan=True)[0]):
                return each.problem.undefined(u[0])
        return self.problem.undefined(u[0])


def allowed_misfit(extra: Array) -> Array:
    """How many error stds the measurements may be off, at this value of the last coordinate."""
    misfit: Array = np.sqrt(-2 * log_ndtr(-extra))
    return misfit


def _spread(values: Array) -> float:
    values = values[np.abs(values) < HUGE]
    if not len(values):
        return 1.0
    low, high = np.quantile(values, [0.16, 0.84])
    return float((high - low) / 2 or np.abs(values).max() or 1.0)
