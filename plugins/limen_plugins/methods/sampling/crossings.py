"""Where a function changes sign, along many lines at once."""

from collections.abc import Callable

import numpy as np

from .event import HUGE, Array

MOST_STEPS = 60


def narrow(
    function: Callable[[Array, Array], Array],
    ends: tuple[Array, Array],
    values: tuple[Array, Array],
    tolerance: float,
) -> tuple[Array, Array]:
    """Narrow brackets whose first end is above 0 and whose second is not.

    `function(lines, t)` gives the values of those lines. This is the Illinois rule, with
    bisection where it is slow, as at a jump. It returns the second ends and the best guesses.
    """
    t = np.array(ends, dtype=float)
    value = np.clip(values, -HUGE, HUGE)
    pull = np.ones_like(t)
    last_side = np.full(t.shape[1], -1)
    slow = np.zeros(t.shape[1], dtype=bool)
    for _ in range(MOST_STEPS):
        lines = np.flatnonzero(np.abs(t[1] - t[0]) > tolerance)
        if not len(lines):
            break
        start, width = t[0, lines], t[1, lines] - t[0, lines]
        above, below = value[:, lines] * pull[:, lines]
        # Never quite at an end, so that a good guess closes the bracket with the next call.
        edge = 0.45 * tolerance / np.abs(width)
        fraction = np.where(slow[lines], 0.5, np.clip(above / (above - below), edge, 1 - edge))
        trial = start + fraction * width
        found = np.clip(function(lines, trial), -HUGE, HUGE)
        side = (found <= 0).astype(int)
        slow[lines] = np.abs(found) >= 0.6 * np.abs(value[side, lines])
        pull[1 - side, lines] *= np.where(side == last_side[lines], 0.5, 1.0)
        t[side, lines], value[side, lines], pull[side, lines] = trial, found, 1.0
        last_side[lines] = side
    return t[1], t[0] + (t[1] - t[0]) * value[0] / (value[0] - value[1])
