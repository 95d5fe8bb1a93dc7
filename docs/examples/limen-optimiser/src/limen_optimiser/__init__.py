"""The cheapest design that meets a target β."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import optimize

import limen

_MISS = 0.01  # in β: what a design may fall short by
_FAR = 10.0  # stands for a β that is infinite, or that the method cannot find


def _at(points: limen.Points, vary: Mapping[str, Any], shares: Any) -> limen.Points:
    """The design with each dimension at its share of its range."""
    for (path, pair), share in zip(vary.items(), np.clip(shares, 0, 1), strict=True):
        low, high, unit = points.ends(pair)
        points = points.at(path, low + share * (high - low), unit)
    return points


def _check(points: limen.Points, vary: Mapping[str, Any], cost: str, beta: float) -> Iterator[str]:
    middle = _at(points, vary, [0.5] * len(vary))
    middle.constant(cost)
    yield from middle.check()


@limen.analysis(layer=2, check=_check)
def cheapest(
    points: limen.Points, *, vary: Mapping[str, Any], cost: str, beta: float
) -> limen.Section:
    """The values in `vary` with the least `cost` at which every limit state reaches `beta`."""
    results, rows = [], []
    for row in range(len(points)):
        point = points.take([row])
        shares, meets = _search(point, vary, cost, beta)
        best = _at(point, vary, shares)
        if not meets:
            results += best.unsolved([f"no design was found in the ranges with β = {beta:g}"])
            continue
        found = best.results()
        results += found
        rows.append(
            {"cost": best.constant(cost)[0], "case": found[0].case, "sweep": found[0].sweep}
        )
    return limen.Section(title="The cheapest design", results=results, rows=rows)


def _search(
    point: limen.Points, vary: Mapping[str, Any], cost: str, target: float
) -> tuple[Any, bool]:
    @functools.cache
    def margins(shares: tuple[float, ...]) -> Any:
        trials = _at(point, vary, shares).results(trial=True)
        betas = np.array([each.beta for each in trials], dtype=float)
        return np.nan_to_num(betas, nan=-_FAR, posinf=_FAR, neginf=-_FAR) - target

    start = np.full(len(vary), 0.5)
    scale = abs(_at(point, vary, start).constant(cost)[0]) or 1.0
    found = optimize.minimize(
        lambda shares: _at(point, vary, shares).constant(cost)[0] / scale,
        start,
        method="COBYLA",
        bounds=[(0, 1)] * len(vary),
        constraints={"type": "ineq", "fun": lambda shares: margins(tuple(shares))},
        options={"rhobeg": 0.25, "tol": 1e-4, "maxiter": 200},
    )
    return found.x, bool(margins(tuple(found.x)).min() >= -_MISS)


@limen.hookimpl
def limen_analyses() -> list[limen.Analysis[..., Any]]:
    return [cheapest]
