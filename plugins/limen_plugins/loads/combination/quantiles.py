"""A distribution as a table, and the two operations that combine loads: a sum and a maximum.

A probability is held as its index u = Φ⁻¹(P), so that both tails keep their precision.
"""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

Array = NDArray[np.float64]
Index = Callable[[Array], Array]  # from values to their indices

# A table leaves out 3e-89 of each tail, which 1e12 repetitions still keep beyond u = 18.
REACH = 20.0
WIDEST_STEP = 0.25
INDICES = np.arange(-REACH, REACH + WIDEST_STEP, WIDEST_STEP)
# Halving stops at this share of a value, where the distribution has a point mass.
RESOLUTION = 1e-12

LINE_SPACING = 0.025
LINES = np.arange(-18, 18, LINE_SPACING)
LINE_WEIGHTS = LINE_SPACING * np.exp(-(LINES**2) / 2) / np.sqrt(2 * np.pi)


def tolerance(u: Array) -> Array:
    """The error allowed in an index. It widens where probabilities are below about 1e-15."""
    return 3e-4 * np.maximum(1, (u / 8) ** 4)


@attrs.frozen(eq=False)
class Quantiles:
    """Rising values with their indices, from −REACH to REACH, joined by straight lines."""

    values: Array
    indices: Array

    def value(self, u: Array) -> Array:
        return np.interp(u, self.indices, self.values)

    def index(self, x: Array) -> Array:
        return np.interp(x, self.values, self.indices, left=-REACH, right=REACH)


def tabulate(index: Index, seeds: Array) -> Quantiles:
    """Halve the gaps between the seeds, which cover the range, until straight lines will do."""
    x = np.unique(seeds)
    u = np.clip(index(x), -REACH, REACH)
    typical = np.median(np.abs(seeds[seeds != 0])) if seeds.any() else 0.0
    rough = np.ones(len(x) - 1, dtype=bool)
    while True:
        rough &= np.diff(x) > RESOLUTION * np.maximum(np.abs(x[1:]), typical)
        left = np.flatnonzero(rough & (np.abs(np.diff(u)) > tolerance(u[1:])))
        if not len(left):
            break
        middle = (x[left] + x[left + 1]) / 2
        found = np.clip(index(middle), -REACH, REACH)
        curved = np.abs(found - (u[left] + u[left + 1]) / 2) > tolerance(found)
        rough[:] = False
        rough[left] = curved | (u[left + 1] - u[left] > WIDEST_STEP)
        rough = np.insert(rough, left + 1, rough[left])
        x, u = np.insert(x, left + 1, middle), np.insert(u, left + 1, found)
    return Quantiles(
        np.concatenate([x[:1], x, x[-1:]]),
        np.concatenate([[-REACH], np.maximum.accumulate(u), [REACH]]),
    )


def index_of_largest(u: Array, repetitions: float) -> Array:
    """Raise the probability Φ(u) to a power."""
    return np.asarray(ndtri_exp(repetitions * log_ndtr(u)))


def index_of_sum(first: Quantiles, second: Quantiles, totals: Array) -> Array:
    """The index of each total, in the distribution of the sum of two independent variables.

    In the plane of the two indices, the pairs with a given sum lie on a falling curve. Seen
    from the diagonal, its slope is never above 1, whatever the variables' scales, tails and point
    masses. So lines parallel to the diagonal, evenly spaced, integrate the probability beyond it.
    """
    indices = np.empty_like(totals)
    for number, total in enumerate(totals):
        u = np.concatenate([first.indices, first.index(total - second.values[::-1])])
        v = np.concatenate([second.index(total - first.values), second.indices[::-1]])
        across, along = (u - v) / np.sqrt(2), (u + v) / np.sqrt(2)
        order = np.argsort(across, kind="stable")
        crossings = np.interp(LINES, across[order], along[order])
        above = LINE_WEIGHTS @ ndtr(-crossings)
        indices[number] = -ndtri(above) if above < 0.5 else ndtri(LINE_WEIGHTS @ ndtr(crossings))
    return indices


def largest_sum(first: Quantiles, second: Quantiles, repetitions: float) -> Quantiles:
    """The largest of so many independent sums of two variables."""
    return tabulate(
        lambda totals: index_of_largest(index_of_sum(first, second, totals), repetitions),
        first.value(INDICES) + second.value(INDICES),
    )
