"""Where each of many lines enters an event."""

from collections.abc import Callable

import numpy as np

from limen_plugins.numerics.roots import Bracket, narrowed

from .event import HUGE, Array


def narrow(
    function: Callable[[Array, Array], Array],
    ends: tuple[Array, Array],
    values: tuple[Array, Array],
    tolerance: float,
) -> tuple[Array, Array]:
    """Narrow brackets whose first end is above 0 and whose second is not.

    `function(lines, t)` gives the values of those lines. It returns the ends that lie in the event,
    and the best guesses of the crossings.
    """
    found = narrowed(
        lambda t, lines: _off_zero(function(lines, t)),
        Bracket(ends[0], _off_zero(values[0]), ends[1], _off_zero(values[1])),
        lambda bracket, _: np.abs(bracket.near - bracket.far) <= tolerance,
    )
    near, at_near, far, at_far = found
    return np.where(at_near < 0, near, far), near + (far - near) * at_near / (at_near - at_far)


def _off_zero(margin: Array) -> Array:
    """A margin of 0 is inside the event, and may be so over a whole stretch."""
    return np.where(margin == 0, -1 / HUGE, np.clip(margin, -HUGE, HUGE))
