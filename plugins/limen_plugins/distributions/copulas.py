"""The built-in copulas, each stated by Kendall's tau, Spearman's rho or its own theta."""

import functools
import math
from collections.abc import Callable
from typing import Protocol

import attrs
import numpy as np
from scipy import special

import limen
from limen import StudyError, require
from limen_plugins.numerics.normal_tails import Array
from limen_plugins.numerics.roots import Bracket, narrowed

from .archimedean import Clayton, Frank, Gumbel
from .elliptical import Gaussian, Student, factor_of

Maps = tuple[Callable[[Array], Array], Callable[[Array], Array]]

_MOST_VARIABLES = 5000  # as for a correlation matrix
_MOST_ARCHIMEDEAN = 100  # the work for a sample grows with the square of their number
_MOST_TAU = 0.99  # beyond it, Frank's exp(-θ) leaves the range of floats
_NO_DEPENDENCE = 1e-12  # a tau this small is taken as 0, where the formulas divide by θ
_TOLERANCE = 1e-12
_NODES = np.linspace(-7, 7, 141)  # the trapezoidal rule on them gives Spearman's rho to 1e-7
_FRANK_SERIES_REACH = 0.05  # below this θ, the closed form of tau cancels


class _Copula(Protocol):
    def dependent(self, u: Array) -> Array: ...

    def independent(self, z: Array) -> Array: ...


@attrs.frozen
class _Mirrored:
    """A copula of two variables, with the second one's sign changed."""

    copula: _Copula

    def dependent(self, u: Array) -> Array:
        return np.asarray(self.copula.dependent(u * [[1], [-1]]) * [[1], [-1]])

    def independent(self, z: Array) -> Array:
        return np.asarray(self.copula.independent(z * [[1], [-1]]) * [[1], [-1]])


@limen.copula
def gaussian(
    count: int,
    *,
    tau: float | None = None,
    spearman: float | None = None,
    theta: float | None = None,
) -> Maps:
    """The normal copula, which ties neither tail. `theta` is the correlation of each pair."""
    key, value = _stated(count, _MOST_VARIABLES, tau=tau, spearman=spearman, theta=theta)
    rho = {"tau": _sine(value), "spearman": 2 * _sine(value / 3), "theta": value}[key]
    return _maps(Gaussian(_factor(count, rho, key, value)))


@limen.copula
def student(
    count: int,
    *,
    df: float,
    tau: float | None = None,
    spearman: float | None = None,
    theta: float | None = None,
) -> Maps:
    """Student's copula, which ties both tails, and more so for few degrees of freedom, `df`."""
    key, value = _stated(count, _MOST_VARIABLES, tau=tau, spearman=spearman, theta=theta)
    require(("df", 1 <= df < math.inf, df, "a finite number of at least 1"))
    if key == "spearman":
        tau = _tau_for(value, -_MOST_TAU, lambda tau: Student(factor_of(2, _sine(tau)), df))
    rho = value if tau is None else _sine(tau)
    return _maps(Student(_factor(count, rho, key, value), df))


@limen.copula
def gumbel(
    count: int,
    *,
    tau: float | None = None,
    spearman: float | None = None,
    theta: float | None = None,
) -> Maps:
    """Gumbel's copula, which ties the upper tails. `theta` is 1 / (1 - tau)."""
    key, value = _stated(count, _MOST_ARCHIMEDEAN, tau=tau, spearman=spearman, theta=theta)
    return _maps(_archimedean(count, key, value, Gumbel, lambda tau: 1 / (1 - tau)))


@limen.copula
def clayton(
    count: int,
    *,
    tau: float | None = None,
    spearman: float | None = None,
    theta: float | None = None,
) -> Maps:
    """Clayton's copula, which ties the lower tails. `theta` is 2 tau / (1 - tau)."""
    key, value = _stated(count, _MOST_ARCHIMEDEAN, tau=tau, spearman=spearman, theta=theta)
    return _maps(_archimedean(count, key, value, Clayton, lambda tau: 2 * tau / (1 - tau)))


@limen.copula
def frank(
    count: int,
    *,
    tau: float | None = None,
    spearman: float | None = None,
    theta: float | None = None,
) -> Maps:
    """Frank's copula, which ties neither tail. Two variables may also depend negatively."""
    key, value = _stated(count, _MOST_ARCHIMEDEAN, tau=tau, spearman=spearman, theta=theta)
    if value < -_NO_DEPENDENCE and count == 2:
        return _maps(_Mirrored(_archimedean(count, key, -value, Frank, _frank_theta)))
    return _maps(_archimedean(count, key, value, Frank, _frank_theta))


COPULAS = gaussian, student, gumbel, clayton, frank


def _maps(copula: _Copula) -> Maps:
    return copula.dependent, copula.independent


def _sine(tau: float) -> float:
    return math.sin(math.pi * tau / 2)


def _stated(count: int, most: int, **measures: float | None) -> tuple[str, float]:
    """The one measure of dependence that is given."""
    given = [(key, value) for key, value in measures.items() if value is not None]
    if len(given) != 1:
        found = " and ".join(key for key, _ in given) or "none"
        raise StudyError(f"expected one of tau, spearman and theta; found {found}")
    key, value = given[0]
    require(
        ("of", count <= most, count, f"at most {most:,} variables in this copula"),
        (key, math.isfinite(value), value, "a finite number"),
    )
    require((key, key == "theta" or abs(value) < 1, value, "a number strictly between -1 and 1"))
    return key, value


def _factor(count: int, rho: float, key: str, value: float) -> Array:
    least = -1 / (count - 1)
    wanted = f"a value that gives each pair a correlation strictly between {least:.4g} and 1"
    require((key, least + _TOLERANCE < rho < 1 - _TOLERANCE, value, wanted))
    return factor_of(count, rho)


def _archimedean(
    count: int,
    key: str,
    value: float,
    kind: Callable[[float], _Copula],
    theta_of: Callable[[float], float],
) -> _Copula:
    least, most = (theta_of(0.0), theta_of(_MOST_TAU)) if key == "theta" else (0.0, _MOST_TAU)
    negative = "at least {:g}; for a negative dependence, use gaussian, or frank on two variables"
    require((key, value >= least - _NO_DEPENDENCE, value, negative, least))
    require((key, key == "spearman" or value <= most, value, "at most {:.4g} in size", most))
    if value < least + _NO_DEPENDENCE:
        return Gaussian(np.eye(count))
    if key == "spearman":
        value = _tau_for(value, _NO_DEPENDENCE, lambda tau: kind(theta_of(tau)))
    return kind(value if key == "theta" else theta_of(value))


@np.errstate(all="ignore")
def _tau_for(spearman: float, least: float, pair: Callable[[float], _Copula]) -> float:
    """The tau at which a pair has this Spearman's rho, which is 12 E[(V₁ - ½)(V₂ - ½)]."""
    u = np.reshape(np.meshgrid(_NODES, _NODES), (2, -1))
    weights = special.softmax(-(u * u).sum(axis=0) / 2)

    def rho(tau: float) -> float:
        return float(12 * weights @ (special.ndtr(pair(tau).dependent(u)) - 0.5).prod(axis=0))

    most = rho(_MOST_TAU)
    require(("spearman", abs(spearman) <= most, spearman, "at most {:.4f} in size", most))
    return _root(lambda tau: rho(tau) - spearman, least, _MOST_TAU)


@functools.lru_cache(maxsize=256)
def _frank_theta(tau: float) -> float:
    return tau and _root(lambda theta: _frank_tau(theta) / tau - 1, tau, 4 / (1 - tau))


def _frank_tau(theta: float) -> float:
    if theta < _FRANK_SERIES_REACH:
        return theta / 9 - theta**3 / 900 + theta**5 / 52920
    rest = -math.expm1(-theta)
    integral = math.pi**2 / 6 + theta * math.log(rest) - special.spence(rest)  # of t / (eᵗ - 1)
    return float(1 - 4 / theta + 4 * integral / theta**2)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    start = Bracket(*(np.array([each]) for each in (low, function(low), high, function(high))))
    found = narrowed(
        lambda x, rows: np.array([function(x[0])]),
        start,
        lambda ends, rows: np.minimum(abs(ends.at_near), abs(ends.near - ends.far)) < _TOLERANCE,
    )
    return float(found.near[0])
