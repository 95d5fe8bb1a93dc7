"""[calibrate]: the factors that bring β nearest to a target, over all points together."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from limen.contract.errors import StudyError
from limen.contract.problem import Array
from limen.graph.arithmetic import tidied
from limen.graph.randoms import constant_formula
from limen.graph.tape import Tape
from limen.run.batches import Batch, Change
from limen.run.plan import ends_of
from limen.run.session import Piece, Session
from limen.run.trials import limit_state_in, target_in, trial
from limen.study.spec import Spec
from limen.study.tables import gathered, leaves, under, unknown_keys
from limen.study.values import Column, is_number, shown, with_unit

# Steps are shares of a factor's range. A sampled β needs a long one to show above its noise.
_STEP, _NOISY_STEP = 1e-4, 0.03
_STARTS = (0.5, 0.25, 0.75, 0.1, 0.9)
_FAR = 50.0  # stands for the miss of a β that is out of reach
_LEAST_EFFECT = 0.01  # on β, of a move across the whole range


@attrs.frozen(eq=False)
class Calibration:
    ranges: Mapping[tuple[str, ...], Column]
    target: float
    limit_state: str | None
    weights: str | Mapping[str, float]

    def at(self, batch: Batch, shares: Array | float) -> Batch:
        each = zip(self.ranges.items(), np.broadcast_to(shares, len(self.ranges)), strict=True)
        return batch.changed(
            *(
                Change("calibrate", path, Column(np.array(ends.values @ [1 - s, s]), ends.unit))
                for (path, ends), s in each
            )
        )


def calibration_from(
    spec: Spec, swept: Sequence[tuple[str, ...]], mistakes: list[str]
) -> Calibration | None:
    table, ranges = spec.calibrate, {}
    own = unknown_keys(table, ("vary", "beta", "pf", "limit_state", "weights"))
    if not (isinstance(vary := table.get("vary"), Mapping) and vary):
        own.append(f"vary: found {shown(vary)}; expected a range for each, {{ factor = [1, 4] }}")
    for path, pair in leaves(vary if isinstance(vary, Mapping) else {}):
        key = ".".join(("vary", *path))
        ranges[path] = ends = gathered(own, key, ends_of, pair)
        if path in swept or (ends and ends.values[0] == ends.values[1]):
            own.append(f"{key}: {'it is swept too' if path in swept else 'its ends are equal'}")
    weights = table.get("weights", {})
    if isinstance(weights, Mapping):
        own += unknown_keys(weights, spec.cases, "weights")
        own += [
            f"weights.{case}: found {shown(weight)}; expected a number, 0 or more"
            for case, weight in weights.items()
            if not (is_number(weight) and 0 <= weight < np.inf)
        ]
    elif not isinstance(weights, str):
        own.append(f"weights: found {shown(weights)}; expected a table by case, or a formula")
    target = gathered(own, "", target_in, table)
    state = gathered(own, "", limit_state_in, table, list(spec.limit_states))
    mistakes += [f"calibrate.{each}" for each in own]
    return None if own else Calibration(ranges, target, state, weights)


def weights_of(session: Session, calibration: Calibration, pieces: Sequence[Piece]) -> Array:
    """One for each point of the study."""
    given, plan = calibration.weights, session.plan
    weights = np.zeros(plan.count)
    try:
        if not isinstance(given, str):
            weights[:] = [given.get(plan.case_of(point) or "", 1) for point in range(plan.count)]
        for batch, graph in pieces if isinstance(given, str) else ():
            weights[batch.points] = tidied(
                Tape(), constant_formula(str(given), graph.terms)
            ).at_mean
        if not (np.isfinite(weights).all() and weights.min() >= 0 < weights.max()):
            raise StudyError("none may be negative, and one at least must be above 0")
    except StudyError as error:
        raise StudyError(*under("calibrate.weights", error)) from None
    return weights


class Calibrator:
    def __init__(
        self, session: Session, calibration: Calibration, batches: Sequence[Batch], weights: Array
    ) -> None:
        self.session, self.calibration = session, calibration
        parts = [batch.take(np.flatnonzero(weights[batch.points])) for batch in batches]
        self.batches = [each for each in parts if len(each)]
        state = calibration.limit_state
        self.states = [state] if state else list(session.spec.limit_states)
        each = np.concatenate([weights[b.points] for b in self.batches for _ in self.states])
        self.weights = each / each.sum()
        self.noise = 0.0
        self.betas = functools.cache(self._betas)

    def run(self) -> tuple[Array, dict[str, Any], str | None]:
        """Each factor's share of its range, a summary, and a reason to doubt them."""
        from scipy.optimize import least_squares

        count = len(self.calibration.ranges)
        start = min(([s] * count for s in _STARTS), key=lambda x: np.sum(self.misses(x) ** 2))
        self.misses(start)
        tolerance = 1e-3 if self.noise else 1e-9
        fit = least_squares(
            self.misses, start, self.slopes, bounds=(0, 1), method="dogbox",
            xtol=tolerance, ftol=tolerance, gtol=1e-12, max_nfev=60,
        )  # fmt: skip
        shares, after = fit.x, self.betas(tuple(fit.x))
        try:
            before = self.spread(self.betas(None))
        except StudyError:  # the study gives its factors no value of their own
            before = None
        doubt = None
        if not np.isfinite(after).all():
            doubt = "calibrate: some points gave no β, so the factors are not to be trusted"
        elif fit.status <= 0:
            doubt = "calibrate: the search did not settle, so better factors may exist"
        summary = {"beta": self.calibration.target, "before": before, "after": self.spread(after)}
        return (
            shares,
            summary | {"warnings": [*self.cautions(shares), *filter(None, [doubt])]},
            doubt,
        )

    def _betas(self, shares: tuple[float, ...] | None) -> Array:
        target = self.calibration.target
        trials = [
            trial(
                self.session, self.calibration.at(b, np.array(shares)) if shares else b, s, target
            )
            for b in self.batches
            for s in self.states
        ]
        self.noise = max(self.noise, float(np.median(np.concatenate([t.noise for t in trials]))))
        return np.concatenate([each.beta for each in trials])

    def misses(self, shares: Any) -> Array:
        miss = self.betas(tuple(shares)) - self.calibration.target
        miss = np.nan_to_num(miss, nan=_FAR, posinf=_FAR, neginf=-_FAR)
        return np.asarray(np.sqrt(self.weights) * miss)

    def slopes(self, shares: Array) -> Array:
        columns = []
        for row, move in enumerate(np.eye(len(shares)) * (_NOISY_STEP if self.noise else _STEP)):
            low, high = np.clip(shares - move, 0, 1), np.clip(shares + move, 0, 1)
            columns.append((self.misses(high) - self.misses(low)) / (high - low)[row])
        return np.array(columns).T

    def spread(self, betas: Array) -> dict[str, float] | None:
        if not np.isfinite(betas).all():
            return None
        rms = np.sqrt(self.weights @ (betas - self.calibration.target) ** 2)
        figures = {"min": betas.min(), "max": betas.max(), "mean": self.weights @ betas, "rms": rms}
        return {key: float(value) for key, value in figures.items()}

    def cautions(self, shares: Array) -> Iterator[str]:
        ranges = list(self.calibration.ranges.items())
        for (path, ends), share in zip(ranges, shares, strict=True):
            if min(share, 1 - share) < 1e-6:
                bound = with_unit(ends.values[round(share)], ends.unit)
                yield f"calibrate: {'.'.join(path)} ends on its bound, {bound}; widen its range"
        slopes = self.slopes(shares)
        squares, moves = np.linalg.eigh(slopes.T @ slopes)
        least = max(_LEAST_EFFECT, 1.5 * self.noise / _NOISY_STEP)
        if (free := squares < least**2).any():
            part = np.linalg.norm(moves[:, free], axis=1)
            names = [".".join(path) for (path, _), p in zip(ranges, part, strict=True) if p > 0.01]
            yield (
                f"calibrate: {' and '.join(names)} {'are' if len(names) > 1 else 'is'} not "
                "determined: other values give the same β; fix one, or add cases that differ"
            )
