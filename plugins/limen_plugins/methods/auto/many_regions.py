"""Importance sampling where like regions are too many to list, as in a k-of-n system."""

import contextlib
import math

import numpy as np
from scipy.special import log_ndtr, softmax

from ..densities.fitting import effective_size, stack
from ..densities.histograms import Histograms
from ..densities.mixture import Mixture
from ..densities.proposals import behind_design_points, wide
from ..densities.shifts import Shifts
from ..failure_regions.regions import Regions
from ..failure_regions.slices import in_slice, long_vectors
from ..sampling.event import Array, Event, OutOfBatches
from ..sampling.probability import Probability
from ..sampling.weights import sample_covering, weigh
from ..subset.levels import one_run

# Samples: a histogram of 100 bins needs thousands of failures.
RUN, ROUND, LISTED = 20_000, 20_000, 2000
LEAST_RUNS = 50  # the calls for the run, the fitting rounds and the estimate together
ROUNDS = 10  # histograms that are unsettled by then do not suit the event
STEADY_ROUNDS, STEADY = 3, 1.5  # settled: the best of so many is within this of their median
FEWEST_POINTS = 100  # as many as a histogram has bins
CHAIN_WORTH = 0.05  # of a chain's point, in independent samples: chains seldom change region
EFFICIENT = 0.01  # the worth of a sample
SMALLEST_ROUND = 1000  # which the memory allows with 2,000 variables
THIN, FEWEST_THIN = 1000, 10  # a weight, over pf, that marks uncovered ground; and points to fit
LIKELIEST = 0.15  # of those points count in full: their true weights would leave only one
STRATA = 3  # each costs a histogram's work for every weight
FOLLOWING = 1000  # calls of g, for descents among the many variables of vectors
WIDE_SAMPLES, MOST_FOLLOWED = 1500, 6  # of each width
# Narrower than in the search, or nearly every wide sample would fail.
WIDE_REACHES = (3.4, 2.4, 1.7)
MOST_ANCHORS = 12  # with more, each would get too few samples to matter
# Parts of the proposal; the last two only guard against a poor fit.
FITTED, ANCHORED, WIDE = 0.75, 0.2, 0.05


def sample_by_histograms(event: Event, cov: float, regions: Regions) -> Probability | None:
    """None unless independent histograms suit the event, and cover what subset simulation found."""
    size = min(RUN, event.largest_batch)
    if event.budget.left < LEAST_RUNS * size or size < SMALLEST_ROUND:
        return None
    run = one_run(event.share(0.5), size)
    if not run.probability.value:
        return None
    points = run.points
    if regions.relevant():  # chains can stick in a few regions, so start from the listed ones too
        size = min(LISTED, event.left // 10, event.largest_batch)
        points = np.vstack(
            [points, weigh(event, behind_design_points(regions.relevant()), size).points]
        )
    fitted = _fitted(event, points)
    if fitted is None:
        return None
    regions.likely = max(regions.likely, run.probability.value)
    fitted = _with_what_it_misses(event, regions, fitted)
    sliced = _modes_in_slice(event, regions, points)
    budget, batches = regions.event.budget, regions.event.budget.batches
    budget.batches = math.inf if sliced is None else FOLLOWING
    anchors = _uncovered_regions(event, regions, fitted)
    budget.batches = batches
    proposal = Mixture.blend(
        (FITTED, fitted),
        (ANCHORED, Mixture.blend((1.0, anchors), (1.0, sliced or Mixture.of([])))),
        (WIDE, wide(event.dimension, regions.distance or 0.0)),
    )
    result = sample_covering(event, cov, proposal, run.points, run.probability)
    return result and result.after(
        f"Subset simulation gave about {run.probability.value:.2g} in {run.levels} levels.",
        "There are too many failure regions to list, so importance sampling used a histogram for "
        "each variable.",
    )


def _fitted(event: Event, points: Array) -> Mixture | None:
    """Histograms of these points, refitted to weighted samples until they settle."""
    fit = _histograms(event, points, np.ones(len(points)), CHAIN_WORTH)
    size = min(ROUND, event.left // (4 * ROUNDS), event.largest_batch)
    sizes = [0.0] * STEADY_ROUNDS
    for _ in range(ROUNDS):
        batch = weigh(event, fit, size)
        if len(batch.points) < FEWEST_POINTS:
            return None
        weights = np.exp(batch.log_weights - batch.log_weights.max())
        sizes = [*sizes[1:], effective_size(weights)]
        if min(sizes) and np.median(sizes) > max(EFFICIENT * size, max(sizes) / STEADY):
            return fit
        weights = np.minimum(weights, np.quantile(weights, 0.99))
        fit = _histograms(event, batch.points, weights)
    return None


def _histograms(event: Event, points: Array, weights: Array, worth: float = 1.0) -> Mixture:
    """Each variable's own; for vectors also pooled ones, by how hard the shared variables act."""
    vectors = long_vectors(event)
    if not vectors:
        return Mixture.of([Histograms.fit(points, weights, worth * effective_size(weights))])
    held = np.arange(len(points)) % 4 == 0
    checks, points, weights = (points[held], weights[held]), points[~held], weights[~held]
    own = Histograms.fit(points, weights, worth * effective_size(weights))
    shared = own.mean.copy()
    shared[np.concatenate(vectors)] = 0.0
    order, count = np.argsort(points @ shared), STRATA if shared.any() else 1
    ends = np.searchsorted(np.cumsum(weights[order]), weights.sum() * np.arange(1, count) / count)
    pooled = [
        Histograms.fit_pooled(points[each], weights[each], vectors)
        for each in np.split(order, ends)
        if len(each)
    ]
    if worth < 1:  # chains are too much alike for some to judge a fit to the others
        return Mixture.of([own, *pooled])
    return stack([own, *pooled], *checks)


def _with_what_it_misses(event: Event, regions: Regions, fitted: Mixture) -> Mixture:
    """Beside pooled histograms of any mode that a scale hid from subset simulation.

    They start from wide samples that fail where the fit is thin, and move to the likeliest.
    """
    vectors, ceiling = long_vectors(event), min(np.log(THIN * regions.likely), 0.0)
    if not vectors:
        return fitted
    fit, size = Mixture.of([]), min(LISTED, event.largest_batch)
    points = regions.wide_samples(3 * size)
    points = points[event.margin(points) <= 0]
    logs = -(points**2).sum(axis=1)
    for _ in range(ROUNDS):
        thin = fitted.log_weights(points) > ceiling
        if np.count_nonzero(thin) < FEWEST_THIN:
            break
        points, logs = points[thin], logs[thin]
        weights = np.exp(np.minimum(logs - np.quantile(logs, 1 - LIKELIEST), 0.0))
        fit = Mixture.of([Histograms.fit_pooled(points, weights, vectors)])
        batch = weigh(event, fit, size)
        points, logs = batch.points, batch.log_weights
    if not fit:
        return fitted
    missed = np.exp(logs[fitted.log_weights(points) > ceiling]).sum() / size / regions.likely
    return Mixture.blend((1.0, fitted), (float(np.clip(np.sqrt(missed), 0.1, 3.0)), fit))


def _modes_in_slice(event: Event, regions: Regions, failed: Array) -> Mixture | None:
    """Densities for the modes of the scalars, of a whole vector, or of one element."""
    vectors = long_vectors(event)
    element = int((failed[:, vectors[0]] ** 2).sum(axis=0).argmax()) if vectors else 0
    modes = in_slice(event, regions.likely, element)
    if not modes:
        return None if modes is None else Mixture.of([])
    logs = [log_ndtr(-np.linalg.norm(rows[0])) + np.log(len(rows)) for rows in modes]
    shifts = [Shifts(rows, np.full(len(rows), 1 / len(rows))) for rows in modes]
    return Mixture.of(shifts, softmax(logs) + 1 / len(modes))


def _uncovered_regions(event: Event, regions: Regions, fitted: Mixture) -> Mixture:
    """Densities for the regions that the histograms cover least, after a look for more."""
    for reach in WIDE_REACHES:
        size = min(WIDE_SAMPLES, event.left // 10, event.largest_batch)
        samples = max((regions.distance or 0.0) / reach, 1.0) * event.draw(size)
        samples = samples[event.margin(samples) <= 0]
        with contextlib.suppress(OutOfBatches):
            regions.follow(samples[np.argsort(-fitted.log_weights(samples))[:MOST_FOLLOWED]])
    relevant = regions.relevant()
    if not relevant:
        return Mixture.of([])
    weights = fitted.log_weights(np.array([1.05 * region.point for region in relevant]))
    return behind_design_points([relevant[each] for each in np.argsort(-weights)[:MOST_ANCHORS]])
