"""Importance sampling where like regions are too many to list, as in a k-of-n system."""

import numpy as np

from ..densities.fitting import effective_size
from ..densities.histograms import Histograms
from ..densities.mixture import Mixture
from ..densities.proposals import behind_design_points, wide
from ..failure_regions.regions import Regions
from ..sampling.event import Array, Event
from ..sampling.probability import Probability
from ..sampling.weights import sample_covering, weigh
from ..subset.levels import one_run

# Samples: a histogram of 100 bins needs thousands of failures.
RUN, ROUND, LISTED = 20_000, 20_000, 2000
LEAST_CALLS = 50 * RUN  # for the run, the fitting rounds and the estimate together
ROUNDS = 10  # histograms that are unsettled by then do not suit the event
STEADY_ROUNDS, STEADY = 3, 1.5  # the fit has settled when so many differ by less than this factor
FEWEST_POINTS = 100  # as many as a histogram has bins
CHAIN_WORTH = 0.05  # of a chain's point, in independent samples: chains seldom change region
EFFICIENT = 0.02  # the worth of a sample
WIDE_SAMPLES, MOST_FOLLOWED = 1500, 6  # of each width
# Narrower than in the search, or nearly every wide sample would fail.
WIDE_REACHES = (3.4, 2.4, 1.7)
MOST_ANCHORS = 12  # with more, each would get too few samples to matter
# Parts of the proposal; the last two only guard against a poor fit.
FITTED, ANCHORED, WIDE = 0.75, 0.2, 0.05


def sample_by_histograms(event: Event, cov: float, regions: Regions) -> Probability | None:
    """None unless independent histograms suit the event, and cover what subset simulation found."""
    if event.budget.left < LEAST_CALLS or event.largest_batch < ROUND // 4:
        return None
    run = one_run(event.share(0.5), RUN)
    if not run.probability.value or not regions.relevant():
        return None
    # Chains can stick in a few of the regions, so start from the listed ones as well.
    listed = weigh(event, behind_design_points(regions.relevant()), min(LISTED, event.left // 10))
    points = np.vstack([run.points, listed.points])
    fitted = _fitted(event, points)
    if fitted is None:
        return None
    regions.likely = max(regions.likely, run.probability.value)
    proposal = Mixture.blend(
        (FITTED, fitted),
        (ANCHORED, _uncovered_regions(event, regions, fitted)),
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
    fit = Histograms.fit(points, np.ones(len(points)), CHAIN_WORTH * len(points))
    size = min(ROUND, event.left // (4 * ROUNDS), event.largest_batch)
    sizes = [0.0] * STEADY_ROUNDS
    for _ in range(ROUNDS):
        batch = weigh(event, Mixture.of([fit]), size)
        if len(batch.points) < FEWEST_POINTS:
            return None
        weights = np.exp(batch.log_weights - batch.log_weights.max())
        sizes = [*sizes[1:], effective_size(weights)]
        if min(sizes) > max(EFFICIENT * size, max(sizes) / STEADY):
            return Mixture.of([fit])
        weights = np.minimum(weights, np.quantile(weights, 0.99))
        fit = Histograms.fit(batch.points, weights, effective_size(weights))
    return None


def _uncovered_regions(event: Event, regions: Regions, fitted: Mixture) -> Mixture:
    """Densities for the regions that the histograms cover least, after a look for more."""
    for reach in WIDE_REACHES:
        size = min(WIDE_SAMPLES, event.left // 10, event.largest_batch)
        samples = max((regions.distance or 0.0) / reach, 1.0) * event.draw(size)
        samples = samples[event.margin(samples) <= 0]
        regions.follow(samples[np.argsort(-fitted.log_weights(samples))[:MOST_FOLLOWED]])
    relevant = regions.relevant()
    if not relevant:
        return Mixture.of([])
    weights = fitted.log_weights(np.array([1.05 * region.point for region in relevant]))
    return behind_design_points([relevant[each] for each in np.argsort(-weights)[:MOST_ANCHORS]])
