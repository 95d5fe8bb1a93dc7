"""Importance sampling that needs no list of regions, for an event that plain samples can see.

A part of the samples stays standard normal, and they are enough to hit any region that matters.
"""

import math

import attrs
import numpy as np

from ..densities.fitting import clusters
from ..densities.mixture import Mixture
from ..sampling.event import Event
from ..sampling.probability import Probability, Tally
from ..sampling.weights import next_size, weigh
from ..subset.levels import Run
from .adaptive_sampling import CHAIN_WORTH

FREQUENT = 5e-4  # such an event takes 300,000 samples here, or a few tenths of a second
PLAIN_SHARE = 0.4  # no weight is then above 2.5, and the fitted part keeps most samples
PLAIN_HITS = 60  # a region that holds 8% of the event then escapes them once in 120 runs
FITTING_ROUND = 6000  # they give over a thousand hits


def sample_frequent(event: Event, cov: float, run: Run) -> Probability:
    standard, points = Mixture.standard(event.dimension), run.points
    weights, worth = np.ones(len(points)), CHAIN_WORTH
    for last in (False, True):
        found = clusters(points, weights, lambda point: np.zeros((0, len(point))), worth)
        fitted = Mixture.of(*zip(*found, strict=True))
        proposal = Mixture.blend((1 - PLAIN_SHARE, fitted), (PLAIN_SHARE, standard))
        if not last:
            batch = weigh(
                event, proposal, min(FITTING_ROUND, event.left // 10, event.largest_batch)
            )
            if len(batch.points) > len(points):
                points, weights, worth = batch.points, batch.relative_weights, 1.0
    tally, size = Tally(), min(FITTING_ROUND, event.left, event.largest_batch)
    shortfall = math.inf
    while size:
        weigh(event, proposal, size).add_to(tally, event)
        plain_hits = PLAIN_SHARE * tally.size * (tally.value or FREQUENT)
        if (shortfall := max(tally.shortfall(cov), PLAIN_HITS / plain_hits)) <= 1:
            break
        size = next_size(event, tally.size, shortfall)
    result = attrs.evolve(tally.probability(cov, event.budget.total), draw=proposal.weighted)
    if shortfall > 1 and not result.doubts:
        result = result.doubted("max_calls left too few samples to see every region; raise it")
    return result.after(
        "The failure regions were slow to list, so importance sampling kept enough plain samples "
        "to hit any that matters."
    )
