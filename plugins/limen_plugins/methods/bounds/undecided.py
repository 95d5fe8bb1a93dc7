"""An event's probability, from what is proved and from samples within the undecided boxes.

Those boxes hold all of the event that is not yet counted, so no region can be missed.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..sampling.event import UNDEFINED, Array
from ..sampling.probability import History, Probability, counted, recorded, short_of
from ..sampling.weights import next_size
from .boxes import Boxes
from .partition import MASS_ERROR, Partition

FEWEST_SAMPLES = 1000  # they take no longer than one round of cuts
SURE_HITS = 50  # they tell how many samples are needed to 15%
KEPT_POINTS = 400  # enough to show a region that holds 2% of the event


class WrongEnclosure(Exception):
    """g was found outside its enclosure, so nothing is proved."""

    def __str__(self) -> str:
        return (
            "g was found outside its enclosure, so a model that declares intervals=True, or a "
            "distribution whose quantiles do not rise, is at fault; run `limen plugin check`"
        )


@attrs.define
class Count:
    """Of independent samples within the undecided boxes of one partition."""

    partition: Partition
    size: int = 0
    hits: int = 0
    undefined: int = 0
    _points: list[Array] = attrs.Factory(list)
    _undefined_point: Array | None = None
    _history: History = ()

    @property
    def value(self) -> float:
        return self._whole(self.hits / max(self.size, 1))

    @property
    def cov(self) -> float:
        return math.sqrt(self.needed(1.0) / self.size) if self.value and self.size else math.inf

    def needed(self, cov: float) -> float:
        """How many samples that cov takes. Before any hit, it is how many it takes at least."""
        share = (self.hits + 1) / (self.size + 2)
        spread = self.partition.unknown / (self.value or self._whole(share) or 1.0)
        return share * (1 - share) * (spread / cov) ** 2

    def add(self, size: int) -> None:
        event, boxes = self.partition.event, self.partition.undecided
        u, box = boxes.draw(event.rng, size)
        margin = event.margin(u)
        undefined = margin == UNDEFINED
        if np.any((margin > boxes.high[box]) | ((margin < boxes.low[box]) & ~undefined)):
            raise WrongEnclosure
        inside = np.flatnonzero(margin <= 0)
        if self.hits < KEPT_POINTS:
            self._points.append(u[event.rng.permutation(inside)[:KEPT_POINTS]])
        if self._undefined_point is None and undefined.any():
            self._undefined_point = u[undefined.argmax()].copy()
        if not self.size:  # the first samples go in by parts, so that there is a history
            shuffled = event.rng.permutation(margin <= 0)
            for part in (size // 8, size // 4, size // 2):
                self._record(int(shuffled[:part].sum()), part, (size - part) * event.cost)
        self.size, self.hits = self.size + size, self.hits + len(inside)
        self.undefined += int(np.count_nonzero(undefined))
        self._record(self.hits, self.size)

    def reach(self, cov: float, most: float) -> bool:
        """Sample until the cov is met. False as soon as it is plain that `most` will not do."""
        event = self.partition.event
        size = min(FEWEST_SAMPLES, event.left // 8, event.largest_batch)
        while self.partition.unknown:
            if not size:
                return False
            self.add(size)
            if self.cov <= cov:
                break
            if self._needed_at_best(cov) > most:
                return False
            size = next_size(event, self.size, max(self.needed(cov) / self.size, 1.0))
            if self.hits > SURE_HITS:
                size = max(
                    size, min(int(self.needed(cov)) - self.size, event.left, event.largest_batch)
                )
        return True

    def probability(self, cov: float) -> Probability:
        """The result so far, with a doubt unless it meets the target."""
        partition, value = self.partition, self.value
        interval = self._interval(self.hits, self.size)
        if not value:
            return Probability(interval=(0.0, interval[1]), bounds=partition.bounds)
        inside = partition.boxes_inside()
        points = self._typical_points(inside)
        reached = max(self.cov if partition.unknown else 0.0, MASS_ERROR)
        note = (
            f"Interval arithmetic left {partition.unknown / value:.2g} times this probability "
            f"undecided, and {self.hits:,} of {self.size:,} samples there were hits. "
            "No region can have been missed."
        )
        return Probability(
            value=value,
            cov=reached,
            interval=interval,
            bounds=partition.bounds,
            doubts=(short_of(cov, reached),) if reached > max(cov, MASS_ERROR) else (),
            notes=(note,),
            history=(*self._history[:-1], (partition.event.budget.total, value, *interval)),
            undefined=partition.unknown * self.undefined / max(self.size, 1) / value,
            undefined_point=self._undefined_point,
            centre=points.mean(axis=0),
            points=points,
            draw=Boxes.joined([inside, partition.undecided]).weighted,
        )

    def _needed_at_best(self, cov: float) -> float:
        """A count of few hits may be far too low by chance."""
        hits = min(self.hits + 2 * math.sqrt(self.hits) + 3, self.size)
        return min(self.needed(cov), attrs.evolve(self, hits=round(hits)).needed(cov))

    def _whole(self, share: float) -> float:
        return min(self.partition.inside + share * self.partition.unknown, 1.0)

    def _interval(self, hits: int, size: int) -> tuple[float, float]:
        """Clopper and Pearson's, which is exact, laid over the bounds."""
        least, most = self.partition.bounds
        low, high = (least + each * (most - least) for each in counted(hits, size).interval)
        value = self._whole(hits / max(size, 1))
        return min(low, value), min(max(high, value), most)

    def _record(self, hits: int, size: int, calls_ago: int = 0) -> None:
        now = Probability(
            value=self._whole(hits / max(size, 1)), interval=self._interval(hits, size)
        )
        self._history = recorded(self._history, self.partition.event.budget.total - calls_ago, now)

    def _typical_points(self, inside: Boxes) -> Array:
        """Points of the event, from the proved boxes and from the hits in due proportion."""
        event, proved = self.partition.event, self.partition.inside / self.value
        hits = np.vstack([np.empty((0, event.dimension)), *self._points])
        count = min(KEPT_POINTS, len(hits) / (1 - proved) if self.hits and proved < 1 else math.inf)
        drawn = [inside.draw(event.rng, math.ceil(proved * count))[0]] if proved else []
        return np.vstack([hits[: math.ceil((1 - proved) * count)], *drawn])
