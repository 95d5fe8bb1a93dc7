"""From a start to a design point: the quick search first, then those for a harder g."""

import attrs
import numpy as np

from .check_points import reach
from .design_points import End, Points
from .directions import scattered
from .hasofer_lind import descend
from .margin import Array, Margin, length
from .nonsmooth_search import NEARER, by_gradients, by_sign, coarsely
from .precision import finest

ROUGHLY = 0.03  # the tolerance at which it is plain where a search is heading
BACK = 0.1  # between unit normals: at that tolerance, a search this close is at the known point
PAST = 10.0  # steps of the differences, so that none of them reaches back over the limit state
WORTH_A_FALLBACK = 1.5  # times the reach; a lost search seldom comes back from farther out
MAX_WASTED = 12  # slower searches in one case; each may take a few tenths of a second
SLIP = 0.1  # how much farther out than its start a search may end through noise alone
CHECK_STEP = 0.1  # wide enough to see past rounding, and too short for curvature to show
CHECK_MISFIT = 0.02  # of the slope; a normal that is off by this much changes β by only 0.02%
OFF_A_RIDGE = 0.3  # a step aside that takes a difference of CHECK_STEP clear of the kink


def locate(
    margin: Margin, start: Array, case: Array, value: Array | None = None
) -> tuple[Points, Array]:
    """Search from each start, whose margin may be known already. Also, where g was not smooth."""
    ends = descend(margin, start, case, finest(margin.expensive), value)
    ends, irregular = _confirmed(margin, ends)
    for fallback in (by_gradients, by_sign):
        if ends.end.all():
            break
        rows = np.flatnonzero(ends.end == End.LOST)
        ends = ends.replaced(rows, fallback(margin, ends.take(rows)))
    return ends, irregular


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
        ends = ends.replaced(rows, _confirmed(margin, finer)[0])
    for fallback in (by_gradients, by_sign):
        # A search that is lost far out is not worth the slower ways.
        lost = (ends.end == End.LOST) & (length(ends.u) < WORTH_A_FALLBACK * reach(known.distance))
        lost &= margin.wasted[ends.case] < MAX_WASTED
        if fallback is by_sign and margin.switches:  # visiting the branches is far quicker
            lost &= known.end == End.LOST
        if len(rows := np.flatnonzero(lost)):
            again = fallback(margin, ends.take(rows))
            held = again.distance < length(ends.u[:, rows]) + SLIP
            np.add.at(margin.wasted, again.case[~held], 1)
            ends = ends.replaced(rows[held], again.take(held))
    return ends


def _confirmed(margin: Margin, ends: Points) -> tuple[Points, Array]:
    """Check each gradient against a wide step, and search again where the two differ.

    Rounding in g can hide a variable from a small step. And where like members tie, as in
    max(a, b), the whole search runs along a kink, where differences give no true gradient.
    The second result marks the searches that were lost, or whose gradients differed.
    """
    rows = slice(None) if ends.end.all() else np.flatnonzero(ends.end)
    found, irregular = ends.take(rows), ends.end == End.LOST
    if margin.dimension == 1 or not len(found):
        return ends, irregular
    ways = scattered(margin.dimension, 5)[:, :2]
    steps = CHECK_STEP * np.hstack([ways, -ways])
    values = margin.at_pattern(
        lambda which, part: found.u[:, None, part] + steps[:, which, None], 4, found.case
    )
    misfit = (values[2:] - values[:2]) / (2 * CHECK_STEP * found.slope) - ways.T @ found.normal
    differs = np.abs(misfit).max(axis=0) > CHECK_MISFIT / np.sqrt(margin.dimension)
    if not differs.any():
        return ends, irregular
    suspects = np.arange(len(ends))[rows][differs]
    irregular[suspects] = True
    aside = ends.u[:, suspects] + OFF_A_RIDGE * ways[:, :1]
    second = coarsely(margin, Points.lost(aside, ends.case[suspects]))
    nearer = second.distance < ends.distance[suspects] - NEARER
    if not nearer.any():
        return ends, irregular
    second = second.take(nearer)
    third = by_gradients(margin, Points.lost(second.u, second.case))
    better = np.flatnonzero(third.distance < second.distance + NEARER)
    return ends.replaced(suspects[nearer], second.replaced(better, third.take(better))), irregular
