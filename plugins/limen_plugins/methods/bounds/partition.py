"""Branch and bound: all of space, cut into boxes that are inside an event, outside or undecided."""

from __future__ import annotations

import attrs
import numpy as np

from ..sampling.event import Array, Event
from .boxes import Boxes, probability_between

EDGE = 37.5  # of space: the probability beyond it is about the least that a float can hold
BEYOND_THE_EDGE = 1e-300  # more than that probability, in any number of dimensions
CORE = 6.0  # half the width of the first box: a variable of little effect need never be cut again
LONGEST_CUT = 2.0  # from the end that holds nearly all of a long side's probability
NARROWEST = 1e-7  # a side's probability is a difference, and is still right to 8 digits
MASS_ERROR = 1e-6  # relative: a hundred times that
FULL_BLOCK = 2**15  # the host's block of points for a small study
LEAST_ROUND = 60  # boxes: cutting fewer takes as long
LIKELY = 0.4  # of a typical undecided box's probability: lighter ones wait for a later round
TIE_BREAK = 0.1  # where no cut gains more than this, the longest side is cut


@attrs.define
class Partition:
    event: Event
    undecided: Boxes
    inside: float = 0.0
    """The probability of the boxes that lie wholly in the event."""
    work: float = 0.0
    """The enclosures so far. One counts for more where g holds long vectors."""
    _decided: list[Boxes] = attrs.Factory(list)

    @classmethod
    def of(cls, event: Event, earlier: Boxes | None = None) -> Partition:
        """From the boxes of a similar event, which are all judged again, or else from a few."""
        shapes = (
            (earlier.lower, earlier.upper, earlier.mass) if earlier else _first(event.dimension)
        )
        boxes = Boxes.enclosed(event, *shapes)
        partition = cls(event, boxes, work=len(boxes) * _cost(event))
        partition.undecided = partition._sorted_out(boxes)
        return partition

    @property
    def unknown(self) -> float:
        """The probability of the undecided boxes."""
        return float(self.undecided.mass.sum())

    @property
    def bounds(self) -> tuple[float, float]:
        most = (self.inside + self.unknown) * (1 + MASS_ERROR) + BEYOND_THE_EDGE
        return min(self.inside, 1.0) * (1 - MASS_ERROR), min(most, 1.0)

    def boxes(self) -> Boxes:
        return Boxes.joined([*self._decided, self.undecided])

    def boxes_inside(self) -> Boxes:
        self._decided = [Boxes.joined(self._decided)]
        return self._decided[0].take(self._decided[0].high <= 0)

    def refine(self, ratio: float, work: float) -> bool:
        """Cut boxes until the bounds are within this ratio, or the work has reached this total.

        False if no more work would tighten them.
        """
        trials = 2 * self.event.dimension
        while self.unknown > (ratio - 1) * self.inside:
            room = (
                min((work - self.work) / _cost(self.event), 2 * self.event.problem.block_size)
                / trials
            )
            if room < 1:
                return True
            if not self._cut_likeliest(int(room)):
                return False
        return bool(self.unknown)

    def _cut_likeliest(self, most: int) -> bool:
        boxes = self.undecided
        mass = boxes.mass * ((boxes.upper - boxes.lower).max(axis=0) > NARROWEST)
        if mass.sum() <= MASS_ERROR * self.unknown:
            return False
        typical = mass @ (mass / mass.sum())
        count = max(np.count_nonzero(mass > LIKELY * typical), LEAST_ROUND, len(mass) // 8)
        order = np.argsort(-mass, kind="stable")
        chosen, others = np.split(order, [np.min([count, most, np.count_nonzero(mass)])])
        halves = _best_halves(self.event, boxes.take(chosen))
        self.work += len(halves) * self.event.dimension * _cost(self.event)
        self.undecided = Boxes.joined([boxes.take(others), self._sorted_out(halves)])
        return True

    def _sorted_out(self, boxes: Boxes) -> Boxes:
        """Put away those that are decided, and give the others."""
        inside = boxes.high <= 0
        decided = inside | (boxes.low > 0)
        self.inside += float(boxes.mass @ inside)
        self._decided.append(boxes.take(decided))
        return boxes.take(~decided)


def _cost(event: Event) -> float:
    """The host makes its blocks shorter as the numbers behind one point grow."""
    return max(FULL_BLOCK / event.problem.block_size, 1.0)


def _first(dimension: int) -> tuple[Array, Array, Array]:
    """The core, and two slabs beyond it for each axis."""
    reach = np.where(np.tri(dimension, dimension + 1, dtype=bool), EDGE, CORE)
    lower, upper = (side * np.hstack([reach[:, :-1], reach]) for side in (-1, 1))
    axes = np.arange(dimension)
    upper[axes, axes], lower[axes, dimension + axes] = -CORE, CORE
    return lower, upper, probability_between(lower, upper).prod(axis=0)


def _best_halves(event: Event, boxes: Boxes) -> Boxes:
    """Try a cut across each axis, and keep the one that leaves least undecided."""
    dimension, count = boxes.lower.shape
    axes, lower, upper = np.arange(dimension), boxes.lower, boxes.upper
    nearest = np.clip(0.0, lower, upper)
    cut = np.clip((lower + upper) / 2, nearest - LONGEST_CUT, nearest + LONGEST_CUT)
    # Each has the shape (axis of the corner, half, axis of the cut, box).
    low_ends, high_ends = (np.tile(x[:, None, None], (1, 2, dimension, 1)) for x in (lower, upper))
    high_ends[axes, 0, axes] = low_ends[axes, 1, axes] = cut
    share = probability_between(np.array([lower, cut]), np.array([cut, upper]))
    share /= share.sum(axis=0) + np.finfo(float).tiny
    trials = Boxes.enclosed(
        event,
        low_ends.reshape(dimension, -1),
        high_ends.reshape(dimension, -1),
        (share * boxes.mass).ravel(),
    )
    # What is left of a half's range on each side of 0. Unlike its width, this has no unit.
    low, high = trials.low.reshape(share.shape), trials.high.reshape(share.shape)
    with np.errstate(all="ignore"):
        left = np.fmin(low / boxes.low, 1.0) * np.fmin(high / boxes.high, 1.0)
    left = np.where((low > 0) | (high <= 0), 0.0, left)
    sides = np.minimum(upper - lower, 2 * CORE)
    score = (share * left).sum(axis=0) - TIE_BREAK * sides / sides.max(axis=0)
    best = np.where(sides > NARROWEST, score, np.inf).argmin(axis=0) * count + np.arange(count)
    return trials.take(np.append(best, best + dimension * count))
