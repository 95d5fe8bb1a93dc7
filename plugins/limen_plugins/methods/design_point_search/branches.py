"""Visit each branch of g that is near enough to matter, and find where it fails.

A search that follows gradients never feels a switch that it does not cross. So this one starts on
the origin's branch, crosses each of its borders, and goes on from the branches that it finds there.
"""

import attrs
import numpy as np

import limen

from .branch_point import FAILURE, Goals, reach_goals
from .check_points import reach
from .design_points import Points, ranks
from .directions import scattered
from .margin import Array, Margin, columns, dot, length
from .precision import finest
from .sampling_check import enclosing_radius

MAX_SEARCHES = 400  # for one case: all the branches of six switches, or of a `min` of 200
MAX_SEARCHES_IF_EXPENSIVE = 16  # two or three switches, at a few gradients for each search
MAX_SLOPES = 2**23  # in one step of all those searches, which takes about 0.1 s
RADIUS_IF_LOST = 10.0  # no design point is known, and Φ(-10) is too small to matter to anyone
OFF_THE_BORDERS = 1e-3  # the medians often lie on a border, as those of `abs(x - y)` do
SCATTERED = 24  # points that show branches behind a curved border, which a gradient may not face
STAIRCASE = 12  # a switch that takes more steps than this within the radius only rounds a value


@attrs.frozen(eq=False)
class Branches:
    """What the visit found. The arrays have one entry for each case."""

    points: Points
    """The nearest point past the limit state on each branch that has one."""
    switching: Array
    """Whether a second branch is near enough to matter."""
    unvisited: Array
    """Whether there were too many branches to visit, with jumps of g between them."""


@attrs.frozen(eq=False)
class _Places:
    """Points with the branches that g takes there. `key` stands for the case and the choices."""

    case: Array
    u: Array
    choices: Array
    beyond: Array
    key: Array

    def take(self, rows: Array | slice) -> "_Places":
        return _Places(*(columns(each, rows) for each in attrs.astuple(self, recurse=False)))

    def goals(self, rows: Array, goal: Array) -> Goals:
        return Goals(self.case[rows], columns(self.u, rows), columns(self.choices, rows), goal)


def visit_branches(margin: Margin, case: Array, distance: Array) -> Branches:
    """For these cases, whose nearest known point past the limit state is at `distance`."""
    distance = np.where(np.isfinite(distance), distance, RADIUS_IF_LOST)
    radius = np.zeros(len(margin.sign))
    radius[case] = reach(distance)
    visit = _Visit(margin, radius, case)
    around = visit.places(*_scattered_points(margin, case, distance))
    visit.limit_staircases(around)
    crossed = visit.cross_borders(visit.home)
    new = visit.unseen(crossed, around)
    switching = np.isin(np.arange(len(radius)), new.case)
    points = [visit.find_failure(visit.home.take(switching[case]))]
    while len(new.case):
        points.append(visit.find_failure(new))
        new = visit.unseen(visit.cross_borders(new))
    return Branches(Points.joined(points), switching, visit.cut_short & visit.jumps_seen())


def _scattered_points(margin: Margin, case: Array, distance: Array) -> tuple[Array, Array]:
    """At both ends of each axis, and on a sphere that leaves out a probability of about pf."""
    n, near = margin.dimension, reach(distance)
    if margin.expensive:
        points = scattered(n, SCATTERED // 4)[:, :, None] * near
    else:
        axes = np.hstack([np.eye(n), -np.eye(n)]) + OFF_THE_BORDERS * scattered(n, 1)
        # That radius is slow to work out, so cases at about one distance share it.
        rounded, which = np.unique(distance.round(2), return_inverse=True)
        far = np.maximum(enclosing_radius(rounded, n)[which], near)
        ways = scattered(n, SCATTERED)
        points = np.hstack([axes[:, :, None] * near, ways[:, :, None] * far])
    return points.reshape(n, -1), np.tile(case, points.shape[1])


class _Visit:
    """The branches seen so far, and the searches that each case has left."""

    def __init__(self, margin: Margin, radius: Array, case: Array) -> None:
        self._margin, self._radius = margin, radius
        self._is_jump = np.array(margin.switches) != "kink"
        # A sum with random 64-bit weights tells the choices apart, and follows a change of one.
        self._weights = np.random.default_rng(0).integers(2**63, size=len(margin.switches))
        u = np.repeat(OFF_THE_BORDERS * scattered(margin.dimension, 1), len(case), axis=1)
        taken = margin.branch(u, case, None)
        self._switch, self.home = taken.switch, self._keyed(u, case, taken)
        self._seen = self.home.key
        self._least, self._most = np.zeros((2, len(radius), len(margin.switches)))
        self._least[case] = self._most[case] = taken.choices.T
        most = MAX_SEARCHES_IF_EXPENSIVE if margin.expensive else MAX_SEARCHES
        affordable = MAX_SLOPES // (margin.dimension * (len(taken.switch) + 1))
        self._left = np.full(len(radius), min(most, affordable))
        self.cut_short = np.zeros(len(radius), dtype=bool)

    def places(self, u: Array, case: Array) -> _Places:
        if not len(case):
            return self.home.take(slice(0))
        return self._keyed(u, case, self._margin.branch(u, case, None))

    def limit_staircases(self, around: _Places) -> None:
        """Where a value is finely rounded, cross only the borders of the origin's branch."""
        self._note_choices(around)
        fine = (self._is_jump & (self._most - self._least > STAIRCASE)).any(axis=1)
        self._left[fine] = np.minimum(self._left[fine], len(self._switch))

    def jumps_seen(self) -> Array:
        steps = self._most - self._least
        return np.asarray((self._is_jump & (steps > 0) & (steps <= STAIRCASE)).any(axis=1))

    def unseen(self, *several: _Places) -> _Places:
        """One place on each new branch; or two, if it lies on opposite sides of the origin."""
        fields = zip(*(attrs.astuple(each, recurse=False) for each in several), strict=True)
        places = _Places(*(np.concatenate(each, axis=-1) for each in fields))
        places = places.take(~np.isin(places.key, self._seen))
        self._note_choices(places)
        keys, first, group = np.unique(places.key, return_index=True, return_inverse=True)
        self._seen = np.concatenate([self._seen, keys])
        opposite = dot(places.u, places.u[:, first[group]]) < 0
        return places.take(np.sort(np.unique(2 * group + opposite, return_index=True)[1]))

    def cross_borders(self, places: _Places) -> _Places:
        """A place just past each border that may lead to a new branch."""
        change = (places.beyond - places.choices[self._switch]).astype(np.int64)
        keys = places.key + self._weights[self._switch, None] * change
        border, rows = np.nonzero(~np.isin(keys, self._seen))
        past = self._reached(places.goals(rows, border))
        return self.places(past.u, past.case)

    def find_failure(self, places: _Places) -> Points:
        rows = np.arange(len(places.case))
        return self._reached(places.goals(rows, np.full(len(rows), FAILURE)))

    def _reached(self, goals: Goals) -> Points:
        """Those that start nearest go first, while their case has searches left."""
        allowed = ranks(goals.case, length(goals.u)) < self._left[goals.case]
        self.cut_short[goals.case[~allowed]] = True
        goals = goals.take(allowed)
        if not len(goals.case):
            return Points.lost(goals.u, goals.case)
        self._left -= np.bincount(goals.case, minlength=len(self._left))
        margin, borders = self._margin, len(self._switch)
        ends = reach_goals(margin.branch, goals, borders, self._radius, finest(margin.expensive))
        return ends.found()

    def _keyed(self, u: Array, case: Array, taken: limen.Branch) -> _Places:
        key = self._weights @ taken.choices.astype(np.int64) + case
        return _Places(case, u, taken.choices, taken.beyond, key)

    def _note_choices(self, places: _Places) -> None:
        np.minimum.at(self._least, places.case, places.choices.T)
        np.maximum.at(self._most, places.case, places.choices.T)


def failing_together(margins: list[Margin], side: float) -> Margin:
    """For `visit_branches`: where each g, times `side`, is 0 or less."""
    counts = np.cumsum([0, *(len(each.switches) for each in margins)])

    def branch(u: Array, case: Array, choices: Array | None) -> limen.Branch:
        parts = [
            each.branch(u, case, None if choices is None else choices[first:last])
            for each, first, last in zip(margins, counts, counts[1:], strict=False)
        ]
        return limen.Branch(
            g=np.array([side * m.sign[case] * p.g for m, p in zip(margins, parts, strict=True)]),
            choices=np.vstack([each.choices for each in parts]),
            borders=np.vstack([each.borders for each in parts]),
            switch=np.hstack([each.switch + n for each, n in zip(parts, counts, strict=False)]),
            beyond=np.vstack([each.beyond for each in parts]),
        )

    switches = tuple(kind for each in margins for kind in each.switches)
    return attrs.evolve(margins[0], switches=switches, branch=branch)
