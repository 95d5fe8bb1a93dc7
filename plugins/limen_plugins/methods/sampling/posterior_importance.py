"""Which variables matter, given the evidence.

Failure moves a variable from where the evidence has it in two ways: because g uses it, or because
it is correlated with one that g uses. Its share of the variance of g is g's slope by it times that
move (Pratt, 1987). This is 0 for a variable that g does not use, and for one that is known exactly.
"""

import attrs
import numpy as np

from .event import Array, Event, OutOfCalls
from .posterior_mode import GRADIENT_STEP, MOST_VARIABLES


@np.errstate(all="ignore")
def direction_given_evidence(event: Event, point: Array, move: Array) -> Array:
    """A direction whose importances are those shares; or `move`, where g has no slope."""
    problem, size = event.problem, event.problem.dimension
    if size > MOST_VARIABLES or problem.discrete or problem.components:
        return move
    try:
        _, (slopes,) = attrs.evolve(event, side=1, evidence=()).slopes(point, GRADIENT_STEP)
    except OutOfCalls:
        return move
    steps = GRADIENT_STEP * np.eye(size)
    axes = (problem.to_physical(point + steps) - problem.to_physical(point - steps)).T
    lengths = np.linalg.norm(axes, axis=1, keepdims=True)
    axes = np.where(lengths > 0, axes / lengths, np.eye(size))  # along which each variable grows
    if not np.isfinite(axes.sum() + slopes.sum()):
        return move
    pulls = np.linalg.lstsq(axes.T, -slopes)[0]
    direction: Array = np.sign(pulls) * np.sqrt(np.maximum(pulls * (axes @ move), 0)) @ axes
    return direction if direction.any() else move
