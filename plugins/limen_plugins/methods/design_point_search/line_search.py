"""One step of the search: as much of it as does any good, and the gradient where it ends."""

import attrs
import numpy as np

from .design_points import End
from .directions import scattered
from .margin import Array, Margin, dot, unit
from .precision import Precision

MAX_SHORTENINGS = 10  # the step is then 3e-5 of the first, which is below the tolerance
SHORTENING = 0.35  # faster than halving, since a step that fails has usually gone much too far
PENALTY = 10.0  # the merit function's weight on the squared distance from the limit state
SUFFICIENT_DECREASE = 0.01  # Armijo's share of the expected fall; small, so that few steps fail
FEW_VARIABLES = 8  # up to here a wasted gradient costs less than a second call of g
UNCHANGED = 1e-7  # of the slope: about the error of a fine gradient
# Factors on the radius. They grow about fourfold, so the first that gets beyond overshoots little.
PUSHES = 1 + np.array([1e-4, 1e-3, 0.006, 0.025, 0.08, 0.25, 0.7])


@attrs.frozen(eq=False)
class Step:
    """A proposed step, judged by the augmented Lagrangian, which is smooth at the solution."""

    u: Array
    gradient: Array
    move: Array
    gap: Array
    slope: Array
    multiplier: Array
    fall: Array
    """How much the merit function would fall if it were linear."""
    trusted: Array
    head_on: Array
    """Whether it is mainly towards the limit state. Then it is enough that the margin falls."""

    def accepts(self, u: Array, value: Array, share: float, rows: Array | slice) -> Array:
        start, gap, new_gap = self.u[:, rows], self.gap[rows], value / self.slope[rows]
        change = 0.5 * dot(u - start, u + start) + (new_gap - gap) * (
            self.multiplier[rows] + 0.5 * PENALTY * (new_gap + gap)
        )
        enough = change <= -SUFFICIENT_DECREASE * share * self.fall[rows]
        enough |= self.head_on[rows] & (np.abs(new_gap) < 0.5 * np.abs(gap))
        accepted: Array = enough | (self.trusted[rows] & np.isfinite(value))
        return accepted


def advance(
    margin: Margin, step: Step, case: Array, precision: Precision
) -> tuple[Array, Array, Array, Array]:
    """The next points, their values and gradients, and whether the step had to be shortened.

    The gradient is NaN where no share of the step was of any use.
    """
    u = step.u + step.move
    hopeful = margin.dimension <= FEW_VARIABLES and not (margin.expensive or precision.from_beyond)
    if hopeful:
        value, gradient = linearise(margin, u, case, precision)
    else:
        (u, value), gradient = arrive(margin, u, case, precision), np.empty(u.shape)
    shortened = ~step.accepts(u, value, 1.0, slice(None))
    if hopeful and not shortened.any():
        return u, value, gradient, shortened

    stale = shortened.copy() if hopeful else np.ones(len(case), dtype=bool)
    rows, share = np.flatnonzero(shortened), 1.0
    for _ in range(MAX_SHORTENINGS):
        if not len(rows):
            break
        share *= SHORTENING
        nearer = step.u[:, rows] + share * step.move[:, rows]
        u[:, rows], value[rows] = arrive(margin, nearer, case[rows], precision)
        rows = rows[~step.accepts(u[:, rows], value[rows], share, rows)]
    if len(rows):
        u[:, rows], gradient[:, rows], stale[rows] = step.u[:, rows], np.nan, False

    if margin.dimension > FEW_VARIABLES:
        rows = np.flatnonzero(stale & (np.abs(value) < UNCHANGED * step.slope))
        rows = rows[_holds(margin, u[:, rows], case[rows], value[rows], step.gradient[:, rows])]
        gradient[:, rows], stale[rows] = step.gradient[:, rows], False
    if len(rows := np.flatnonzero(stale)):
        _, gradient[:, rows] = linearise(margin, u[:, rows], case[rows], precision, value[rows])
    return u, value, gradient, shortened


def arrive(margin: Margin, u: Array, case: Array, precision: Precision) -> tuple[Array, Array]:
    """The points and their values. A search from beyond pushes out those that fall short."""
    value = np.array(margin.at(u, case))
    if precision.from_beyond and len(rows := np.flatnonzero(margin.inside(value, case))):
        short = u[:, rows]
        values = margin.at_pattern(
            lambda which, part: short[:, None, part] * PUSHES[which, None], len(PUSHES), case[rows]
        )
        beyond = ~margin.inside(values, case[rows])
        first = beyond.argmax(axis=0)
        pushed = values[first, np.arange(len(rows))]
        u = u.copy()
        u[:, rows], value[rows] = (
            short * PUSHES[first],
            np.where(beyond.any(axis=0), pushed, np.nan),
        )
    return u, value


def linearise(
    margin: Margin, u: Array, case: Array, precision: Precision, value: Array | None = None
) -> tuple[Array, Array]:
    if precision.end != End.ROUGH:
        return margin.gradient(u, case, precision.step, value)
    value = np.array(margin.at(u, case)) if value is None else value
    return value, margin.central_gradient(u, case, precision.step)


def _holds(margin: Margin, u: Array, case: Array, value: Array, gradient: Array) -> Array:
    """Whether a gradient still holds, as in a linear g: three slopes tell, in place of all."""
    steps = scattered(margin.dimension, 3)
    values = margin.at_each(u[:, None] + steps[:, :, None], case)
    misfit = np.abs(values - value - steps.T @ gradient).max(axis=0)
    holds: Array = misfit < UNCHANGED * unit(gradient)[1]
    return holds
