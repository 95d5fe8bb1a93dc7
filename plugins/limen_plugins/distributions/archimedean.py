"""The Clayton, Gumbel and Frank copulas, by Rosenblatt's transformation.

Each is C = ψ(t₁ + t₂ + ...), where ψ(tᵢ) is the probability below variable i. Given m variables
whose t's add up to s, the probability below the next is ψ⁽ᵐ⁾(s + t) / ψ⁽ᵐ⁾(s). Minus its logarithm
is called the exponent here. It is written as a sum of positive terms, so both tails keep their
digits.
"""

from abc import ABC, abstractmethod

import attrs
import numpy as np
from scipy import special

from limen_plugins.numerics.normal_tails import LAST_U, Array, normal_from_logs
from limen_plugins.numerics.roots import Bracket, narrowed

_TOLERANCE = 1e-13  # of the exponent, relatively: finite differences of g need a smooth map
_LINEAR_LOG = -36.0  # below this ln x, both exp(x) - 1 and ln(1 + x) are x
_LEAST_LOG = -700.0  # its exponential is still a float


@attrs.frozen
class Archimedean(ABC):
    theta: float

    @abstractmethod
    def _log_t(self, z: Array) -> Array: ...

    @abstractmethod
    def _z(self, log_t: Array) -> Array: ...

    @abstractmethod
    def _exponent(self, m: int, log_s: Array, log_t: Array) -> Array: ...

    @abstractmethod
    def _bracket(self, m: int, log_s: Array, exponent: Array) -> tuple[Array, Array]:
        """A least and a greatest ln t for this exponent."""

    def dependent(self, u: Array) -> Array:
        z = np.clip(u, -LAST_U, LAST_U)
        log_s = self._log_t(z[0])
        for m in range(1, len(z)):
            log_t = self._solved(m, log_s, -special.log_ndtr(z[m]))
            z[m], log_s = np.clip(self._z(log_t), -LAST_U, LAST_U), np.logaddexp(log_s, log_t)
        return z

    def independent(self, z: Array) -> Array:
        u, log_t = z.copy(), self._log_t(np.clip(z, -LAST_U, LAST_U))
        log_s = np.logaddexp.accumulate(log_t, axis=0)
        for m in range(1, len(z)):
            u[m] = special.ndtri_exp(-self._exponent(m, log_s[m - 1], log_t[m]))
        return u

    def _solved(self, m: int, log_s: Array, exponent: Array) -> Array:
        def excess(log_t: Array, rows: Array | slice) -> Array:
            ratio = self._exponent(m, log_s[rows], log_t) / exponent[rows]
            return np.clip(np.log(ratio), _LEAST_LOG, -_LEAST_LOG)

        def settled(ends: Bracket, rows: Array) -> Array:
            width = np.abs(ends.near - ends.far) / (1 + np.abs(ends.near))
            return np.asarray(~(np.minimum(np.abs(ends.at_near), width) > _TOLERANCE))

        low, high = self._bracket(m, log_s, exponent)
        every = slice(None)
        found = narrowed(
            excess, Bracket(low, excess(low, every), high, excess(high, every)), settled
        )
        return np.where(np.abs(found.at_far) < np.abs(found.at_near), found.far, found.near)


class Clayton(Archimedean):
    """ψ(t) = (1 + t)^(-1/θ), which ties the lower tails."""

    def _log_t(self, z: Array) -> Array:
        return _log_expm1(-self.theta * special.log_ndtr(z))

    def _z(self, log_t: Array) -> Array:
        return np.asarray(special.ndtri_exp(-np.logaddexp(0, log_t) / self.theta))

    def _exponent(self, m: int, log_s: Array, log_t: Array) -> Array:
        return np.asarray((1 / self.theta + m) * np.logaddexp(0, log_t - np.logaddexp(0, log_s)))

    def _bracket(self, m: int, log_s: Array, exponent: Array) -> tuple[Array, Array]:
        exact = np.logaddexp(0, log_s) + _log_expm1(exponent / (1 / self.theta + m))
        return exact, exact

    def _solved(self, m: int, log_s: Array, exponent: Array) -> Array:
        return self._bracket(m, log_s, exponent)[0]


class Gumbel(Archimedean):
    """ψ(t) = exp(-r) with r = t^(1/θ), which ties the upper tails.

    Its m-th derivative is ψ t⁻ᵐ times a polynomial in r. Adding t to s multiplies r by exp(d).
    """

    def _log_t(self, z: Array) -> Array:
        return np.asarray(self.theta * np.log(-special.log_ndtr(z)))

    def _z(self, log_t: Array) -> Array:
        return np.asarray(special.ndtri_exp(-np.exp(log_t / self.theta)))

    def _exponent(self, m: int, log_s: Array, log_t: Array) -> Array:
        log_r, d = log_s / self.theta, np.logaddexp(0, log_t - log_s) / self.theta
        powers = np.arange(1, m + 1)[:, None]
        terms = self._log_coefficients(m)[:, None] + powers * log_r
        return np.exp(log_r + _log_expm1(d)) + _decay(terms, (m * self.theta - powers) * d)

    def _bracket(self, m: int, log_s: Array, exponent: Array) -> tuple[Array, Array]:
        def reached(part: Array, rate: float) -> Array:
            """Where r (exp(d) - 1) or rate × d first reaches this much."""
            d = np.minimum(np.logaddexp(0, np.log(part) - log_s / self.theta), part / rate)
            return np.asarray(log_s + _log_expm1(self.theta * d))

        return reached(exponent / 4, m * self.theta - 1), reached(
            2 * exponent, m * (self.theta - 1)
        )

    def _log_coefficients(self, m: int) -> Array:
        logs = np.zeros(1)
        for order in range(1, m):
            kept = logs + np.log(order * self.theta - np.arange(1, order + 1))
            logs = np.logaddexp(np.append(kept, -np.inf), np.append(-np.inf, logs))
        return logs


class Frank(Archimedean):
    """ψ(t) = -ln(1 - q) / θ with q = (1 - exp(-θ)) exp(-t), for θ > 0. It ties neither tail.

    Its m-th derivative is q (1 - q)⁻ᵐ times an Eulerian polynomial in q.
    """

    def _log_t(self, z: Array) -> Array:
        below, above = self.theta * special.ndtr(z), self.theta * special.ndtr(-z)
        whole = _log_rest(np.asarray(self.theta))
        log_gap = _log_rest(above) - below - whole  # the gap is 1 - exp(-t)
        small = np.where(log_gap < _LINEAR_LOG, log_gap, np.log(-np.log1p(-np.exp(log_gap))))
        return np.where(log_gap < -1, small, np.log(whole - _log_rest(below)))

    def _z(self, log_t: Array) -> Array:
        log_q, log_rest = self._q(log_t)
        below = np.where(log_q < -1, -np.log1p(-np.exp(log_q)), -log_rest)
        above = np.logaddexp(0, _log_expm1(np.asarray(self.theta)) + _log_fall(log_t))
        return np.asarray(normal_from_logs(np.log(below / self.theta), np.log(above / self.theta)))

    def _exponent(self, m: int, log_s: Array, log_t: Array) -> Array:
        (log_q, log_rest), t = self._q(log_s), np.exp(log_t)
        powers = np.arange(max(m - 1, 1))[:, None]
        terms = _log_eulerian(m - 1)[:, None] + powers * log_q
        pole = m * np.logaddexp(0, log_q - log_rest + _log_fall(log_t))
        return np.asarray(t + pole + _decay(terms, powers * t))

    def _bracket(self, m: int, log_s: Array, exponent: Array) -> tuple[Array, Array]:
        log_steepest = np.log(m) - self._q(log_s)[1]
        return np.log(exponent / 2) - log_steepest, np.log(2 * exponent)

    def _q(self, log_t: Array) -> tuple[Array, Array]:
        """ln q and ln(1 - q)."""
        whole = _log_rest(np.asarray(self.theta))
        return whole - np.exp(log_t), np.logaddexp(-self.theta, whole + _log_fall(log_t))


def _log_rest(x: Array) -> Array:
    """ln(1 - exp(-x))."""
    return np.where(x < 1, np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


def _log_fall(log_x: Array) -> Array:
    """The same, from ln x."""
    return np.where(log_x < _LINEAR_LOG, log_x, _log_rest(np.exp(log_x)))


def _log_expm1(x: Array) -> Array:
    return np.asarray(x + _log_rest(x))


def _decay(log_terms: Array, falls: Array) -> Array:
    """How far the logarithm of a sum falls when that of each term, a row, falls so far."""
    if len(log_terms) == 1:
        return np.asarray(falls[0])
    log_shares = log_terms - np.logaddexp.reduce(log_terms, axis=0)
    lost = -(np.exp(log_shares) * np.expm1(-falls)).sum(axis=0)
    return np.asarray(
        np.where(lost < 0.5, -np.log1p(-lost), -np.logaddexp.reduce(log_shares - falls, axis=0))
    )


def _log_eulerian(degree: int) -> Array:
    logs = np.zeros(1)
    for order in range(2, degree + 1):
        kept = logs + np.log(np.arange(1, order))
        logs = np.logaddexp(np.append(kept, -np.inf), np.append(-np.inf, kept[::-1]))
    return logs
