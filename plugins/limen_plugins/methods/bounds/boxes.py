"""Boxes of standard normal space: their probabilities, and points drawn within them."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from ..sampling.event import Array, Event


@attrs.frozen(eq=False)
class Boxes:
    """The last axis of each array runs over the boxes."""

    lower: Array
    upper: Array
    mass: Array
    """The probability of each."""
    low: Array
    """The least that the event's margin can be there."""
    high: Array

    @classmethod
    def enclosed(cls, event: Event, lower: Array, upper: Array, mass: Array) -> Boxes:
        return cls(lower, upper, mass, *event.enclose(lower.T, upper.T))

    @classmethod
    def joined(cls, parts: Sequence[Boxes]) -> Boxes:
        fields = zip(*(each._fields for each in parts), strict=True)
        return cls(*(np.concatenate(each, axis=-1) for each in fields))

    def __len__(self) -> int:
        return len(self.mass)

    def take(self, which: Array) -> Boxes:
        which = np.flatnonzero(which) if which.dtype == bool else which
        return Boxes(*(each.take(which, axis=-1) for each in self._fields))

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        """Independent standard normal points within these boxes, and the box of each."""
        ends = np.cumsum(self.mass)
        # In sorted order the search and the copies stay in the cache.
        box = np.searchsorted(ends[:-1], np.sort(rng.random(size)) * ends[-1])
        first = np.append(True, box[1:] != box[:-1])
        tails = _tails(self.lower.take(box[first], axis=1), self.upper.take(box[first], axis=1))
        place = np.cumsum(first) - 1
        return _drawn(rng, *(each.take(place, axis=1) for each in tails)).T, box

    def weighted(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        return self.draw(rng, size)[0], np.full(size, self.mass.sum())

    @property
    def _fields(self) -> tuple[Array, ...]:
        return self.lower, self.upper, self.mass, self.low, self.high


def probability_between(lower: Array, upper: Array) -> Array:
    _, far, near = _tails(lower, upper)
    between: Array = near - far
    return between


def draw_between(rng: np.random.Generator, lower: Array, upper: Array) -> Array:
    return _drawn(rng, *_tails(lower, upper))


def _drawn(rng: np.random.Generator, sign: Array, far: Array, near: Array) -> Array:
    u: Array = sign * ndtri(near + rng.random(far.shape) * (far - near))
    return u


def _tails(lower: Array, upper: Array) -> tuple[Array, Array, Array]:
    """Φ of each range's ends, mirrored below 0, where small values keep their digits."""
    sign = np.copysign(1.0, -(lower + upper))
    return sign, ndtr(np.minimum(lower, -upper)), ndtr(np.minimum(upper, -lower))
