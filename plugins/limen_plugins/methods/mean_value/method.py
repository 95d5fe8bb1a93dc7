"""The mean-value first-order second-moment method."""

import numpy as np

import limen

from ..design_point_search.diagnosis import NOMINAL, failed, no_systems
from ..design_point_search.margin import Array, dot, length, pieces, unit

STEP = 1e-4  # standard deviations
STEP_FOR_PRINTED = 1e-2
KINK = 0.1  # the change of the slope across the means, as a share of it


@limen.method(batched=True, source="Cornell (1969)")
def mean_value(problem: limen.Problem) -> list[limen.Estimate]:
    """First-order second-moment: β from g and its gradient at the variables' means."""
    if problem.components:
        return [no_systems("mean_value")] * problem.cases
    means, stds, correlation = problem.moments()
    known = np.isfinite(means).all(axis=1) & np.isfinite(stds).all(axis=1)
    why = 'A variable has no finite mean or std. Use the method "form" or "auto".'
    estimates = [failed(why)] * problem.cases
    cases = np.flatnonzero(known)
    with np.errstate(all="ignore"):
        for part in pieces(len(cases), problem.dimension**2):
            case = cases[part]
            its = correlation[case] if correlation.ndim == 3 else correlation[None]
            some = _at_the_means(problem, case, means[case].T, stds[case].T, its)
            for number, estimate in zip(case.tolist(), some, strict=True):
                estimates[number] = estimate
    return estimates


def _at_the_means(
    problem: limen.Problem, case: Array, means: Array, stds: Array, correlation: Array
) -> list[limen.Estimate]:
    step = STEP_FOR_PRINTED if problem.expensive else STEP
    value = problem.g_physical(means.T, case, allow_nan=True)
    ahead, behind = (_along_axes(problem, case, means, way * stds) for way in (step, -step))
    slopes = (ahead - behind) / (2 * step)  # per standard deviation
    shape, size = unit(slopes)
    linked = np.einsum("cij,jc->ic", correlation, shape)
    spread = np.sqrt(dot(shape, linked))
    std, towards = size * spread, linked / spread
    beta = value / std
    # Moving a mean also changes the gradient, and so the std of g.
    there = means + 10 * step * stds * np.nan_to_num(towards)
    later = _along_axes(problem, case, there, step * stds)
    later = (later - _along_axes(problem, case, there, -step * stds)) / (2 * step)
    by_mean = (slopes - beta * (later - slopes) / (10 * step)) / (std * stds)
    by_std = -beta * shape * towards / (spread * stds)
    direction = _in_standard_space(problem, case, -shape, correlation)
    kinked = length((ahead + behind - 2 * value) / size) > KINK * step

    estimates = []
    for row in range(len(case)):
        if np.isnan(value[row]) or not np.isfinite(slopes[:, row]).all():
            estimates.append(failed("g or its gradient is not a number at the variables' means."))
        elif not np.isfinite(beta[row]):
            estimates.append(failed('g has no gradient at the means. Use the method "auto".'))
        else:
            doubts = ("g has a kink or a turning point at the means, so its gradient says little.",)
            sound = np.isfinite(by_mean[:, row]).all()
            estimates.append(
                limen.Estimate(
                    beta=float(beta[row]),
                    direction=direction[:, row],
                    sensitivity=(by_mean[:, row], by_std[:, row]) if sound else None,
                    status="doubtful" if kinked[row] else "ok",
                    warnings=(*(doubts if kinked[row] else ()), NOMINAL),
                    details={"mean": float(value[row]), "std": float(std[row])},
                )
            )
    return estimates


def _along_axes(problem: limen.Problem, case: Array, x: Array, steps: Array) -> Array:
    values = np.empty(x.shape)
    for which in pieces(problem.dimension, x.size):
        axes = np.arange(which.start, which.stop)
        points = x[:, None].repeat(len(axes), axis=1)
        points[axes, axes - which.start] += steps[which]
        flat = points.reshape(problem.dimension, -1).T
        g = problem.g_physical(flat, np.tile(case, len(axes)), allow_nan=True)
        values[which] = g.reshape(len(axes), -1)
    return values


def _in_standard_space(
    problem: limen.Problem, case: Array, slopes: Array, correlation: Array
) -> Array:
    """A gradient per standard deviation of each variable, as a unit vector over the u's."""
    if np.count_nonzero(correlation) == len(correlation) * problem.dimension:
        return slopes
    n = problem.dimension
    steps = np.tile(np.vstack([np.eye(n), -np.eye(n)]) * STEP, (len(case), 1))
    x = problem.to_physical(steps, np.repeat(case, 2 * n)).reshape(len(case), 2, n, n)
    mixing = x[:, 0] - x[:, 1]  # (case, u, variable)
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    return unit(np.einsum("cuv,vc->uc", mixing, slopes))[0]
