"""One run of subset simulation, through nested sets that each hold a tenth of the last."""

import math

import attrs
import numpy as np

from ..sampling.event import UNDEFINED, Array, Event
from ..sampling.probability import Probability, counted, scattered

CHAIN_LENGTH = 10  # so each level is a tenth as likely as the last
ACCEPTANCE = 0.42  # near the 0.44 at which a random walk in one dimension mixes best
NARROW = 0.35  # a std, over that of the widest variable
FIRST_STEP = 0.8  # only a start: it adapts after every link
LEAST_LIKELY = 1e-28  # a level this rare with nothing in the event ends the run
FEWEST_CHAINS = 50  # for a bound: fewer can stick, and then each level only seems rarer
FLAT_LEVELS = 4  # how often to look again for a way down from a plateau


@attrs.frozen(eq=False)
class Run:
    size: int
    levels: int
    probability: Probability
    points: Array
    """Those of the last level that are in the event."""
    flat: bool = False
    """Whether it ended on a plateau of g, short of the event."""


def one_run(event: Event, size: int, least: float = LEAST_LIKELY) -> Run:
    size = max(size // CHAIN_LENGTH, 1) * CHAIN_LENGTH
    u = event.draw(min(size, event.left))
    return descend_levels(event, u, event.margin(u), least)


def descend_levels(event: Event, u: Array, margin: Array, least: float = LEAST_LIKELY) -> Run:
    """Start from a plain sample, and stop at the event, at a plateau or at the last call."""
    size = len(u)
    chains = max(size // CHAIN_LENGTH, 1)
    ancestor = np.arange(size)
    reached, step, levels, flat = 1.0, FIRST_STEP, 1, 0
    while np.count_nonzero(margin <= 0) < chains and reached > least:
        threshold = _next_threshold(margin, chains)
        flat = flat + 1 if threshold == margin.max() else 0
        if threshold <= 0 or flat > FLAT_LEVELS or event.left < chains * CHAIN_LENGTH:
            break
        below = np.flatnonzero(margin <= threshold)
        reached *= len(below) / len(margin)
        # Ties give more or fewer seeds than chains. Each seed then has the same chance of one.
        picks = (np.arange(chains) + event.rng.random()) * len(below) / chains
        seeds = below[np.minimum(picks.astype(int), len(below) - 1)]
        u, margin, step = _grow_chains(event, u[seeds], margin[seeds], threshold, step)
        ancestor = np.tile(ancestor[seeds], CHAIN_LENGTH)
        levels += 1

    inside = margin <= 0
    hits = int(np.count_nonzero(inside))
    if not hits:
        # The event is a part of the last level, and that level's probability is itself unsure.
        bound = reached * math.exp(3 * _family_cov(ancestor, size))
        bound = min(bound if chains >= FEWEST_CHAINS else 1.0, counted(0, size).interval[1])
        return Run(size, levels, Probability(interval=(0.0, bound)), u[:0], flat > 0)
    cov = _family_cov(ancestor[inside], size)
    undefined = margin == UNDEFINED
    points = u[inside]
    probability = attrs.evolve(
        counted(hits, size) if levels == 1 else scattered(reached * hits / len(margin), cov),
        undefined=np.count_nonzero(undefined) / hits,
        undefined_point=u[undefined.argmax()] if undefined.any() else None,
        centre=points.mean(axis=0),
    )
    return Run(size, levels, probability, points)


def _next_threshold(margin: Array, chains: int) -> float:
    threshold = np.partition(margin, chains - 1)[chains - 1]
    if threshold == margin.max() and threshold > margin.min():  # a plateau: step off its edge
        threshold = margin[margin < threshold].max()
    return float(threshold)


def _family_cov(ancestor: Array, size: int) -> float:
    """The cov, from how unevenly the first level's samples have left descendants.

    Those samples are independent, so this takes in every correlation that came later, within
    chains and between levels (Chan and Lai, 2013).
    """
    shares = np.bincount(ancestor) / len(ancestor)
    return math.sqrt(max(float(shares @ shares) - 1 / size, 0.0))


def _grow_chains(
    event: Event, seeds: Array, margin: Array, threshold: float, step: float
) -> tuple[Array, Array, float]:
    """Adaptive conditional sampling (Papaioannou et al., 2015), all chains in step."""
    chains, dimension = seeds.shape
    states = np.empty((dimension, CHAIN_LENGTH, chains))
    margins = np.empty((CHAIN_LENGTH, chains))
    states[:, 0], margins[0] = seeds.T, margin
    spread = states[:, 0].std(axis=1, keepdims=True)
    spread /= spread.max() or 1.0
    # Only a clearly narrow variable gets a shorter step. Steps that follow the seeds' own noise
    # bias the estimate, by a factor of two in 100 variables.
    spread = np.where((spread < NARROW) & (spread > 1e-9), spread, 1.0)
    current, half = states[:, 0].copy(), (chains + 1) // 2
    for link in range(1, CHAIN_LENGTH):
        sigma = np.minimum(step * spread, 1.0)
        # Drawing is the main cost, so two unrelated chains share each draw, with opposite signs.
        noise = event.rng.standard_normal((dimension, half))
        noise *= sigma
        trial = np.sqrt(1 - sigma**2) * current
        trial[:, :half] += noise
        trial[:, half:] -= noise[:, : chains - half]
        trial_margin = event.margin(trial.T)
        accepted = trial_margin <= threshold
        # This picks without a branch for each number, which is several times as fast as `where`.
        trial *= accepted
        current *= ~accepted
        current += trial
        states[:, link] = current
        margins[link] = np.where(accepted, trial_margin, margins[link - 1])
        rate = np.count_nonzero(accepted) / chains
        step = min(step * math.exp(2 * (rate - ACCEPTANCE) / math.sqrt(link)), 1 / spread.min())
    return states.reshape(dimension, -1).T, margins.ravel(), step
