"""[solve]: the value of one name that gives a target β, for every point at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from scipy import special

from limen.contract.estimate import Estimate
from limen.contract.problem import Array
from limen.run.batches import Batch, Change
from limen.run.columns import ResultColumns, sheet
from limen.run.estimates import failed, findings
from limen.run.plan import ends_of
from limen.run.roots import Bracket, narrowed
from limen.run.session import Session
from limen.run.trials import Trial, analysed, limit_state_in, target_in, trial
from limen.study.spec import Spec
from limen.study.tables import gathered, unknown_keys
from limen.study.values import Column, shown, with_unit

_CLOSE = 1e-8  # in β
_NARROW = 1e-11  # of the range
_JUMP = 5e-3  # in β: a larger miss than this, or than the noise, is no answer
# Where an end gives no β, these shares of the range are tried in turn.
_INSIDE = (0.5, 0.25, 0.75, *np.arange(1, 8, 2) / 8, *np.arange(1, 16, 2) / 16, 0.01, 0.99)


@attrs.frozen(eq=False)
class Solve:
    path: tuple[str, ...]
    target: float
    ends: Column
    limit_state: str | None

    def at(self, batch: Batch, share: Array | float) -> Batch:
        """A range of more than a decade is searched by its logarithm."""
        low, high = self.ends.values
        by_ratio = low * high > 0 and not 0.1 <= high / low <= 10
        values = low * (high / low) ** share if by_ratio else low + (high - low) * share
        values = np.where(np.equal(share, 1), high, values)
        return batch.changed(Change("solve", self.path, Column(values, self.ends.unit)))


def solve_from(spec: Spec, swept: Sequence[tuple[str, ...]], mistakes: list[str]) -> Solve | None:
    table = spec.solve
    own = unknown_keys(table, ("vary", "beta", "pf", "between", "limit_state"))
    if not isinstance(vary := table.get("vary"), str):
        own.append(f'vary: found {shown(vary)}; expected a name, such as "life" or "fy.mean"')
    elif tuple(vary.split(".")) in swept:
        own.append(f'vary: "{vary}" is swept too; leave it out of the sweep')
    target = gathered(own, "", target_in, table)
    state = gathered(own, "", limit_state_in, table, list(spec.limit_states))
    ends = gathered(own, "between", ends_of, table.get("between"))
    if ends and ends.values[0] == ends.values[1]:
        own.append("between: its two ends are equal")
    mistakes += [f"solve.{each}" for each in own]
    return None if own else Solve(tuple(str(vary).split(".")), target, ends, state)


def solved(session: Session, solve: Solve, batch: Batch) -> Iterator[ResultColumns]:
    states = list(session.spec.limit_states)
    for state in [solve.limit_state] if solve.limit_state else states:
        search = _Search(session, solve, batch, state)
        shares, verdicts = search.run()
        lost = np.isnan(shares)
        for rows in filter(len, (np.flatnonzero(~lost), np.flatnonzero(lost))):
            part = solve.at(batch.take(rows), np.nan_to_num(shares[rows]))
            for piece in session.pieces(part):
                own = np.searchsorted(batch.points, piece.batch.points)
                for each in states if solve.limit_state else [state]:
                    spent = search.calls[own] * (each == state)
                    if lost[own[0]]:
                        found = findings([failed(verdicts[row]) for row in own], spent, 1)
                        made = sheet(session, piece, each, found)
                        yield attrs.evolve(made, solved=dict.fromkeys(made.solved), has_means=False)
                        continue
                    (found,) = analysed(session, [(piece, each)])
                    estimates = list(map(doubted, found.estimates, map(verdicts.get, own)))
                    found = attrs.evolve(found, estimates=estimates, calls=found.calls + spent)
                    sought = solve.target if each == state else None
                    yield attrs.evolve(sheet(session, piece, each, found), sought=sought)


def doubted(estimate: Estimate, reason: str | None) -> Estimate:
    if reason is None or estimate.status == "failed":
        return estimate
    return attrs.evolve(estimate, status="doubtful", warnings=[reason, *estimate.warnings])


class _Search:
    def __init__(self, session: Session, solve: Solve, batch: Batch, state: str) -> None:
        self.session, self.solve, self.batch, self.state = session, solve, batch, state
        self.calls = np.zeros(len(batch), dtype=np.int64)
        self.noise = np.zeros(len(batch))
        self.last: dict[int, Estimate] = {}

    def run(self) -> tuple[Array, dict[int, str]]:
        """Each point's share of the range, NaN for none; and what is wrong with some."""
        everyone = np.arange(len(self.batch))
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
        batch = self.solve.at(self.batch.take(rows), shares)
        found = trial(self.session, batch, self.state, self.solve.target)
        self.calls[rows] += found.calls
        self.noise[rows] = np.where(abs(found.beta - self.solve.target) < 0.5, found.noise, 0)
        self.last.update(zip(rows.tolist(), found.estimates, strict=True))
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
        column = self.solve.at(self.batch, share).changes[-1].value
        return f"{'.'.join(self.solve.path)} = {with_unit(float(column.values), column.unit)}"

    def no_answer(self, ends: Sequence[Trial], row: int) -> str:
        low, high = (_beta_text(each.estimates[row]) for each in ends)
        return (
            f"solve: the range holds no answer for β = {self.solve.target:.4g}: "
            f"at {self.value(0)} β is {low}, and at {self.value(1)} it is {high}"
        )


def _beta_text(estimate: Estimate) -> str:
    beta = estimate.beta if estimate.pf is None or estimate.beta else -special.ndtri(estimate.pf)
    if beta is not None and (np.isfinite(beta) or estimate.interval is None):
        return f"{beta:.3f}"
    if estimate.interval is None:
        return f"unknown ({'; '.join(estimate.warnings)})"
    highest, lowest = -special.ndtri(estimate.interval)
    return f"above {lowest:.2f}" if np.isfinite(lowest) else f"below {highest:.2f}"
