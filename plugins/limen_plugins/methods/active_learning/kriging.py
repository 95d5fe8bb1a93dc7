"""A Gaussian process through the values of one g, over standard normal space."""

import math
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

SMOOTHNESSES = (2.5, math.inf, 1.5)  # Matérn's ν; ∞ is the Gaussian kernel
KNEES = (math.inf, 1.0, 0.15)  # in units of g's typical size
KNEE_STEP, LEAST_KNEE = 10.0, 1e-9  # a decade at a time, down to the rounding of g
LEAST_VARIANCE = 1e-8  # rounding can take more than this off a variance
SEARCH_STEPS = 25  # the kernel is tuned again as the data grow


@attrs.frozen(eq=False)
class Form:
    """What is chosen by likelihood.

    The process describes asinh(g / knee). That keeps the sign of g, and stops huge values far
    from the boundary from swamping the small ones next to it.
    """

    smoothness: float = SMOOTHNESSES[0]
    knee: float = KNEES[0]
    theta: Array | None = None
    """The logarithms of the kernel's parameters, in scikit-learn's order."""


@attrs.frozen(eq=False)
class Kriging:
    """Predictions are on the scale of the warped g: only their sign is that of g itself."""

    form: Form
    process: Any
    whitening: Array
    """The inverse of the Cholesky factor of the data's covariance."""
    size: float
    scale: float
    likelihood: float

    def warped(self, g: Array) -> Array:
        return _warp(g / self.size, self.form.knee)[0] / self.scale

    def mean(self, u: Array) -> Array:
        return np.asarray(self._prior(u) @ self.process.alpha_)

    def predict(self, u: Array) -> tuple[Array, Array]:
        """The mean and the std. What the fit puts down to noise stays in the std."""
        prior = self._prior(u)
        explained = prior @ self.whitening.T
        variance = self.process.kernel_.diag(u) - np.einsum("ij,ij->i", explained, explained)
        return prior @ self.process.alpha_, np.sqrt(np.maximum(variance, LEAST_VARIANCE))

    def covariance(self, u: Array) -> Array:
        explained = self._prior(u) @ self.whitening.T
        return np.asarray(self.process.kernel_(u) - explained @ explained.T)

    def _prior(self, u: Array) -> Array:
        from .kernel import between

        return between(self.process.kernel_, u, self.process.X_train_)


def fit(u: Array, g: Array, size: float, form: Form, *, tune: bool) -> Kriging:
    """The process of this form. With `tune`, its kernel's parameters are searched for as well."""
    from scipy.linalg import solve_triangular
    from sklearn.gaussian_process import GaussianProcessRegressor

    from .kernel import kernel as new_kernel

    values, log_slopes = _warp(g / size, form.knee)
    scale = float(np.sqrt(np.mean(values**2))) or 1.0
    kernel = new_kernel(u.shape[1], form.smoothness)
    if form.theta is not None:
        kernel.theta = form.theta
    # The jitter is for the largest variances, whose rounding errors exceed the least noise.
    process = GaussianProcessRegressor(kernel, alpha=1e-9, optimizer=None).fit(u, values / scale)
    if tune:
        kernel.theta = _likeliest(process)
        process.fit(u, values / scale)
    whitening = solve_triangular(process.L_, np.eye(len(u)), lower=True)
    # With the Jacobian, the likelihood is that of g itself, so warps can be compared.
    likelihood = process.log_marginal_likelihood_value_ + np.sum(log_slopes - math.log(scale))
    form = attrs.evolve(form, theta=kernel.theta)
    return Kriging(form, process, whitening, size, scale, float(likelihood))


def choose(u: Array, g: Array, size: float, form: Form) -> Kriging:
    """The likeliest process, changing first the warp and then the smoothness."""

    def likeliest(forms: list[Form], *rivals: Kriging) -> Kriging:
        fits = [fit(u, g, size, each, tune=True) for each in forms]
        return max([*rivals, *fits], key=lambda each: each.likelihood)

    knees = sorted({*KNEES, form.knee})
    best = likeliest([attrs.evolve(form, knee=knee) for knee in knees])
    knee = knees[0]
    while best.form.knee == knee > LEAST_KNEE:  # g may span many decades, as a fatigue life does
        knee /= KNEE_STEP
        best = likeliest([attrs.evolve(best.form, knee=knee)], best)
    # These start afresh, so that an early poor optimum is not kept for ever.
    others = [Form(each, best.form.knee) for each in SMOOTHNESSES if each != form.smoothness]
    return likeliest(others, best)


def _warp(g: Array, knee: float) -> tuple[Array, Array]:
    """The warped values, and the logarithm of the warp's slope."""
    if math.isinf(knee):
        return g, np.zeros_like(g)
    return np.arcsinh(g / knee), -np.log(np.hypot(g, knee))


def _likeliest(process: Any) -> Array:
    """scikit-learn's own search has no limit on its steps, and warns at every bound."""
    from scipy.optimize import minimize

    count = len(process.X_train_)

    def loss(theta: Array) -> tuple[float, Array]:
        value, slope = process.log_marginal_likelihood(theta, True, clone_kernel=False)
        return -value / count, -slope / count

    start, bounds = process.kernel_.theta, process.kernel_.bounds
    options = {"maxfun": SEARCH_STEPS, "maxiter": SEARCH_STEPS, "ftol": 1e-4}
    found = minimize(loss, start, jac=True, bounds=bounds, method="L-BFGS-B", options=options)  # type: ignore[call-overload]
    return np.asarray(found.x)
