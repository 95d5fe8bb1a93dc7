"""A total or a mean at the end of a column, with no label to betray it."""

import math
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

LAST = 5  # values that may be summaries: a total, a mean, a deviation and two extremes
WITNESSES = 50  # values before them, which show how many decimals the measurements have
FEWEST = 3  # with fewer values, one is too often the sum of the others by chance
TOLERANCE = 1e-3  # of a total, for the rounding of its terms


@attrs.define
class RunningSum:
    """What it takes to find a summary in a column that comes in pieces."""

    first: float = 0.0
    total: float = 0.0
    count: int = 0
    tail: list[float] = attrs.Factory(list)

    def add(self, values: NDArray[np.float64]) -> None:
        self.first = self.first if self.count else float(values[0])
        with np.errstate(over="ignore", invalid="ignore"):
            self.total += float(values.sum())
        self.count += len(values)
        self.tail = (self.tail + values[-WITNESSES:].tolist())[-WITNESSES:]

    def summaries(self) -> Iterator[str]:
        """A phrase for each value that seems to sum up the others."""
        total, count = self.total, self.count
        if count > FEWEST + 1 and _is_total(self.first, total - self.first, self.tail[1:]):
            yield f"the first value, {self.first:.12g}, is the sum of those below it"
        for back, value in enumerate(reversed(self.tail[-LAST:]), 1):
            total, count, above = total - value, count - 1, self.tail[:-back]
            if count < FEWEST:
                return
            if _is_total(value, total, above):
                yield f"the value {value:.12g} is the sum of those above it"
            elif _is_mean(value, total / count, above):
                yield f"the value {value:.12g} is the mean of those above it"


def _is_total(value: float, total: float, others: list[float]) -> bool:
    # A record that swings about zero may end on its own sum by chance.
    least = max(map(abs, others)) * (1.5 if min(others) < 0 < max(others) else 1)
    if abs(value) <= least or abs(value - total) > TOLERANCE * abs(value):
        return False
    steps = 10.0 ** -_decimals(value) + math.sqrt(len(others)) * 10.0 ** -max(
        map(_decimals, others)
    )
    return abs(value - total) <= steps / 2


def _is_mean(value: float, mean: float, others: list[float]) -> bool:
    """A measurement may equal the mean, but not with more decimals than all the others have."""
    decimals = _decimals(value)
    exact = math.isclose(value, mean, rel_tol=1e-10) and len(set(others)) > 1 and decimals > 5
    finer = decimals > max(map(_decimals, others))
    return exact or (finer and abs(value - mean) <= 0.5 * 10.0**-decimals)


def _decimals(value: float) -> int:
    return next((count for count in range(12) if round(value, count) == value), 12)
