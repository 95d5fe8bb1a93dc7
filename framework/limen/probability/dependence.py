"""Checks a study's correlations, and splits them into blocks that are independent of each other."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

import attrs
import numpy as np

from limen.contract.errors import StudyError, suggestion
from limen.contract.problem import Array
from limen.probability.lazy import lazy
from limen.probability.marginal import Marginal
from limen.probability.nataf import Pair, normal_correlations
from limen.probability.tails import Values, plain

_MOST_ENTRIES = 25_000_000  # of one block's matrices: 5,000 variables in a single case
_LEAST_PIVOT = 1e-7  # of a Cholesky factor: below it, the matrix is singular but for rounding
_MOST_NAMED = 12


@attrs.frozen(eq=False, slots=False)
class Block:
    """Variables that are linked by correlations. Their normal images are z = L u."""

    rows: Array
    factor: Array
    """L, as (cases, k, k), with one case if they all agree."""

    @lazy
    def inverse(self) -> Array:
        return np.linalg.inv(self.factor)


def times(matrices: Array, columns: Array, case: Array | None) -> Array:
    """Each column times the matrix of its case."""
    if len(matrices) == 1:
        return np.asarray(matrices[0] @ columns)
    chosen = slice(None) if case is None else case
    # Row by row, so that no matrix is copied for every column.
    rows = (matrices[chosen, row].T for row in range(len(columns)))
    return np.array([(row * columns).sum(axis=0) for row in rows])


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
) -> tuple[Block, ...]:
    position = {name: row for row, name in enumerate(names)}
    found, mistakes = [], []
    for links in _linked(given):
        members = sorted({name for pair in links for name in pair}, key=position.__getitem__)
        stated, mapped = (matrix(members, {p: each[p] for p in links}) for each in (given, normal))
        if _factor(stated) is None:
            mistakes.append(_not_definite(members, links, stated, _CONTRADICTORY))
        elif (factor := _factor(mapped)) is None:
            mistakes.append(_not_definite(members, links, mapped, _UNMAPPABLE))
        else:
            found.append(Block(np.array([position[name] for name in members]), factor))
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
    worst = np.ravel(rho)[np.argmax(np.abs(rho))]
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


def _factor(matrices: Array) -> Array | None:
    try:
        factor = np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return None
    return factor if factor.diagonal(axis1=1, axis2=2).min() > _LEAST_PIVOT else None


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
