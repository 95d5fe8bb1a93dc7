"""One smooth limit state for "fails in any year", where one variable is drawn anew each year.

Given the other variables, each year is survived with a probability that is an integral over the
yearly variable alone. The years are then independent, so all are survived with the product S of
these. The yearly variable's own coordinate u stands in for all of its draws: G = Φ⁻¹(S) − u fails
with exactly the probability that is sought.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from limen_plugins.numerics.roots import Bracket, narrowed

from ..trials import Array
from .years import Years

_FARTHEST = 20.0  # a year that fails only past this counts as failing there: 3e-89
# Where g's sign is looked at, in the yearly variable's normal image. The coarsest scan that
# agrees with the finest on the probes is used.
_SCANS = (
    np.array([-_FARTHEST, -7, 0, 4, 7, _FARTHEST]),
    np.r_[-_FARTHEST, -12, np.arange(-8, 8.1, 0.5), 10, 12, 15, _FARTHEST],
    np.r_[-_FARTHEST, -12, np.arange(-8, 12.01, 0.04), 15, _FARTHEST],
)
_AGREEMENT = 1e-3  # in β
_UNDEFINED_SHARE = 0.01  # of a life's failure probability, past which G is undefined too
_CLOSE = 1e-10
_MOST_POINTS = 2**16  # at once, so that the work stays in the cache


class Renewal:
    def __init__(self, years: Years, age: float, near: Array) -> None:
        """`near` holds points where failure is likely, at which the scan must be fine enough."""
        self._ends = years.up_to(age)
        self._ageing = years.ageing(self._ends)
        self._lengths = np.diff(self._ends, prepend=0)
        (self._axis,) = years.yearly
        points = np.vstack([near, years.probes[: len(years.probes) // 2 : 32]])
        scans = _SCANS[:-1] if years.last.expensive else _SCANS
        finest = self._index(points, scans[-1]).clip(-7, 12)
        self._scan = next(
            scan
            for scan in scans
            if scan is scans[-1]
            or np.allclose(self._index(points, scan).clip(-7, 12), finest, 0, _AGREEMENT, True)
        )
        sides = np.zeros((2, years.last.dimension))
        sides[:, self._axis] = -4, 4
        low, high = years.at(age).g(sides, allow_nan=True)
        self._sign = -1 if high > low else 1  # so that a resistance keeps its sign in `direction`

    def __call__(self, u: Array) -> Array:
        return np.asarray(self._index(u, self._scan) - self._sign * u[:, self._axis])

    def _index(self, u: Array, scan: Array) -> Array:
        size = max(1, _MOST_POINTS // (len(self._ends) * len(scan)))
        return np.concatenate(
            [self._some(u[at : at + size], scan) for at in range(0, len(u), size)]
        )

    def _some(self, u: Array, scan: Array) -> Array:
        count = len(self._ends)

        def g(v: Array, lines: Array) -> Array:
            """A line is one life in one year. Undefined ground counts as failure."""
            points = u.T[:, lines // count]
            points[self._axis] = v
            found = self._ageing.g(points.T, lines % count)
            return np.where(np.isnan(found), -np.inf, found.clip(-1e300))

        lines = np.arange(len(u) * count)
        values = g(np.tile(scan, len(lines)), lines.repeat(len(scan))).reshape(-1, len(scan))
        holds = values > 0
        line, step = np.nonzero(holds[:, :-1] != holds[:, 1:])
        start = Bracket(scan[step], values[line, step], scan[step + 1], values[line, step + 1])
        end = narrowed(lambda v, some: g(v, line[some]), start, _settled)
        roots = np.where(abs(end.at_near) > abs(end.at_far), end.far, end.near)
        # Each root opens or closes a stretch of failure. Both tails are summed from their own
        # side, so that neither a small probability of failure nor one of survival rounds away.
        outward = np.where(holds[line, step] == (step >= np.searchsorted(scan, 0)), 1, -1)
        beyond = np.bincount(line, outward * special.ndtr(-abs(roots)), len(lines))
        at_median = values[:, np.searchsorted(scan, 0)]
        least = special.ndtr(-_FARTHEST)
        with np.errstate(divide="ignore", invalid="ignore"):
            survival = np.where(
                at_median > 0, np.log1p(-beyond.clip(least)), np.log((-beyond).clip(least))
            )
        is_undefined = np.isinf(np.minimum(end.at_near, end.at_far)) & (outward > 0)
        undefined = np.bincount(line, is_undefined * special.ndtr(-abs(roots)), len(lines))
        undefined = (undefined + (at_median == -np.inf)).reshape(-1, count) @ self._lengths
        whole = survival.reshape(-1, count) @ self._lengths
        is_lost = undefined > _UNDEFINED_SHARE * -np.expm1(whole) + 1e-15
        return np.where(is_lost, np.nan, special.ndtri_exp(whole))


def _settled(bracket: Bracket, rows: Array) -> Array:
    """By the secant's step, unless that is short only because the far end's value is huge."""
    near, at_near, far, at_far = bracket
    with np.errstate(all="ignore"):
        step = abs(at_near * (near - far) / (at_near - at_far))
    is_smooth = (step < _CLOSE) & (abs(near - far) < 1) & np.isfinite(at_far)
    return np.asarray((abs(near - far) < _CLOSE) | is_smooth)
