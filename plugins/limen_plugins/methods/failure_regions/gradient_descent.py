"""Finds failure points by gradient descent from many starting points.

This finds regions that are too narrow for wide samples to hit, where g does point to them.
"""

import numpy as np

from limen_plugins.numerics.finite_differences import forward_gradient

from ..sampling.event import Array, Event

MOST_STEPS = 12  # Newton's steps arrive sooner, or never
GRADIENT_STEP = 0.01  # long enough to ride over noise
LONGEST_STEP = 4.0  # in stds: a nearly flat g would send a step anywhere
OVERSHOOT = 0.3  # beyond where a flat g would reach 0


def gradient_descent(event: Event, starts: Array) -> Array:
    """Newton steps on all the starts at once. Those that never reach the event are left out."""
    dimension = event.dimension
    u, arrived = starts[: event.largest_batch // dimension], [starts[:0]]
    for _ in range(MOST_STEPS):
        if not 0 < len(u) * (dimension + 1) <= event.left:
            break
        margin = event.margin(u)
        arrived.append(u[margin <= 0])
        u, margin = u[margin > 0], margin[margin > 0]
        _, slopes = forward_gradient(event.finite_margin, u, GRADIENT_STEP, margin)
        steepness = np.linalg.norm(slopes, axis=1)
        on = steepness > 0
        length = np.minimum(margin[on] / steepness[on] + OVERSHOOT, LONGEST_STEP)
        u = u[on] - slopes[on] * (length / steepness[on])[:, None]
    return np.concatenate(arrived)
