"""The joint law of a study's random variables: marginals, linked by Nataf's model.

Points are (d, n) arrays, with a contiguous row for each variable. `case` is None for a single
case, or else holds each column's case number.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from limen.contract.problem import Array
from limen.probability import dependence, nataf
from limen.probability.dependence import Block, times
from limen.probability.derived import Repeated
from limen.probability.lazy import lazy
from limen.probability.marginal import Marginal
from limen.probability.nataf import Pair
from limen.probability.tails import LAST_U, Values

_LEAST_STACK = 3  # for fewer laws of a kind, stacking costs more than it saves
_LONG_ROW = 2048  # from this many points, a row at a time stays in the cache and is faster
_STRETCH = 2**13  # longer temporaries are handed back to the system, and fault in again
_ENDLESS = 1e100
_QUANTILE_SLACK = 1e-11  # in u

Rows = Any
"""A row's number, a slice of rows, or an array of row numbers."""


def joint(marginals: Mapping[str, Marginal], pairs: Mapping[Pair, Values]) -> Joint:
    """`pairs` holds Pearson's correlations of the variables themselves."""
    return _assembled(dict(marginals), *dependence.checked(marginals, pairs))


def _assembled(
    marginals: dict[str, Marginal], given: dict[Pair, Values], normal: dict[Pair, Values]
) -> Joint:
    names = tuple(marginals)
    return Joint(names, marginals, given, normal, dependence.blocks(names, given, normal))


@attrs.frozen(eq=False, slots=False)
class Joint:
    names: tuple[str, ...]
    marginals: Mapping[str, Marginal]
    _given: Mapping[Pair, Values]
    _normal: Mapping[Pair, Values]
    _blocks: tuple[Block, ...]

    @property
    def links(self) -> list[tuple[str, ...]]:
        """The groups of variables that were stated to depend on each other."""
        return list(self._given)

    def subset(self, names: Iterable[str]) -> Joint:
        """The exact law of these variables alone, in this order."""
        kept = {name: self.marginals[name] for name in names}
        if tuple(kept) == self.names:
            return self
        pairs = [(a, b) for a, b in self._given if a in kept and b in kept]
        given, normal = ({p: each[p] for p in pairs} for each in (self._given, self._normal))
        return _assembled(kept, given, normal)

    def take(self, case: int | slice | Array) -> Joint:
        """One case, or some of them."""
        if not self._varies:
            return self
        given, normal = (
            {pair: rho[case] if np.ndim(rho) else rho for pair, rho in each.items()}
            for each in (self._given, self._normal)
        )
        blocks = tuple(
            Block(block.rows, block.factor[case].reshape(-1, *block.factor.shape[1:]))
            if len(block.factor) > 1
            else block
            for block in self._blocks
        )
        marginals = {name: each.take(case) for name, each in self.marginals.items()}
        return Joint(self.names, marginals, given, normal, blocks)

    def to_physical(self, u: Array, case: Array | None = None) -> Array:
        z = self._correlated(u, case)
        x = np.empty(z.shape)
        for rows, law in self._parts(z.shape[1]):
            x[rows] = _taken(law, case).from_normal(z[rows])
        return x

    def enclose(self, lower: Array, upper: Array, case: Array | None = None) -> tuple[Array, Array]:
        """Each variable's least and greatest value over boxes, since every quantile rises."""
        # A product with ∞ would be NaN, and the slack covers the error of computed quantiles.
        ends = np.clip([lower, upper], -_ENDLESS, _ENDLESS)
        for block in self._blocks:
            (low, high), factor = ends[:, block.rows], block.factor
            up, down = np.maximum(factor, 0.0), np.minimum(factor, 0.0)
            ends[0, block.rows] = times(up, low, case) + times(down, high, case)
            ends[1, block.rows] = times(up, high, case) + times(down, low, case)
        for z, side in zip(ends, (-1, 1), strict=True):
            z += side * _QUANTILE_SLACK * (1 + np.abs(z))
            z[side * z > _ENDLESS**0.5] = side * np.inf
            for rows, law in self._parts(z.shape[1]):
                z[rows] = _taken(law, case).from_normal(z[rows])
        return ends[0], ends[1]

    def to_standard(self, x: Array, case: Array | None = None) -> Array:
        u = np.empty(x.shape)
        for rows, law in self._parts(x.shape[1]):
            u[rows] = _taken(law, case).to_normal(x[rows])
        for block in self._blocks:
            # A value on its bound is infinitely far, which would turn its neighbours into NaN.
            z = np.nan_to_num(u[block.rows], nan=np.nan, posinf=LAST_U, neginf=-LAST_U)
            u[block.rows] = times(block.inverse, z, case)
        return u

    def draw(self, rng: np.random.Generator, n: int) -> Array:
        """n points of a single case, each independent variable drawn directly."""
        x = np.empty((len(self.names), n))
        for rows, law in self._free_rows if n >= _LONG_ROW else self._free_stacks:
            part = x[rows]
            law.draw(rng, part)
            if isinstance(rows, np.ndarray):
                x[rows] = part
        for block in self._blocks:
            for start in range(0, n, _STRETCH):
                u = rng.standard_normal((len(block.rows), min(_STRETCH, n - start)))
                for row, z in zip(block.rows, times(block.factor, u, None), strict=True):
                    x[row, start : start + _STRETCH] = self._rows[row][1].from_normal(z)
        return x

    def moments(self, cases: int = 1) -> tuple[Array, Array]:
        """The means and the stds, each (cases, d)."""
        means, stds = np.empty((2, cases, len(self.names)))
        for row, each in enumerate(self.marginals.values()):
            means[:, row], stds[:, row] = each.mean, each.std
        return means, stds

    def correlation(self) -> Array:
        """Pearson's, as (d, d); or as (cases, d, d) if it differs between the cases."""
        matrices = dependence.matrix(self.names, self._given)
        return matrices if len(matrices) > 1 else matrices[0]

    def gamma(self, alpha: Array, case: Array | None = None) -> Array:
        """Der Kiureghian's unit vectors: like α, but they do not depend on the variables' order."""
        gradient = self._by_correlated(alpha, case)
        length = np.linalg.norm(gradient, axis=0)
        return np.asarray(gradient / np.where(length > 0, length, 1))

    def sensitivity(
        self, u: Array, normal: Array, case: Array | None = None
    ) -> tuple[Array, Array]:
        """How far fixed physical points move along `normal`, per unit of each mean and each std.

        The moments are those that a study states, before any truncation or repetition, and
        Pearson's correlations stay as they are. NaN is for a point mass, whose u says nothing.
        """
        z, weights = self._correlated(u, case), self._by_correlated(normal, case)
        moves = np.empty((2, *z.shape))
        for rows, law in self._stated_stacks:
            moves[0, rows], moves[1, rows] = _taken(law, case).moment_derivatives(z[rows])
        moves *= weights
        if self._blocks:
            # The normal correlations move too. What is left out here only rotates u space.
            pulls = self._by_correlated(u, case)
            for moment, row, other, slope in self._correlation_slopes:
                shear = weights[row] * pulls[other] + weights[other] * pulls[row]
                slope = slope[case] if np.ndim(slope) and case is not None else slope
                moves[moment, row] -= slope * shear / 2
        return moves[0], moves[1]

    def _correlated(self, u: Array, case: Array | None) -> Array:
        z = np.array(u, dtype=float, order="C") if self._blocks else u
        for block in self._blocks:
            z[block.rows] = times(block.factor, u[block.rows], case)
        return z

    def _by_correlated(self, gradient: Array, case: Array | None) -> Array:
        """A gradient by u, as one by z."""
        result = np.array(gradient, dtype=float)
        for block in self._blocks:
            result[block.rows] = times(block.inverse.swapaxes(1, 2), gradient[block.rows], case)
        return result

    def _parts(self, points: int) -> list[tuple[Rows, Marginal]]:
        return self._rows if points >= _LONG_ROW else self._stacks

    @lazy
    def _varies(self) -> bool:
        return any(each.cases > 1 for each in self.marginals.values()) or any(
            np.ndim(rho) for rho in self._normal.values()
        )

    @lazy
    def _rows(self) -> list[tuple[int, Marginal]]:
        return list(
            enumerate(
                each.simplest() if isinstance(each, Repeated) else each
                for each in self.marginals.values()
            )
        )

    @lazy
    def _stacks(self) -> list[tuple[Rows, Marginal]]:
        return _stacked(self._rows)

    @lazy
    def _stated_stacks(self) -> list[tuple[Rows, Marginal]]:
        stated = list(enumerate(self.marginals.values()))
        return self._stacks if stated == self._rows else _stacked(stated)

    @lazy
    def _free_rows(self) -> list[tuple[int, Marginal]]:
        linked = {row for block in self._blocks for row in block.rows.tolist()}
        return [(row, law) for row, law in self._rows if row not in linked]

    @lazy
    def _free_stacks(self) -> list[tuple[Rows, Marginal]]:
        return _stacked(self._free_rows)

    @lazy
    def _correlation_slopes(self) -> list[tuple[int, int, int, Values]]:
        row = {name: number for number, name in enumerate(self.names)}
        slopes = nataf.slopes(self.marginals, self._given)
        return [(moment, row[a], row[b], slope) for (moment, a, b), slope in slopes.items()]


def _taken(law: Marginal, case: Array | None) -> Marginal:
    return law if case is None or law.cases == 1 else law.take(np.atleast_1d(case))


def _stacked(rows: list[tuple[int, Marginal]]) -> list[tuple[Rows, Marginal]]:
    """Laws of one kind as one, so that a hundred of them cost a single call of numpy."""
    kinds: dict[type[Marginal], list[tuple[int, Marginal]]] = {}
    for row, law in rows:
        kinds.setdefault(type(law), []).append((row, law))
    parts: list[tuple[Rows, Marginal]] = []
    for kind, members in kinds.items():
        if len(members) < _LEAST_STACK or not kind.STACKS:
            parts += members
            continue
        numbers, laws = zip(*members, strict=True)
        adjacent = numbers[-1] - numbers[0] == len(numbers) - 1
        where = slice(numbers[0], numbers[-1] + 1) if adjacent else np.array(numbers)
        parts.append((where, _stack(kind, laws)))
    return parts


def _stack(kind: Any, laws: Sequence[Marginal]) -> Any:
    """Laws of this kind as one, with a row for each."""
    columns = {}
    for field in attrs.fields(kind):
        values = [getattr(law, field.name) for law in laws]
        width = max(getattr(value, "size", 1) for value in values)
        if any(isinstance(value, np.ndarray) for value in values):
            values = [np.broadcast_to(value, width) for value in values]
        columns[field.alias] = np.array(values, dtype=float).reshape(len(laws), width)
    return kind(**columns)
