"""The weakest of many elements: importance sampling about every element's design point at once.

The host gives g for all the elements in one call, so one gradient serves them all. Where it takes
several of them to fail g, `k_of_n` samples instead.
"""

import contextlib

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr, softmax

from limen_plugins.numerics.finite_differences import forward_gradient

from ..densities.mixture import Mixture
from ..densities.proposals import EVEN_SHARE, wide
from ..densities.shifts import Shifts
from ..failure_regions.design_points import distinct, nearest_points
from ..failure_regions.elements import TOLERANCE, distances_along, element_margins
from ..failure_regions.regions import SLACK, Regions
from ..failure_regions.slices import FEWEST_ELEMENTS, in_slice
from ..sampling.event import HUGE, Array, Event, OutOfCalls
from ..sampling.probability import Probability
from ..sampling.weights import sample_covering
from ..subset.levels import one_run
from .k_of_n import sample_k_of_n
from .search import COMMON

MOST_NUMBERS = 25_000_000  # elements times variables: a gradient of 200 MB
RUN = 1000  # of subset simulation, which only checks
TRIALS = 20  # wide points at which g must fail just where its elements do
STEP = 0.01  # of a gradient, in stds
REACH = 3.5  # beyond the distance of interest: a million elements out there would hold 1% of pf
# Each start takes several gradients, so only the least explained are followed.
WIDE_SAMPLES, STARTS, MOST_CHECKS = 1500, 2, 3
SAME_WAY = 0.9  # the cosine between two design points that one density covers
SAME_MODE = 0.98  # and between two that are one
MINOR = 0.003  # of pf: a region that is smaller by FORM is left to the wide density
WIDE = 0.05  # its share


def sample_series(event: Event, cov: float) -> Probability | None:
    """None unless g fails with any k of many elements, and those explain its failures."""
    count = event.problem.elements
    if event.side != 1 or event.evidence or count < FEWEST_ELEMENTS:
        return None
    if count * event.dimension <= MOST_NUMBERS:
        with contextlib.suppress(OutOfCalls):
            return _sampled(event.share(0.6), cov)
    return None


def _sampled(event: Event, cov: float) -> Probability | None:
    u = np.vstack([np.zeros(event.dimension), 2 * event.draw(TRIALS)])
    margin = event.margin(u)
    if margin[0] <= 0:
        return None
    run = one_run(event.share(0.2), RUN)
    if not 0 < run.probability.value < COMMON:
        return None
    failing = (element_margins(event, np.vstack([u, run.points])) <= 0).sum(axis=0)
    k = int(failing[len(u) :].min())
    if not k or not np.array_equal(failing[: len(u)] >= k, margin <= 0):
        return None
    if k > 1:  # all of them at once is one region, or a bundle whose elements are not their own
        return sample_k_of_n(event, cov, run, k) if k < event.problem.elements else None
    regions = Regions.of(event, run.probability.value)
    reach = (regions.distance or 0.0) + REACH
    own = _design_points(event, reach)
    own = _with_modes_of_one(regions, own, run.points, reach)
    points = _with_other_regions(regions, own) if len(own) else None
    if points is None:
        return None
    distances = np.linalg.norm(points, axis=1)
    shares = (1 - EVEN_SHARE) * softmax(log_ndtr(-distances)) + EVEN_SHARE / len(points)
    proposal = Mixture.blend(
        (1 - WIDE, Mixture.of([Shifts(points, shares)])),
        (WIDE, wide(event.dimension, distances.min())),
    )
    result = sample_covering(event, cov, proposal, run.points, run.probability)
    if result is None:
        return None
    return attrs.evolve(result, design_points=tuple(points[np.argsort(distances)])).after(
        f"Subset simulation gave about {run.probability.value:.2g} in {run.levels} levels.",
        f"Importance sampling then drew about {len(own):,} design points of the elements at once.",
    )


def _design_points(event: Event, reach: float) -> Array:
    """For each element within reach, the nearest boundary point along its gradient at three places.

    The second place has the shared variables as they are at failure. The third also has each
    element's own variables so.
    """
    at_origin, ways = _downhill(event, np.zeros(event.dimension))
    distances = distances_along(event, ways, at_origin, reach)
    for own_too in (False, True):
        near = np.isfinite(distances)
        if not near.any():
            break
        points = ways[near] * distances[near, None]
        weights = softmax(log_ndtr(-distances[near]))[:, None] * (ways[near] ** 2 if own_too else 1)
        place = (weights * points).sum(axis=0) / np.maximum(weights.sum(axis=0), 1 / HUGE)
        other_ways = _downhill(event, place)[1]
        other_ways[(other_ways * ways).sum(axis=1) > 1 - TOLERANCE**2] = 0.0  # nothing to gain
        others = distances_along(event, other_ways, at_origin, np.minimum(distances, reach))
        nearer = others < distances
        ways[nearer], distances[nearer] = other_ways[nearer], others[nearer]
    near = np.isfinite(distances)
    return np.asarray(ways[near] * distances[near, None])


def _with_modes_of_one(regions: Regions, points: Array, failed: Array, reach: float) -> Array:
    """A gradient sees no jump, corner or second side. So search the element that fails most."""
    event = regions.event
    element = int((element_margins(event, failed) <= 0).sum(axis=1).argmax())
    at_origin = element_margins(event, np.zeros((1, event.dimension)))[:, 0]
    for rows in in_slice(event, regions.likely, element) or ():
        ways = rows / np.linalg.norm(rows[0])
        if len(ways) != len(at_origin):
            continue  # a mode of the whole, which the wide samples find
        known = points @ ways[element] / np.linalg.norm(points, axis=1)
        if known.max(initial=0.0) < SAME_MODE:
            distances = distances_along(event, ways, at_origin, reach)
            near = np.isfinite(distances)
            points = np.vstack([points, ways[near] * distances[near, None]])
    return points


def _downhill(event: Event, point: Array) -> tuple[Array, Array]:
    """Each element's g at one point, and the unit vector along which it falls."""
    values, slopes = forward_gradient(lambda u, _: element_margins(event, u), point[None], STEP)
    ways = slopes[:, 0] / np.maximum(np.abs(slopes[:, 0]).max(axis=1, keepdims=True), 1 / HUGE)
    ways /= -np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1.0)
    return values[:, 0], ways


def _with_other_regions(regions: Regions, points: Array) -> Array | None:
    """With the design points of any other failure mode. None if there is no end of them."""
    event, samples = regions.event, regions.wide_samples(WIDE_SAMPLES)
    samples = samples[event.margin(samples) <= 0]
    for _ in range(MOST_CHECKS):
        lengths = np.linalg.norm(points, axis=1)
        progress = (samples @ points.T / lengths**2).max(axis=1)
        starts = np.argsort(progress)[:STARTS]
        starts = starts[progress[starts] < SLACK]
        new = [
            each
            for each in (distinct(nearest_points(regions, samples[starts])) if len(starts) else ())
            if ndtr(-(distance := np.linalg.norm(each))) > MINOR * regions.likely
            and (points @ each / lengths).max() < SAME_WAY * distance
        ]
        if not new:
            return points
        points, samples = np.vstack([points, *new]), np.delete(samples, starts, axis=0)
    return None
