"""Checks for failure regions other than the one that a method sampled."""

import numpy as np
from scipy.special import ndtr

import limen

from ..auto.search import learning_measure, search
from ..densities.proposals import behind_design_points
from ..failure_regions.boundary_descent import Region
from ..failure_regions.regions import Regions
from .conditioning import conditional
from .estimate import to_estimate, unit
from .event import Budget, Event
from .probability import Measure, Probability, disagree
from .weights import sample_weighted

WIDE_SAMPLES = 900  # a plane at the distance of interest is hit by about 55 of them
CHECK_COV = 0.025  # half of the methods' default, so that their own error decides
CHECK_CALLS = 20_000  # they meet that cov for flat regions
SAME_WAY = 0.95  # the cosine between two directions
ROUGH_COV = 0.1  # enough to say that there is something to find
SIGMAS = 3.3  # a false alarm in 2,000 runs


def checked_estimate(
    problem: limen.Problem, budget: Budget, cov: float, measure: Measure
) -> limen.Estimate:
    """A method's whole answer from its `measure`, checked, and given any evidence."""
    if problem.evidence:
        return conditional(problem, budget, cov, cross_checked(measure))
    event = Event(problem, budget)
    return to_estimate(event, checked_for_other_regions(event, measure(event, cov)))


def checked_for_other_regions(
    event: Event, result: Probability, regions: Regions | None = None
) -> Probability:
    """The result, doubted if sampling about other design points gives clearly more."""
    if not result.value:
        return search_for_any_failure(event, result)
    if event.left < 100:
        return result
    way = None if result.centre is None else unit(result.centre)
    if regions is None:
        regions = Regions.of(event.share(0.5), result.value)
        if way is not None and regions.distance:
            regions.cones.append(way[None] * regions.distance)
        regions.search_widely(WIDE_SAMPLES)
    points = [region.point for region in regions.relevant()]
    elsewhere = [
        ndtr(-np.linalg.norm(point))
        for point in points
        if way is None or len(points) > 1 or point @ way < SAME_WAY * np.linalg.norm(point)
    ]
    if sum(elsewhere) < 0.05 * result.value or event.left < 100:
        return result
    own = [] if way is None else [Region.smooth(way * (regions.distance or 0.0))]
    check = sample_weighted(
        event.share(min(CHECK_CALLS / event.left, 1.0)),
        CHECK_COV,
        behind_design_points(regions.relevant() + own),
    )
    return _compared(result, check)


def search_for_any_failure(event: Event, nothing: Probability | None = None) -> Probability:
    """For a method that found nothing: a bound, or word that there is something to find."""
    nothing = nothing or Probability()
    if event.left < 100:
        return nothing.doubted("max_calls was reached first; raise it")
    return _compared(nothing, search(event, ROUGH_COV).probability)


def cross_checked(measure: Measure) -> Measure:
    """Checks by a short search, since wide samples miss the thin sheets that evidence leaves."""
    second = learning_measure()

    def checked(event: Event, cov: float) -> Probability:
        check = second(event.share(0.3), max(cov, 2 * CHECK_COV))
        return _compared(measure(event, cov), check)

    return checked


def _compared(result: Probability, check: Probability) -> Probability:
    if not result.value and not check.value:
        return min(result, check, key=lambda each: each.interval[1])
    if not result.value:
        return check.doubted(
            "this method found no failure, so a short search gave this; use the method auto"
        )
    if check.value > result.value and disagree(check, result, SIGMAS):
        return result.doubted(
            f"a check by importance sampling gives {check.value / result.value:.3g} times as much, "
            "so this method has missed a part of the failure domain; use the method auto"
        )
    return result
