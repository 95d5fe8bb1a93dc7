"""Rainflow counting (ASTM E1049) of a record that arrives in pieces.

Among four reversals a, b, c, d, the pair b, c is a whole cycle if it lies within a and d. Taking
such pairs out, in any order, leaves the residue. With the residue's ranges as half cycles, the
counts are those of the standard's three-point rule.
"""

from array import array
from collections.abc import Generator, Iterable, Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Residue = Literal["half", "repeat"]
Cycles = tuple[Array, float]
"""Ranges, and what each of them counts for: 1 or 0.5."""

PIECE = 1 << 16  # points: the work stays in the cache
# A pass over a piece must close a cycle for every so many reversals, or the stack takes over.
# Nested cycles close one to a pass, which would be quadratic.
WORTH_A_PASS = 32
SMALLEST_CYCLE = 1e-6  # of a crossing's largest; below it lies only rounding


def count_cycles(record: ArrayLike, residue: Residue = "half") -> tuple[Array, Array]:
    """The distinct ranges in a record, in rising order, and the number of cycles of each.

    What is left unclosed counts as half cycles, or with `residue="repeat"` is closed as if the
    record were one block that repeats for ever.
    """
    if np.ma.is_masked(record):
        record = np.ma.filled(np.ma.asarray(record, dtype=float), np.nan)
    found = list(cycles([np.asarray(record)], residue))
    ranges = np.concatenate([np.empty(0), *(each for each, _ in found)])
    halves = np.concatenate([np.empty(0), *(each for each, count in found if count < 1)])
    distinct, times = np.unique(ranges, return_counts=True)
    counts = times.astype(float)
    np.subtract.at(counts, np.searchsorted(distinct, halves), 0.5)
    return distinct, counts


def crossing_cycles(history: Array) -> Array:
    """The range of every cycle in one vehicle's crossing. Crossings repeat, so all are whole."""
    ranges, counts = count_cycles(history, "repeat")
    real = ranges > SMALLEST_CYCLE * np.ptp(history)
    return np.repeat(ranges[real], np.rint(counts[real]).astype(int))


def cycles(pieces: Iterable[Array], residue: Residue = "half") -> Iterator[Cycles]:
    """The cycles of the pieces taken as one record, wherever it was cut."""
    if residue not in ("half", "repeat"):
        raise ValueError(f'residue is {residue!r}; expected "half" or "repeat"')
    left = yield from _whole_cycles(pieces)
    if residue == "repeat" and len(left):
        highest = int(left.argmax())
        left = yield from _whole_cycles([left[highest:], left[: highest + 1]])
    for start in range(0, len(left) - 1, PIECE):
        yield np.abs(np.diff(left[start : start + PIECE + 1])), 0.5


def _whole_cycles(pieces: Iterable[Array]) -> Generator[Cycles, None, Array]:
    """Yield the cycles that close, and return the residue."""
    stack = array("d")
    for piece in _checked(pieces):
        # The last point so far may not be a reversal, so it is looked at again.
        points = _reversals(np.concatenate([stack[-2:], piece]))
        del stack[-2:]
        closed, points = _close_together(points)
        closed.append(_close_in_turn(stack, points))
        yield np.concatenate(closed), 1.0
    return np.asarray(stack)


def _checked(pieces: Iterable[Array]) -> Iterator[Array]:
    """The record as finite floats, in pieces of a bounded size."""
    seen = 0
    for given in pieces:
        if given.ndim != 1 or given.dtype.kind == "c":
            raise ValueError(
                f"the record is {given.dtype} of shape {given.shape}; expected one row of reals"
            )
        for start in range(0, len(given), PIECE):
            piece = np.asarray(given[start : start + PIECE], dtype=float)
            if not (finite := np.isfinite(piece)).all():
                gap = int(finite.argmin())
                raise ValueError(
                    f"the record has {piece[gap]} at index {seen + gap}; a gap can hide a peak, "
                    "so fill it or take it out"
                )
            seen += len(piece)
            yield piece


def _reversals(values: Array) -> Array:
    """The peaks and valleys, and both ends."""
    moves = values[1:] != values[:-1]
    if not moves.all():
        values = values.compress(np.concatenate([[True], moves]))
    rises = values[1:] > values[:-1]
    turns = np.ones(len(values), dtype=bool)
    np.not_equal(rises[1:], rises[:-1], out=turns[1:-1])
    return values.compress(turns)


def _close_together(points: Array) -> tuple[list[Array], Array]:
    """Take out many cycles at a time. Returns their ranges and the points that remain."""
    if len(points) < 4:
        return [], points
    # With the valleys' signs turned, a range is a sum and "within" is one exact comparison.
    valleys = slice(int(points[0] > points[1]), None, 2)
    reach = points.copy()
    reach[valleys] *= -1
    closed = []
    while len(reach) >= 4:
        closes = (reach[2:-1] <= reach[:-3]) & (reach[1:-2] <= reach[3:])
        # Equal ranges in a row all qualify but share points: take every other one.
        closes[1::2] &= ~closes[:-1:2]
        closes[2::2] &= ~closes[1:-1:2]
        starts = np.flatnonzero(closes) + 1
        if len(starts) * WORTH_A_PASS < len(reach):
            break
        closed.append(reach[starts] + reach[starts + 1])
        stays = np.ones(len(reach), dtype=bool)
        stays[starts] = stays[starts + 1] = False
        reach = reach.compress(stays)
    reach[valleys] *= -1
    return closed, reach


def _close_in_turn(stack: "array[float]", points: Array) -> Array:
    """Push the points on the residue so far, and return the ranges of the cycles that close."""
    ranges = []
    for d in points.tolist():
        while len(stack) >= 3:
            b, c = stack[-2], stack[-1]
            if not (d >= b and stack[-3] <= c if b > c else d <= b and stack[-3] >= c):
                break
            ranges.append(abs(b - c))
            del stack[-2:]
        stack.append(d)
    return np.array(ranges, dtype=float)
