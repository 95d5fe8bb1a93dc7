"""A Gaussian that follows the boundary's curvature at a design point.

In many dimensions a curved region has its probability far from the design point, in a shape that
samples alone are slow to reveal.
"""

import numpy as np

from ..sampling.crossings import narrow
from ..sampling.event import Array, Event, OutOfCalls
from .fitting import defensive_gaussian
from .mixture import Gaussian

MOST_VARIABLES = 150  # the calls grow with the square
STEP = 0.8  # in stds: about as far as the region's probability spreads
REACH = 2.5  # along the normal, to each side
TOLERANCE = 1e-3  # of a height, which leaves a curvature right to 0.01
WIDEST = 3.0  # std along a boundary that bends about the origin


def curved(event: Event, point: Array) -> list[Gaussian]:
    """One component bent like the boundary and one straight, or none if it cannot be measured."""
    dimension, beta = len(point), float(np.linalg.norm(point))
    if not 1 < dimension <= MOST_VARIABLES:
        return []
    normal = point / beta
    tangents = np.linalg.svd(normal[None])[2][1:]
    try:
        curvatures, turn = np.linalg.eigh(_second_slopes(event, point, normal, tangents))
    except OutOfCalls:
        return []
    # The density falls along the normal at the rate of its depth there, which narrows the rest.
    depth = beta
    for _ in range(40):
        variances = 1 / np.maximum(1 + depth * curvatures, WIDEST**-2)
        depth = (depth + max(beta + curvatures @ variances / 2, 0.5)) / 2
    marked = np.abs(variances - 1) > 0.05
    curvatures, variances = curvatures[marked], variances[marked]
    axes = np.vstack([normal, turn.T[marked] @ tangents]).T
    thickness = 1 / (depth + 1 / (1 + depth))
    rise = curvatures @ variances / 2
    mean = normal * (beta + rise + thickness)
    spread = np.sqrt(thickness**2 + curvatures**2 @ variances**2 / 2)
    bend = np.diag(np.append(-rise, curvatures / 2))
    return [
        defensive_gaussian(mean, axes, np.append(thickness, np.sqrt(variances)), 1.0, bend),
        defensive_gaussian(mean, axes, np.append(spread, np.sqrt(variances)), 1.0),
    ]


def _second_slopes(event: Event, point: Array, normal: Array, tangents: Array) -> Array:
    """Of the boundary's height over its tangent plane."""
    count = len(tangents)
    one, other = np.triu_indices(count, 1)
    offsets = np.vstack([0 * normal, tangents, -tangents, tangents[one] + tangents[other]])
    starts = point + STEP * offsets
    ends = np.full(len(starts), -REACH), np.full(len(starts), REACH)
    ends[0][:] = max(-REACH, -0.9 * np.linalg.norm(point))
    before, behind = (event.margin(starts + end[:, None] * normal) for end in ends)
    if not np.all((before > 0) & (behind <= 0)):
        return np.zeros((count, count))  # no curvature describes this boundary
    _, height = narrow(
        lambda lines, t: event.margin(starts[lines] + t[:, None] * normal),
        ends,
        (before, behind),
        TOLERANCE,
    )
    plus, minus, both = np.split(height[1:] - height[0], [count, 2 * count])
    slopes = np.diag(plus + minus)
    slopes[one, other] = slopes[other, one] = both - plus[one] - plus[other]
    return np.asarray(slopes / STEP**2)
