"""[sobol]: how much of a quantity's variance each random variable accounts for.

Two independent samples are drawn, and each variable in turn is taken from the second with all
others from the first. The estimators are those of Saltelli (2010) and Jansen (1999).
"""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np

import limen

from .samples import blocks, name_mistakes, samples_mistakes
from .trials import Array

_AIM = 0.005  # an index's standard error
_WORST = 0.05  # past this, the default number of samples gives a doubtful answer
_MOST_CALLS = 2**25


def _check(compiled: limen.Compiled, of: str, samples: int | None = None) -> None:
    if mistakes := [*name_mistakes(compiled, "of", of), *samples_mistakes(compiled, samples)]:
        raise limen.StudyError(*mistakes)
    if np.ndim(compiled.at_mean.get(of, 0)):
        raise limen.StudyError(f'of: "{of}" is a vector; name one number, such as its sum or max')
    if not _groups(compiled, of):
        raise limen.StudyError(f'of: no random variable reaches "{of}", so it has no variance')


@limen.analysis(check=_check)
def sobol(compiled: limen.Compiled, *, of: str, samples: int | None = None) -> limen.Section:
    """Sobol's first-order and total indices of the quantity `of`, given the evidence."""
    groups, title = _groups(compiled, of), f"Sobol indices of {of}"
    most = samples or _MOST_CALLS // (len(groups) + 2)
    sums = _Sums(len(groups))
    for first, second in zip(blocks(compiled, 1, most), blocks(compiled, 2, most), strict=True):
        base = {name: first[name] for name in compiled.variables}
        mixed = [compiled.evaluate(base | {n: second[n] for n in each})[of] for each in groups]
        values = np.array([first[of], second[of], *mixed])
        if values.ndim > 2 or not np.isfinite(values).all():
            reason = f"{of} is not one finite number at every sample, so it has no variance"
            return limen.Section(title=title, status="failed", warnings=[reason])
        sums.add(values)
        if samples is None and sums.variance and sums.indices()[1].max() <= _AIM:
            break
    if not sums.variance:
        reason = f"{of} has the same value at all {sums.count:,} samples"
        return limen.Section(title=title, status="failed", warnings=[reason])
    (firsts, totals), errors = sums.indices()
    rows = [
        {"variable": ", ".join(group), "first": one, "total": total, "error": error}
        for group, one, total, error in zip(groups, firsts, totals, errors.max(axis=0), strict=True)
    ]
    warnings, worst = [], errors.max() if samples is None else 0.0
    if worst > _AIM:
        warnings.append(f"after {sums.count:,} samples an index's error is still {worst:.3f}")
    status: Any = "doubtful" if worst > _WORST else "ok"
    return limen.Section(title=title, rows=rows, status=status, warnings=warnings)


def _groups(compiled: limen.Compiled, of: str) -> list[list[str]]:
    """The variables behind a quantity, in sets that are independent of each other."""
    graph, variables = compiled.graph, compiled.variables
    ties: nx.Graph[str] = nx.empty_graph(variables)
    for linked in graph.graph["dependent"]:
        nx.add_path(ties, linked)
    for name in graph:  # a random parameter ties its variable, and evidence all that it holds
        if graph.nodes[name]["kind"] in ("random", "evidence"):
            nx.add_path(ties, {name, *nx.ancestors(graph, name)}.intersection(variables))
    behind = {of, *nx.ancestors(graph, of)}
    groups = (
        [n for n in variables if n in behind and n in each]
        for each in nx.connected_components(ties)
    )
    return [each for each in groups if each]


class _Sums:
    """Running sums for each index, a ratio of two means, and for its error."""

    def __init__(self, groups: int) -> None:
        self.count, self._centre = 0, None
        self._parts = np.zeros((3, 2, groups))  # of a, a² and a·v, for each numerator a
        self._squares = np.zeros(2)  # of v and v², where v estimates the variance

    @property
    def variance(self) -> float:
        return float(self._squares[0] / self.count)

    def add(self, values: Array) -> None:
        self._centre = values[:2].mean() if self._centre is None else self._centre
        first, second, mixed = values[0], values[1], values[2:]
        numerators = np.array([(second - self._centre) * (mixed - first), (mixed - first) ** 2 / 2])
        spread = (second - first) ** 2 / 2
        self._parts += [numerators.sum(axis=2), (numerators**2).sum(axis=2), numerators @ spread]
        self._squares += spread.sum(), spread @ spread
        self.count += len(first)

    def indices(self) -> tuple[Array, Array]:
        """The indices and their standard errors, each as (first and total, groups)."""
        (sums, squares, products), (spread, spread_squares) = self._parts, self._squares
        index = sums / spread
        scatter = squares - 2 * index * products + index**2 * spread_squares
        return index, np.sqrt(scatter.clip(0)) / spread
