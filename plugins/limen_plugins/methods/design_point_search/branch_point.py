"""The nearest point of one branch of g that meets a goal, by sequential linearisation.

With its switches held, g is smooth and so are the borders of its branch. Each step therefore puts
a plane in place of each, and heads for the nearest point that all the planes allow.
"""

import attrs
import numpy as np

from limen_plugins.numerics.finite_differences import forward_gradient, pieces
from limen_plugins.numerics.least_distance import nearest_point

from .cutting_planes import CORNER_COSINE
from .design_points import End, Points
from .margin import Array, BranchAt, columns, dot, length, unit
from .precision import Precision

FAILURE = -1  # the goal of reaching g ≤ 0; any other goal is the number of a border to cross
MAX_STEPS = 40  # a border in the tail of a uniform variable takes β² / 2 steps
INWARD_STEPS = 2  # after these, a search for a border no longer cares to stay near the origin
CLEARANCE = 10.0  # in tolerances squared: how far past each plane a step aims, against rounding
COINCIDENT = 1e-5  # in normal and distance: such borders are one, and are crossed together
STILL = 0.2  # of the radius: a search that moves less along its sphere will not come back inside
WEAK = 1e-3  # a plane with a smaller weight only happens to pass through the point


@attrs.frozen(eq=False)
class Goals:
    """One column for each search: where it starts, on which branches, and what it seeks."""

    case: Array
    u: Array
    choices: Array
    goal: Array

    def take(self, rows: Array | slice) -> "Goals":
        return Goals(*(columns(each, rows) for each in attrs.astuple(self, recurse=False)))


def reach_goals(
    branch: BranchAt, goals: Goals, borders: int, radius: Array, precision: Precision
) -> Points:
    """Search within each case's radius. g may have several rows, which must all be 0 or less."""
    parts = pieces(len(goals.case), (borders + 1) * len(goals.u))
    return Points.joined([_search(branch, goals.take(each), radius, precision) for each in parts])


def _search(branch: BranchAt, goals: Goals, radius: Array, precision: Precision) -> Points:
    ends = Points.lost(goals.u, goals.case)
    rows, u, last_move = np.arange(len(ends)), goals.u, np.zeros(goals.u.shape)
    damping, clearance = np.ones(len(ends)), CLEARANCE * precision.tolerance**2
    for step in range(MAX_STEPS):
        own = goals.take(rows)
        normals, gaps, slope, margins = _planes(branch, own, u, precision.step)
        target, end = _nearest(normals, dot(normals, u[:, None]) + gaps + clearance, margins)
        limit, size, worst = radius[own.case], length(target), gaps.max(axis=0)
        move = target * np.minimum(1.0, limit / np.maximum(size, clearance)) - u
        # Any point past a border will do, but of failure the nearest one is wanted.
        met = worst < np.where(own.goal == FAILURE, 10 * precision.tolerance, 0.0)
        settled = met & (length(move) < 10 * precision.tolerance) & (size <= limit)
        point = np.where(settled & (own.goal == FAILURE), target, u)
        better = np.flatnonzero(met & (settled | (length(point) < ends.distance[rows])))
        at = rows[better]
        ends.u[:, at], ends.distance[at] = point[:, better], length(point[:, better])
        ends.slope[at], ends.end[at] = slope[better], np.where(settled, end, End.CORNER)[better]

        damping /= np.where(dot(move, last_move) < -0.5 * dot(last_move, last_move), 2, 1)
        damping[own.goal != FAILURE] = step < INWARD_STEPS
        # A sharply curved border makes the search swing, so damp its move along the planes only.
        if len(slow := np.flatnonzero((damping < 1) & (size <= limit))):
            onto, _ = _nearest(normals[:, :, slow], gaps[:, slow] + clearance, margins)
            move[:, slow] = onto + damping[slow] * (move[:, slow] - onto)
        # Where g is undefined, or the planes leave no room, go half of the last step back.
        move = np.where(np.isfinite(size), move, -0.5 * last_move)
        going = ~(settled | (met & (own.goal != FAILURE))) & (length(move) > clearance / 2)
        going &= np.isfinite(size) | (length(move) > STILL)
        going &= ~((size > limit) & (length(move) < STILL * limit) & (length(u) > 0.99 * limit))
        if not going.any():
            break
        last_move = np.where(np.isfinite(size), move, -move)
        rows, damping = rows[going], damping[going]
        u, last_move = (u + move)[:, going], last_move[:, going]
    ends.normal[:] = np.nan_to_num(ends.u / ends.distance)
    return ends


def _planes(
    branch: BranchAt, goals: Goals, u: Array, step: float
) -> tuple[Array, Array, Array, int]:
    """The planes to pass, as (dimension, planes, n) normals and how far short of them u lies.

    Then the slope of g, and the number of g's planes, which come first. The gap of a plane that
    does not apply is -∞, and that of one that cannot be passed is ∞.
    """
    margins = 0

    def values(points: Array, rows: Array) -> Array:
        nonlocal margins
        held = branch(points.T, goals.case[rows], columns(goals.choices, rows))
        margins = len(np.atleast_2d(held.g))
        return np.vstack([held.g, -held.borders])

    value, gradient = forward_gradient(values, u.T, step)
    normals, slopes = unit(-np.moveaxis(gradient, -1, 0))
    crossing = np.flatnonzero(goals.goal != FAILURE)
    crossed = margins + goals.goal[crossing]
    value[crossed, crossing] *= -1
    normals[:, crossed, crossing] *= -1
    passed = value <= 0
    passed[margins:] |= np.isnan(value[margins:])  # a switch in a formula that is not in use
    passed[crossed, crossing] = False
    gaps = np.where(np.isfinite(value / slopes), value / slopes, np.where(passed, -np.inf, np.inf))
    gaps[:margins, crossing] = -np.inf
    apart = length(normals[:, :, crossing] + normals[:, crossed, crossing][:, None])
    apart += np.abs(gaps[:, crossing] + gaps[crossed, crossing])
    gaps[:, crossing] = np.where(apart < COINCIDENT, -np.inf, gaps[:, crossing])
    normals[:, ~np.isfinite(gaps)] = 0.0
    return normals, gaps, np.where(slopes[0] > 0, slopes[0], 1.0), margins


def _nearest(normals: Array, distances: Array, margins: int) -> tuple[Array, Array]:
    """For each search the nearest point beyond its planes, or NaN, and what kind of point it is."""
    every = np.arange(distances.shape[1])
    farthest = distances.argmax(axis=0)
    distance = np.maximum(distances[farthest, every], 0.0)
    target = normals[:, farthest, every] * distance
    end = np.where(farthest < margins, End.SMOOTH, End.JUMP)
    short = (distances - dot(normals, target[:, None])).max(axis=0) > 1e-12
    for column in np.flatnonzero(short).tolist():
        real = np.isfinite(distances[:, column])
        own = normals[:, real, column].T
        if not (found := nearest_point(own, distances[real, column])):
            target[:, column] = np.nan
            continue
        target[:, column], weights = found
        if (own[weights > WEAK] @ found[0] < CORNER_COSINE * np.linalg.norm(found[0])).any():
            end[column] = End.CORNER
    return target, end
