"""[solve]: the value of one name that gives a target β, for every point at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from scipy import special

import limen
from limen_plugins.numerics.roots import Bracket, narrowed

from .mistakes import gathered, refuse, shown
from .trials import Array, Trial, doubted, limit_state_in, target_in, trial, with_unit

_ROUNDING = 1e-6  # in β, between a target and the β that is solved for
_CLOSE = 1e-8  # in β
_NARROW = 1e-11  # of the range
_JUMP = 5e-3  # in β: a larger miss than this, or than the noise, is no answer
# Where an end gives no β, these shares of the range are tried in turn.
_INSIDE = (0.5, 0.25, 0.75, *np.arange(1, 8, 2) / 8, *np.arange(1, 16, 2) / 16, 0.01, 0.99)


@attrs.frozen(eq=False)
class _Solve:
    path: str
    target: float
    low: float
    high: float
    unit: str
    limit_state: str | None

    def values(self, share: Array | float) -> Array:
        """A range of more than a decade is searched by its logarithm."""
        low, high = self.low, self.high
        by_ratio = low * high > 0 and not 0.1 <= high / low <= 10
        values = low * (high / low) ** share if by_ratio else low + (high - low) * share
        return np.where(np.equal(share, 1), high, values)

    def at(self, points: limen.Points, share: Array | float) -> limen.Points:
        return points.at(self.path, self.values(share), self.unit)


def _read(
    points: limen.Points,
    vary: Any = None,
    between: Any = None,
    beta: Any = None,
    pf: Any = None,
    limit_state: Any = None,
) -> _Solve:
    mistakes = []
    if not isinstance(vary, str):
        mistakes.append(f'vary: found {shown(vary)}; expected a name, such as "life" or "fy.mean"')
    elif vary in points.take([0]).values:
        mistakes.append(f'vary: "{vary}" is swept too; leave it out of the sweep')
    target = gathered(mistakes, "", target_in, beta, pf)
    state = gathered(mistakes, "", limit_state_in, limit_state, points.limit_states)
    ends = gathered(mistakes, "between", points.ends, between)
    if ends and ends[0] == ends[1]:
        mistakes.append("between: its two ends are equal")
    refuse("solve", mistakes)
    return _Solve(vary, target, ends[0], ends[1], ends[2], state)


def _check(points: limen.Points, **table: Any) -> list[str]:
    twice = points.take(np.tile(np.arange(len(points)), 2))
    return _read(points, **table).at(twice, np.repeat([0.0, 1.0], len(points))).check()


@limen.analysis(layer=2, check=_check)
def solve(
    points: limen.Points,
    *,
    vary: Any = None,
    between: Any = None,
    beta: Any = None,
    pf: Any = None,
    limit_state: Any = None,
) -> limen.Section:
    """The value of `vary`, `between` two ends, that gives a target `beta` or `pf`."""
    table = _read(points, vary, between, beta, pf, limit_state)
    states = [table.limit_state] if table.limit_state else points.limit_states
    return limen.Section(results=[r for state in states for r in _solved(points, table, state)])


def _solved(points: limen.Points, table: _Solve, state: str) -> Iterator[limen.Result]:
    search = _Search(points, table, state)
    shares, verdicts = search.run()
    lost = np.isnan(shares)
    wanted = None if table.limit_state else state
    for rows in filter(len, (np.flatnonzero(~lost), np.flatnonzero(lost))):
        some = table.at(points.take(rows), np.nan_to_num(shares[rows]))
        if lost[rows[0]]:
            results = some.unsolved([verdicts[row] for row in rows.tolist()], wanted)
        else:
            results = some.results(wanted)
        owners = np.repeat(rows, len(results) // len(rows)).tolist()
        for row, result in zip(owners, results, strict=True):
            if not lost[row]:
                result = doubted(result, verdicts.get(row))
            if result.limit_state == state:
                result = _judged(result, table.target, int(search.calls[row]))
            yield result


def _judged(result: limen.Result, sought: float, calls: int) -> limen.Result:
    """A β that was solved for is its target, but for rounding or the noise of sampling."""
    meets = None
    if result.meets_target is not None and result.target_beta is not None:
        meets = sought + _ROUNDING >= result.target_beta
    return result.replace(calls=result.calls + calls, meets_target=meets)


class _Search:
    def __init__(self, points: limen.Points, table: _Solve, state: str) -> None:
        self.points, self.solve, self.state = points, table, state
        self.calls = np.zeros(len(points), dtype=np.int64)
        self.noise = np.zeros(len(points))
        self.last: dict[int, limen.Result] = {}

    def run(self) -> tuple[Array, dict[int, str]]:
        """Each point's share of the range, NaN for none; and what is wrong with some."""
        everyone = np.arange(len(self.points))
        ends = [self.tried(np.full(len(everyone), share), everyone) for share in (0.0, 1.0)]
        start = self.bracket(*(each.beta - self.solve.target for each in ends))
        with np.errstate(invalid="ignore"):
            held = np.sign(start.at_near) * np.sign(start.at_far) <= 0
        verdicts = {int(row): self.no_answer(ends, int(row)) for row in np.flatnonzero(~held)}
        rows = np.flatnonzero(held)
        end = narrowed(
            lambda shares, some: self.miss(shares, rows[some]),
            Bracket(*(each[rows] for each in start)),
            lambda bracket, some: self.settled(bracket, self.noise[rows[some]]),
        )
        nearer = abs(end.at_near) <= abs(end.at_far)
        shares = np.full(len(everyone), np.nan)
        shares[rows] = np.where(np.isnan(end.at_near), np.nan, np.where(nearer, end.near, end.far))
        missed = np.minimum(abs(end.at_near), abs(end.at_far))
        for place in np.flatnonzero(~(missed <= np.maximum(_JUMP, 3 * self.noise[rows]))):
            row, where = int(rows[place]), self.value(end.near[place])
            one, other = sorted(
                self.solve.target + each[place] for each in (end.at_near, end.at_far)
            )
            verdicts[row] = (
                f"solve: no β was found at {where}: {'; '.join(self.last[row].warnings)}"
                if np.isnan(missed[place])
                else f"solve: β jumps past its target at {where}, from {one:.3f} to {other:.3f}; "
                "the model has a step there, or the method needs more samples"
            )
        return shares, verdicts

    def tried(self, shares: Array, rows: Array) -> Trial:
        found = trial(self.solve.at(self.points.take(rows), shares), self.state, self.solve.target)
        self.calls[rows] += [each.calls for each in found.results]
        self.noise[rows] = np.where(abs(found.beta - self.solve.target) < 0.5, found.noise, 0)
        self.last.update(zip(rows.tolist(), found.results, strict=True))
        return found

    def miss(self, shares: Array, rows: Array) -> Array:
        return self.tried(shares, rows).beta - self.solve.target

    def bracket(self, at_low: Array, at_high: Array) -> Bracket:
        """The ends, or points inside in place of one that lies past the method's reach."""
        places = np.array([np.zeros(len(at_low)), np.ones(len(at_low))])
        misses = np.array([at_low, at_high])
        for share in _INSIDE:
            rows = np.flatnonzero(np.isnan(misses).any(axis=0))
            if not rows.size:
                break
            miss = self.miss(np.full(len(rows), share), rows)
            side = np.isnan(misses[0, rows]).astype(int) ^ 1
            other = misses[1 - side, rows]
            useful = ~np.isnan(miss) & (np.sign(miss) != np.sign(other))
            places[side[useful], rows[useful]] = share
            misses[side[useful], rows[useful]] = miss[useful]
        return Bracket(places[0], misses[0], places[1], misses[1])

    @staticmethod
    def settled(bracket: Bracket, noise: Array) -> Array:
        misses = abs(np.array([bracket.at_near, bracket.at_far]))
        close = (misses.min(axis=0) <= np.maximum(_CLOSE, 0.1 * noise)) | (
            misses.max(axis=0) < 2 * noise
        )
        return np.asarray(close | (abs(bracket.near - bracket.far) < _NARROW))

    def value(self, share: float) -> str:
        return f"{self.solve.path} = {with_unit(float(self.solve.values(share)), self.solve.unit)}"

    def no_answer(self, ends: Sequence[Trial], row: int) -> str:
        low, high = (_beta_text(each.results[row]) for each in ends)
        return (
            f"solve: the range holds no answer for β = {self.solve.target:.4g}: "
            f"at {self.value(0)} β is {low}, and at {self.value(1)} it is {high}"
        )


def _beta_text(result: limen.Result) -> str:
    beta, interval = result.beta, result.pf_interval
    if beta is not None and (np.isfinite(beta) or interval is None):
        return f"{beta:.3f}"
    if interval is None:
        return f"unknown ({'; '.join(result.warnings)})"
    highest, lowest = -special.ndtri(interval)
    return f"above {lowest:.2f}" if np.isfinite(lowest) else f"below {highest:.2f}"
