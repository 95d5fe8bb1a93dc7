"""Where each element of a vector fails. The host gives g for all of them in one call."""

import numpy as np

from limen_plugins.numerics.finite_differences import pieces

from ..sampling.crossings import narrow
from ..sampling.event import HUGE, Array, Event

TOLERANCE = 0.02  # a standard normal density about a point forgives far more


def element_margins(event: Event, u: Array) -> Array:
    """A row for each element. One that is undefined fails."""
    event.budget.spend(len(u))
    rows = np.nan_to_num(event.problem.g_elements(event.variables(u)), nan=-HUGE)
    return np.asarray(np.clip(rows, -HUGE, HUGE))


def distances_along(
    event: Event, ways: Array, at_start: Array, reach: Array | float, start: Array | float = 0.0
) -> Array:
    """How far along its own way each element fails; infinite where it does not within reach."""

    def own(rows: Array, t: Array) -> Array:
        values = np.empty(len(rows))
        for part in pieces(len(rows), max(ways.shape)):
            every = element_margins(event, start + ways[rows[part]] * t[part, None])
            values[part] = every[rows[part], np.arange(every.shape[1])]
        return values

    rows = np.flatnonzero(ways.any(axis=1) & (at_start > 0))
    ends = np.broadcast_to(reach, len(ways))[rows]
    at_end = own(rows, ends)
    rows, ends, at_end = (each[at_end <= 0] for each in (rows, ends, at_end))
    distances = np.where(at_start > 0, np.inf, 0.0)
    distances[rows] = narrow(
        lambda lines, t: own(rows[lines], t), (0 * ends, ends), (at_start[rows], at_end), TOLERANCE
    )[1]
    return distances
