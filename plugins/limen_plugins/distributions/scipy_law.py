"""A distribution of scipy.stats as a marginal. That slow import waits until one is named."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np
from scipy import special

import limen
from limen import Marginal, StudyError
from limen_plugins.numerics.normal_tails import (
    LAST_U,
    Array,
    Values,
    by_side,
    normal_from_logs,
    smaller_tail,
)

from .density_tail import DensityTail, integrate_tail
from .laws import Law

_FAR_U = 5.0  # up to here, even 1 - cdf keeps nine digits
_ANCHOR_U = 4.0
_PROBES = np.array([6.0, 8.0, 12.0, 20.0, LAST_U])
_PROBE_TOLERANCE = 1e-7
_INDEX_PROBES = np.array([11.0, 12.0])


@limen.distribution
def scipy(source: Any, arrays: bool = False) -> limen.Family[..., Any]:
    """Any continuous distribution of scipy.stats, as in dist = "scipy.rice".

    It takes scipy's own parameters, with `loc` and `scale` in the variable's unit.
    """
    if isinstance(source, str):
        return _named(source)
    law = scipy_law(source, arrays)

    def only() -> Marginal:
        return law

    only.__name__ = scipy_name(source)
    return limen.distribution(only)


@functools.cache
def _named(name: str) -> limen.Family[..., Any]:
    from scipy import stats

    known = {
        key: each for key, each in vars(stats).items() if isinstance(each, stats.rv_continuous)
    }
    if isinstance(vars(stats).get(name), stats.rv_discrete):
        raise StudyError(f"scipy.{name} is discrete; use binomial, poisson, bernoulli or discrete")
    if name not in known:
        hint = limen.suggestion(f"scipy.{name}", (f"scipy.{each}" for each in known))
        raise StudyError(f'scipy.stats has no continuous distribution "{name}"{hint}')
    generator = known[name]
    keys = _shape_names(generator)

    def member(loc: Values = 0.0, scale: Values = 1.0, **shapes: Values) -> Marginal:
        return _member(generator, tuple(shapes[key] for key in keys), loc, scale)

    member.__name__ = f"scipy.{name}"
    return limen.distribution(unit_powers={"loc": 1, "scale": 1}, arrays=True, forms=[keys])(member)


def _shape_names(generator: Any) -> list[str]:
    return str(generator.shapes or "").replace(",", " ").split()


def _member(generator: Any, shapes: tuple[Values, ...], loc: Values, scale: Values) -> Marginal:
    allowed, names = ~np.isnan(generator.support(*shapes)[0]), _shape_names(generator)
    wanted = f"a value that scipy.stats.{generator.name} allows"
    wanted += " with the other shapes" * (len(names) > 1)
    limen.require(
        ("scale", scale > 0, scale, "a value above 0"),
        *((name, allowed, each, wanted) for name, each in zip(names, shapes, strict=True)),
    )
    if any(map(np.ndim, shapes)):
        return VaryingShapes(loc, scale, generator, shapes)
    return ScipyLaw(loc, scale, _source(generator, shapes))


@functools.lru_cache(maxsize=64)
def _source(generator: Any, shapes: tuple[float, ...]) -> Source:
    return Source(generator(*shapes))


def scipy_law(source: Any, arrays: bool = False) -> Marginal:
    generator = getattr(source, "dist", source)
    if _ancestry(generator) & {"rv_discrete", "DiscreteDistribution"}:
        raise StudyError("found a discrete distribution, expected a continuous one")
    if shapes := getattr(source, "shapes", None):
        raise StudyError(f"{scipy_name(source)} needs its parameters; call it with {shapes}")
    if arrays and generator is not source:
        names = _shape_names(generator)
        given = dict(zip([*names, "loc", "scale"], source.args, strict=False)) | source.kwds
        shapes = tuple(given[name] for name in names)
        return _member(generator, shapes, given.get("loc", 0.0), given.get("scale", 1.0))
    median = source.median()
    if np.ndim(median):
        raise StudyError(
            f"{scipy_name(source)} has arrays as parameters; give each a single number"
        )
    if not np.isfinite(median):
        raise StudyError(f"{scipy_name(source)} does not allow these parameters")
    return ScipyLaw(0.0, 1.0, Source(source))


def scipy_name(source: Any) -> str:
    name = getattr(getattr(source, "dist", source), "name", None)
    return f"scipy.stats.{name}" if name else " ".join(str(source).split())[:80]


@attrs.frozen(eq=False, slots=False)
class Tail:
    """One side of a scipy distribution: the lower (sign -1) or the upper (1)."""

    source: Any
    sign: int

    def quantile(self, p: Array) -> Array:
        x = self._own_quantile(np.maximum(p, special.ndtr(-_FAR_U)))
        if (far := p < special.ndtr(-_FAR_U)).any():
            with np.errstate(all="ignore"):
                found = (self._mended.quantile if self._mended else self._own_quantile)(p[far])
                # Where scipy gives out, it may return NaN or the wrong end of the support.
                x[far] = np.where(self.sign * (found - self._median) >= 0, found, self._bound)
        return x

    def log_probability(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            logs = np.log(np.maximum(self._own_probability(x), 0))
            if (far := logs < special.log_ndtr(-_FAR_U)).any() and self._mended:
                logs[far] = self._mended.log_probability(x[far])
        return np.asarray(logs)

    def index(self) -> float:
        """The power at which the probability falls with x."""
        if np.isfinite(self._bound):
            return np.inf
        p = smaller_tail(_INDEX_PROBES)
        distance = np.abs(self.quantile(p) - self._median)
        with np.errstate(all="ignore"):
            index = -np.diff(np.log(p))[0] / np.diff(np.log(distance))[0]
        return round(float(index), 3) if index > 0 else 0.0

    @cached_property
    def _median(self) -> float:
        return float(self.source.median())

    @cached_property
    def _bound(self) -> float:
        return float(self.source.support()[self.sign > 0])

    def _own_quantile(self, p: Values) -> Array:
        names = ("ppf", "isf") if hasattr(self.source, "ppf") else ("icdf", "iccdf")
        return np.array(getattr(self.source, names[self.sign > 0])(p), dtype=float)

    def _own_probability(self, x: Values) -> Array:
        name = "cdf" if self.sign < 0 else "sf" if hasattr(self.source, "sf") else "ccdf"
        return np.array(getattr(self.source, name)(x), dtype=float)

    @cached_property
    def _mended(self) -> DensityTail | None:
        """Many of scipy's tails are 1 - cdf, which ends at β = 8. Their densities do not."""
        p = smaller_tail(_PROBES)
        try:
            with warnings.catch_warnings(action="ignore"):  # the probes are meant to be too hard
                back = self._own_probability(self._own_quantile(p))
            if np.allclose(back, p, _PROBE_TOLERANCE, 0):
                return None
        except (ArithmeticError, RuntimeError, ValueError):
            pass  # scipy's own search for the quantile gave up
        anchor = float(smaller_tail(_ANCHOR_U))
        start = float(self._own_quantile(anchor))
        return integrate_tail(self.source.logpdf, start, anchor, self._bound)


@attrs.frozen(eq=False, slots=False)
class Source:
    """What is worked out once for a scipy distribution, whatever its unit."""

    scipy: Any

    @cached_property
    def tails(self) -> tuple[Tail, Tail]:
        return Tail(self.scipy, -1), Tail(self.scipy, 1)

    @cached_property
    def moments(self) -> tuple[float, float]:
        std = getattr(self.scipy, "std", None) or self.scipy.standard_deviation
        with np.errstate(all="ignore"):
            mean, spread = float(self.scipy.mean()), float(std())
        return np.inf if np.isnan(mean) else mean, np.inf if np.isnan(spread) else spread


class ScipyLaw(Law):
    source: Source

    STACKS: ClassVar[bool] = False

    def _standard(self, u: Values) -> Values:
        lower, upper = self.source.tails
        return by_side(u, lower.quantile, upper.quantile, smaller_tail(u))

    def _normal(self, standard: Values) -> Values:
        below, above = (tail.log_probability(np.ravel(standard)) for tail in self.source.tails)
        return normal_from_logs(below, above).reshape(np.shape(standard))

    def _standard_moments(self) -> tuple[Values, Values]:
        return self.source.moments

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        if hasattr(self.source.scipy, "rvs"):
            out[...] = self.source.scipy.rvs(size=out.shape, random_state=rng)
        else:
            out[...] = self.source.scipy.sample(out.shape, rng=rng)

    def tail_indices(self) -> tuple[Values, Values]:
        if np.isfinite(self.std).all():
            return np.inf, np.inf
        lower, upper = self.source.tails
        return lower.index(), upper.index()


class VaryingShapes(Law):
    """With a shape for each case or sample. scipy takes them all at once, except far in a tail."""

    generator: Any
    shapes: tuple[Values, ...]

    STACKS: ClassVar[bool] = False

    def _standard(self, u: Values) -> Values:
        u, *shapes = np.broadcast_arrays(u, *self.shapes)
        p, scipy = smaller_tail(u), self.generator
        with warnings.catch_warnings(action="ignore"):
            x = by_side(u, scipy.ppf, scipy.isf, p, *shapes)
            far = np.abs(u) > _FAR_U
            back = by_side(u[far], scipy.cdf, scipy.sf, x[far], *(each[far] for each in shapes))
            # Next to a bound, it is x that has run out of digits.
            nearest = np.where(u > 0, *scipy.support(*shapes)[::-1])[far]
            sound = np.isclose(back, p[far], _PROBE_TOLERANCE, 0)
            sound |= np.isfinite(nearest) & np.isclose(x[far], nearest, _PROBE_TOLERANCE, 0)
        for place in np.flatnonzero(far)[~sound]:
            x.flat[place] = self._alone(shapes, place).from_normal(u.flat[place])
        return x

    def _normal(self, standard: Values) -> Values:
        x, *shapes = np.broadcast_arrays(standard, *self.shapes)
        u = normal_from_logs(
            *np.log([self.generator.cdf(x, *shapes), self.generator.sf(x, *shapes)])
        )
        for place in np.flatnonzero(np.abs(u) > _FAR_U):
            u.flat[place] = self._alone(shapes, place).to_normal(x.flat[place])
        return u

    def _standard_moments(self) -> tuple[Values, Values]:
        mean, variance = self.generator.stats(*self.shapes)
        return np.where(np.isnan(mean), np.inf, mean), np.where(
            variance >= 0, variance**0.5, np.inf
        )

    def tail_indices(self) -> tuple[Values, Values]:
        if np.isfinite(self.std).all():
            return np.inf, np.inf
        shapes = np.broadcast_arrays(*self.shapes)
        lower, upper = np.array(
            [self._alone(shapes, n).tail_indices() for n in range(shapes[0].size)]
        ).T
        return lower, upper

    def _alone(self, shapes: Sequence[Array], place: Any) -> ScipyLaw:
        return ScipyLaw(0.0, 1.0, _source(self.generator, tuple(s.flat[place] for s in shapes)))


def _ancestry(candidate: object) -> set[str]:
    kinds = type(candidate).__mro__
    return {kind.__name__ for kind in kinds if kind.__module__.startswith("scipy.stats")}
