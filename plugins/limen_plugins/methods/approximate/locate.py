"""From a start to a design point: the quick search first, then those for a harder g."""

import attrs
import numpy as np

from .corners import cut
from .descent import descend
from .directions import scattered
from .margin import Array, Margin, length, unit
from .points import End, Points
from .precision import COARSE, FINE, finest
from .probes import reach
from .rays import radial, trace

ROUGHLY = 0.03  # the tolerance at which it is plain where a search is heading
BACK = 0.1
PAST = 10.0  # steps of the differences
WORTH_A_RESCUE = 1.5  # times the reach
SLIP = 0.1
CHECK_STEP = 0.1
CHECK_MISFIT = 0.02  # of the slope
NEARER = 2e-3
ROUGHNESS_STEP = 2e-3
ROUGHNESS = 2e-3
SHIFT = 0.1
SHIFT_GROWS = 10.0  # the distance past which the shift may grow in proportion
BISECTIONS = 10
NEAR_THE_SURFACE = 3.0
PAST_THE_POINT = np.linspace(0.1, 1.5, 15)


def locate(margin: Margin, start: Array, case: Array, value: Array | None = None) -> Points:
    """Search from each start, whose margin may be known already."""
    ends = _confirmed(margin, descend(margin, start, case, finest(margin.expensive), value))
    for rescue in (_by_gradients, _by_sign):
        if ends.end.all():
            break
        rows = np.flatnonzero(ends.end == End.LOST)
        ends = ends.replaced(rows, rescue(margin, ends.take(rows)))
    return ends


def locate_from_beyond(margin: Margin, start: Array, case: Array, known: Points) -> Points:
    """Search from starts on or past the limit state, each beside its case's nearest known point.

    Most lead back to that point, and are dropped as soon as that is plain.
    """
    precision = attrs.evolve(finest(margin.expensive), from_beyond=True)
    ends = descend(margin, start, case, attrs.evolve(precision, tolerance=ROUGHLY))
    # A search that ends farther out than it began has slipped into another mode, or over a jump.
    if len(rows := np.flatnonzero(length(ends.u) > length(start) + SLIP)):
        ends = ends.replaced(rows, Points.lost(start[:, rows], case[rows]))
    back = (length(ends.normal - known.normal) < BACK) & (ends.distance > known.distance - NEARER)
    rows = np.flatnonzero(~back | (ends.end == End.LOST))
    if not len(rows):
        return ends.take(rows)
    ends, known = ends.take(rows), known.take(rows)
    if len(rows := np.flatnonzero(ends.end)):
        past = ends.u[:, rows] + PAST * precision.step * ends.normal[:, rows]
        finer = descend(margin, past, ends.case[rows], precision)
        ends = ends.replaced(rows, _confirmed(margin, finer))
    for rescue in (_by_gradients, _by_sign):
        # A search that is lost far out is not worth the slower ways.
        lost = (ends.end == End.LOST) & (length(ends.u) < WORTH_A_RESCUE * reach(known.distance))
        if len(rows := np.flatnonzero(lost)):
            rescued = rescue(margin, ends.take(rows))
            held = rescued.distance < length(ends.u[:, rows]) + SLIP
            ends = ends.replaced(rows[held], rescued.take(held))
    return ends


def _confirmed(margin: Margin, ends: Points) -> Points:
    """Rounding in g can hide a variable from a small step, so check against a wide one."""
    rows = slice(None) if ends.end.all() else np.flatnonzero(ends.end)
    found = ends.take(rows)
    if margin.dimension == 1 or not len(found):
        return ends
    ways = scattered(margin.dimension, 5)[:, :2]
    steps = CHECK_STEP * np.hstack([ways, -ways])
    values = margin.at_pattern(
        lambda which, part: found.u[:, None, part] + steps[:, which, None], 4, found.case
    )
    misfit = (values[2:] - values[:2]) / (2 * CHECK_STEP * found.slope) - ways.T @ found.normal
    differs = np.abs(misfit).max(axis=0) > CHECK_MISFIT / np.sqrt(margin.dimension)
    if not differs.any():
        return ends
    suspects = np.arange(len(ends))[rows][differs]
    second = _coarsely(margin, ends.take(suspects))
    nearer = second.distance < ends.distance[suspects] - NEARER
    return ends.replaced(suspects[nearer], second.take(nearer))


def _by_gradients(margin: Margin, lost: Points) -> Points:
    """Noise needs a wider step, and a kink needs cutting planes. Two step sizes tell which."""
    precision = finest(margin.expensive)
    wide = max(ROUGHNESS_STEP, 4 * precision.step)
    smooth, near, defined = np.zeros((3, len(lost)), dtype=bool)
    for way in scattered(margin.dimension, 3).T:  # one place may lie on the kink itself
        if not len(rows := np.flatnonzero(~smooth)):
            break
        beside, case = lost.u[:, rows] + CHECK_STEP * way[:, None], lost.case[rows]
        value, fine = margin.gradient(beside, case, precision.step)
        wider = margin.central_gradient(beside, case, wide)
        slope = unit(wider)[1]
        smooth[rows] = length((fine - wider) / slope) < max(ROUGHNESS, 4 * precision.step)
        near[rows] = np.abs(value) < NEAR_THE_SURFACE * slope
        defined[rows] |= np.isfinite(value)

    rows = np.flatnonzero(~smooth & defined)
    lost = lost.replaced(rows, _sharpened(margin, _coarsely(margin, lost.take(rows))))
    rows = np.flatnonzero(smooth & near)
    return lost.replaced(rows, cut(margin, lost.u[:, rows], lost.case[rows], precision))


def _coarsely(margin: Margin, starts: Points) -> Points:
    ends = Points.lost(starts.u, starts.case)
    for precision in COARSE:
        if len(rows := np.flatnonzero(ends.end == End.LOST)):
            again = descend(margin, ends.u[:, rows], ends.case[rows], precision)
            ends = ends.replaced(rows, _on_the_surface(margin, again))
    return ends


def _on_the_surface(margin: Margin, ends: Points) -> Points:
    """A wide step smooths g, which can shift its zero. Bisect for it, or the search is lost."""
    rows = np.flatnonzero(ends.end)
    found = ends.take(rows)

    def inside(distance: Array) -> Array:
        return margin.inside(margin.at(found.normal * distance, found.case), found.case)

    if not len(rows):
        return ends
    width = SHIFT * np.maximum(1.0, found.distance / SHIFT_GROWS)
    low, high = np.maximum(found.distance - width, 0.0), found.distance + width
    crosses = (inside(low) | (low == 0)) & ~inside(high)
    for _ in range(BISECTIONS):
        middle = 0.5 * (low + high)
        below = inside(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    middle = 0.5 * (low + high)
    found = attrs.evolve(
        found,
        u=found.normal * middle,
        distance=np.where(crosses, middle, np.inf),
        end=np.where(crosses, found.end, End.LOST),
    )
    return ends.replaced(rows, found)


def _by_sign(margin: Margin, lost: Points) -> Points:
    """The last resort, at some fifty calls of g for each value: too many for a slow model."""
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
