"""The slower searches, for a g that is noisy, kinked or without any gradient."""

import attrs
import numpy as np

from .cutting_planes import cut
from .design_points import End, Points
from .directions import scattered
from .hasofer_lind import descend
from .margin import Array, Margin, length, unit
from .precision import COARSE, FINE, finest
from .rays import radial, subdivide, trace

BESIDE = 0.1  # from the last point, which may lie on a kink, to where smoothness is tested
NEARER = 2e-3  # a smaller difference between two distances is none
ROUGHNESS_STEP = 2e-3  # 2,000 times the fine step, and still too short for curvature to show
ROUGHNESS = 2e-3  # of the slope: a smooth g's two gradients agree far better than this
SHIFT = 0.1  # how far a wide step may move the limit state; more means another surface
SHIFT_GROWS = 10.0  # the distance past which the shift may grow in proportion
SURFACE_SUBDIVISIONS = 4  # to 3e-4, which is well within the noise that called for the wide step
NEAR_THE_SURFACE = 3.0  # standard deviations; cutting planes are slow to come from farther away
PAST_THE_POINT = np.linspace(0.1, 1.5, 15)  # shares of the way to the point where a search was lost


def by_gradients(margin: Margin, lost: Points) -> Points:
    """Noise needs a wider step, and a kink needs cutting planes. Two step sizes tell which."""
    precision = finest(margin.expensive)
    wide = max(ROUGHNESS_STEP, 4 * precision.step)
    smooth, near, defined = np.zeros((3, len(lost)), dtype=bool)
    for way in scattered(margin.dimension, 3).T:  # one place may lie on the kink itself
        if not len(rows := np.flatnonzero(~smooth)):
            break
        beside, case = lost.u[:, rows] + BESIDE * way[:, None], lost.case[rows]
        value, fine = margin.gradient(beside, case, precision.step)
        wider = margin.central_gradient(beside, case, wide)
        slope = unit(wider)[1]
        smooth[rows] = length((fine - wider) / slope) < max(ROUGHNESS, 4 * precision.step)
        near[rows] = np.abs(value) < NEAR_THE_SURFACE * slope
        defined[rows] |= np.isfinite(value)

    rows = np.flatnonzero(~smooth & defined)
    lost = lost.replaced(rows, _sharpened(margin, coarsely(margin, lost.take(rows))))
    rows = np.flatnonzero(smooth & near)
    return lost.replaced(rows, cut(margin, lost.u[:, rows], lost.case[rows], precision))


def coarsely(margin: Margin, starts: Points) -> Points:
    ends = Points.lost(starts.u, starts.case)
    for precision in COARSE:
        if len(rows := np.flatnonzero(ends.end == End.LOST)):
            again = descend(margin, ends.u[:, rows], ends.case[rows], precision)
            ends = ends.replaced(rows, _on_the_surface(margin, again))
    return ends


def _on_the_surface(margin: Margin, ends: Points) -> Points:
    """A wide step smooths g, which can shift its zero. Find it again, or the search is lost."""
    rows = np.flatnonzero(ends.end)
    found = ends.take(rows)
    if not len(rows):
        return ends
    width = SHIFT * np.maximum(1.0, found.distance / SHIFT_GROWS)
    low, high = np.maximum(found.distance - width, 0.0), found.distance + width
    values = margin.at_each(found.normal[:, None] * [low, high], found.case)
    inside = margin.inside(values, found.case)
    crosses = (inside[0] | (low == 0)) & ~inside[1]
    bracket = low, high, values[1]
    low, high, _ = subdivide(margin, found.normal, found.case, bracket, SURFACE_SUBDIVISIONS)
    middle = 0.5 * (low + high)
    found = attrs.evolve(
        found,
        u=found.normal * middle,
        distance=np.where(crosses, middle, np.inf),
        end=np.where(crosses, found.end, End.LOST),
    )
    return ends.replaced(rows, found)


def by_sign(margin: Margin, lost: Points) -> Points:
    """The last resort, at some seventy calls of g for each value: too many for a slow model."""
    if margin.expensive:
        return lost
    numbered = attrs.evolve(
        margin, at=lambda u, row: margin.at(u, lost.case[row]), sign=margin.sign[lost.case]
    )
    crossings = trace(numbered, lost.u, np.arange(len(lost)), PAST_THE_POINT, 1)
    crossings = crossings.take(~crossings.undefined)
    if not len(crossings):
        return lost
    rows = crossings.case
    ends = along_the_edge(margin, crossings.u, lost.case[rows])
    # The edge of undefined ground looks the same from the origin, but it is no limit state.
    beyond = margin.at(ends.u * (1 + FINE.tolerance), ends.case)
    sound = (ends.end != End.LOST) & ~np.isnan(beyond)
    rows, ends = rows[sound], ends.take(sound)
    ends.end[ends.end == End.SMOOTH] = End.JUMP
    return lost.replaced(rows, _sharpened(margin, ends))


def _sharpened(margin: Margin, ends: Points) -> Points:
    """Only the way to a point may have been hard, so try the fine search again from there."""
    if not len(rows := np.flatnonzero(ends.end)):
        return ends
    again = descend(margin, ends.u[:, rows], ends.case[rows], finest(margin.expensive))
    smooth = np.abs(again.distance - ends.distance[rows]) < NEARER
    return ends.replaced(rows[smooth], again.take(smooth))


def along_the_edge(margin: Margin, start: Array, case: Array) -> Points:
    """The nearest point at which the margin stops being positive, from its sign alone."""
    edge = radial(margin)
    ends = descend(edge, start, case, FINE)
    rows = np.flatnonzero(ends.end == End.LOST)
    return ends.replaced(rows, cut(edge, ends.u[:, rows], case[rows], FINE))
