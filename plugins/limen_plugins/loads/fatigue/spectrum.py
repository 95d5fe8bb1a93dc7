"""The stress ranges above a cut-off, with their counts, in bounded memory."""

from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# 25.1 - 10.1 is a little over 15 in floats, but it is not a range above a cut-off of 15.
ROUNDING = 1e-9
# Past this many cycles, ranges that agree in their first 15 bits are merged into their mean.
# That moves the equivalent range by less than slope · 5e-10.
EXACT_CYCLES = 1 << 19
DROPPED_BITS = 52 - 14
# A random slope has a value for each sample, so the equivalent range is then interpolated.
DEGREE = 40
# What an uncertain factor on the stress reaches at a design point: a cov of 0.15, at 3 stds.
LIKELY_FACTOR = 1.5
# A bin may add this share of its own Σ n·Δσ³, and this share of the whole spectrum's. The second
# lets the many small ranges share wide bins, and is granted until the two come to 1% in all.
BIN_EXCESS, SPECTRUM_EXCESS, TOTAL_EXCESS = 0.008, 2e-6, 0.01
EXACT_BINS = 100  # so few distinct ranges are kept as they are


@attrs.frozen(eq=False)
class Spectrum:
    ranges: Array
    counts: Array
    largest: float
    """The largest range that was seen, even if it is below the cut-off."""
    seen: int
    """How many ranges there were, above the cut-off or not."""
    nearly: "Spectrum | None" = None
    """The ranges just below the cut-off, which a factor on the stress would lift above it."""
    warnings: tuple[str, ...] = ()

    @property
    def cycles(self) -> float:
        return float(self.counts.sum())

    def damage(self, slope: float) -> float:
        """Σ n·Δσ^m."""
        return float(self.cycles * self.equivalent_range(slope) ** slope)

    def equivalent_range(self, slope: Array | float) -> Array:
        """(Σ n·Δσ^m / Σ n)^(1/m), or 0 if there are no cycles."""
        slopes = np.asarray(slope, dtype=float)
        usable = np.isfinite(slopes) & (slopes > 0)
        distinct, place = np.unique(slopes[usable], return_inverse=True)
        if len(distinct) <= DEGREE or not len(self.ranges):
            values = self._power_means(distinct)
        else:
            logs = np.log(distinct)
            values = np.polynomial.Chebyshev.interpolate(
                lambda x: self._power_means(np.exp(x)), DEGREE, domain=[logs[0], logs[-1] + 1e-6]
            )(logs)
        equivalent = np.full(slopes.shape, np.nan)
        equivalent[usable] = values[place]
        return equivalent

    def _power_means(self, slopes: Array) -> Array:
        if not len(self.ranges):
            return np.zeros(len(slopes))
        # Relative to the largest range, no power overflows.
        relative, shares = self.ranges / self.largest, self.counts / self.cycles
        return np.array([self.largest * (shares * relative**m).sum() ** (1 / m) for m in slopes])


def collect(cycles: Iterable[tuple[Array, Array | float]], cutoff: float) -> Spectrum:
    """Gather batches of ranges, each with its count or counts."""
    ranges, counts = [np.empty(0)], [np.empty(0)]
    largest, waiting, seen, dropped_bits = 0.0, 0, 0, 0

    def merged() -> list[tuple[Array, Array]]:
        """The ranges below the cut-off and those above it, which are never merged together."""
        sizes, totals = np.concatenate(ranges), np.concatenate(counts)
        above = sizes > cutoff * (1 + ROUNDING)
        return [_merge(sizes[side], totals[side], dropped_bits) for side in (~above, above)]

    for batch, count in cycles:
        times = np.broadcast_to(count, batch.shape)
        largest = max(largest, float(batch.max(initial=0, where=times > 0)))
        kept = (batch > cutoff / LIKELY_FACTOR * (1 + ROUNDING)) & (times > 0)
        ranges.append(batch[kept])
        counts.append(times[kept])
        seen += len(batch)
        waiting += len(ranges[-1])
        if waiting > EXACT_CYCLES:
            waiting, dropped_bits = 0, DROPPED_BITS
            ranges, counts = (list(each) for each in zip(*merged(), strict=True))
    below, above = merged()
    return Spectrum(*above, largest, seen, nearly=Spectrum(*below, cutoff, seen))


def _merge(ranges: Array, counts: Array, dropped_bits: int) -> tuple[Array, Array]:
    bins, place = np.unique(ranges.view(np.int64) >> dropped_bits, return_inverse=True)
    totals = np.bincount(place, counts).astype(float)
    if not dropped_bits:
        return bins.view(np.float64), totals
    return np.bincount(place, counts * ranges) / totals, totals


def binned(ranges: Array, counts: Array) -> tuple[Array, Array]:
    """Rising ranges in fewer bins, each at its largest range, so that no damage is lost."""
    if len(ranges) <= EXACT_BINS:
        return ranges, counts
    ranges, counts = ranges[::-1], counts[::-1]
    cubes = (ranges / ranges[0]) ** 3
    cycles, damage = (np.append(0, np.cumsum(each)) for each in (counts, counts * cubes))
    spare, starts = (TOTAL_EXCESS - BIN_EXCESS) * damage[-1], [0]
    while (start := starts[-1]) < len(ranges):
        own = damage[start + 1 :] - damage[start]
        added = cubes[start] * (cycles[start + 1 :] - cycles[start]) - own
        allowance = min(SPECTRUM_EXCESS * damage[-1], spare)
        spare -= allowance
        too_much = np.append(added[1:] > BIN_EXCESS * own[1:] + allowance, True)
        starts.append(start + 1 + int(too_much.argmax()))
    return ranges[starts[:-1]][::-1], np.add.reduceat(counts, starts[:-1])[::-1]
