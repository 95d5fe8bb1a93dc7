"""The second-order reliability method."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtri_exp

import limen

from ..design_point_search.curvature import FARTHEST_MEASURED, WIDE_STEP, curvature_matrices
from ..design_point_search.design_points import End, Points
from ..design_point_search.diagnosis import (
    ADVICE,
    FIRST_ORDER_MISFIT,
    TOO_MANY_ELEMENTS,
    Diagnosis,
    Finding,
    added_shares,
    diagnose,
    doubted,
    failed,
    has_too_many_elements,
    misfit,
)
from ..design_point_search.global_search import SearchResult, find_design_points
from ..design_point_search.margin import Array, Margin
from ..design_point_search.paraboloid import log_beyond
from ..design_point_search.rays import radial
from ..design_point_search.start_point import Start, start_point
from ..discrete_values import conditioning_on_discrete
from ..form.method import first_order
from ..systems.components import Component, analyse_component, search_own_axes
from ..systems.cut_sets import Structure
from ..systems.system_estimate import system_estimates
from .line_check import log_misfit

STEP = 0.02  # short enough for the curvature at the point itself, and far above rounding
STEP_FOR_PRINTED = 0.2  # an outside solver's few digits drown a shorter second difference
NEGLIGIBLE_SHARE = 1e-4  # of pf: a further design point that adds less is not worth its n² calls
MISFIT = 0.1  # of the probability: the accuracy that SORM is chosen for
TOO_SHARP = f"The limit state bends too sharply for a paraboloid. {ADVICE}"


@limen.method(source="Breitung (1984); Tvedt (1990)")
@conditioning_on_discrete
def sorm(
    problem: limen.Problem, *, search: bool = True, start: Mapping[str, Any] | None = None
) -> limen.Estimate:
    """Second-order reliability: the probability beyond a paraboloid at the design point.

    search: look for nearer and further design points, switches, saddles and undefined ground.
    start: where the search begins, as variables' values by name. By default, at the medians.
    """
    if search and has_too_many_elements(problem):
        return failed(TOO_MANY_ELEMENTS)
    with np.errstate(all="ignore"):
        is_series = problem.components and Structure(problem).is_series
        return (_series if is_series else _one_function)(problem, search, start)


def _one_function(problem: limen.Problem, search: bool, start: Start) -> limen.Estimate:
    margin = Margin.of(problem)
    found = find_design_points(margin, search, start_point(problem, start))
    fit = _second_order(margin, found, search)
    (estimate,) = first_order(problem, margin, found, fit.diagnosis(problem, margin, found))
    if estimate.status == "failed":
        return estimate
    if not np.isfinite(fit.beta):
        return failed(TOO_SHARP)
    estimate = attrs.evolve(estimate, beta=fit.beta, details=fit.details)
    if problem.components and search and estimate.status == "ok":
        return _compared_with_components(problem, estimate, margin.sign[0], start)
    return estimate


@attrs.frozen(eq=False)
class _Fit:
    beta: float
    details: dict[str, Any] | None = None
    doubts: tuple[str, ...] = ()

    def diagnosis(self, problem: limen.Problem, margin: Margin, found: SearchResult) -> Diagnosis:
        diagnosis = diagnose(problem, margin, found, log_ndtr(-margin.sign * self.beta))
        diagnosis.doubts.extend(map(Finding.of_one_case, self.doubts))
        return diagnosis


def _second_order(margin: Margin, found: SearchResult, search: bool) -> _Fit:
    distance, sign = float(found.nearest.distance[0]), float(margin.sign[0])
    if distance > FARTHEST_MEASURED:
        return _Fit(sign * distance)
    curvatures, doubts = _paraboloid(margin, found.nearest, search or not margin.expensive)
    log_tail = log_beyond(distance, curvatures)
    shares = added_shares(found)
    for row in np.flatnonzero(shares > NEGLIGIBLE_SHARE):
        other = found.others.take(np.array([row]))
        own = log_beyond(other.distance[0], next(_fits(margin, other))[0])
        apart = np.log(shares[row]) + log_ndtr(-distance) - log_ndtr(-other.distance[0])
        log_tail = np.logaddexp(log_tail, own + apart)
    details = {
        "beta_form": sign * distance + 0.0,
        "curvatures": np.sort(sign * curvatures + 0.0).tolist(),
        "pf_breitung": _breitung(distance, curvatures, sign),
    }
    beta = -sign * float(ndtri_exp(log_tail))
    return _Fit(beta, details, doubts if np.isfinite(beta) else (TOO_SHARP,))


def _series(problem: limen.Problem, search: bool, start: Start) -> limen.Estimate:
    """Each component becomes a plane with its second-order probability."""
    details = []

    def analyse(name: str, part: limen.Problem) -> Component:
        axes, margin, found = search_own_axes(part, search, start)
        fit = _second_order(margin, found, search)
        shift = fit.beta - margin.sign[0] * found.nearest.distance[0]
        margin, found = Margin.of(part), found.in_full_space(axes, part.dimension)
        if fit.details:
            details.append(fit.details)
        diagnosis = fit.diagnosis(part, margin, found)
        return Component(name, part, margin, found, diagnosis, shift if np.isfinite(shift) else 0.0)

    (estimate,) = system_estimates(problem, analyse, search)
    if estimate.details is None or not details:
        return estimate
    nearest = min(details, key=lambda each: each["beta_form"])
    return attrs.evolve(estimate, details={**nearest, **estimate.details})


def _compared_with_components(
    problem: limen.Problem, estimate: limen.Estimate, sign: float, start: Start
) -> limen.Estimate:
    """A system that is taken as one function can hide a way to fail, or a corner."""
    (planes,) = system_estimates(
        problem, lambda name, part: analyse_component(name, part, True, start), search=True
    )
    if planes.status == "ok" and planes.beta is not None and estimate.beta is not None:
        tails = log_ndtr(-sign * np.array([planes.beta, estimate.beta]))
        if not misfit(tails[0], tails[1], FIRST_ORDER_MISFIT):
            return estimate
    why = "SORM takes this system as one function, and its components do not confirm that answer."
    return doubted(estimate, f"{why} {ADVICE}")


def _paraboloid(margin: Margin, point: Points, check: bool) -> tuple[Array, tuple[str, ...]]:
    """The principal curvatures, and a doubt if they do not describe the limit state."""
    tried = []
    for curvatures, axes in _fits(margin, point):
        error = log_misfit(margin, point, curvatures, axes) if check else 0.0
        if abs(error) < np.log1p(MISFIT):
            return curvatures, ()
        tried.append((curvatures, error))
    curvatures, error = tried[0]
    size = f"{np.exp(error):.2g} times as much" if np.isfinite(error) else "another answer"
    return curvatures, (
        "A paraboloid does not follow the limit state where the probability lies: a check along "
        f"lines gave {size}. {ADVICE}",
    )


def _fits(margin: Margin, point: Points) -> Iterator[tuple[Array, Array]]:
    """Curvatures and their axes: at the point itself, then over a step too wide for noise."""
    steps = [STEP_FOR_PRINTED if margin.expensive else STEP] if point.end[0] == End.SMOOTH else []
    surface = radial(margin) if point.end[0] == End.JUMP else margin
    for step in (*steps, WIDE_STEP):
        yield np.linalg.eigh(curvature_matrices(surface, point, step)[:, :, 0])


def _breitung(distance: float, curvatures: Array, sign: float) -> float | None:
    """The classic asymptotic formula, for comparison with other programs."""
    tail = np.exp(log_ndtr(-distance) - 0.5 * np.log1p(distance * curvatures).sum())
    return float(tail if sign > 0 else 1 - tail) if 0 <= tail <= 1 else None
