"""Sums over a spectrum of stress ranges, and its picture."""

from collections.abc import Iterator, Mapping

import numpy as np

import limen
from limen_plugins.mechanics.entries import Array

TABLE_CLASSES = 25  # of a spectrum in a report: one page's worth
# A logarithmic plot leaves out ranges below this share of the largest, which would dwarf the rest.
SMALLEST_PLOTTED = 0.02


class SpectrumSums:
    """Σ n·Δσ^m over the ranges above a level, for many samples at once.

    `ranges` and `cycles` have a row for each sample, or one row for all. With one row of ranges
    they are sorted once and summed from the top, so a level costs only a binary search.
    """

    def __init__(self, ranges: Array, cycles: Array) -> None:
        ranges, cycles = np.atleast_2d(ranges, cycles)
        size = max(ranges.shape[1], cycles.shape[1])
        ranges, cycles = (np.broadcast_to(x, (len(x), size)) for x in (ranges, cycles))
        if len(ranges) == 1 and (ranges[0, 1:] < ranges[0, :-1]).any():
            order = np.argsort(ranges[0])
            ranges, cycles = ranges[:, order], cycles[:, order]
        self._ranges, self._cycles = ranges, cycles
        self._sums: dict[float, Array] = {}
        self.defined = (ranges.min(axis=1) >= 0) & (cycles.min(axis=1) >= 0)

    @property
    def largest(self) -> Array:
        """The largest range that occurs."""
        return np.asarray(np.where(self._cycles > 0, self._ranges, 0).max(axis=1))

    def above(self, level: Array | float, *powers: float) -> list[Array]:
        """The sum for each power, over the ranges of `level` or more."""
        if len(self._ranges) > 1:
            cycles = self._cycles * (self._ranges >= np.reshape(level, (-1, 1)))
            return [(cycles * self._ranges**power).sum(axis=1) for power in powers]
        first = np.searchsorted(self._ranges[0], np.atleast_1d(level))
        if len(self._cycles) == 1:
            return [self._from_the_top(power)[0].take(first) for power in powers]
        return [self._from_the_top(power)[np.arange(len(self._cycles)), first] for power in powers]

    def _from_the_top(self, power: float) -> Array:
        if power not in self._sums:
            sums = np.zeros((len(self._cycles), self._ranges.shape[1] + 1))
            np.cumsum((self._cycles * self._ranges**power)[:, ::-1], axis=1, out=sums[:, -2::-1])
            self._sums[power] = sums
        return self._sums[power]


def refuse_impossible_spectrum(ranges: Array, cycles: Array, **factors: float) -> None:
    if 1 not in (np.size(ranges), np.size(cycles)) and np.size(ranges) != np.size(cycles):
        raise ValueError(
            f"found {np.size(ranges)} ranges and {np.size(cycles)} cycles; expected one number of "
            "cycles for each range"
        )
    for name, given in {"ranges": ranges, "cycles": cycles, **factors}.items():
        values = np.array(given, ndmin=1)
        for place in np.flatnonzero(~(np.isfinite(values) & (values >= 0))):
            item = f"item {place + 1} of " * (values.size > 1)
            raise ValueError(f"{item}{name} is {values[place]:g}; expected a finite 0 or more")


def spectrum_table(ranges: Array, cycles: Array, unit: str) -> list[dict[str, float]]:
    """The spectrum for a report. A long one is cut into classes, each at its cubic mean range."""
    ranges, cycles = np.broadcast_arrays(np.atleast_1d(ranges), cycles)
    ranges, cycles = ranges[cycles > 0], cycles[cycles > 0]
    if len(ranges) > TABLE_CLASSES:
        counts, _ = np.histogram(ranges, TABLE_CLASSES, weights=cycles)
        cubes, _ = np.histogram(ranges, TABLE_CLASSES, weights=cycles * ranges**3)
        ranges, cycles = np.cbrt(cubes[counts > 0] / counts[counts > 0]), counts[counts > 0]
    rows = sorted(zip(ranges.tolist(), cycles.tolist(), strict=True), reverse=True)
    return [{f"range, {unit}": size, "cycles": count} for size, count in rows]


def plot_spectrum(
    ranges: Array,
    cycles: Array,
    units: tuple[str, str],
    curves: Mapping[str, tuple[Array, Array]] | None = None,
) -> Iterator[limen.Plot]:
    """The cycles that reach each range, as steps, with any S-N curves."""
    ranges, cycles = np.broadcast_arrays(np.atleast_1d(ranges), cycles)
    occurs = (ranges > SMALLEST_PLOTTED * ranges.max(initial=0, where=cycles > 0)) & (cycles > 0)
    lines = dict(curves or {})
    if occurs.any():
        order = np.argsort(-ranges[occurs])
        reaching = np.cumsum(cycles[occurs][order])
        # The top step needs a width on a logarithmic axis.
        corners = np.repeat(np.append(reaching[0] / 2, reaching), 2)[1:-1]
        lines["spectrum"] = (corners, np.repeat(ranges[occurs][order], 2))
    if lines:
        caption = "The spectrum shows how many cycles reach each stress range."
        yield limen.Plot(caption, "cycles", "stress range", units, (True, True), lines)
