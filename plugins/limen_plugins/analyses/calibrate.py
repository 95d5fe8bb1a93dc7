"""[calibrate]: the factors that bring β nearest to a target, over all points together."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

import limen

from .mistakes import gathered, is_number, refuse, shown
from .trials import Array, doubted, limit_state_in, target_in, trial, with_unit

# Steps are shares of a factor's range. A sampled β needs a long one to show above its noise.
_STEP, _NOISY_STEP = 1e-4, 0.03
_STARTS = (0.5, 0.25, 0.75, 0.1, 0.9)
_FAR = 50.0  # stands for the miss of a β that is out of reach
_LEAST_EFFECT = 0.01  # on β, of a move across the whole range


@attrs.frozen(eq=False)
class _Calibration:
    ranges: Mapping[str, tuple[float, float, str]]
    target: float
    limit_state: str | None
    weights: str | Mapping[str, float]

    def at(self, points: limen.Points, shares: Any) -> limen.Points:
        for (path, (low, high, unit)), share in zip(self.ranges.items(), shares, strict=True):
            points = points.at(path, low * (1 - share) + high * share, unit)
        return points

    def at_both_ends(self, points: limen.Points) -> limen.Points:
        twice = points.take(np.tile(np.arange(len(points)), 2))
        return self.at(twice, [np.repeat([0.0, 1.0], len(points))] * len(self.ranges))


def _ranges(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from ((f"{key}.{rest}", pair) for rest, pair in _ranges(value))
        else:
            yield str(key), value


def _read(
    points: limen.Points,
    vary: Any = None,
    beta: Any = None,
    pf: Any = None,
    limit_state: Any = None,
    weights: Any = None,
) -> _Calibration:
    mistakes, ranges, swept = [], {}, points.take([0]).values
    if not (isinstance(vary, Mapping) and vary):
        mistakes.append(
            f"vary: found {shown(vary)}; expected a range for each, {{ factor = [1, 4] }}"
        )
    for path, pair in _ranges(vary if isinstance(vary, Mapping) else {}):
        ranges[path] = ends = gathered(mistakes, f"vary.{path}", points.ends, pair)
        if path in swept or (ends and ends[0] == ends[1]):
            cause = "it is swept too" if path in swept else "its ends are equal"
            mistakes.append(f"vary.{path}: {cause}")
    weights, cases = {} if weights is None else weights, set(filter(None, points.cases))
    for case, weight in weights.items() if isinstance(weights, Mapping) else ():
        if case not in cases:
            mistakes.append(f"weights.{case}: unknown key{limen.suggestion(str(case), cases)}")
        if not (is_number(weight) and 0 <= weight < np.inf):
            mistakes.append(f"weights.{case}: found {shown(weight)}; expected a number, 0 or more")
    if not isinstance(weights, str | Mapping):
        mistakes.append(f"weights: found {shown(weights)}; expected a table by case, or a formula")
    target = gathered(mistakes, "", target_in, beta, pf)
    state = gathered(mistakes, "", limit_state_in, limit_state, points.limit_states)
    refuse("calibrate", mistakes)
    return _Calibration(ranges, target, state, weights)


def _weights(points: limen.Points, table: _Calibration) -> Array:
    given, mistakes = table.weights, list[str]()
    if isinstance(given, str):
        weights = gathered(
            mistakes, "weights", table.at(points, [1.0] * len(table.ranges)).constant, given
        )
    else:
        weights = np.array([given.get(case or "", 1) for case in points.cases], dtype=float)
    if not (mistakes or (np.isfinite(weights).all() and weights.min() >= 0 < weights.max())):
        mistakes.append("weights: none may be negative, and one at least must be above 0")
    refuse("calibrate", mistakes)
    return np.asarray(weights)


def _check(points: limen.Points, **keys: Any) -> Iterator[str]:
    table = _read(points, **keys)
    yield from table.at_both_ends(points).check()
    _weights(points, table)


@limen.analysis(layer=2, check=_check)
def calibrate(
    points: limen.Points,
    *,
    vary: Any = None,
    beta: Any = None,
    pf: Any = None,
    limit_state: Any = None,
    weights: Any = None,
) -> limen.Section:
    """The factors in `vary` that bring β nearest to a target, over all points together."""
    table = _read(points, vary, beta, pf, limit_state, weights)
    shares, summary, doubt = _Calibrator(points, table, _weights(points, table)).run()
    cautions = [each for each in summary["warnings"] if each != doubt]
    results = [
        doubted(each.replace(warnings=[*each.warnings, *cautions]), doubt)
        for each in table.at(points, shares).results()
    ]
    return limen.Section(results=results, rows=[{"factors": results[0].solved, **summary}])


class _Calibrator:
    def __init__(self, points: limen.Points, calibration: _Calibration, weights: Array) -> None:
        self.points, self.calibration = points.take(np.flatnonzero(weights)), calibration
        state = calibration.limit_state
        self.states = [state] if state else points.limit_states
        each = np.tile(weights[weights > 0], len(self.states))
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
        except limen.StudyError:  # the study gives its factors no value of their own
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
        points = self.calibration.at(self.points, shares) if shares else self.points
        trials = [trial(points, state, target) for state in self.states]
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
                bound = with_unit(ends[1] if round(share) else ends[0], ends[2])
                yield f"calibrate: {path} ends on its bound, {bound}; widen its range"
        slopes = self.slopes(shares)
        squares, moves = np.linalg.eigh(slopes.T @ slopes)
        least = max(_LEAST_EFFECT, 1.5 * self.noise / _NOISY_STEP)
        if (free := squares < least**2).any():
            part = np.linalg.norm(moves[:, free], axis=1)
            names = [path for (path, _), p in zip(ranges, part, strict=True) if p > 0.01]
            yield (
                f"calibrate: {' and '.join(names)} {'are' if len(names) > 1 else 'is'} not "
                "determined: other values give the same β; fix one, or add cases that differ"
            )
