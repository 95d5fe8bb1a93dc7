"""Many bracketed roots at once, of functions that may be infinite, noisy or stepped."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_MOST_STEPS = 100


class Bracket(NamedTuple):
    """`near` is the latest point, and `far` the one that holds the root from the other side."""

    near: Array
    at_near: Array
    far: Array
    at_far: Array


def narrowed(
    function: Callable[[Array, Array], Array],
    start: Bracket,
    settled: Callable[[Bracket, Array], Array],
) -> Bracket:
    """Chandrupatla's method, starting with a secant step.

    `function(x, rows)` gives those rows' values, and `settled(bracket, rows)` says which of them
    are done. A row whose value is NaN stops there.
    """
    whole = Bracket(*(np.array(each, dtype=float) for each in start))
    rows = np.arange(len(whole.near))
    a, fa, b, fb = (each.copy() for each in whole)
    with np.errstate(all="ignore"):
        share = np.where(np.isfinite(fa - fb), np.clip(fa / (fa - fb), 1e-3, 1 - 1e-3), 0.5)
    for _ in range(_MOST_STEPS):
        going = ~(settled(Bracket(a, fa, b, fb), rows) | np.isnan(fa) | (fa == 0) | (fb == 0))
        rows, a, fa, b, fb, share = (each[going] for each in (rows, a, fa, b, fb, share))
        if not rows.size:
            break
        x = a + share * (b - a)
        fx = function(x, rows)
        same = np.sign(fx) == np.sign(fa)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        a, fa, b, fb = x, fx, np.where(same, b, a), np.where(same, fb, fa)
        for kept, now in zip(whole, (a, fa, b, fb), strict=True):
            kept[rows] = now
        with np.errstate(all="ignore"):
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            smooth = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi) & np.isfinite(fa + fb + fc)
            inverse_quadratic = fa / (fb - fa) * fc / (fb - fc) + (
                (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            )
        share = np.where(smooth, np.clip(inverse_quadratic, 1e-12, 1 - 1e-12), 0.5)
    return whole
