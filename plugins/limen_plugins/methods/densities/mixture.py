"""Densities to sample from: mixtures of normal components in standard normal space."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from limen_plugins.numerics.finite_differences import pieces

from ..sampling.event import HUGE, Array
from .element_tails import ElementTails
from .histograms import Histograms
from .shifts import Shifts
from .wedge import Wedge


@attrs.frozen(eq=False)
class Gaussian:
    """Normal densities about one mean, with the same few axes and several sets of widths.

    `stds` has a row for each set and a column for each axis. `bulk` is each set's std in all
    the other directions, and `shares` its part of the whole. A `bend` is a quadratic form in 1 and
    the other axes. All sets but the last are shifted by it along the first axis, to follow a
    curved sheet; such a shear leaves volumes as they are.
    """

    mean: Array
    axes: Array
    stds: Array
    bulk: Array
    shares: Array
    bend: Array | None = None

    @classmethod
    def round(cls, mean: Array, stds: Sequence[float] = (1.0,)) -> Gaussian:
        sets = len(stds)
        no_axes = np.zeros((len(mean), 0))
        return cls(mean, no_axes, np.zeros((sets, 0)), np.array(stds), np.full(sets, 1 / sets))

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        """Fill the columns of `out`."""
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], rng.random(out.shape[1]))
        noise = rng.standard_normal(out.shape)
        np.multiply(noise, self.bulk[chosen], out=out)
        if self.axes.size:
            standard = self.axes.T @ noise
            along = self.stds[chosen].T * standard
            if self.bend is not None:
                along[0] += self._shift(along) * (chosen < len(self.shares) - 1)
            out += self.axes @ (along - self.bulk[chosen] * standard)
        out += self.mean[:, None]

    def log_ratio(self, u: Array, squares: Array) -> Array:
        """The log of this density over the standard normal one. `squares` is each |u|²."""
        along = self.axes.T @ u.T - (self.mean @ self.axes)[:, None]
        squared = along**2
        rest = squares - 2 * (u @ self.mean) + self.mean @ self.mean - squared.sum(axis=0)
        others = len(self.mean) - self.axes.shape[1]
        height = np.log(self.shares) - np.log(self.stds).sum(axis=1) - others * np.log(self.bulk)
        distance = self.stds[:, 1:] ** -2 @ squared[1:] + rest / self.bulk[:, None] ** 2
        if self.axes.size:
            first = np.tile(along[0], (len(self.shares), 1))
            if self.bend is not None:
                first[:-1] -= self._shift(along)
            distance += (first / self.stds[:, :1]) ** 2
        return log_sum(height[:, None] + (squares - distance) / 2)

    def _shift(self, along: Array) -> Array:
        terms = np.vstack([np.ones(along.shape[1]), along[1:]])
        shift: Array = np.einsum("ij,ij->j", self.bend @ terms, terms)
        return shift


Density = Gaussian | Wedge | Histograms | Shifts | ElementTails


@attrs.frozen(eq=False)
class Mixture:
    components: tuple[Density, ...]
    shares: Array

    @classmethod
    def of(
        cls, components: Sequence[Density], shares: Sequence[float] | Array | None = None
    ) -> Mixture:
        weights = np.ones(len(components)) if shares is None else np.asarray(shares, dtype=float)
        return cls(tuple(components), weights / (weights.sum() or 1.0))

    @classmethod
    def blend(cls, *parts: tuple[float, Mixture]) -> Mixture:
        """Mixtures in these proportions. An empty one leaves its part to the others."""
        shares: dict[Density, float] = {}
        for part, mixture in parts:
            for component, share in zip(mixture.components, mixture.shares, strict=True):
                shares[component] = shares.get(component, 0.0) + part * share
        kept = {component: share for component, share in shares.items() if share > 0}
        return cls.of(list(kept), list(kept.values()))

    @classmethod
    def standard(cls, dimension: int) -> Mixture:
        return cls.of([Gaussian.round(np.zeros(dimension))])

    def __bool__(self) -> bool:
        return bool(self.components)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Independent points, but in the order of their components."""
        u = np.empty((len(self.components[0].mean), size))
        ends = np.cumsum(rng.multinomial(size, self.shares))
        for component, start, end in zip(self.components, [0, *ends], ends, strict=False):
            if end > start:
                component.draw(rng, u[:, start:end])
        return u.T

    def weighted(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        u = self.draw(rng, size)
        return u, np.exp(self.log_weights(u))

    def log_weights(self, u: Array) -> Array:
        """The log of the standard normal density over this one."""
        squares = np.einsum("ij,ij->i", u, u)
        total = np.full(len(u), -HUGE)
        for part in pieces(len(self.components), len(u)):
            logs = [each.log_ratio(u, squares) for each in self.components[part]]
            total = log_sum(np.vstack([total, logs + np.log(self.shares[part, None])]))
        return -total


def log_sum(rows: Array) -> Array:
    """log Σ exp over the rows; scipy's takes several times as long on small arrays."""
    top: Array = rows.max(axis=0)
    return top if len(rows) == 1 else top + np.log(np.exp(rows - top).sum(axis=0))
