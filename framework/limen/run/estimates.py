"""Holds a method's estimates to the contract, and fills in pf or β."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy import special

from limen.contract.estimate import STATUSES, Estimate
from limen.contract.problem import Array

_AGREEMENT = 1e-3  # between a pf and a β that are both given


def failed(reason: str, error: BaseException | None = None) -> Estimate:
    return Estimate(status="failed", warnings=[reason], error=error)


def completed(estimate: Estimate) -> Estimate:
    if estimate.pf is None and estimate.beta is not None:
        return attrs.evolve(estimate, pf=float(special.ndtr(-estimate.beta)))
    if estimate.beta is None and estimate.pf is not None:
        return attrs.evolve(estimate, beta=float(-special.ndtri(estimate.pf)))
    return estimate


@attrs.frozen(eq=False)
class Findings:
    """The estimates of some cases, with their figures as columns. NaN stands for none."""

    estimates: list[Estimate]
    pf: Array
    beta: Array
    points: Array
    """Each first design point, as (cases, dimension)."""
    calls: Array

    @staticmethod
    def joined(parts: Sequence["Findings"]) -> "Findings":
        if len(parts) == 1:
            return parts[0]
        pf, beta, points, calls = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("pf", "beta", "points", "calls")
        )
        return Findings(
            [each for part in parts for each in part.estimates], pf, beta, points, calls
        )

    def completed(self) -> list[Estimate]:
        """Each estimate with both pf and β, and its calls."""
        pairs = zip(self.estimates, self.calls.tolist(), strict=True)
        return [attrs.evolve(completed(each), calls=calls) for each, calls in pairs]


def findings(estimates: Any, calls: Array, dimension: int) -> Findings:
    """Raises `TypeError` or `ValueError` for estimates that break the contract."""
    if not isinstance(estimates, list | tuple) or len(estimates) != len(calls):
        raise TypeError("a batched method must return a list with an estimate for each case")
    if set(map(type, estimates)) != {Estimate}:
        wrong = next(each for each in estimates if type(each) is not Estimate)
        raise TypeError(f"it returned {wrong!r:.60}; expected a limen.Estimate")
    statuses = [each.status for each in estimates]
    if unknown := set(statuses).difference(STATUSES):
        raise ValueError(f'its status is "{unknown.pop()}"; expected ok, doubtful or failed')
    pf = np.array([each.pf for each in estimates], dtype=float).reshape(len(calls))
    beta = np.array([each.beta for each in estimates], dtype=float).reshape(len(calls))
    from_beta = special.ndtr(-beta)
    if ((pf < 0) | (pf > 1) | (abs(from_beta - pf) > _AGREEMENT * pf + 1e-300)).any():
        raise ValueError("its pf is not a probability, or does not agree with its β")
    pf = np.where(np.isnan(pf), from_beta, pf)
    beta = np.where(np.isnan(beta), 0.0 - special.ndtri(pf), beta)
    if any(statuses[row] == "ok" for row in np.flatnonzero(np.isnan(pf))):
        raise ValueError("its estimate is ok, but has no number for pf or β")
    none = np.full(dimension, np.nan)
    points = np.array(
        [each.design_points[0] if len(each.design_points) else none for each in estimates], float
    )
    if points.shape != (len(calls), dimension):
        raise ValueError(f"a design point must have {dimension} coordinates")
    if "failed" in statuses:
        lost = np.array(statuses) == "failed"
        pf[lost] = beta[lost] = np.nan
    for each, value in zip(estimates, pf.tolist(), strict=True):
        if (bounds := each.pf_bounds) and (
            not 0 <= bounds[0] <= bounds[1] <= 1 or value < bounds[0] or value > bounds[1]
        ):
            raise ValueError(f"its pf_bounds {bounds} are not probabilities that hold its pf")
        if each.interval is not None and not 0 <= each.interval[0] <= each.interval[1] <= 1:
            raise ValueError(f"its interval {each.interval} is not a range of probabilities")
    return Findings(list(estimates), pf, beta, points, calls)
