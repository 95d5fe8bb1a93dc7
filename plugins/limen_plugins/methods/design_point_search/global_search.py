"""Find every design point that matters: check a few points, and restart where one finds failure."""

import attrs
import numpy as np

from .branches import visit_branches
from .check_points import check_around, reach
from .curvature import FARTHEST_MEASURED, WIDE_STEP, bending
from .design_points import End, Points, pairs, ranks
from .directions import scattered
from .local_search import locate, locate_from_beyond
from .margin import Array, Margin, dot, length
from .nearest_undefined import nearest_undefined
from .own_bend import without_own_bend
from .rays import Crossings, trace
from .sampling_check import sampled_log_tail

FARTHEST = 37.0  # Φ(-37) is about the smallest float
# Rounds, and restarts for each case in a round. With more regions than these can find, the result
# is doubtful in any case.
MAX_ROUNDS, RESTARTS = 4, 4
MANY = 4  # further design points, which suggest a g that ripples
NEARER = 0.01  # a smaller gain in distance changes pf by only a few percent
SAME_POINT = 0.1  # in normal and distance; noisy searches for one point end this far apart
SAME_WAY = 0.97  # the cosine between leads that will end at one design point
BEHIND_A_PLANE = 0.02  # the error of a design point that was found through noise
OFF_THE_AXES = 0.01  # a start on a plane of symmetry stays on it, and may end at a saddle
# Shares of a ray at which g is read: about one or less for each standard deviation of a short ray,
# and in steps of 25% out to the horizon.
TO_A_CHECK_POINT = np.arange(1, 7) / 6
ACROSS_THE_FAN = np.arange(1, 25) / 24
TO_THE_HORIZON = np.geomspace(0.25, FARTHEST, 24) / FARTHEST
FAN_RAYS = 64  # under 6 degrees apart in two variables
FAN_AXES = 200  # rays along the axes too, up to this many, since their cost grows as n²
NUDGE = 0.5  # far enough from a zero gradient for the next one to be well above rounding


@attrs.frozen(eq=False)
class SearchResult:
    """What is known of the limit state. The arrays have one entry for each case."""

    nearest: Points
    """One for each case, in order; `End.LOST` where there is none."""
    others: Points
    """Further design points, by case and then by distance."""
    unexplained: Array
    """The distance to the nearest crossing that no design point accounts for, or infinity."""
    log_factor: Array
    """ln of what the curvature at the nearest point would multiply the probability by."""
    beyond: Array
    """The margin a little past the nearest point."""
    undefined: Points
    """The nearest undefined ground on the safe side, for the cases that have any."""
    switching: Array
    """Whether g has a second branch near enough to matter."""
    unvisited: Array
    """Whether it jumps between more branches than were visited."""
    log_sampled: Array
    """ln of the probability past the limit state by sampling; NaN where g seemed smooth."""

    @classmethod
    def of(cls, first: Points) -> "SearchResult":
        count, none = len(first), first.take(slice(0))
        return cls(
            nearest=first,
            others=none,
            unexplained=np.full(count, np.inf),
            log_factor=np.zeros(count),
            beyond=np.full(count, -1.0),
            undefined=none,
            switching=np.zeros(count, dtype=bool),
            unvisited=np.zeros(count, dtype=bool),
            log_sampled=np.full(count, np.nan),
        )

    def in_full_space(self, axes: Array, dimension: int) -> "SearchResult":
        names = ("nearest", "others", "undefined")
        moved = {name: getattr(self, name).in_full_space(axes, dimension) for name in names}
        return attrs.evolve(self, **moved)


def find_design_points(margin: Margin, search: bool, start: Array | None = None) -> SearchResult:
    """Without `search`, only the first design point that is reached from the start."""
    cases = np.arange(len(margin.sign))
    origin = np.zeros((margin.dimension, len(cases)))
    if start is None:
        first, irregular = locate(margin, origin, cases, margin.at_origin)
    else:
        first, irregular = locate(margin, start, cases)
    result = SearchResult.of(first)
    if start is not None:  # a poor start must not hide the point that the usual one finds
        rows = cases if search else cases[first.end == End.LOST]
        if len(rows):
            result = _with(result, locate(margin, origin[:, rows], rows, margin.at_origin[rows])[0])
    seen: list[Crossings] = []
    if not result.nearest.end.all():
        result = _start_elsewhere(margin, result, seen)
    centres = []
    if search:
        result = _look_around(margin, result, result.nearest.found(), seen)
        if margin.switches:
            result, on_branches = _look_at_branches(margin, result, seen)
            centres.append(on_branches)
    if any(map(len, seen)):
        crossings = Crossings.joined(seen)
        left = _unexplained(crossings.take(~crossings.undefined), _known(result))
        np.minimum.at(result.unexplained, left.case, length(left.u))
        centres.append(Points.lost(left.u, left.case))
        undefined = nearest_undefined(margin, crossings.take(crossings.undefined))
        result = attrs.evolve(result, undefined=undefined)
    if search:
        irregular |= result.switching | (result.nearest.end != End.SMOOTH)
        irregular |= (margin.wasted > 0) & (result.unexplained < reach(result.nearest.distance))
        _check_by_sampling(margin, result, irregular, centres)
    return result


def _start_elsewhere(margin: Margin, result: SearchResult, seen: list[Crossings]) -> SearchResult:
    """For the cases whose search from the origin was lost, as it is at a zero gradient."""
    lost = np.flatnonzero((result.nearest.end == End.LOST) & ~np.isnan(margin.at_origin))
    nudged = np.repeat(NUDGE * scattered(margin.dimension, 1), len(lost), axis=1)
    result = _with(result, locate(margin, nudged, lost)[0])
    if not margin.expensive:  # one lucky start says little about so awkward a g
        seen.append(_fan(margin, lost, np.full(len(lost), FARTHEST), TO_THE_HORIZON))
        return _follow(margin, result, seen[-1], MAX_ROUNDS)
    lost = lost[result.nearest.end[lost] == End.LOST]
    seen.append(_fan(margin, lost, np.full(len(lost), FARTHEST / 4), TO_A_CHECK_POINT))
    return _follow(margin, result, seen[-1], 1)


def _look_around(
    margin: Margin, result: SearchResult, points: Points, seen: list[Crossings]
) -> SearchResult:
    """Check about these nearest points, and again whenever a nearer one turns up."""
    fanned = np.zeros(len(margin.sign), dtype=bool)
    for _ in range(MAX_ROUNDS):
        bent = bending(margin, points)
        checked = check_around(margin, points, bent.size)
        result.beyond[points.case], result.log_factor[points.case] = checked.beyond, bent.log_factor
        if len(checked.case):
            checked = without_own_bend(margin, points, checked)
        if not len(checked.case) and not bent.saddle.any():
            break
        before = result.nearest
        result = _leave_saddles(margin, result, points, bent.saddle)
        seen.append(trace(margin, checked.tips, checked.case, TO_A_CHECK_POINT, 1))
        result = _follow(margin, result, seen[-1], MAX_ROUNDS)

        # Where there are two regions there may be more.
        radius = reach(result.nearest.distance)
        busy = result.nearest.distance < before.distance
        busy[result.others.case[result.others.distance < radius[result.others.case]]] = True
        if len(cases := np.flatnonzero(busy & ~fanned)) and not margin.expensive:
            tips = radius[cases] * min(np.sqrt(margin.dimension), 3.0)
            seen.append(_fan(margin, cases, tips, ACROSS_THE_FAN))
            fanned[cases] = True
            result = _follow(margin, result, seen[-1], MAX_ROUNDS)
            # And where there are many, there may be small ones nearer still.
            cases = cases[np.bincount(result.others.case, minlength=len(busy))[cases] >= MANY]
            seen.append(_fan(margin, cases, result.nearest.distance[cases], ACROSS_THE_FAN))
            result = _follow(margin, result, seen[-1], MAX_ROUNDS)
        points = result.nearest.take(result.nearest.distance < before.distance)
        if not len(points):
            break
    return result


def _look_at_branches(
    margin: Margin, result: SearchResult, seen: list[Crossings]
) -> tuple[SearchResult, Points]:
    """The result with the design points of other branches, and each branch's nearest failure."""
    before = result.nearest
    cases = np.flatnonzero(~np.isnan(margin.at_origin))
    if not len(cases):
        return result, result.others
    branches = visit_branches(margin, cases, before.distance[cases])
    result = attrs.evolve(result, switching=branches.switching, unvisited=branches.unvisited)
    # A point on a border is no design point if failure goes on, nearer, across that border.
    points = branches.points
    nearest = ranks(points.case, points.distance) == 0
    nearest &= points.distance < before.distance[points.case] - NEARER
    result = _with(result, points.take(nearest | (points.end == End.SMOOTH)))
    if len(moved := result.nearest.take(result.nearest.distance < before.distance - NEARER)):
        result = _look_around(margin, result, moved, seen)
    return result, points


def _check_by_sampling(
    margin: Margin, result: SearchResult, wanted: Array, centres: list[Points]
) -> None:
    cases = np.flatnonzero(wanted & (result.nearest.distance < FARTHEST_MEASURED))
    if len(cases):
        points = Points.joined([result.nearest, result.others, *centres])
        for case in cases.tolist():
            result.log_sampled[case] = sampled_log_tail(
                margin, case, points.u[:, points.case == case]
            )


def _leave_saddles(
    margin: Margin, result: SearchResult, points: Points, tangent: Array
) -> SearchResult:
    rows = np.flatnonzero(tangent.any(axis=0))
    if not len(rows):
        return result
    u, step = points.u[:, rows], WIDE_STEP * tangent[:, rows]
    case = np.tile(points.case[rows], 2)
    starts = np.hstack([u + step, u - step])
    found = locate_from_beyond(margin, starts, case, result.nearest.take(case))
    # A saddle is no design point, so it goes once a nearer point has shown that it is one.
    left = np.unique(found.case[found.distance < result.nearest.distance[found.case] - 1e-4])
    nearest = result.nearest.replaced(left, Points.lost(result.nearest.u[:, left], left))
    return _with(attrs.evolve(result, nearest=nearest), found)


def _fan(margin: Margin, cases: Array, radius: Array, shares: Array) -> Crossings:
    """Where rays in many directions first cross the limit state."""
    n = margin.dimension
    ways = scattered(n, 1 if n == 1 else FAN_RAYS // (8 if margin.expensive else 2))
    if n > 2 and not margin.expensive:
        ways = np.hstack([ways, np.eye(n, min(n, FAN_AXES)), np.full((n, 1), n**-0.5)])
    ways = np.hstack([ways, -ways]) if n != 2 else scattered(2, 2 * ways.shape[1])
    tips = (ways[:, :, None] * radius).reshape(n, ways.shape[1] * len(cases))
    return trace(margin, tips, np.tile(cases, ways.shape[1]), shares, 2)


def _follow(margin: Margin, result: SearchResult, leads: Crossings, rounds: int) -> SearchResult:
    """Restart from the nearest crossings that the known design points do not account for."""
    leads = leads.take(~leads.undefined)
    for _ in range(rounds):
        leads = _unexplained(leads, _known(result))
        if not len(leads):
            break
        starts, leads = _most_promising(leads)
        u = starts.u + OFF_THE_AXES * scattered(margin.dimension, 1)
        known = result.nearest.take(starts.case)
        result = _with(result, locate_from_beyond(margin, u, starts.case, known))
    return result


def _most_promising(leads: Crossings) -> tuple[Crossings, Crossings]:
    """The nearest few leads of each case that lie in different directions, and the rest."""
    chosen = []
    for _ in range(RESTARTS):
        radius = length(leads.u)
        first = np.flatnonzero(ranks(leads.case, radius) == 0)
        first = first[np.argsort(leads.case[first])]
        its = first[np.searchsorted(leads.case[first], leads.case)]
        chosen.append(leads.take(first))
        leads = leads.take(dot(leads.u, leads.u[:, its]) < SAME_WAY * radius * radius[its])
    return Crossings.joined(chosen), leads


def _unexplained(crossings: Crossings, known: Points) -> Crossings:
    """Those that are not beyond the tangent plane of any known design point."""
    lead, point = pairs(crossings.case, known.case)
    height = dot(crossings.u[:, lead], known.normal[:, point])
    open_ = np.ones(len(crossings), dtype=bool)
    open_[lead[height > known.distance[point] - BEHIND_A_PLANE / 4]] = False
    return crossings.take(open_)


def _known(result: SearchResult) -> Points:
    known = Points.joined([result.nearest.found(), result.others])
    return known.take(np.argsort(known.case, kind="stable"))


def _with(result: SearchResult, found: Points) -> SearchResult:
    """The result with those of the points that are new."""
    if not len(found := found.found()):
        return result
    known = _known(result)
    new, old = pairs(found.case, known.case)
    # Noise scatters the ends of searches, but one that ends clearly nearer takes the place.
    again = _same(found.take(new), known.take(old))
    again &= found.distance[new] > known.distance[old] - BEHIND_A_PLANE / 10
    found = found.take(np.setdiff1d(np.arange(len(found)), new[again]))
    if not len(found):
        return result
    every = Points.joined([known, found])
    every = every.take(np.lexsort((every.distance, every.case)))
    later, earlier = pairs(every.case, every.case)
    later, earlier = later[earlier < later], earlier[earlier < later]
    repeats = later[_same(every.take(later), every.take(earlier))]
    every = every.take(np.setdiff1d(np.arange(len(every)), repeats))
    first = np.diff(every.case, prepend=-1) != 0
    nearest = result.nearest.replaced(every.case[first], every.take(first))
    return attrs.evolve(result, nearest=nearest, others=every.take(~first))


def _same(a: Points, b: Points) -> Array:
    same: Array = length(a.normal - b.normal) + np.abs(a.distance - b.distance) < SAME_POINT
    return same
