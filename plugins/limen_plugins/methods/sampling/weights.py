"""Sampling to a target cov: plainly, or from a mixture with weights."""

import itertools
import math

import attrs
import numpy as np

from ..densities.mixture import Mixture
from .event import HUGE, UNDEFINED, Array, Event
from .probability import (
    History,
    Probability,
    Tally,
    count_cov,
    counted,
    exceeds,
    recorded,
    short_of,
)

FEWEST_HITS = 30  # with fewer, the cov of a count is itself unsure
FIRST_BATCH = 1000  # about half of what a flat region needs for a cov of 5%
VISIBLE = 4  # samples that must be expected on any ground that matters
FIRST_COVERING = 20_000  # samples, so that the wide components get their chance
LEAST_EFFICIENCY = 0.005  # below it, subset simulation is the quicker way
IN_VAIN = 30_000  # samples without a hit


@attrs.frozen(eq=False)
class Batch:
    """Those of `size` samples that fell in the event."""

    size: int
    points: Array
    log_weights: Array
    undefined: Array

    @property
    def relative_weights(self) -> Array:
        """The largest is 1."""
        return np.asarray(np.exp(self.log_weights - self.log_weights.max(initial=-HUGE)))

    def add_to(self, tally: Tally, event: Event) -> None:
        """The first batch goes in by parts, in a random order, so that there is a history."""
        weights, ends = np.exp(self.log_weights), [self.size]
        place = np.zeros(len(weights), dtype=np.int64)
        if not tally.size:
            ends = [self.size // part for part in (16, 8, 4, 2, 1)]
            place = event.rng.choice(self.size, len(weights), replace=False)
        for start, end in itertools.pairwise([0, *ends]):
            part = (start <= place) & (place < end)
            undefined = weights[part] * self.undefined[part]
            tally.add(end - start, self.points[part], weights[part], undefined)
            if tally.total:
                tally.record(event.budget.total - (self.size - end) * event.cost)


def weigh(event: Event, proposal: Mixture, size: int) -> Batch:
    u = proposal.draw(event.rng, size)
    margin = event.margin(u)
    points = u[margin <= 0]
    return Batch(size, points, proposal.log_weights(points), margin[margin <= 0] == UNDEFINED)


def next_size(event: Event, drawn: int, shortfall: float) -> int:
    """Enough to meet the target, by the look of it, but never more than doubling the sample."""
    wanted = drawn * min(max(1.05 * shortfall - 1, 0.1), 1.0)
    if event.budget.shown:
        event.problem.progress(drawn, min(drawn * max(shortfall, 1.0), drawn + event.left))
    return min(math.ceil(wanted), event.left, event.largest_batch)


def sample_plainly(event: Event, cov: float, u: Array, margin: Array) -> Probability:
    """Go on from a first plain sample."""
    tally, hits = Tally(), 0
    history: History = ()
    while True:
        inside = margin <= 0
        hits += int(np.count_nonzero(inside))
        undefined = (margin[inside] == UNDEFINED).astype(float)
        tally.add(len(u), u[inside], np.ones(len(undefined)), undefined)
        result = counted(hits, tally.size)
        shortfall = max((count_cov(hits, tally.size) / cov) ** 2, FEWEST_HITS / max(hits, 1))
        done = shortfall <= 1 or not event.left
        history = recorded(history, event.budget.total, result, last=done)
        if done:
            break
        u = event.draw(next_size(event, tally.size, shortfall))
        margin = event.margin(u)
    if not hits:
        return result
    return attrs.evolve(
        result,
        doubts=(short_of(cov, result.cov),) if result.cov > cov else (),
        notes=(f"Plain sampling gave {hits:,} hits in {tally.size:,} samples.",),
        history=history,
        undefined=tally.undefined / hits,
        undefined_point=tally.undefined_point,
        centre=np.asarray(tally.moment) / hits,
        draw=Mixture.standard(event.dimension).weighted,
    )


def sample_weighted(event: Event, cov: float, proposal: Mixture) -> Probability:
    tally = Tally()
    size = min(FIRST_BATCH, event.left, event.largest_batch)
    while size:
        weigh(event, proposal, size).add_to(tally, event)
        if tally.shortfall(cov) <= 1 or (not tally.total and tally.size > IN_VAIN):
            break
        size = next_size(event, tally.size, tally.shortfall(cov))
    return attrs.evolve(tally.probability(cov, event.budget.total), draw=proposal.weighted)


def sample_covering(
    event: Event, cov: float, proposal: Mixture, points: Array, rough: Probability
) -> Probability | None:
    """As `sample_weighted`, but None unless it covers these points of a rough estimate quickly."""
    weights = np.sort(np.exp(proposal.log_weights(points)))[::-1]
    masses = rough.value * np.arange(1, len(weights) + 1) / len(weights)
    tally, size = Tally(least_cov=cov / 2), min(FIRST_COVERING, event.left, event.largest_batch)
    while size and tally.size * cov**2 * LEAST_EFFICIENCY < 1:
        weigh(event, proposal, size).add_to(tally, event)
        seen = samples_to_see([(weights, masses)], tally.value, 1.5 * cov) / tally.size
        if (shortfall := max(tally.shortfall(cov), seen)) <= 1:
            result = attrs.evolve(
                tally.probability(cov, event.budget.total), draw=proposal.weighted
            )
            return None if exceeds(rough, result) else result
        size = next_size(event, tally.size, shortfall)
    return None


def samples_to_see(earlier: list[tuple[Array, Array]], value: float, slack: float) -> float:
    """How many samples it takes to visit all but `slack` of the event, by the earlier.

    Ground with huge weights is so seldom drawn that the cov says nothing of it.
    """
    needed = 0.0
    for weights, masses in earlier if value else ():
        index = np.searchsorted(masses, slack * value)
        if index < len(weights):
            needed = max(needed, VISIBLE * weights[index] / (slack * value))
    return needed
