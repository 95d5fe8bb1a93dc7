"""The joint law of a study's random variables.

A point goes from u to x in three steps, each a list of vectorised calls. Blocks turn their axes of
u into dependent normal values, z. Marginals turn z into x. Then each conditional variable follows
from its own z and its parents' x.

Points are (d, n) arrays, with a contiguous row for each variable. `case` is None for a single
case, or else holds each column's case number. A vector has a row for each element, named as in
`wires[3]`. Elements with the same parameters have one marginal, and are mapped in one call.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy import special

from limen.contract.errors import StudyError
from limen.contract.problem import Array
from limen.probability import correlation, nataf
from limen.probability.blocks import Block, Correlated, Coupled, times
from limen.probability.conditional import Conditional
from limen.probability.derived import Repeated
from limen.probability.lazy import lazy
from limen.probability.marginal import Marginal, step_ends
from limen.probability.nataf import Pair
from limen.probability.tails import LAST_U, Values, normal_from_logs

_LEAST_STACK = 3  # for fewer laws of a kind, stacking costs more than it saves
_LONG_ROW = 2048  # from this many points, a row at a time stays in the cache and is faster
_STRETCH = 2**13  # longer temporaries are handed back to the system, and fault in again
_ENDLESS = 1e100  # stands for ∞, and its sums and products with correlations stay finite
_QUANTILE_SLACK = 1e-11  # in u
_QUASI_RANDOM = 2**16  # points for moments that have no closed form, which gives three digits
_MOST_NUMBERS = 2**24  # of those points, which takes 130 MB

Rows = Any
"""A row's number, a slice of rows, or an array of row numbers."""


def joint(
    marginals: Mapping[str, Marginal],
    pairs: Mapping[Pair, Values],
    copulas: Sequence[Coupled] = (),
    conditionals: Mapping[str, Conditional] | None = None,
) -> Joint:
    """`pairs` holds Pearson's correlations of the variables themselves."""
    given, normal = correlation.checked(marginals, pairs)
    blocks: tuple[Block, ...] = (*correlation.blocks(list(marginals), given, normal), *copulas)
    return Joint(tuple(marginals), dict(marginals), blocks, conditionals or {}, given, normal)


@attrs.frozen(eq=False, slots=False)
class Joint:
    names: tuple[str, ...]
    marginals: Mapping[str, Marginal]
    """That of a conditional variable has its parents at their means."""
    blocks: tuple[Block, ...]
    conditionals: Mapping[str, Conditional]
    """Each comes after its parents."""
    _given: Mapping[Pair, Values]
    _normal: Mapping[Pair, Values]

    @property
    def links(self) -> list[tuple[str, ...]]:
        """The groups of variables that were stated to depend on each other."""
        return [block.names for block in self.blocks]

    def needed(self, names: Iterable[str]) -> list[str]:
        """The variables among these names, with any others that their joint law needs."""
        kept = {axis for name in names for axis in self._axes.get(name, ())}
        conditionals = {self.conditionals[name] for name in kept if name in self.conditionals}
        kept.update(*(each.parents for each in conditionals))
        for block in self._copulas:
            kept.update(block.names if len(kept.intersection(block.names)) > 1 else ())
        return sorted(kept, key=self._row.__getitem__)

    def subset(self, names: Iterable[str]) -> Joint:
        """The exact law of these variables, in this order, and then of any that they need."""
        kept = dict.fromkeys(names)
        kept |= dict.fromkeys(self.needed(kept) if self.conditionals or self._copulas else ())
        if tuple(kept) == self.names:
            return self
        pairs = [(a, b) for a, b in self._given if a in kept and b in kept]
        given, normal = ({p: each[p] for p in pairs} for each in (self._given, self._normal))
        copulas = [each for each in self._copulas if kept.keys() >= set(each.names)]
        blocks: tuple[Block, ...] = (*correlation.blocks(list(kept), given, normal), *copulas)
        conditionals = {name: each for name, each in self.conditionals.items() if name in kept}
        marginals = {name: self.marginals[name] for name in kept}
        return Joint(tuple(kept), marginals, blocks, conditionals, given, normal)

    def take(self, case: int | slice | Array) -> Joint:
        """One case, or some of them."""
        if not self._varies:
            return self
        given, normal = (
            {pair: rho[case] if np.ndim(rho) else rho for pair, rho in each.items()}
            for each in (self._given, self._normal)
        )
        blocks = tuple(
            attrs.evolve(block, factor=block.factor[case].reshape(-1, *block.factor.shape[1:]))
            if isinstance(block, Correlated) and len(block.factor) > 1
            else block
            for block in self.blocks
        )
        taken = {
            c: attrs.evolve(c, program=c.program.take(case)) for c in {*self.conditionals.values()}
        }
        conditionals = {name: taken[each] for name, each in self.conditionals.items()}
        laws = {each: each.take(case) for each in set(self.marginals.values())}
        marginals = {name: laws[each] for name, each in self.marginals.items()}
        return Joint(self.names, marginals, blocks, conditionals, given, normal)

    @lazy
    def discrete(self) -> tuple[int, ...]:
        """The rows of the variables that have steps."""
        jumps = {name for name, each in self.conditionals.items() if each.jumps}
        return tuple(
            self._row[n] for n, law in self.marginals.items() if law.discrete or n in jumps
        )

    def to_physical(self, u: Array, case: Array | None = None) -> Array:
        z = self._dependent(u, case)
        x = np.empty(z.shape)
        for rows, law in self._parts(z.shape[1]):
            x[rows] = _taken(law, case).from_normal(z[rows])
        for row, parents, each in self._conditional_rows:
            x[row] = each.apply(lambda law, z: law.from_normal(z), z[row], x[parents], case)
        return x

    def enclose(self, lower: Array, upper: Array, case: Array | None = None) -> tuple[Array, Array]:
        """Each variable's least and greatest value over boxes, since every quantile rises."""
        for name in self.conditionals:
            raise StudyError(f"{name} has a random parameter")
        # A product with ∞ would be NaN, and the slack covers the error of computed quantiles.
        ends = np.clip([lower, upper], -_ENDLESS, _ENDLESS)
        for rows, block in self._block_rows:
            if not isinstance(block, Correlated):
                raise StudyError(f"{block.names[0]} is in a copula")
            (low, high), factor = ends[:, rows], block.factor
            up, down = np.maximum(factor, 0.0), np.minimum(factor, 0.0)
            ends[0, rows] = times(up, low, case) + times(down, high, case)
            ends[1, rows] = times(up, high, case) + times(down, low, case)
        for z, side in zip(ends, (-1, 1), strict=True):
            z += side * _QUANTILE_SLACK * (1 + np.abs(z))
            z[side * z > _ENDLESS**0.5] = side * np.inf
            for rows, law in self._parts(z.shape[1]):
                z[rows] = _taken(law, case).from_normal(z[rows])
        return ends[0], ends[1]

    def to_standard(self, x: Array, case: Array | None = None) -> Array:
        u = np.empty(x.shape)
        for rows, law in self._parts(x.shape[1]):
            u[rows] = _to_normal(_taken(law, case), x[rows])
        for row, parents, each in self._conditional_rows:
            u[row] = each.apply(_to_normal, x[row], x[parents], case)
        for rows, block in self._block_rows:
            # A value on its bound is infinitely far, which would turn its neighbours into NaN.
            z = np.nan_to_num(u[rows], nan=np.nan, posinf=LAST_U, neginf=-LAST_U)
            u[rows] = block.independent(z, case)
        return u

    def draw_standard(self, rng: np.random.Generator, n: int) -> Array:
        """The points that `draw` gives, in standard normal space."""
        if self.discrete or self.conditionals:  # where x may not tell its u
            return rng.standard_normal((len(self.names), n))
        return self.to_standard(self.draw(rng, n))

    def draw(self, rng: np.random.Generator, n: int) -> Array:
        """n points of a single case, each independent variable drawn directly where it can be."""
        if self.discrete or self.conditionals:
            return self.to_physical(self.draw_standard(rng, n))
        x = np.empty((len(self.names), n))
        for rows, law in self._free_rows if n >= _LONG_ROW else self._free_stacks:
            part = x[rows]
            law.draw(rng, part)
            if isinstance(rows, np.ndarray):
                x[rows] = part
        laws = list(map(_simplest, self.marginals.values())) if self.blocks else []
        for rows, block in self._block_rows:
            for start in range(0, n, _STRETCH):
                u = rng.standard_normal((len(rows), min(_STRETCH, n - start)))
                for row, z in zip(rows, block.dependent(u, None), strict=True):
                    x[row, start : start + _STRETCH] = laws[row].from_normal(z)
        return x

    def moments(self, cases: int = 1) -> tuple[Array, Array, Array]:
        """The means and the stds, each (cases, d), and Pearson's correlations.

        Those are (d, d), or (cases, d, d) if they differ between the cases.
        """
        means, stds = np.empty((2, cases, len(self.names)))
        for row, each in enumerate(self.marginals.values()):
            means[:, row], stds[:, row] = each.mean, each.std
        matrices = correlation.matrix(self.names, self._given)
        if linked := [*self.conditionals, *(name for c in self._copulas for name in c.names)]:
            matrices = np.broadcast_to(matrices, (cases, *matrices.shape[1:])).copy()
            for case in range(cases):
                self.take(case)._integrate(linked, means[case], stds[case], matrices[case])
        return means, stds, matrices if len(matrices) > 1 else matrices[0]

    @np.errstate(all="ignore")
    def _integrate(self, linked: list[str], means: Array, stds: Array, matrix: Array) -> None:
        """Fill in the moments that copulas and random parameters decide."""
        from scipy.stats import qmc

        behind = set(self.needed(linked))
        behind.update(*(each.names for each in self.blocks if not behind.isdisjoint(each.names)))
        law = self.subset(name for name in self.names if name in behind)
        points = min(_QUASI_RANDOM, _MOST_NUMBERS >> len(law.names).bit_length())
        u = special.ndtri(qmc.Sobol(len(law.names), seed=0).random(points).T)
        x = law.to_physical(np.clip(u, -LAST_U, LAST_U))
        x, rows = x[:, ~np.isnan(x).any(axis=0)], self._rows_of(law.names)
        for name, row, values in zip(law.names, rows, x, strict=True):
            if name in self.conditionals and np.isfinite(stds[row]):
                means[row], stds[row] = values.mean(), values.std()
        matrix[np.ix_(rows, rows)] = np.nan_to_num(np.corrcoef(x))
        np.fill_diagonal(matrix, 1.0)

    def gamma(self, alpha: Array, case: Array | None = None, u: Array | None = None) -> Array:
        """Der Kiureghian's unit vectors: like α, but they do not depend on the variables' order.

        Under a copula they depend on the points `u`, which are by default the origin.
        """
        gradient = self._by_dependent(alpha, 0 * alpha if u is None else u, case)
        length = np.linalg.norm(gradient, axis=0)
        return np.asarray(gradient / np.where(length > 0, length, 1))

    def sensitivity(
        self, u: Array, normal: Array, case: Array | None = None
    ) -> tuple[Array, Array]:
        """How far fixed physical points move along `normal`, per unit of each mean and each std.

        The moments are those that a study states, before any truncation or repetition, and
        Pearson's correlations stay as they are. NaN is for a variable whose u does not tell: one
        that is fixed, discrete or conditional, or has a singular matrix.
        """
        z, weights = self._dependent(u, case), self._by_dependent(normal, u, case)
        moves = np.full((2, *z.shape), np.nan)
        for rows, law in self._stated_stacks:
            moves[0, rows], moves[1, rows] = _taken(law, case).moment_derivatives(z[rows])
        moves *= weights
        if self._given:
            # The normal correlations move too. What is left out here only rotates u space.
            pulls = self._by_dependent(u, u, case)
            for moment, row, other, slope in self._correlation_slopes:
                shear = weights[row] * pulls[other] + weights[other] * pulls[row]
                slope = slope[case] if np.ndim(slope) and case is not None else slope
                moves[moment, row] -= slope * shear / 2
        return moves[0], moves[1]

    def _dependent(self, u: Array, case: Array | None) -> Array:
        z = np.array(u, dtype=float, order="C") if self.blocks else u
        for rows, block in self._block_rows:
            z[rows] = block.dependent(u[rows], case)
        return z

    def _by_dependent(self, gradient: Array, u: Array, case: Array | None) -> Array:
        result = np.array(gradient, dtype=float)
        for rows, block in self._block_rows:
            result[rows] = block.by_dependent(gradient[rows], u[rows], case)
        return result

    def _rows_of(self, names: Iterable[str]) -> Array:
        return np.array([self._row[name] for name in names])

    @lazy
    def _row(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    @lazy
    def _axes(self) -> dict[str, list[str]]:
        """By a vector's name, and by that of any single axis."""
        axes = {name: [name] for name in self.names}
        for name in (name for name in self.names if name.endswith("]")):
            axes.setdefault(name.partition("[")[0], []).append(name)
        return axes

    @lazy
    def _block_rows(self) -> list[tuple[Array, Block]]:
        return [(self._rows_of(block.names), block) for block in self.blocks]

    @lazy
    def _conditional_rows(self) -> list[tuple[Array, Array, Conditional]]:
        groups = itertools.groupby(self.conditionals, self.conditionals.__getitem__)
        return [(self._rows_of(names), self._rows_of(c.parents), c) for c, names in groups]

    @lazy
    def _copulas(self) -> list[Coupled]:
        return [each for each in self.blocks if isinstance(each, Coupled)]

    def _parts(self, points: int) -> list[tuple[Rows, Marginal]]:
        return self._rows if points >= _LONG_ROW else self._stacks

    @lazy
    def _varies(self) -> bool:
        swept = any(np.ndim(rho) for rho in self._normal.values()) or bool(self.conditionals)
        return swept or any(each.cases > 1 for each in self.marginals.values())

    @lazy
    def _rows(self) -> list[tuple[int, Marginal]]:
        laws, simplest = enumerate(self.marginals.items()), functools.cache(_simplest)
        return [(row, simplest(law)) for row, (name, law) in laws if name not in self.conditionals]

    @lazy
    def _stacks(self) -> list[tuple[Rows, Marginal]]:
        return _stacked(self._rows)

    @lazy
    def _stated_stacks(self) -> list[tuple[Rows, Marginal]]:
        singular = (b.names for b in self.blocks if isinstance(b, Correlated) and b.singular)
        unknown = set(self.conditionals).union(*singular, (self.names[r] for r in self.discrete))
        stated = [(self._row[n], law) for n, law in self.marginals.items() if n not in unknown]
        return self._stacks if stated == self._rows else _stacked(stated)

    @lazy
    def _free_rows(self) -> list[tuple[int, Marginal]]:
        linked = {row for rows, _ in self._block_rows for row in rows.tolist()}
        return [(row, law) for row, law in self._rows if row not in linked]

    @lazy
    def _free_stacks(self) -> list[tuple[Rows, Marginal]]:
        return _stacked(self._free_rows)

    @lazy
    def _correlation_slopes(self) -> list[tuple[int, int, int, Values]]:
        row, slopes = self._row, nataf.slopes(self.marginals, self._given)
        return [(moment, row[a], row[b], slope) for (moment, a, b), slope in slopes.items()]


def _simplest(law: Marginal) -> Marginal:
    return law.simplest() if isinstance(law, Repeated) else law


def _to_normal(law: Marginal, x: Array) -> Values:
    """For a discrete value, the middle of its probability, from which `from_normal` returns it."""
    start, end = step_ends(law, x)
    if start is end:
        return start
    sides = (np.logaddexp(special.log_ndtr(s * start), special.log_ndtr(s * end)) for s in (1, -1))
    return normal_from_logs(*(each - np.log(2) for each in sides))


def _taken(law: Marginal, case: Array | None) -> Marginal:
    if case is None or law.cases == 1:
        return law
    # A law that stacks needs only its fields, and a copy has no moments to gather as well.
    return (attrs.evolve(law) if law.STACKS else law).take(np.atleast_1d(case))  # type: ignore[misc]


def _stacked(rows: list[tuple[int, Marginal]]) -> list[tuple[Rows, Marginal]]:
    """Laws of one kind as one, so that a hundred of them cost a single call of numpy."""
    kinds: dict[type[Marginal], list[tuple[int, Marginal]]] = {}
    parts: list[tuple[Rows, Marginal]] = []
    for (law, _), run in itertools.groupby(
        enumerate(rows), lambda at: (at[1][1], at[1][0] - at[0])
    ):
        first, *others = (row for _, (row, _) in run)
        if others:
            parts.append((slice(first, others[-1] + 1), law))
        else:
            kinds.setdefault(type(law), []).append((first, law))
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
