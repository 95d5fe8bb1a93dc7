"""Runs of subset simulation, pooled until they meet a target cov."""

import math

import attrs
import numpy as np

from ..sampling.event import Event
from ..sampling.probability import History, Probability, recorded, scattered, short_of
from .levels import one_run

FIRST_RUN = 2000  # 200 chains, enough to tell the cov and so the size of the next run
LARGEST_RUN = 4_000_000  # numbers in one level
WIDENING = 10  # as one more level would
FEWEST_FAMILIES = 25  # with fewer, the cov is itself too unsure
STRAYED = 0.5  # a first run with a larger cov only tells how large the next must be


def simulate(event: Event, cov: float) -> Probability:
    """Independent runs, each as large as the target still needs, pooled."""
    last = one_run(event, min(FIRST_RUN, event.left // 8, _largest(event)))
    # A step down from a plateau may be rarer than one sample in a run.
    while last.flat and WIDENING * last.size <= min(event.left / 20, _largest(event)):
        last = one_run(event, WIDENING * last.size)
    sizes, found, history = [last.size], [last.probability], History()
    while True:
        pooled = _pool(sizes, found)
        history = recorded(history, event.budget.total, pooled, last=True)
        if not pooled.value:
            return pooled
        goal = cov if last.levels == 1 else min(cov, FEWEST_FAMILIES**-0.5)
        if pooled.cov <= goal:
            break
        # The cov of a few families cannot pass 1, and so understates what is needed.
        variance = pooled.cov**2 / max(1 - pooled.cov**2, 0.25)
        wanted = sum(sizes) * max(1.03 * variance / goal**2 - 1, 0.1)
        size = min(wanted, event.left / (last.levels + 1), _largest(event))
        if size < min(sizes[0], FIRST_RUN) / 2 and size < wanted:
            break
        if event.budget.shown:
            event.problem.progress(sum(sizes), sum(sizes) + wanted)
        run = one_run(event, max(math.ceil(size), sizes[0] // 2))
        if not run.probability.value and event.left < run.size:  # cut short, so it says nothing
            break
        if len(sizes) == 1 and pooled.cov > STRAYED and run.probability.value:
            sizes, found = [], []
        sizes, found, last = [*sizes, run.size], [*found, run.probability], run
    note = f"Subset simulation took {last.levels} levels of {sum(sizes):,} samples."
    doubts = (short_of(goal, pooled.cov),) if pooled.cov > goal else ()
    return attrs.evolve(pooled, history=history, notes=(note,), doubts=doubts)


def _largest(event: Event) -> int:
    return max(LARGEST_RUN // max(event.dimension, 20), FIRST_RUN // 4)


def _pool(sizes: list[int], found: list[Probability]) -> Probability:
    if len(found) == 1:
        return found[0]
    parts = np.array([size * each.value for size, each in zip(sizes, found, strict=True)])
    value, shares = parts.sum() / sum(sizes), parts / parts.sum()
    seen = [(share, each) for share, each in zip(shares, found, strict=True) if share]
    # The same sum over families as within one run, now over those of all the runs.
    squares = sum(
        share**2 * (each.cov**2 + 1 / size)
        for share, each, size in zip(shares, found, sizes, strict=True)
        if share
    )
    points = [each.undefined_point for each in found if each.undefined_point is not None]
    return attrs.evolve(
        scattered(float(value), math.sqrt(max(squares - 1 / sum(sizes), 0.0))),
        undefined=float(sum(share * each.undefined for share, each in seen)),
        undefined_point=points[0] if points else None,
        centre=np.sum([share * np.asarray(each.centre) for share, each in seen], axis=0),
    )
