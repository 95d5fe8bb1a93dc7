"""A density under which about k of many elements fail, whatever the load that they share."""

from __future__ import annotations

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from ..sampling.event import Array

SHIFTED = 0.2  # the part of a tail that is a whole normal density, in case its start is misjudged


@attrs.frozen(eq=False)
class ElementTails:
    """The shared coordinate has a histogram. Given its bin, the elements are independent.

    Each element's own coordinate is then standard normal, or by chance is drawn from its tail.
    """

    ways: Array
    """Orthonormal rows: the shared coordinate, or zeros if there is none, then each element's."""
    edges: Array
    shares: Array
    """Of the bins between the edges."""
    starts: Array
    """Of the tails, with a row for each element and a column for each bin."""
    chances: Array

    @property
    def mean(self) -> Array:
        return np.asarray((self.chances * self.starts) @ self.shares @ self.ways[1:])

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        out[:] = rng.standard_normal(out.shape)
        bins: Array = rng.choice(len(self.shares), (out.shape[1],), p=self.shares)
        old = self.ways @ out
        new, beyond = old.copy(), ndtr(-self.edges)
        new[0] = -ndtri(beyond[bins] + rng.random(len(bins)) * np.diff(beyond)[bins])
        element, sample = np.nonzero(rng.random(old[1:].shape) < self.chances[:, bins])
        start = self.starts[element, bins[sample]]
        tail = -ndtri((1 - rng.random(len(start))) * ndtr(-start))
        shifted = rng.random(len(start)) < SHIFTED
        new[1 + element, sample] = np.where(shifted, start + old[1 + element, sample], tail)
        out += self.ways.T @ (new - old)

    def log_ratio(self, u: Array, squares: Array) -> Array:
        along = self.ways @ u.T
        bins = np.searchsorted(self.edges[1:-1], along[0])
        own, starts = along[1:], self.starts[:, bins]
        ratios = (self.chances * (1 - SHIFTED) / ndtr(-self.starts))[:, bins] * (own >= starts)
        chances = self.chances[:, bins]
        ratios += 1 - chances + SHIFTED * chances * np.exp(starts * (own - starts / 2))
        shared = np.log(self.shares / -np.diff(ndtr(-self.edges)))
        return np.asarray(shared[bins] + np.log(ratios).sum(axis=0))
