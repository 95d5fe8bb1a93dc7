"""The mean-value first-order second-moment method."""

import numpy as np

import limen
from limen_plugins.numerics.finite_differences import along_axes, central_gradient, pieces

from ..design_point_search.diagnosis import failed
from ..design_point_search.margin import Array, dot, length, unit
from ..discrete_values import doubting_discrete
from ..moment_methods import NOMINAL, checked_for_switches, no_systems

STEP = 1e-4  # standard deviations: central differences then keep about eight digits
STEP_FOR_PRINTED = 1e-2  # an outside solver prints about seven digits
KINK = 0.1  # the change of the slope across the means, as a share of it, that no smooth g shows


@limen.method(batched=True, source="Cornell (1969)")
@doubting_discrete
def mean_value(problem: limen.Problem) -> list[limen.Estimate]:
    """First-order second-moment: β from g and its gradient at the variables' means."""
    if problem.components:
        return [no_systems("mean_value")] * problem.cases
    means, stds, correlation = problem.moments()
    known = np.isfinite(means).all(axis=1) & np.isfinite(stds).all(axis=1)
    why = (
        "A variable has no finite mean or std, or is a field that is not normal. "
        'Use the method "form" or "auto".'
    )
    estimates = [failed(why)] * problem.cases
    cases = np.flatnonzero(known)
    with np.errstate(all="ignore"):
        for part in pieces(len(cases), problem.dimension**2):
            case = cases[part]
            its = correlation[case] if correlation.ndim == 3 else correlation[None]
            some = _at_the_means(problem, case, means[case].T, stds[case].T, its)
            for number, estimate in zip(case.tolist(), some, strict=True):
                estimates[number] = estimate
        return checked_for_switches(problem, estimates)


def _at_the_means(
    problem: limen.Problem, case: Array, means: Array, stds: Array, correlation: Array
) -> list[limen.Estimate]:
    step = STEP_FOR_PRINTED if problem.expensive else STEP
    value = problem.g_physical(means.T, case, allow_nan=True)

    def g(x: Array, rows: Array) -> Array:
        return problem.g_physical(x, case[rows], allow_nan=True)

    ahead, behind = (along_axes(g, means.T, way * stds.T).T for way in (step, -step))
    slopes = (ahead - behind) / (2 * step)  # per standard deviation
    shape, size = unit(slopes)
    linked = np.einsum("cij,jc->ic", correlation, shape)
    spread = np.sqrt(dot(shape, linked))
    std, towards = size * spread, linked / spread
    beta = value / std
    # Moving a mean also changes the gradient, and so the std of g.
    there = means + 10 * step * stds * np.nan_to_num(towards)
    later = central_gradient(g, there.T, step * stds.T).T * stds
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


def _in_standard_space(
    problem: limen.Problem, case: Array, slopes: Array, correlation: Array
) -> Array:
    """A gradient per standard deviation of each variable, as a unit vector over the u's."""
    if np.count_nonzero(correlation) == len(correlation) * problem.dimension:
        return slopes
    origins = np.zeros((len(case), problem.dimension))
    mixing = central_gradient(lambda u, rows: problem.to_physical(u, case[rows]).T, origins, STEP)
    mixing /= np.linalg.norm(mixing, axis=2, keepdims=True)
    return unit(np.einsum("vcu,vc->uc", mixing, slopes))[0]
