"""What the searches share: their target, and what a trial says about β."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

import limen
from limen_plugins.numerics.normal_tails import Z95

from .mistakes import is_number, shown

Array = NDArray[Any]


class Trial(NamedTuple):
    """An entry for each row."""

    beta: Array
    """NaN where nothing is known; infinite where only the side of the target is."""
    noise: Array
    """The std of a sampled β."""
    results: list[limen.Result]


def trial(points: limen.Points, state: str, target: float) -> Trial:
    results = points.results(state, trial=True)
    beta, noise = np.array([each.beta for each in results], dtype=float), np.zeros(len(results))
    for row, each in enumerate(results):
        if interval := each.pf_interval:
            highest, lowest = -special.ndtri(interval)
            if np.isfinite([highest, lowest, beta[row]]).all():
                noise[row] = (highest - lowest) / (2 * Z95)
            elif not np.isfinite(beta[row]):
                beta[row] = np.inf if lowest > target else -np.inf if highest < target else np.nan
    return Trial(beta, noise, results)


def doubted(result: limen.Result, reason: str | None) -> limen.Result:
    if reason is None or result.status == "failed":
        return result
    return result.replace(status="doubtful", warnings=[reason, *result.warnings])


def with_unit(value: float, unit: str) -> str:
    return f"{value:.6g} {unit}".strip()


def target_in(beta: Any, pf: Any) -> float:
    if (beta is None) == (pf is None):
        raise limen.StudyError("beta: give the target as beta or as pf, and not both")
    if pf is not None:
        if not (is_number(pf) and 0 < pf < 1):
            raise limen.StudyError(f"pf: found {shown(pf)}; expected one between 0 and 1")
        return float(-special.ndtri(pf))
    if not (is_number(beta) and np.isfinite(beta)):
        raise limen.StudyError(f"beta: found {shown(beta)}; expected a number")
    return float(beta)


def limit_state_in(name: Any, known: Sequence[str]) -> str | None:
    if name is not None and name not in known:
        hint = limen.suggestion(str(name), known)
        raise limen.StudyError(f"limit_state: there is no {shown(name)}{hint}")
    return None if name is None else str(name)
