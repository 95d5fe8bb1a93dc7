"""The estimated probability of an event, from a count or from weights."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np
from scipy.special import betaincinv

from limen_plugins.numerics.normal_tails import Z95

from .event import Array, Event

UNBOUNDED = 0.6  # such a cov rests on two or three samples, which set no upper end
ROUNDING = 1e-15  # a few units in the last place
SMALLEST = 1e-300  # near the least float that keeps all its digits
HISTORY_GROWTH = 0.15  # one entry for each 15% more calls keeps the history short
LARGEST_WEIGHT = 0.25
"""One sample may make up this fraction of the target cov. Past it, the cov is itself unsure."""

History = tuple[tuple[int, float, float, float], ...]
Draw = Callable[[np.random.Generator, int], tuple[Array, Array]]
"""Gives so many points that cover an event, and weights that make them standard normal."""


@attrs.frozen(kw_only=True, eq=False)
class Probability:
    """`value` is 0 where the event was never seen, and then only `interval` says anything."""

    value: float = 0.0
    cov: float = math.inf
    interval: tuple[float, float] = (0.0, 1.0)
    bounds: tuple[float, float] | None = None
    """Those that are proved."""
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    history: History = ()
    undefined: float = 0.0
    """The share of `value` that lies on undefined ground."""
    undefined_point: Array | None = None
    centre: Array | None = None
    """The mean of the event's points."""
    points: Array | None = None
    """Some of them, all equally likely."""
    design_points: tuple[Array, ...] = ()
    draw: Draw | None = None

    def doubted(self, *doubts: str) -> Probability:
        return attrs.evolve(self, doubts=self.doubts + doubts)

    def after(self, *notes: str) -> Probability:
        """With notes on what led up to it."""
        return attrs.evolve(self, notes=notes + self.notes)


Measure = Callable[[Event, float], Probability]
"""A way to estimate an event's probability to a cov."""


def counted(hits: int, size: int) -> Probability:
    """From plain sampling, with Clopper and Pearson's exact interval."""
    if size == 0:
        return Probability()
    # With nothing on one side, the whole 5% belongs to the other.
    if hits == 0:
        return Probability(interval=(0.0, -math.expm1(math.log(0.05) / size)))
    if hits == size:
        return Probability(value=1.0, cov=count_cov(hits, size), interval=(0.05 ** (1 / size), 1.0))
    low = float(betaincinv(hits, size - hits + 1, 0.025))
    high = float(betaincinv(hits + 1, size - hits, 0.975))
    return Probability(value=hits / size, cov=count_cov(hits, size), interval=(low, high))


def count_cov(hits: int, size: int) -> float:
    """No misses are still consistent with three, so the cov is never 0."""
    return math.sqrt(max(size - hits, 3) / size / hits) if hits else math.inf


def scattered(value: float, cov: float) -> Probability:
    """From a mean of positive terms, whose error is nearer to lognormal than to normal."""
    if not value > SMALLEST:
        return Probability()
    factor = math.exp(Z95 * cov)
    interval = (min(value, 1.0) / factor, min(value * factor, 1.0) if cov < UNBOUNDED else 1.0)
    return Probability(value=min(value, 1.0), cov=cov, interval=interval)


def disagree(one: Probability, other: Probability, sigmas: float) -> bool:
    if not (one.value and other.value):
        return one.value != other.value
    return abs(math.log(one.value / other.value)) > sigmas * math.hypot(one.cov, other.cov)


def exceeds(rough: Probability, result: Probability) -> bool:
    """A rough estimate often misses regions itself, so it tells only where it is higher."""
    return rough.value > result.value and disagree(rough, result, sigmas=3.0)


def complement(rest: Probability) -> Probability:
    """The probability of all that is outside this event."""
    value = 1 - rest.value
    return Probability(
        value=value,
        cov=rest.cov * rest.value / value if 0 < rest.value < 1 else 0.0,
        interval=(1 - rest.interval[1], 1 - rest.interval[0]),
        bounds=rest.bounds and (below(1 - rest.bounds[1]), above(1 - rest.bounds[0])),
        doubts=rest.doubts,
        notes=rest.notes,
        history=tuple((calls, 1 - p, 1 - high, 1 - low) for calls, p, low, high in rest.history),
    )


def below(probability: float) -> float:
    """A lower bound, moved past the rounding of the few steps that made it."""
    return probability * (1 - ROUNDING)


def above(probability: float) -> float:
    return min(probability * (1 + ROUNDING), 1.0)


def recorded(history: History, calls: int, now: Probability, *, last: bool = False) -> History:
    if (
        history
        and calls < history[-1][0] + HISTORY_GROWTH * (history[-1][0] - history[0][0])
        and not last
    ):
        return history
    earlier = tuple(entry for entry in history if entry[0] < calls)
    return (*earlier, (calls, now.value, *now.interval))


def short_of(target: float, cov: float) -> str:
    return (
        f"max_calls allows a cov of only {cov:.1%}, short of the {target:.1%} asked for; "
        "raise max_calls"
    )


@attrs.define
class Tally:
    """Running sums of independent weights, whose mean is the probability."""

    size: int = 0
    unit: float = 0.0
    """The largest weight. The sums are in this unit, or squares of 1e-200 would vanish."""
    total: float = 0.0
    squares: float = 0.0
    undefined: float = 0.0
    undefined_point: Array | None = None
    moment: Array | float = 0.0
    history: History = ()
    least_cov: float = 0.0

    def add(self, size: int, points: Array, weights: Array, undefined: Array) -> None:
        """Take `size` samples, of which only these have a weight; `undefined` is a part of it."""
        self.size += size
        largest = float(weights.max(initial=self.unit))
        if largest < SMALLEST:
            return
        shrink, self.unit = self.unit / largest, largest
        weights = weights / largest
        self.total = self.total * shrink + float(weights.sum())
        self.squares = self.squares * shrink**2 + float(weights @ weights)
        self.moment = self.moment * shrink + weights @ points
        self.undefined = self.undefined * shrink + float(undefined.sum()) / largest
        if self.undefined_point is None and undefined.any():
            self.undefined_point = points[undefined.argmax()].copy()

    @property
    def value(self) -> float:
        return self.unit * self.total / max(self.size, 1)

    @property
    def cov(self) -> float:
        if not self.total or self.size < 2:
            return math.inf
        variance = (self.squares * self.size / self.total**2 - 1) / (self.size - 1)
        return math.sqrt(max(variance, self.least_cov**2))

    @property
    def largest_share(self) -> float:
        return 1 / self.total if self.total else 1.0

    def shortfall(self, cov: float) -> float:
        """How many times the present sample the target needs. At most 1 when it is met."""
        return max((self.cov / cov) ** 2, self.largest_share / (LARGEST_WEIGHT * cov))

    def record(self, calls: int, *, last: bool = False) -> None:
        self.history = recorded(self.history, calls, scattered(self.value, self.cov), last=last)

    def probability(self, cov: float, calls: int) -> Probability:
        """The result so far, with a doubt unless it meets the target."""
        if not self.value > SMALLEST:
            return Probability()
        self.record(calls, last=True)
        result = attrs.evolve(
            scattered(self.value, self.cov),
            history=self.history,
            undefined=self.undefined / self.total,
            undefined_point=self.undefined_point,
            centre=np.asarray(self.moment) / self.total,
        )
        if self.cov > cov:
            return result.doubted(short_of(cov, self.cov))
        if self.largest_share > 2 * LARGEST_WEIGHT * cov:
            return result.doubted(
                f"max_calls was reached while one sample still made up {self.largest_share:.1%} "
                "of the estimate, so its error is unsure; raise max_calls"
            )
        return result
