"""One random variable, in one case or in many: what every law offers to the rest of the host."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, Self

import attrs
import numpy as np
from scipy import special

from limen.contract.problem import Array
from limen.probability.lazy import lazy
from limen.probability.tails import Values, plain

STEP = 1e-4  # of central differences, in stds: both of their errors are then near 1e-9


@attrs.frozen(eq=False, slots=False)
class Marginal(ABC):
    """Each field is a float, another marginal, or an array whose last axis runs over the cases.

    Arguments broadcast against the fields, so `take` lines up a case with each point.
    """

    _DIMENSIONAL: ClassVar[tuple[str, ...]] = ()
    """The fields that are in the variable's unit."""
    STACKS: ClassVar[bool] = False
    """Whether every field is a number, so that `stack` applies."""
    KEEPS_SHAPE: ClassVar[bool] = False
    """Whether `nudged` only shifts and stretches it, which leaves its correlations alone."""

    @abstractmethod
    def from_normal(self, u: Values) -> Values:
        """The value that has the probability Φ(u) below it."""

    @abstractmethod
    def to_normal(self, x: Values) -> Values:
        """The inverse of `from_normal`: infinite outside the support, 0 for a point mass."""

    @abstractmethod
    def _moments(self) -> tuple[Values, Values]: ...

    @abstractmethod
    def nudged(self, mean: Values, std: Values) -> Marginal:
        """This variable with small amounts added to the moments that `stated_std` refers to."""

    def tail_indices(self) -> tuple[Values, Values]:
        """The order from which moments diverge, in the lower and in the upper tail."""
        return np.inf, np.inf

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        """Fill a contiguous array with independent values."""
        out[...] = self.from_normal(rng.standard_normal(out=out))

    def simplest(self) -> Marginal:
        """The same law in its cheapest form, for values only: its sensitivities may differ."""
        return self

    @lazy
    def _known_moments(self) -> tuple[Values, Values]:
        mean, std = self._moments()
        return plain(mean), plain(std)

    def stating(self, mean: Values, std: Values) -> Self:
        """Remember the moments that this was built from, so that they come back to the digit."""
        self.__dict__["_known_moments"] = plain(mean), plain(std)
        return self

    @property
    def mean(self) -> Values:
        return self._known_moments[0]

    @property
    def std(self) -> Values:
        return self._known_moments[1]

    @property
    def stated_std(self) -> Values:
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
        """Whether it is a point mass."""
        return self.from_normal(-1.0) == self.from_normal(1.0)

    @lazy
    def cases(self) -> int:
        """How many cases the parameters run over: 1 when they are all floats."""
        count = 1
        for value in self._fields().values():
            if isinstance(value, Marginal):
                count = max(count, value.cases)
            elif isinstance(value, np.ndarray) and value.ndim:
                count = max(count, value.shape[-1])
        return count

    def fractile(self, p: Values) -> Values:
        return plain(self.from_normal(special.ndtri(p)))

    def take(self, case: int | slice | Array) -> Self:
        """One case, or a case for each point."""
        if self.cases == 1:
            return self

        def pick(value: Values) -> Values:
            if isinstance(value, Marginal):
                return value.take(case)
            varies = isinstance(value, np.ndarray) and value.ndim and value.shape[-1] > 1
            return plain(value[..., case]) if varies else value

        return self._mapped(pick, self._fields())

    def scaled(self, factor: float) -> Self:
        """The same variable in another unit."""
        if factor == 1:
            return self
        return self._mapped(
            lambda value: value.scaled(factor) if isinstance(value, Marginal) else value * factor,
            self._DIMENSIONAL,
        )

    @np.errstate(all="ignore")
    def moment_derivatives(self, u: Values) -> tuple[Values, Values]:
        """How the u of a fixed value moves with the stated mean, and with the stated std.

        They are NaN where u cannot tell: for a point mass, and by a std that is infinite.
        """
        step = self.moment_step()
        slope = self.slope(u)
        by_mean = self.nudged(-step, 0.0).from_normal(u) - self.nudged(step, 0.0).from_normal(u)
        by_std = self.nudged(0.0, -step).from_normal(u) - self.nudged(0.0, step).from_normal(u)
        span = np.where(slope > 0, 2 * step * slope, np.nan)
        return by_mean / span, np.where(np.isfinite(self.stated_std), by_std / span, np.nan)

    def moment_step(self) -> Values:
        """A change of a moment that is small enough to differentiate by."""
        std: Array = self.stated_std
        if np.isfinite(std).all():
            return STEP * std
        return STEP * np.where(np.isfinite(std), std, self.slope(0.0))

    def slope(self, u: Values) -> Values:
        """dx/du."""
        return (self.from_normal(u + STEP) - self.from_normal(u - STEP)) / (2 * STEP)

    @classmethod
    def stack(cls, laws: Sequence[Self]) -> Self:
        """Laws of this kind as one, with a row for each."""
        columns = {}
        for field in attrs.fields(cls):
            values = [getattr(law, field.name) for law in laws]
            width = max(getattr(value, "size", 1) for value in values)
            if any(isinstance(value, np.ndarray) for value in values):
                values = [np.broadcast_to(value, width) for value in values]
            columns[field.name] = np.array(values, dtype=float).reshape(len(laws), width)
        return cls(**columns)

    def _mapped(self, change: Callable[[Values], Values], names: Iterable[str]) -> Self:
        """A copy with these fields changed, and the moments likewise if they are known."""
        changed = attrs.evolve(self, **{name: change(getattr(self, name)) for name in names})
        known = self.__dict__.get("_known_moments")
        return changed.stating(*map(change, known)) if known else changed

    def _fields(self) -> dict[str, Values]:
        return {field.name: getattr(self, field.name) for field in attrs.fields(type(self))}
