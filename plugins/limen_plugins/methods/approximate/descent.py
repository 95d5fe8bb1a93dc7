"""The search for a design point where g is smooth: Hasofer-Lind steps with a line search."""

import attrs
import numpy as np

from .directions import scattered
from .margin import Array, Margin, dot, length, unit
from .points import End, Points

MAX_STEPS = 120  # an exponential tail gives up only one factor of e to each step
MAX_SHORTENED_STEPS = 10  # more than this is a zigzag across a kink
MAX_SHORTENINGS = 10
SHORTENING = 0.35
FIRST_STRIDE = 8.0  # later steps may be this much longer than the distance already covered
FARTHEST = 1e15
PENALTY = 10.0  # the merit function's weight on the squared distance from the limit state
SUFFICIENT_DECREASE = 0.01
TRUSTED_STEP = 10.0  # in tolerances: the merit function cannot resolve shorter steps
RESIDUAL = 0.05  # of the margin at the origin: a steep g is not yet a zero one
SIDESTEP_RANGE = (0.01, 4.0)
FEW_VARIABLES = 8  # up to here a wasted gradient costs less than a second call of g
UNCHANGED = 1e-7


@attrs.frozen
class Precision:
    """The step of the finite differences, and the relative step that counts as no step."""

    step: float
    tolerance: float
    end: End = End.SMOOTH
    rounding: float = 1e-10
    """A distance from the limit state that is within g's own error."""


FINE = Precision(1e-6, 1e-4)
PRINTED = Precision(5e-3, 1e-3, rounding=1e-5)  # an outside solver prints about seven digits
COARSE = (Precision(0.1, 0.005, End.ROUGH, 0.005), Precision(0.5, 0.02, End.ROUGH, 0.02))


def descend(
    margin: Margin, start: Array, case: Array, precision: Precision, value: Array | None = None
) -> Points:
    """Search from each start. A search that is lost gives the point where it stopped."""
    ends = Points.lost(start, case)
    rows, u = np.arange(len(case)), start
    value, gradient = _linearise(margin, u, case, precision, value)
    shortened = np.zeros(len(case), dtype=np.intp)
    before: tuple[Array, Array] | None = None
    for _ in range(MAX_STEPS):
        normal, slope = unit(-gradient)
        gap, height = value / slope, dot(normal, u)
        distance, aside = height + gap, u - height * normal
        aside_squared = dot(aside, aside)
        radius = np.sqrt(height * height + aside_squared)
        tolerance = precision.tolerance * np.maximum(radius, 1.0)
        remaining = np.sqrt(gap * gap + aside_squared) / tolerance
        going = (remaining >= 1) & (radius < FARTHEST) & (shortened <= MAX_SHORTENED_STEPS)
        if not going.all():
            small = np.abs(value) <= RESIDUAL * margin.at_origin[case]
            arrived = (remaining < 1) & (small | (np.abs(gap) < precision.rounding))
            going |= (remaining < 1) & ~arrived & (shortened <= MAX_SHORTENED_STEPS)
            # A negative distance is the far side of a region: it is no design point.
            done = np.flatnonzero(arrived & (distance >= 0))
            ends.u[:, rows] = u
            at, alpha, beta = rows[done], normal.take(done, axis=1), distance[done]
            ends.u[:, at], ends.normal[:, at], ends.distance[at] = alpha * beta, alpha, beta
            ends.slope[at], ends.end[at] = slope[done], precision.end
            keep = np.flatnonzero(going)
            if not len(keep):
                return ends
            if len(keep) < len(rows):
                rows, case, shortened, value, slope, gap, distance = (
                    each[keep] for each in (rows, case, shortened, value, slope, gap, distance)
                )
                radius, remaining, aside_squared = (
                    each[keep] for each in (radius, remaining, aside_squared)
                )
                u, gradient, normal, aside = (
                    each.take(keep, axis=1) for each in (u, gradient, normal, aside)
                )
                before = before and (before[0].take(keep, axis=1), before[1].take(keep, axis=1))

        sidestep = _sidestep(u, normal, distance, *before) if before else 1.0
        whole = np.sqrt(gap * gap + sidestep**2 * aside_squared)
        share = np.minimum(1.0, (FIRST_STRIDE + radius) / whole)
        step = (share * gap) * normal - (share * sidestep) * aside
        fall = share * (sidestep * aside_squared + (1 + PENALTY) * gap * gap)
        line = _Line(u, step, gap, slope, distance, fall, remaining < TRUSTED_STEP)
        before = u, normal
        u, value, gradient, was_shortened = _advance(margin, line, case, precision, gradient)
        shortened += was_shortened
    ends.u[:, rows] = u
    return ends


def _sidestep(u: Array, normal: Array, distance: Array, last_u: Array, last_normal: Array) -> Array:
    """The best share of the step along the surface, 1 / (1 + βκ), with κ from the last step.

    The plain step overshoots where the surface curves away, and creeps where it curves back.
    """
    moved = u - last_u
    squared, rise = dot(moved, moved), dot(moved, normal)
    along = squared - rise * rise
    turn = dot(moved, last_normal) - rise * dot(normal, last_normal)
    share = along / np.maximum(along + distance * turn, along / SIDESTEP_RANGE[1])
    return np.where(along > 0.5 * squared, np.maximum(share, SIDESTEP_RANGE[0]), 1.0)


@attrs.frozen(eq=False)
class _Line:
    """A proposed step, judged by the augmented Lagrangian, which is smooth at the solution."""

    u: Array
    step: Array
    gap: Array
    slope: Array
    multiplier: Array
    fall: Array
    trusted: Array

    def accepts(self, value: Array, share: float, rows: Array | slice) -> Array:
        step = share * self.step[:, rows]
        gap, new_gap = self.gap[rows], value / self.slope[rows]
        change = dot(step, self.u[:, rows] + 0.5 * step) + (new_gap - gap) * (
            self.multiplier[rows] + 0.5 * PENALTY * (new_gap + gap)
        )
        enough = change <= -SUFFICIENT_DECREASE * share * self.fall[rows]
        accepted: Array = enough | (self.trusted[rows] & np.isfinite(value))
        return accepted


def _advance(
    margin: Margin, line: _Line, case: Array, precision: Precision, last_gradient: Array
) -> tuple[Array, Array, Array, Array]:
    """The next points, their values and gradients, and whether the step had to be shortened.

    The gradient is NaN where no share of the step was of any use.
    """
    u = line.u + line.step
    hopeful = margin.dimension <= FEW_VARIABLES and not margin.expensive
    if hopeful:
        value, gradient = _linearise(margin, u, case, precision)
    else:
        value, gradient = np.array(margin.at(u, case)), np.empty(u.shape)
    shortened = ~line.accepts(value, 1.0, slice(None))
    if hopeful and not shortened.any():
        return u, value, gradient, shortened

    stale = shortened.copy() if hopeful else np.ones(len(case), dtype=bool)
    rows, share = np.flatnonzero(shortened), 1.0
    for _ in range(MAX_SHORTENINGS):
        if not len(rows):
            break
        share *= SHORTENING
        u[:, rows] = line.u[:, rows] + share * line.step[:, rows]
        value[rows] = margin.at(u[:, rows], case[rows])
        rows = rows[~line.accepts(value[rows], share, rows)]
    u[:, rows], gradient[:, rows], stale[rows] = line.u[:, rows], np.nan, False

    if margin.dimension > FEW_VARIABLES:
        rows = np.flatnonzero(stale & (np.abs(value) < UNCHANGED * line.slope))
        rows = rows[_still(margin, u[:, rows], case[rows], value[rows], last_gradient[:, rows])]
        gradient[:, rows], stale[rows] = last_gradient[:, rows], False
    rows = np.flatnonzero(stale)
    _, gradient[:, rows] = _linearise(margin, u[:, rows], case[rows], precision, value[rows])
    return u, value, gradient, shortened


def _still(margin: Margin, u: Array, case: Array, value: Array, gradient: Array) -> Array:
    """Whether a gradient still holds, as in a linear g: three slopes tell, in place of all."""
    steps = scattered(margin.dimension, 3)
    values = margin.at_each(u[:, None] + steps[:, :, None], case)
    misfit = np.abs(values - value - steps.T @ gradient).max(axis=0)
    holds: Array = misfit < UNCHANGED * length(gradient)
    return holds


def _linearise(
    margin: Margin, u: Array, case: Array, precision: Precision, value: Array | None = None
) -> tuple[Array, Array]:
    if precision.end != End.ROUGH:
        return margin.gradient(u, case, precision.step, value)
    value = np.array(margin.at(u, case)) if value is None else value
    return value, margin.central_gradient(u, case, precision.step)
