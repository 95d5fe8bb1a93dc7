"""The correlation that normal variables need so that their images have a given Pearson's.

With each variable as a Hermite series in its own u, Pearson's correlation is a power series in
the normal one (Mehler's formula). So each variable is integrated once, however many pairs it has.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from limen.contract.errors import StudyError
from limen.contract.problem import Array
from limen.probability import quadrature
from limen.probability.marginal import Marginal
from limen.probability.tails import Values, plain

Pair = tuple[str, str]

_NEGLIGIBLE = 1e-14  # a term of the series
_TOLERANCE = 1e-13  # of Pearson's correlation: about what summing the series loses
_STEPS = 100  # bisection alone reaches the last digit in 54
_SERIES_AT_ONCE = 8192  # of 200 terms each, which takes 13 MB
_LEAST_PAIRS = 16  # so that a batch of cases also fits in memory on the finest grid


def normal_correlations(
    marginals: Mapping[str, Marginal], pairs: Mapping[Pair, Values]
) -> dict[Pair, Values]:
    """For each pair, a float or an array over the cases. A point mass correlates with nothing."""
    solved = _solve(marginals, pairs)
    mistakes = []
    for (a, b), (normal, least, most) in solved.items():
        if (out_of_reach := np.isnan(normal)).any():
            rho, least, most = (
                np.broadcast_to(each, out_of_reach.shape).flat[out_of_reach.argmax()]
                for each in (pairs[a, b], least, most)
            )
            mistakes.append(
                f"correlation.{a}.{b}: found {rho:.10g}, but with their distributions {a} and {b} "
                f"can only have a correlation between {least:.4f} and {most:.4f}"
            )
    if mistakes:
        raise StudyError(*mistakes)
    return {pair: plain(normal) for pair, (normal, _, _) in solved.items()}


def slopes(
    marginals: Mapping[str, Marginal], pairs: Mapping[Pair, Values]
) -> dict[tuple[int, str, str], Values]:
    """How the normal correlation of a and b moves with a's stated mean (0) and std (1)."""
    ends = {
        (a, b): rho
        for pair, rho in pairs.items()
        for a, b in (pair, pair[::-1])
        if type(marginals[a]).nudged is not Marginal.nudged  # which only shifts and stretches
    }
    steps = {a: marginals[a]._moment_step() for a in {a for a, _ in ends}}
    laws: dict[Hashable, Marginal] = {b: marginals[b] for _, b in ends}
    moves = [(moment, sign) for moment in (0, 1) for sign in (-1, 1)]
    for a, step in steps.items():
        for moment, sign in moves:
            amounts = (0.0, sign * step) if moment else (sign * step, 0.0)
            laws[a, moment, sign] = marginals[a].nudged(*amounts)
    moved = _solve(laws, {((a, *move), b): rho for (a, b), rho in ends.items() for move in moves})
    with np.errstate(invalid="ignore"):
        return {
            (moment, a, b): (moved[(a, moment, 1), b][0] - moved[(a, moment, -1), b][0])
            / (2 * steps[a])
            for a, b in ends
            for moment in (0, 1)
        }


def _solve(
    marginals: Mapping[Any, Marginal], pairs: Mapping[Any, Values]
) -> dict[Any, tuple[Values, Values, Values]]:
    """The normal correlation, NaN if there is none, and the least and most of Pearson's."""
    solved = {}
    marginals = {name: marginals[name].standardised() for pair in pairs for name in pair}
    by_cases: dict[int, dict[Pair, Values]] = {}
    for (a, b), rho in pairs.items():
        first, second = marginals[a], marginals[b]
        if first.log_std is not None and second.log_std is not None:
            solved[a, b] = _closed_form(first, second, rho)
        else:
            by_cases.setdefault(max(first.cases, second.cases, np.size(rho)), {})[a, b] = rho
    for cases, alike in by_cases.items():
        size = max(1, _SERIES_AT_ONCE // max(len(alike), _LEAST_PAIRS))
        parts = [_by_series(marginals, alike, cases, b) for b in quadrature.batches(cases, size)]
        for pair, found in zip(alike, np.concatenate(parts, axis=2).swapaxes(0, 1), strict=True):
            normal, least, most = found if cases > 1 else found[:, 0]
            solved[pair] = normal, least, most
    return {pair: solved[pair] for pair in pairs}


@np.errstate(all="ignore")
def _closed_form(first: Marginal, second: Marginal, rho: Values) -> tuple[Values, Values, Values]:
    shapes = [law.log_std for law in (first, second) if np.any(law.log_std)]
    logs, covs = 1.0, 1.0
    for shape in shapes:
        logs, covs = logs * shape, covs * np.sqrt(np.expm1(shape * shape))
    if len(shapes) == 2:
        least, most = np.expm1(-logs) / covs, np.expm1(logs) / covs
        normal = np.log1p(rho * covs) / logs
    else:
        least, most, normal = -logs / covs, logs / covs, rho * covs / logs
    normal = np.where((least < rho) & (rho < most), normal, np.nan)
    return np.where((first.std == 0) | (second.std == 0), 0.0, normal), least, most


def _by_series(
    marginals: Mapping[str, Marginal], pairs: Mapping[Pair, Values], cases: int, batch: slice
) -> Array:
    """What `_solve` gives, as (3, pairs, cases of the batch)."""
    width = len(range(cases)[batch])
    names = {name for pair in pairs for name in pair}
    # Many names may share one standardised law.
    laws = {law: law.take(batch) for law in {marginals[name] for name in names}}
    known = {law: quadrature.hermite_coefficients(x.from_normal, x.std) for law, x in laws.items()}
    series = {name: known[marginals[name]] for name in names}
    terms = np.hstack([series[a] * series[b] * np.ones(width) for a, b in pairs])
    target = np.concatenate([np.broadcast_to(rho, cases)[batch] for rho in pairs.values()])
    matters = np.flatnonzero(np.abs(terms).max(axis=1) > _NEGLIGIBLE)
    terms = terms[: matters.max(initial=0) + 1]
    least, most = (_series(terms, np.full(target.shape, end))[0] for end in (-1.0, 1.0))
    reachable = (least < target) & (target < most)
    normal = _invert(terms, np.where(reachable, target, 0.0))
    normal = np.where(most == 0, 0.0, np.where(reachable, normal, np.nan))
    return np.reshape([normal, least, most], (3, len(pairs), width))


def _series(terms: Array, normal: Array) -> tuple[Array, Array]:
    """Pearson's correlation, and its derivative by the normal one."""
    powers = np.vander(normal, len(terms), increasing=True).T * terms
    return normal * powers.sum(axis=0), np.arange(1, len(terms) + 1) @ powers


@np.errstate(all="ignore")
def _invert(terms: Array, target: Array) -> Array:
    """Newton's method, falling back on bisection: the series rises from -1 to 1."""
    low, high, normal = -np.ones_like(target), np.ones_like(target), target
    for _ in range(_STEPS):
        rho, slope = _series(terms, normal)
        done = np.abs(rho - target) <= _TOLERANCE
        if done.all():
            break
        low, high = np.where(rho < target, normal, low), np.where(rho > target, normal, high)
        trial = normal - (rho - target) / slope
        trial = np.where((low < trial) & (trial < high), trial, (low + high) / 2)
        normal = np.where(done, normal, trial)
    return normal
