"""The search for a design point where g is smooth: Hasofer-Lind steps with a line search."""

import itertools

import numpy as np

from .design_points import Points
from .line_search import PENALTY, Step, advance, arrive, linearise
from .margin import Array, Margin, dot, unit
from .precision import Precision

MAX_STEPS = 120  # an exponential tail gives up only one factor of e to each step
MAX_SHORTENED_STEPS = 10  # more than this is a zigzag across a kink
FIRST_STRIDE = 8.0  # later steps may be this much longer than the distance already covered
FARTHEST = 1e15  # here a step of one standard deviation is lost in rounding
TRUSTED_STEP = 10.0  # in tolerances: the merit function cannot resolve shorter steps
HEAD_ON = 3.0  # a step's length over its part along the normal, up to which it is head-on
RESIDUAL = 0.05  # of the margin at the origin: a steep g is not yet a zero one
DEPTH = 2.0  # in steps of the differences, so that from beyond they never cross the limit state
MEMORY = 5  # steps; most searches end sooner, and one that does not has several curvatures
SIDESTEP_RANGE = (0.01, 4.0)  # for βκ from 99 down to -0.75, since κ is only roughly known


def descend(
    margin: Margin, start: Array, case: Array, precision: Precision, value: Array | None = None
) -> Points:
    """Search from each start. A search that is lost gives the point where it stopped."""
    ends = Points.lost(start, case)
    rows: Array = np.arange(len(case))
    u = start
    depth = DEPTH * precision.step if precision.from_beyond else 0.0
    if precision.from_beyond:
        u, value = arrive(margin, u, case, precision)
    value, gradient = linearise(margin, u, case, precision, value)
    shortened: Array = np.zeros(len(case), dtype=np.intp)
    history: list[tuple[Array, Array]] = []  # the last points, with their normals
    for _ in range(MAX_STEPS):
        normal, slope = unit(-gradient)
        gap, height = value / slope, dot(normal, u)
        distance, aside = height + gap, u - height * normal
        gap, aside_squared = gap + depth, dot(aside, aside)
        radius = np.sqrt(height * height + aside_squared)
        tolerance = precision.tolerance * np.maximum(radius, 1.0)
        remaining = np.sqrt(gap * gap + aside_squared) / tolerance
        going = (remaining >= 1) & (radius < FARTHEST) & (shortened <= MAX_SHORTENED_STEPS)
        if not going.all():
            small = precision.from_beyond | (np.abs(value) <= RESIDUAL * margin.at_origin[case])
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
                radius, remaining = radius[keep], remaining[keep]
                u, gradient, normal, aside = (
                    each.take(keep, axis=1) for each in (u, gradient, normal, aside)
                )
                history = [(a.take(keep, axis=1), b.take(keep, axis=1)) for a, b in history]

        sideways = aside * _sidestep(u, normal, distance, *history[-1]) if history else aside
        history = [*history[-MEMORY:], (u, normal)]
        if len(history) > MEMORY:
            sideways = _quasi_newton(aside, distance, history)
        whole = np.sqrt(gap * gap + dot(sideways, sideways))
        share = np.minimum(1.0, (FIRST_STRIDE + radius) / whole)
        move = share * (gap * normal - sideways)
        fall = share * (dot(sideways, aside) + (1 + PENALTY) * gap * gap)
        trusted, head_on = remaining < TRUSTED_STEP, whole < HEAD_ON * np.abs(gap)
        step = Step(u, gradient, move, gap - depth, slope, distance, fall, trusted, head_on)
        u, value, gradient, was_shortened = advance(margin, step, case, precision)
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


def _quasi_newton(aside: Array, distance: Array, history: list[tuple[Array, Array]]) -> Array:
    """The step along the surface by limited-memory BFGS, where one κ cannot serve for all ways."""
    normal, pairs = history[-1][1], []
    for (u, alpha), (next_u, next_alpha) in reversed(list(itertools.pairwise(history))):
        moved, turned = next_u - u, distance * (alpha - next_alpha)
        along = moved - dot(moved, normal) * normal
        change = along + turned - dot(turned, normal) * normal
        squared, stiffness = dot(along, along), dot(along, change)
        sound = (squared > 0.5 * dot(moved, moved)) & (stiffness * SIDESTEP_RANGE[1] > squared)
        weight = np.where(sound, 1 / stiffness, 0.0)
        share = weight * dot(along, aside)
        aside = aside - share * change
        pairs.append((along, change, weight, share))
    for along, change, weight, share in reversed(pairs):
        aside = aside + (share - weight * dot(change, aside)) * along
    return aside
