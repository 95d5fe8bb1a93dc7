"""Checks a study's correlations, and splits them into blocks that are independent of each other."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

import numpy as np

from limen.contract.errors import StudyError, suggestion
from limen.contract.problem import Array
from limen.probability.blocks import Correlated
from limen.probability.marginal import Marginal
from limen.probability.nataf import Pair, normal_correlations
from limen.probability.tails import Values, plain

_MOST_ENTRIES = 25_000_000  # of one block's matrices: 5,000 variables in a single case
_LEAST_PIVOT = 1e-7  # of a Cholesky factor: below it, the matrix is singular but for rounding
_LEAST_VARIANCE = 1e-9  # given to each mode of such a matrix, so that it can be inverted
_MOST_ROUNDING = 1e-5  # of a stated correlation: a smooth matrix may be written with six digits
_MOST_MAPPING_ERROR = 1e-3  # Nataf's mapping takes a smooth matrix slightly past singular
_MOST_NAMED = 12


def checked(
    marginals: Mapping[str, Marginal], pairs: Mapping[Pair, Values]
) -> tuple[dict[Pair, Values], dict[Pair, Values]]:
    """The correlations that are not zero: Pearson's, and those of the normal images."""
    given: dict[Pair, Values] = {}
    mistakes = []
    for (a, b), rho in pairs.items():
        if mistake := _mistake(marginals, a, b, rho, given.get((b, a))):
            mistakes.append(mistake)
        elif (b, a) not in given:
            given[a, b] = plain(np.array(rho, dtype=float).squeeze())
    given = {pair: rho for pair, rho in given.items() if np.any(rho)}
    try:
        normal = normal_correlations(marginals, given)
    except StudyError as error:
        raise StudyError(*mistakes, *error.mistakes) from None
    if mistakes:
        raise StudyError(*mistakes)
    return given, normal


def blocks(
    names: Sequence[str], given: Mapping[Pair, Values], normal: Mapping[Pair, Values]
) -> tuple[Correlated, ...]:
    position = {name: row for row, name in enumerate(names)}
    found, mistakes = [], []
    for links in _linked(given):
        members = sorted({name for pair in links for name in pair}, key=position.__getitem__)
        stated, mapped = (matrix(members, {p: each[p] for p in links}) for each in (given, normal))
        if _block(members, stated, _MOST_ROUNDING) is None:
            mistakes.append(_not_definite(members, links, stated, _CONTRADICTORY))
        elif (block := _block(members, mapped, _MOST_MAPPING_ERROR)) is None:
            mistakes.append(_not_definite(members, links, mapped, _UNMAPPABLE))
        else:
            found.append(block)
    if mistakes:
        raise StudyError(*mistakes)
    return tuple(found)


def matrix(names: Sequence[str], pairs: Mapping[Pair, Values]) -> Array:
    """The correlations as (cases, k, k)."""
    position = {name: row for row, name in enumerate(names)}
    varying = [rho for rho in pairs.values() if np.ndim(rho) and np.ptp(rho)]
    cases = len(varying[0]) if varying else 1
    if pairs and cases * len(names) ** 2 > _MOST_ENTRIES:
        raise StudyError(
            f"correlation: {len(names):,} linked variables in {cases:,} different cases need more "
            f"than {_MOST_ENTRIES:,} matrix entries; use fewer, or share a common variable instead"
        )
    matrices = np.tile(np.eye(len(names)), (cases, 1, 1))
    for (a, b), rho in pairs.items():
        entry = rho[:cases] if np.ndim(rho) else rho
        matrices[:, position[a], position[b]] = matrices[:, position[b], position[a]] = entry
    return matrices


def _mistake(
    marginals: Mapping[str, Marginal], a: str, b: str, rho: Values, mirrored: Values
) -> str | None:
    key = f"correlation.{a}.{b}"
    for name in (a, b):
        if name not in marginals:
            raise StudyError(
                f'{key}: "{name}" is not a random variable{suggestion(name, marginals)}'
            )
    if a == b:
        raise StudyError(
            f"{key}: a variable has no correlation with itself to give; name two variables"
        )
    if isinstance(rho, bool) or not isinstance(rho, Real | np.ndarray):
        return f"{key}: found {rho!r:.60}, expected a number between -1 and 1"
    if mirrored is not None and np.any(mirrored != rho):
        return f"{key}: it differs from correlation.{b}.{a}; give the pair once"
    for name in (a, b):
        if np.any(np.isinf(marginals[name].std) & (rho != 0)):
            raise StudyError(
                f"{key}: {name} has no finite std, and so no correlation; truncate its tail"
            )
    entries = np.ravel(np.asarray(rho))
    worst = entries[np.abs(entries).argmax()]
    if abs(worst) < 1:
        return None
    strictly = f"strictly between -1 and 1; or write {b} as a formula of {a}"
    wanted = strictly if abs(worst) == 1 else "between -1 and 1"
    return f"{key}: found {worst:.10g}, expected a number {wanted}"


def _linked(pairs: Iterable[Pair]) -> list[list[Pair]]:
    """The pairs of each connected set of variables."""
    leaders: dict[str, str] = {}

    def leader(name: str) -> str:
        while (above := leaders.setdefault(name, name)) != name:
            leaders[name] = name = leaders[above]
        return name

    for a, b in pairs:
        leaders[leader(b)] = leader(a)
    sets: dict[str, list[Pair]] = {}
    for pair in pairs:
        sets.setdefault(leader(pair[0]), []).append(pair)
    return list(sets.values())


def _block(names: list[str], matrices: Array, tolerance: float) -> Correlated | None:
    """None if a correlation would have to move by more than the tolerance to make it valid."""
    with contextlib.suppress(np.linalg.LinAlgError):
        factor = np.linalg.cholesky(matrices)
        if factor.diagonal(axis1=1, axis2=2).min() > _LEAST_PIVOT:
            return Correlated(tuple(names), factor)
    variances, modes = np.linalg.eigh(matrices)
    modes *= np.sqrt(np.maximum(variances, _LEAST_VARIANCE))[:, None]
    modes /= np.linalg.norm(modes, axis=2, keepdims=True)
    valid = modes @ modes.swapaxes(1, 2)
    if (moved := float(np.abs(valid - matrices).max())) > tolerance:
        return None
    return Correlated(tuple(names), np.linalg.cholesky(valid), True, moved)


_CONTRADICTORY = (
    "contradict each other: their matrix is not positive definite (least eigenvalue {:.4g}). "
    "A pair that is not given counts as 0; give it too, or weaken the others"
)
_UNMAPPABLE = (
    "are valid as given, but the matrix mapped to normal space (Nataf) is not positive definite "
    "(least eigenvalue {:.4g}); weaken them, or reduce the variables' spread"
)


def _not_definite(members: list[str], links: list[Pair], matrices: Array, fault: str) -> str:
    least = np.linalg.eigvalsh(matrices).min()
    named = ", ".join(members[:_MOST_NAMED]) + (", ..." if len(members) > _MOST_NAMED else "")
    return f"correlation.{'.'.join(links[0])}: the correlations of {named} {fault.format(least)}"
