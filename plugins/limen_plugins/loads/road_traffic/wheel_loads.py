"""The distribution of wheel loads: a histogram, and an exponential tail beyond what was weighed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import limen
from limen_plugins.mechanics.entries import (
    Array,
    Rows,
    column_in,
    file_rows,
    number,
    positive,
    refuse_both,
    rows,
)

from .printed import WHEELS_UP_TO

# Assumed for table 1, in tf.
TAIL_FROM = 8.0
TAIL_SCALE = 1.10
# Another histogram's tail starts at the highest class limit that leaves this much above it.
TAIL_FRACTION = 0.0025
TAIL_WHEELS = 50
CLASS_WIDTH = 0.25  # tf, for single weighings: well under the tail's scale
HEAVIEST_CREDIBLE = 100.0  # tf: six times the heaviest wheel of table 1
NEGLIGIBLE_SCALES = 45  # exp(-45) is nothing, even among 1e12 wheels


@attrs.frozen(eq=False)
class Histogram:
    """Wheels counted between limits in tf, and spread evenly within each class."""

    limits: Array
    counts: Array

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    @property
    def heaviest(self) -> float:
        return float(self.limits[np.flatnonzero(self.counts)[-1] + 1])

    def exceedance(self, load: Array) -> Array:
        above = np.append(np.cumsum(self.counts[::-1])[::-1], 0) / self.total
        return np.asarray(np.interp(load, self.limits, above))


@attrs.frozen(eq=False)
class ExponentialTail:
    """The histogram up to `start`, and an exponential decay above it."""

    histogram: Histogram
    start: float
    scale: float

    @property
    def heaviest(self) -> float:
        return self.start + NEGLIGIBLE_SCALES * self.scale

    def exceedance(self, load: Array) -> Array:
        decay = np.exp(-np.maximum(load - self.start, 0) / self.scale)
        return self.histogram.exceedance(np.minimum(load, self.start)) * decay


def read_wheels(
    wheel_loads: Rows | None,
    wheels_file: Path | None,
    wheel_column: str | None,
    read: Mapping[str, Any] | None,
) -> tuple[Rows | None, tuple[str, ...]]:
    """The classes as listed, or from a file of classes or of single weighings; and warnings."""
    if wheels_file is None:
        if wheel_column is not None:
            raise ValueError("wheel_column names a column of wheels_file; give that file too")
        return wheel_loads, ()
    refuse_both("wheel_loads", wheel_loads, "wheels_file")
    if wheel_column is None:
        return file_rows(wheels_file, {"up_to": "tf", "count": ""}, read)
    table = limen.read_table(wheels_file, [wheel_column], **(read or {}))
    loads = column_in(table, wheel_column, "tf")
    for wheel in np.flatnonzero((loads <= 0) | (loads > HEAVIEST_CREDIBLE)):
        raise ValueError(
            f"{table.locate(wheel_column, int(wheel))}; expected a wheel load above 0 and up to "
            f"{HEAVIEST_CREDIBLE:g} tf. Name any error code of the scale in read.missing"
        )
    counts = np.bincount(np.ceil(loads / CLASS_WIDTH).astype(int))[1:].tolist()
    classes = [{"up_to": CLASS_WIDTH * i, "count": n} for i, n in enumerate(counts, 1)]
    return classes, table.warnings


def histogram_of(wheel_loads: Rows | None) -> Histogram:
    """The user's histogram, or else table 1."""
    if wheel_loads is None:
        cumulative = np.array([0, *WHEELS_UP_TO.values()], dtype=float)
        return Histogram(np.array([0, *WHEELS_UP_TO], dtype=float), np.diff(cumulative))
    limits, counts = [0.0], []
    for where, row in rows("wheel_loads", wheel_loads, ("up_to", "count")):
        limits.append(positive(f"{where}: up_to", row["up_to"]))
        counts.append(number(f"{where}: count", row["count"], 0))
        if limits[-1] <= limits[-2]:
            raise ValueError(f"{where}: up_to is no more than in the row before; list them rising")
        if counts[-1] % 1:
            raise ValueError(
                f"{where}: count is {counts[-1]:g}; expected the whole number of wheels weighed in "
                "this class, not a fraction"
            )
    if not any(counts):
        raise ValueError("wheel_loads counts no wheel; give the number weighed in each class")
    return Histogram(np.array(limits), np.array(counts))


def _tail_start(histogram: Histogram) -> float:
    counts = histogram.counts
    needed = max(TAIL_FRACTION * histogram.total, TAIL_WHEELS)
    for first in range(len(counts) - 2, 0, -1):
        if counts[first:].sum() >= needed and np.count_nonzero(counts[first:]) >= 2:
            return float(histogram.limits[first])
    raise ValueError(
        f"wheel_loads is too small to fit a tail to, which takes {TAIL_WHEELS} wheels in two or "
        'more classes above the first; give tail_from and tail_scale, or tail = "observed"'
    )


def _fitted_scale(histogram: Histogram, start: float) -> float:
    """The maximum-likelihood scale of the excess over `start`, from counts in classes."""
    from scipy.optimize import brentq

    above = (histogram.limits[:-1] >= start * (1 - 1e-9)) & (histogram.counts > 0)
    if above.sum() < 2 or not np.isclose(histogram.limits, start).any():
        raise ValueError(
            f"tail_from is {start:g} tf; to fit the tail it must be a class limit with wheels in "
            "two or more classes above it. Change it, or give tail_scale too"
        )
    counts, widths = histogram.counts[above], np.diff(histogram.limits)[above]
    excess = histogram.limits[:-1][above] - start

    def score(scale: float) -> float:
        within = widths * np.exp(-widths / scale) / -np.expm1(-widths / scale)
        return float(counts @ (excess - within))

    return float(brentq(score, widths.min() / 100, histogram.heaviest))


def exponential_tail(
    wheel_loads: Rows | None, tail_from: float | None, tail_scale: float | None
) -> ExponentialTail:
    histogram = histogram_of(wheel_loads)
    if tail_from is not None:
        start = positive("tail_from", tail_from)
    else:
        start = TAIL_FROM if wheel_loads is None else _tail_start(histogram)
    if start >= histogram.heaviest:
        raise ValueError(
            f"tail_from is {start:g} tf, and no wheel weighed more; expected less than "
            f"{histogram.heaviest:g} tf"
        )
    if tail_scale is not None:
        return ExponentialTail(histogram, start, positive("tail_scale", tail_scale))
    if wheel_loads is None and np.isclose(start, TAIL_FROM):
        return ExponentialTail(histogram, start, TAIL_SCALE)
    return ExponentialTail(histogram, start, _fitted_scale(histogram, start))
