"""The steps that take a vector whole. A vector has a row for each element."""

import functools
from typing import Any

import numpy as np


def smallest(vector: Any) -> Any:
    return np.min(vector, axis=0)


def largest(vector: Any) -> Any:
    return np.max(vector, axis=0)


def ascending(vector: Any) -> Any:
    """An undefined element could stand anywhere, so it leaves them all undefined."""
    return np.where(np.isnan(largest(vector)), np.nan, np.sort(vector, axis=0))


def kth_element(k: int, margins: Any) -> Any:
    """The k-th smallest margin. It is NaN only where an undefined one could decide its sign."""
    if k == 1 and not np.isnan(g := smallest(margins)).any():
        return g
    safest = np.sort(margins, axis=0)[k - 1]  # NaN sorts last
    if not (undefined := np.isnan(margins)).any():
        return safest.copy()
    worst = np.sort(np.where(undefined, -np.inf, margins), axis=0)[k - 1]
    return np.where(safest <= 0, safest, np.where(worst > 0, worst, np.nan))[()]


def kth_smallest(k: int, *parts: Any) -> Any:
    """NaN only where an undefined part could decide whether the system fails."""
    if k in (1, len(parts)):
        g = functools.reduce(np.minimum if k == 1 else np.maximum, parts)
        if not np.isnan(g).any():
            return g
    return kth_element(k, np.array(np.broadcast_arrays(*parts)))


def stacked(*values: Any) -> Any:
    return np.array(np.broadcast_arrays(*values), dtype=float).reshape(len(values), -1)


def element(row: int, vector: Any) -> Any:
    return +vector[row]  # a copy, since a later step may write over the vector


def chosen_element(vector: Any, position: Any) -> Any:
    """At a random position, counted from 1."""
    exists = (position >= 1) & (position <= len(vector)) & (position == np.floor(position))
    rows = np.where(exists, position - 1, 0).astype(np.intp)
    return np.where(exists, vector[rows, np.arange(vector.shape[1])], np.nan)


def between_elements(xs: Any, ys: Any, x: Any) -> Any:
    """Interpolates in values `ys` that are random."""
    left = np.clip(np.searchsorted(xs, x) - 1, 0, len(xs) - 2)
    share, points = (x - xs[left]) / (xs[left + 1] - xs[left]), np.arange(ys.shape[1])
    line = ys[left, points] * (1 - share) + ys[left + 1, points] * share
    return np.where((x >= xs[0]) & (x <= xs[-1]), line, np.nan)


def operation(step: Any) -> Any:
    """A step's function, without the arguments that are bound to it."""
    return getattr(step, "func", step)


def is_extreme(step: Any) -> bool:
    return any(operation(step) is each for each in (smallest, largest, kth_element))
