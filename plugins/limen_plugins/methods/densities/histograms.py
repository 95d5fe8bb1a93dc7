"""A density whose coordinates are independent, each with a histogram of its own.

"Any ten of fifty" has 10¹⁰ regions, but each variable simply fails one time in five.
"""

from __future__ import annotations

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from ..sampling.event import Array

WIDTH, HALF = 0.2, 50  # of a bin, and the bins on each side of 0
BEYOND = np.append(ndtr(-WIDTH * np.arange(HALF)), 0.0)  # the tail behind each edge
NOMINAL = np.tile(-np.diff(BEYOND), 2)  # the bins run outwards: first below 0, then above
POOLED = 300  # samples that the mean of all histograms is worth to each
LEAST_POOLED = 0.3  # or a variable that the first points happen to lack would stay unseen
CENTRES = WIDTH * np.append(-0.5 - np.arange(HALF), 0.5 + np.arange(HALF))
BLUR = np.exp(-((CENTRES[:, None] - CENTRES) ** 2) / (2 * 0.4**2))
BLURRED = 0.12  # a bin in the tail that no point hit would give huge weights
KEPT = 0.02  # of the standard normal density, so that no bin is empty


@attrs.frozen(eq=False)
class Histograms:
    """Within a bin the density has the standard normal shape."""

    mean: Array
    shares: Array
    """A row for each coordinate, and a column for each bin."""

    @classmethod
    def fit(cls, points: Array, weights: Array, effective: float) -> Histograms:
        weights = weights / weights.sum()
        own = np.array([np.bincount(row, weights, 2 * HALF) for row in _bins(points)])
        pooled = max(POOLED / (effective + POOLED), LEAST_POOLED)
        shares = (1 - pooled) * own + pooled * own.mean(axis=0)
        shares = (1 - BLURRED) * shares + BLURRED * (shares / BLUR.sum(axis=1)) @ BLUR
        return cls(weights @ points, (1 - KEPT) * shares + KEPT * NOMINAL)

    @classmethod
    def fit_alike(cls, points: Array, weights: Array, effective: float) -> Histograms:
        """For very many variables: one histogram for all, but for those whose means stand out."""
        fit = cls.fit(points, weights, effective)
        alike = (fit.mean - np.median(fit.mean)) ** 2 * effective < 4 * np.log(len(fit.mean))
        bins = _bins(points)[alike]
        counts = (
            np.bincount(bins.ravel(), np.tile(weights, len(bins)), 2 * HALF) + np.finfo(float).tiny
        )
        fit.shares[alike] = (1 - KEPT) * counts / counts.sum() + KEPT * NOMINAL
        return fit

    @classmethod
    def fit_pooled(cls, points: Array, weights: Array, vectors: list[Array]) -> Histograms:
        """One histogram for all the elements of each vector, whose axes are given."""
        weights = weights / weights.sum()
        own = np.array([np.bincount(row, weights, 2 * HALF) for row in _bins(points)])
        shares = (1 - 2 * BLURRED) * own + 2 * BLURRED * (own / BLUR.sum(axis=1)) @ BLUR
        # A shared load can fail all alone, further out than any point lies.
        shares = (1 - KEPT) * shares + KEPT * (NOMINAL + 1 / len(NOMINAL)) / 2
        for axes in vectors:
            shares[axes] = (1 - KEPT) * own[axes].mean(axis=0) + KEPT * NOMINAL
        return cls(weights @ points, shares)

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        for row, shares in zip(out, self.shares, strict=True):
            bins = np.searchsorted(np.cumsum(shares)[:-1], rng.random(len(row)))
            tail = BEYOND[bins % HALF] - rng.random(len(row)) * NOMINAL[bins]
            row[:] = np.where(bins < HALF, 1.0, -1.0) * ndtri(tail)

    def log_ratio(self, u: Array, squares: Array) -> Array:
        ratio: Array = np.take_along_axis(np.log(self.shares / NOMINAL), _bins(u), 1).sum(axis=0)
        return ratio


def _bins(u: Array) -> Array:
    bins: Array = np.minimum(np.abs(u.T) / WIDTH, HALF - 1).astype(int) + HALF * (u.T > 0)
    return bins
