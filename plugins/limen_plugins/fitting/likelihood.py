"""Maximum likelihood, with censoring.

Each family is fitted on the axis where it has a location and a scale, or nearly so: x itself, its
logarithm, or its logit. The search runs in the sample's own stds, so the unit plays no part.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Literal

import attrs
import numpy as np
from scipy import special

from limen import Distribution, StudyError
from limen_plugins.numerics.normal_tails import Array, log_density

from .sample import Sample, distinct

_FIRST_STEP = 0.2
_TOLERANCE = 1e-9  # in the sample's stds
_SETTLED = 1e-10  # the gain in mean log-likelihood at which a fresh search has found nothing new
_RESTARTS = 6
_EVALUATIONS = 1500
_STIRLING_SHAPE = 1e3
# Below -1 a GEV's likelihood grows without end, and so it does for a large shape in a small sample.
_GEV_SHAPES = -1.0, 2.0
_ON_BOUND = 1e-3


@attrs.frozen
class Recipe:
    """Both functions take the location, the scale and any shape, as far as `free` counts them."""

    axis: Literal["plain", "log", "logit"]
    free: int
    log_density: Callable[..., Array]
    parameters: Callable[..., dict[str, float]]


def _normal(y: Array, location: float, scale: float) -> Array:
    return np.asarray(log_density((y - location) / scale) - np.log(scale))


def _largest(y: Array, location: float, scale: float, shape: float = 0.0) -> Array:
    z = (y - location) / scale
    reduced = np.log1p(shape * z) / shape if shape else z
    return np.asarray(-(1 + shape) * reduced - np.exp(-reduced) - np.log(scale))


def _smallest(y: Array, location: float, scale: float = 1.0) -> Array:
    return _largest(-y, -location, scale)


def _gamma(y: Array, log_mean: float, cov: float) -> Array:
    shape, z = cov**-2, y - log_mean
    if shape > _STIRLING_SHAPE:  # the exact terms would cancel
        constant = np.log(shape / (2 * np.pi)) / 2 - 1 / (12 * shape)
    else:
        constant = shape * np.log(shape) - shape - special.gammaln(shape)
    return np.asarray(shape * (z - np.expm1(z)) + constant)


def _beta_shapes(location: float, scale: float) -> tuple[float, float]:
    return (1 + np.exp(location)) / scale**2, (1 + np.exp(-location)) / scale**2


def _beta(y: Array, location: float, scale: float) -> Array:
    a, b = _beta_shapes(location, scale)
    return np.asarray(a * special.log_expit(y) + b * special.log_expit(-y) - special.betaln(a, b))


def _beta_moments(location: float, scale: float) -> dict[str, float]:
    a, b = _beta_shapes(location, scale)
    std = np.sqrt(a * b / (a + b + 1)) / (a + b)
    return {"lower": 0.0, "upper": 1.0, "mean": a / (a + b), "std": std}


def _power_law(location: float, scale: float) -> dict[str, float]:
    return {"shape": 1 / scale, "scale": np.exp(location)}


RECIPES: Mapping[str, Recipe] = MappingProxyType(
    {
        "normal": Recipe("plain", 2, _normal, lambda m, s: {"mean": m, "std": s}),
        "lognormal": Recipe("log", 2, _normal, lambda m, s: {"log_mean": m, "log_std": s}),
        "gumbel": Recipe("plain", 2, _largest, lambda m, s: {"location": m, "scale": s}),
        "weibull": Recipe("log", 2, _smallest, _power_law),
        "frechet": Recipe("log", 2, _largest, _power_law),
        "gev": Recipe(
            "plain", 3, _largest, lambda m, s, k: {"location": m, "scale": s, "shape": k}
        ),
        "gamma": Recipe("log", 2, _gamma, lambda m, s: {"shape": s**-2, "scale": np.exp(m) * s**2}),
        "exponential": Recipe("log", 1, _smallest, lambda m: {"mean": np.exp(m)}),
        "beta": Recipe("logit", 2, _beta, _beta_moments),
    }
)


@np.errstate(all="ignore")
def maximise(name: str, sample: Sample) -> tuple[dict[str, float], float]:
    """The parameters and their log-likelihood. A beta's values must lie between 0 and 1."""
    x, censored, weights = sample
    recipe, exact = RECIPES[name], censored == 0
    y = x if recipe.axis == "plain" else np.log(x) if recipe.axis == "log" else special.logit(x)
    centre = np.average(y, weights=weights)
    spread = np.average((y - centre) ** 2, weights=weights) ** 0.5 if recipe.free > 1 else 1.0
    # Measurements repeat, so each distinct one is evaluated once.
    points, counts = distinct(y[exact], weights[exact])
    limits = {side: distinct(x[censored == side], weights[censored == side]) for side in (-1, 1)}

    def natural(scaled: Array) -> list[float]:
        return [centre + spread * scaled[0], *(spread * np.exp(scaled[1:2])), *scaled[2:]]

    def cost(scaled: Array) -> float:
        """Minus the mean log-likelihood, in the sample's stds."""
        if len(scaled) > 2 and not _GEV_SHAPES[0] < scaled[2] < _GEV_SHAPES[1]:
            return np.inf
        total = counts @ (recipe.log_density(points, *natural(scaled)) + np.log(spread))
        if not exact.all():
            try:
                law = Distribution(name, recipe.parameters(*natural(scaled)))
            except StudyError:
                return np.inf
            for side, (values, repeats) in limits.items():
                total += repeats @ special.log_ndtr(-side * law.to_normal(values))
        return float(-total / sample.size) if np.isfinite(total) else np.inf

    best = np.zeros(recipe.free)
    if recipe.free == 1:
        best[0] = np.log(weights @ x / weights[exact].sum()) - centre
    if not (recipe.log_density is _normal and exact.all()):  # for which the start is the answer
        if len(best) > 1:  # an outlier can make the likelihood vanish at the sample's own spread
            best = min((best + np.eye(len(best))[1] * wider for wider in range(-1, 5)), key=cost)
        best, settled = search(cost, best)
        if not settled:
            raise no_maximum(name)
    if recipe.free > 2 and min(abs(best[2] - bound) for bound in _GEV_SHAPES) < _ON_BOUND:
        raise StudyError(
            f"data: these {sample.size} values do not determine a gev: its likelihood has no "
            f"maximum for a shape between {_GEV_SHAPES[0]:g} and {_GEV_SHAPES[1]:g}; fit a gumbel"
        )
    stretch = {"plain": 0 * y, "log": y, "logit": y + 2 * np.log1p(-x)}[recipe.axis]
    likelihood = -sample.size * cost(best) - weights[exact] @ (stretch[exact] + np.log(spread))
    parameters = recipe.parameters(*natural(best))
    return {key: float(value) for key, value in parameters.items()}, float(likelihood)


def search(cost: Callable[[Array], float], best: Array) -> tuple[Array, bool]:
    """Nelder and Mead's search, which minds no edge of the support, afresh until it settles."""
    from scipy.optimize import minimize

    least = cost(best)
    for _ in range(_RESTARTS if np.isfinite(least) else 0):
        simplex = np.vstack([best, best + _FIRST_STEP * np.eye(len(best))])
        found = minimize(
            cost,
            best,
            method="Nelder-Mead",
            options={
                "initial_simplex": simplex,
                "xatol": _TOLERANCE,
                "fatol": _SETTLED,
                "maxfev": _EVALUATIONS,
            },
        )
        best, gain, least = found.x, least - found.fun, found.fun
        if gain < _SETTLED:
            return best, True
    return best, False


def no_maximum(name: str) -> StudyError:
    return StudyError(
        f"data: the {name} likelihood has no clear maximum for these values; "
        "look for outliers, or try another distribution"
    )
