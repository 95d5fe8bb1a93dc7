"""Points of an event, reached by following g down from many starts.

This finds regions that are too narrow for wide samples to hit, where g does point to them.
"""

import numpy as np

from ..sampling.event import HUGE, Array, Event

MOST_STEPS = 12
GRADIENT_STEP = 0.01
LONGEST_STEP = 4.0
OVERSHOOT = 0.3  # beyond where a flat g would reach 0


def downhill(event: Event, starts: Array) -> Array:
    """Newton steps on all the starts at once. Those that never reach the event are left out."""
    dimension = event.dimension
    u, arrived = starts[: event.largest_batch // dimension], [starts[:0]]
    for _ in range(MOST_STEPS):
        if not 0 < len(u) * (dimension + 1) <= event.left:
            break
        margin = event.margin(u)
        arrived.append(u[margin <= 0])
        u, margin = u[margin > 0], margin[margin > 0]
        beside = (u[:, None] + GRADIENT_STEP * np.eye(dimension)).reshape(-1, dimension)
        moved = np.maximum(event.margin(beside), -HUGE).reshape(u.shape)
        slopes = (moved - margin[:, None]) / GRADIENT_STEP
        steepness = np.linalg.norm(slopes, axis=1)
        on = steepness > 0
        length = np.minimum(margin[on] / steepness[on] + OVERSHOOT, LONGEST_STEP)
        u = u[on] - slopes[on] * (length / steepness[on])[:, None]
    return np.concatenate(arrived)
