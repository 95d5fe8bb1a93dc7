"""Variables that take separate values: counts, and a list of values with their probabilities."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from scipy import special

import limen
from limen import Marginal, require
from limen_plugins.numerics.normal_tails import LAST_U, Array, Values, normal_from_logs

_LARGEST_COUNT = 1e9  # scipy's incomplete beta and gamma functions are slow and coarse beyond it
_WHOLE = 1e-9  # how far arithmetic may leave a whole number, relatively
_SUM_TOLERANCE = 1e-5  # so that thirds may be written with six digits


class Count(Marginal):
    """A whole number from 0 up. scipy's own quantiles give out near u = 8."""

    @abstractmethod
    def _tails(self, k: Values) -> tuple[Values, Values]:
        """The probabilities of k or less, and of more than k."""

    @abstractmethod
    def _shape(self) -> tuple[Values, Values]:
        """The largest value, and the third central moment over the variance."""

    @property
    def discrete(self) -> bool:
        return True

    @np.errstate(all="ignore")
    def to_normal(self, x: Values) -> Values:
        u = normal_from_logs(*np.log(self._tails(np.floor(x))))
        return np.where(x < 0, -np.inf, np.where(x >= self._shape()[0], np.inf, u))

    def from_normal(self, u: Values) -> Values:
        within = np.clip(np.nan_to_num(u), -LAST_U, LAST_U)
        k = self._looked_up(within) if self.cases == 1 else self._stepped(within)
        return np.where(np.isfinite(u), k, np.where(u > 0, self._shape()[0], np.where(u < 0, 0, u)))

    def _looked_up(self, u: Array) -> Array:
        least, most = self._stepped(np.array([u.min(initial=0), u.max(initial=0)]))
        if most - least > u.size:
            return self._stepped(u)
        return np.asarray(least + np.searchsorted(self.to_normal(np.arange(least, most)), u))

    def _stepped(self, u: Array) -> Array:
        """From Cornish and Fisher's estimate, one step at a time."""
        top, skew = self._shape()
        start = np.clip(np.round(self.mean + self.std * u + skew * (u * u - 1) / 6), 0, top)
        k, u, case = (a.flatten() for a in np.broadcast_arrays(start, u, np.arange(self.cases)))
        for step, offset in ((1, 0), (-1, -1)):
            rows = np.arange(k.size)
            while rows.size:
                short = self.take(case[rows]).to_normal(k[rows] + offset) < u[rows]
                rows = rows[short if step > 0 else ~short]
                k[rows] += step
        return k.reshape(np.shape(start))


class Binomial(Count):
    n: Values
    p: Values

    def _tails(self, k: Values) -> tuple[Values, Values]:
        a, b = k + 1, self.n - k
        return special.betaincc(a, b, self.p), special.betainc(a, b, self.p)

    def _shape(self) -> tuple[Values, Values]:
        return self.n, 1 - 2 * self.p

    def moments(self) -> tuple[Values, Values]:
        return self.n * self.p, np.sqrt(self.n * self.p * (1 - self.p))


class Poisson(Count):
    expected: Values

    def _tails(self, k: Values) -> tuple[Values, Values]:
        return special.gammaincc(k + 1, self.expected), special.gammainc(k + 1, self.expected)

    def _shape(self) -> tuple[Values, Values]:
        return np.where(self.expected > 0, np.inf, 0.0), 1.0

    def moments(self) -> tuple[Values, Values]:
        return self.expected, np.sqrt(self.expected)


class Listed(Marginal):
    values: tuple[Values, ...]
    probabilities: tuple[Values, ...]

    IN_UNIT: ClassVar[tuple[str, ...]] = ("values",)

    @property
    def discrete(self) -> bool:
        return True

    def from_normal(self, u: Values) -> Values:
        values, _, ends = self._sorted
        x = _picked(values, _passed(ends[..., 1:-1], np.maximum(u, -LAST_U), "left"))
        return np.where(np.isnan(u), np.nan, x)

    def to_normal(self, x: Values) -> Values:
        values, _, ends = self._sorted
        return np.where(np.isnan(x), np.nan, _picked(ends, _passed(values, x, "right")))

    def moments(self) -> tuple[Values, Values]:
        values, shares, _ = self._sorted
        mean = (shares * values).sum(axis=-1)
        return mean, np.sqrt((shares * (values - mean[..., None]) ** 2).sum(axis=-1))

    @cached_property
    @np.errstate(divide="ignore")
    def _sorted(self) -> tuple[Array, Array, Array]:
        """The values in order, their probabilities, and the u before and after each."""
        columns = np.array(
            np.broadcast_arrays(*map(np.asarray, self.values + self.probabilities))
        ).T
        values, shares = np.split(columns, 2, axis=-1)
        order = np.argsort(values, axis=-1)
        values, shares = (np.take_along_axis(each, order, -1) for each in (values, shares))
        none = np.zeros_like(shares[..., :1])
        below = np.concatenate([none, shares.cumsum(-1)], -1)
        above = np.concatenate([shares[..., ::-1].cumsum(-1)[..., ::-1], none], -1)
        return values, shares, normal_from_logs(np.log(below), np.log(above))


def _passed(table: Array, x: Values, side: Literal["left", "right"]) -> Array:
    """`searchsorted` in a table that may have a row for each case."""
    if table.ndim == 1:
        return np.asarray(np.searchsorted(table, x, side))
    x = np.asarray(x)[..., None]
    return np.asarray((table < x if side == "left" else table <= x).sum(axis=-1))


def _picked(table: Array, places: Array) -> Array:
    return np.asarray(table[places] if table.ndim == 1 else table[np.arange(len(table)), places])


def shares_of(key: str, shares: list[Values], count: int, of: str) -> tuple[Values, ...]:
    """Probabilities, checked to add up to 1, and then scaled to do so exactly."""
    total = sum(shares)
    require(
        (key, len(shares) == count, len(shares), f"{count} entries, one for each in {of}"),
        *((key, each >= 0, each, "0 or more") for each in shares),
    )
    require((key, abs(total - 1) <= _SUM_TOLERANCE, total, "a sum of 1"))
    return tuple(each / total for each in shares)


def _probability(p: Values) -> tuple[object, ...]:
    return "p", (p >= 0) & (p <= 1), p, "a probability from 0 to 1"


@limen.distribution(arrays=True)
def binomial(n: Values, p: Values) -> Marginal:
    """The number of events in `n` independent trials, each with the probability `p`."""
    whole = np.round(n)
    counts = (abs(n - whole) <= _WHOLE * whole) & (whole <= _LARGEST_COUNT)
    require(("n", counts, n, "a whole number from 0 to {:g}", _LARGEST_COUNT), _probability(p))
    return Binomial(whole, p)


@limen.distribution(arrays=True)
def poisson(mean: Values) -> Marginal:
    """The number of events that happen independently of each other, with this `mean`."""
    usable = (mean >= 0) & (mean <= _LARGEST_COUNT)
    require(("mean", usable, mean, "a number from 0 to {:g}", _LARGEST_COUNT))
    return Poisson(mean)


@limen.distribution(arrays=True)
def bernoulli(p: Values) -> Marginal:
    """1 with the probability `p`, and otherwise 0."""
    require(_probability(p))
    return Listed((0.0, 1.0), (1 - p, p))


@limen.distribution(unit_powers={"values": 1}, arrays=True, lists=["values", "probabilities"])
def discrete(values: list[Values], probabilities: list[Values]) -> Marginal:
    """One of the `values`, each with its entry of `probabilities`."""
    if any(isinstance(each, Marginal) for each in values):
        raise limen.StudyError('values: found a distribution; for that, use dist = "mixture"')
    return Listed(tuple(values), shares_of("probabilities", probabilities, len(values), "values"))
