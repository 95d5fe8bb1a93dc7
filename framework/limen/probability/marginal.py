"""One random variable, in one case or in many: what every law offers to the rest of the host."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar, Self, dataclass_transform

import attrs
import numpy as np
from scipy import special

from limen.contract.problem import Array
from limen.probability import quadrature
from limen.probability.lazy import lazy
from limen.probability.tails import LAST_U, Values, plain

STEP = 1e-4  # of central differences, in stds: both of their errors are then near 1e-9
_ROUNDING = 1e-13  # how far a change of unit may move a discrete value, relatively


@dataclass_transform(frozen_default=True, eq_default=False)
class Marginal(ABC):
    """The distribution of one random variable, as a plugin's family returns it.

    A subclass annotates its fields, and defines `from_normal` and `to_normal`. A field is a float,
    an array whose last axis runs over the cases, another marginal, or a tuple of those. Arguments
    broadcast against the fields.

    Every other member has a default that is right for a continuous variable with finite moments.
    Override one to make it faster or exact.
    """

    IN_UNIT: ClassVar[tuple[str, ...]] = ()
    """The fields that are proportional to the variable's unit."""
    STACKS: ClassVar[bool] = False
    """Whether the fields may be 2-D arrays, so that many variables are mapped in one call."""

    def __init_subclass__(cls) -> None:
        if taken := [
            key for key in inspect.get_annotations(cls) if key.islower() and hasattr(Marginal, key)
        ]:
            raise TypeError(
                f'{cls.__name__}: "{taken[0]}" is a member of Marginal; rename the field'
            )
        attrs.frozen(cls, eq=False, slots=False)

    @abstractmethod
    def from_normal(self, u: Values) -> Values:
        """The variable's value that corresponds to the standard normal value u: F⁻¹(Φ(u))."""

    @abstractmethod
    def to_normal(self, x: Values) -> Values:
        """The inverse of `from_normal`: Φ of it is the probability of x or less.

        It is infinite outside the support, and 0 for a point mass.
        """

    def moments(self) -> tuple[Values, Values]:
        """Work out the mean and the std. By default they are integrated numerically."""
        batches = (self.take(each).from_normal for each in quadrature.batches(self.cases))
        mean, std = np.hstack([quadrature.moments(each) for each in batches])
        lower, upper = self.tail_indices()
        mean = np.where((upper <= 1) | np.isnan(mean), np.inf, np.where(lower <= 1, -np.inf, mean))
        std = np.where((np.minimum(lower, upper) <= 2) | np.isnan(std), np.inf, std)
        return (mean, std) if self.cases > 1 else (mean[0], std[0])

    @np.errstate(all="ignore")
    def nudged(self, mean: Values, std: Values) -> Marginal:
        """This variable with small amounts added to its stated mean and std, for sensitivities.

        By default it is shifted, and stretched about its mean.
        """
        stretch = np.divide(std, self.std)
        return Stretched(self, mean - stretch * self.centre, 1 + stretch)

    def extreme(self, count: Values, sign: int) -> Marginal | None:
        """The largest (sign 1) or smallest (-1) of `count` values, if it has a closed form."""
        return None

    def standardised(self) -> Marginal:
        """A shifted and scaled copy that many cases can share when correlations are solved."""
        return self

    @property
    def log_std(self) -> Values:
        """The std of a lognormal variable's logarithm, 0 for a normal variable, or else None."""
        return None

    def tail_indices(self) -> tuple[Values, Values]:
        """The order from which moments diverge, in the lower and in the upper tail."""
        return np.inf, np.inf

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        """Fill a contiguous array with independent values."""
        out[...] = self.from_normal(rng.standard_normal(out=out))

    @property
    def discrete(self) -> bool:
        """Whether some single values have a probability, so that `from_normal` has steps."""
        return any(isinstance(each, Marginal) and each.discrete for each in self._leaves())

    @lazy
    def _known_moments(self) -> tuple[Values, Values]:
        mean, std = self.moments()
        return plain(mean), plain(std)

    def stating(self, mean: Values, std: Values) -> Self:
        """Keep the mean and std that the user stated, so that they are reported exactly."""
        self.__dict__["_known_moments"] = plain(mean), plain(std)
        return self

    @property
    def mean(self) -> Values:
        """The mean, which may be infinite."""
        return self._known_moments[0]

    @property
    def std(self) -> Values:
        """The standard deviation, which may be infinite."""
        return self._known_moments[1]

    @property
    def _stated_std(self) -> Values:
        """The std before any truncation or repetition, which is the one that a study states."""
        return self.std

    @property
    def centre(self) -> Values:
        """The mean, or the median where there is none."""
        exists = np.isfinite(self.mean)
        if exists.all():
            return self.mean
        return plain(np.where(exists, self.mean, self.from_normal(0.0)))

    @lazy
    def fixed(self) -> Values:
        """Whether the variable has only one possible value."""
        reach = LAST_U if self.discrete else 1.0
        return self.from_normal(-reach) == self.from_normal(reach)

    @lazy
    def cases(self) -> int:
        """How many cases the parameters run over: 1 when they are all floats."""
        count = 1
        for value in self._leaves():
            if isinstance(value, Marginal):
                count = max(count, value.cases)
            elif isinstance(value, np.ndarray) and value.ndim:
                count = max(count, value.shape[-1])
        return count

    def fractile(self, p: Values) -> Values:
        """The value that has the probability p below it."""
        return plain(self.from_normal(special.ndtri(p)))

    def take(self, case: int | slice | Array) -> Self:
        """This variable in one case, or in a given case for each point."""
        if self.cases == 1:
            return self

        def pick(value: Values) -> Values:
            if isinstance(value, Marginal):
                return value.take(case)
            varies = isinstance(value, np.ndarray) and value.ndim and value.shape[-1] > 1
            return plain(value[..., case]) if varies else value

        return self._mapped(pick, self._fields())

    def scaled(self, factor: float) -> Marginal:
        """The same variable in another unit."""
        if factor == 1:
            return self
        if not self.IN_UNIT:
            return Stretched(self, 0.0, factor)
        return self._mapped(
            lambda value: value.scaled(factor) if isinstance(value, Marginal) else value * factor,
            self.IN_UNIT,
        )

    @np.errstate(all="ignore")
    def moment_derivatives(self, u: Values) -> tuple[Values, Values]:
        """The derivatives of u, at a fixed value of the variable, by its stated mean and std.

        Both are NaN if the variable has only one value. The second is NaN if the std is infinite.
        """
        step = self._moment_step()
        slope = self._slope(u)
        by_mean = self.nudged(-step, 0.0).from_normal(u) - self.nudged(step, 0.0).from_normal(u)
        by_std = self.nudged(0.0, -step).from_normal(u) - self.nudged(0.0, step).from_normal(u)
        span = np.where(slope > 0, 2 * step * slope, np.nan)
        return by_mean / span, np.where(np.isfinite(self._stated_std), by_std / span, np.nan)

    def _moment_step(self) -> Values:
        """A change of a moment that is small enough to differentiate by."""
        std: Array = self._stated_std
        if np.isfinite(std).all():
            return STEP * std
        return STEP * np.where(np.isfinite(std), std, self._slope(0.0))

    def _slope(self, u: Values) -> Values:
        """The derivative of the variable's value with respect to u."""
        return (self.from_normal(u + STEP) - self.from_normal(u - STEP)) / (2 * STEP)

    def _mapped(self, change: Callable[[Values], Values], names: Iterable[str]) -> Self:
        """A copy with these fields changed, and the moments likewise if they are known."""
        fields = ((name, getattr(self, name)) for name in names)
        changes = {k: tuple(map(change, v)) if type(v) is tuple else change(v) for k, v in fields}
        changed = attrs.evolve(self, **changes)  # type: ignore[misc]
        known = self.__dict__.get("_known_moments")
        return changed.stating(*map(change, known)) if known else changed

    def _leaves(self) -> list[Values]:
        return [x for v in self._fields().values() for x in (v if type(v) is tuple else [v])]

    def _fields(self) -> dict[str, Values]:
        return {field.name: getattr(self, field.name) for field in attrs.fields(type(self))}  # type: ignore[arg-type]


class Stretched(Marginal):
    """shift + factor × another variable."""

    parent: Marginal
    shift: Values
    factor: Values

    IN_UNIT: ClassVar[tuple[str, ...]] = ("shift", "factor")

    def from_normal(self, u: Values) -> Values:
        return self.shift + self.factor * self.parent.from_normal(u)

    def to_normal(self, x: Values) -> Values:
        return self.parent.to_normal((x - self.shift) / self.factor)

    def moments(self) -> tuple[Values, Values]:
        return self.shift + self.factor * self.parent.mean, self.factor * self.parent.std

    def tail_indices(self) -> tuple[Values, Values]:
        return self.parent.tail_indices()


def step_ends(law: Marginal, x: Values) -> tuple[Values, Values]:
    """The u at which a variable reaches x, and that at which it passes it."""
    if not law.discrete:
        return (law.to_normal(x),) * 2
    margin = np.where(np.isfinite(x), _ROUNDING * np.abs(x) + np.finfo(float).tiny, 0.0)
    return law.to_normal(x - margin), law.to_normal(x + margin)
