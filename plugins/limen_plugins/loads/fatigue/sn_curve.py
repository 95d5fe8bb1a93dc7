"""An S-N line by maximum likelihood, with run-outs as lives known only to be longer."""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

NEWTON_STEPS = 200
HALVINGS = 50
SETTLED = 1e-12  # what a further step would gain in log-likelihood, for each specimen
NO_SCATTER = 1e-6  # in log10 N
# How often scatter about a truly straight line may be called a poor fit.
POOR_FIT_LEVEL = 0.01


@attrs.frozen
class Curve:
    """log10 N = log10_constant − slope · log10 S, with a normal error of log10_std."""

    log10_constant: float
    slope: float
    log10_std: float

    def residuals(self, stress: Array, cycles: Array) -> Array:
        """How far each log10 N lies above the line."""
        return np.log10(cycles) + self.slope * np.log10(stress) - self.log10_constant


def fit_curve(
    stress: Array, cycles: Array, runout: NDArray[np.bool_], slope: float | None = None
) -> Curve:
    """Fit the line to specimens, with the given slope or else a free one."""
    failed = ~runout
    _refuse_undetermined(stress[failed], slope)
    # About the failures' centre, the intercept and the slope are nearly independent.
    x, y = np.log10(stress), np.log10(cycles)
    x_centre, y_centre = x[failed].mean(), y[failed].mean()
    x, y = x - x_centre, y - y_centre
    if slope is None:
        design = np.column_stack([np.ones_like(x), -x])
    else:
        design, y = np.ones((len(x), 1)), y + slope * x
    start = np.linalg.lstsq(design[failed], y[failed])[0]
    residuals = y - design @ start
    spread = math.sqrt(np.mean(np.where(failed, residuals, np.maximum(residuals, 0)) ** 2))
    if spread < NO_SCATTER:
        raise ValueError(
            "the failures lie exactly on one line, which shows no scatter; "
            "expected test results, not points of a design curve"
        )
    best = _maximise(np.column_stack([-design, y]), failed, np.append(start, 1) / spread)
    std = 1 / best[-1]
    slope = best[1] * std if slope is None else slope
    if slope <= 0:
        raise ValueError(
            f"the lives do not fall as the stress rises (the fitted slope is {slope:.3g}); "
            "check the columns, or give fixed_slope"
        )
    return Curve(float(y_centre + best[0] * std + slope * x_centre), float(slope), float(std))


def shows_fatigue_limit(
    stress: Array, cycles: Array, runout: NDArray[np.bool_], line: Curve, broken: Curve
) -> bool:
    """Whether the run-outs are specimens that would never break, and not long lives on `line`.

    The rival to `line` is `broken`, the line through the failures alone, with a share of
    unbreakable specimens at the stresses where run-outs occur. Their likelihoods decide.
    """
    from scipy.special import chdtri

    def likelihood(curve: Curve, unbreakable: Array | float) -> Array:
        each = _log_likelihoods(curve.residuals(stress, cycles), curve.log10_std, runout)
        share = unbreakable * (stress <= stress[runout].max())
        with np.errstate(divide="ignore"):
            each = np.logaddexp(np.log1p(-share) + each, np.log(share * runout))
        return np.asarray(each.sum(axis=-1))

    shares = np.linspace(0, 1, 101)[1:, None]
    gain = likelihood(broken, shares).max() - likelihood(line, 0.0)
    return bool(2 * gain > chdtri(1, POOR_FIT_LEVEL))


def is_bent(stress: Array, cycles: Array, runout: NDArray[np.bool_]) -> bool:
    """Whether a parabola fits better than chance allows, and leaves the line by over one std."""
    from scipy.special import fdtri

    failed = ~runout
    failures = int(failed.sum())
    x, y = np.log10(stress / stress[failed].mean()), np.log10(cycles)
    if failures < 4 or len(np.unique(x[failed].round(3))) < 3:
        return False
    fits, likelihoods = [], []
    for terms in (2, 3):
        design = np.vander(x, terms)
        start = np.linalg.lstsq(design[failed], y[failed])[0]
        spread = max(float(np.std(y - design @ start)), NO_SCATTER)
        try:
            best = _maximise(np.column_stack([-design, y]), failed, np.append(start, 1) / spread)
        except ValueError:
            return False  # too few tests to decide a parabola
        std = 1 / best[-1]
        fits.append(design @ best[:-1] * std)
        likelihoods.append(_log_likelihoods(y - fits[-1], std, runout).sum())
    # Without run-outs this is the exact F test for one more term.
    ratio = (failures - 3) * np.expm1(2 * (likelihoods[1] - likelihoods[0]) / failures)
    apart = np.abs(fits[0] - fits[1])[failed].max()
    return bool(ratio > fdtri(1, failures - 3, 1 - POOR_FIT_LEVEL) and apart > std)


def _log_likelihoods(residuals: Array, std: float, runout: NDArray[np.bool_]) -> Array:
    from scipy.special import log_ndtr

    z = residuals / std
    return np.where(runout, log_ndtr(-z), -z * z / 2 - math.log(std * math.sqrt(2 * math.pi)))


def _refuse_undetermined(stress: Array, slope: float | None) -> None:
    """Refuse failures, at these stresses, that cannot decide a line and its scatter."""
    if not len(stress):
        raise ValueError("every specimen is a run-out; an S-N curve needs failures")
    if slope is None and np.ptp(stress) <= 1e-9 * stress.max():
        raise ValueError(
            "all the failures share one stress, which gives no slope; "
            "test at another stress, or give fixed_slope"
        )
    if len(stress) < (least := 3 if slope is None else 2):
        raise ValueError(
            f"only {len(stress)} of the specimens failed; a line and its scatter need {least}"
        )


def _maximise(terms: Array, failed: NDArray[np.bool_], theta: Array) -> Array:
    """Newton's method on θ = (coefficients, 1) / std, in which the likelihood is log-concave.

    `terms @ θ` is each specimen's standardised residual.
    """
    from scipy.special import erfcx, log_ndtr

    failures = int(failed.sum())

    def likelihood(theta: Array) -> float:
        if theta[-1] <= 0:
            return -math.inf
        z = terms @ theta
        return float(
            failures * np.log(theta[-1]) + np.where(failed, -z * z / 2, log_ndtr(-z)).sum()
        )

    for _ in range(NEWTON_STEPS):
        z = terms @ theta
        hazard = math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
        gradient = -terms.T @ np.where(failed, z, hazard)
        gradient[-1] += failures / theta[-1]
        information = terms.T * np.where(failed, 1, hazard * (hazard - z)) @ terms
        information[-1, -1] += failures / theta[-1] ** 2
        step: Array = np.linalg.solve(information, gradient).astype(float)
        if gradient @ step < SETTLED * len(z):
            return theta + step
        reached = likelihood(theta)
        for _ in range(HALVINGS):
            if likelihood(theta + step) >= reached:
                break
            step /= 2
        theta = theta + step
    raise ValueError("the fit of the S-N curve does not converge; check the data")
