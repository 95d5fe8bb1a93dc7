"""One smooth limit state for "fails in any year", where one variable is drawn anew each year.

Given the other variables, a year is survived with the probability Φ(v), where v is the renewed
variable's normal image at g = 0. The years are then independent, so all are survived with the
product of these. The variable's own coordinate u stands in for all of its draws:
G = Φ⁻¹(ΠΦ(v)) − u fails with exactly the probability that is sought.
"""

from __future__ import annotations

import functools

import attrs
import numpy as np
from scipy import special

from limen.contract.errors import UndefinedError
from limen.contract.problem import Array
from limen.probability.joint import Joint
from limen.run.limit_state import LimitState
from limen.run.roots import Bracket, narrowed

_FARTHEST = 20.0  # a year that fails only past this counts as failing there: 3e-89
_OTHER_SIDE = -7.0
_CLOSE = 1e-10
_LINEAR = 1e-12
_MOST_POINTS = 2**15


@attrs.frozen(eq=False, slots=False)
class Renewal:
    law: Joint
    years: LimitState
    """The limit state at the end of each year, as its cases."""
    row: int
    lengths: Array
    """In years: the last may be a part of one."""

    def __call__(self, x: Array, case: Array | None = None) -> list[Array]:
        u = self.law.to_standard(x)
        size = max(1, _MOST_POINTS // len(self.lengths))
        parts = [self._index(u[:, at : at + size]) for at in range(0, u.shape[1], size)]
        return [np.concatenate(parts) - self._sign * u[self.row]]

    @functools.cached_property
    def _sign(self) -> int:
        """1 for a load, and -1 for a variable that fails when it is low."""
        u = np.zeros((len(self.law.names), 2))
        u[self.row] = -4, 4
        last = np.full(2, len(self.lengths) - 1)
        (g,) = self.years.program(self.years.law.to_physical(u, last), last)
        return -1 if g[1] > g[0] else 1

    def _index(self, u: Array) -> Array:
        count, name = len(self.lengths), self.law.names[self.row]
        year = np.tile(np.arange(count), u.shape[1])
        x = self.years.law.to_physical(np.repeat(u, count, axis=1), year)
        renewed = self.years.law.marginals[name]

        def g(v: Array, rows: Array) -> Array:
            points = x[:, rows]
            points[self.row] = renewed.take(year[rows]).from_normal(self._sign * v)
            return np.asarray(self.years.program(points, year[rows])[0])

        def g_at(values: Array) -> Array:
            x[self.row] = values
            return np.array(self.years.program(x, year)[0])

        median, farthest, other_side = (
            renewed.from_normal(np.full(count, self._sign * v))[year]
            for v in (0, _FARTHEST, _OTHER_SIDE)
        )
        at_median, at_other_side = g_at(median), g_at(other_side)
        holds = at_median > 0
        if (holds & (at_other_side <= 0)).any():
            raise UndefinedError(
                f'time.each_year: the limit state fails at both high and low values of "{name}"; '
                "split it into one for each side"
            )
        end = np.where(holds, _FARTHEST, _OTHER_SIDE)
        at_end = np.where(holds, g_at(farthest), at_other_side)
        v = np.where(np.isnan(at_median) | np.isnan(at_end), np.nan, end)
        crossed = np.sign(at_median) * np.sign(at_end) <= 0
        # Most limit states are linear in a load, and then one secant step finds the root.
        with np.errstate(all="ignore"):
            share = np.nan_to_num(at_median / (at_median - at_end)).clip(0, 1)
            guess = median + share * (np.where(holds, farthest, other_side) - median)
        exact = crossed & (abs(g_at(guess)) < _LINEAR * abs(at_median))
        v[exact] = self._sign * renewed.take(year[exact]).to_normal(guess[exact])
        rows = np.flatnonzero(crossed & ~exact)
        start = Bracket(np.zeros(len(rows)), at_median[rows], end[rows], at_end[rows])
        found = narrowed(lambda v, some: g(v, rows[some]), start, _settled)
        v[rows] = np.where(abs(found.at_near) > abs(found.at_far), found.far, found.near)
        v[rows[np.isnan(found.at_near)]] = np.nan
        return np.asarray(special.ndtri_exp(special.log_ndtr(v).reshape(-1, count) @ self.lengths))


def _settled(bracket: Bracket, rows: Array) -> Array:
    """By the secant's step, unless that is short only because the far end's value is huge."""
    near, at_near, far, at_far = bracket
    with np.errstate(all="ignore"):
        step = abs(at_near * (near - far) / (at_near - at_far))
    return np.asarray((abs(near - far) < _CLOSE) | ((step < _CLOSE) & (abs(near - far) < 1)))
