"""Importance sampling from a mixture that is refitted until it suits the event."""

from __future__ import annotations

import math

import attrs
import numpy as np

from .event import HUGE, Array, Event, OutOfCalls
from .fitting import clusters, stack, worth
from .levels import Run
from .mixture import Bump, Mixture
from .probability import Probability, Tally
from .proposals import anchors, wide
from .regions import Regions
from .weighing import Batch, next_size, weigh

FITTED, ANCHORED, GUESSED, WIDE = 0.75, 0.15, 0.1, 0.1  # parts of the proposal
CHAIN_WORTH = 0.2  # of one point of a Markov chain, in independent samples
FEWEST_ROUNDS, MOST_ROUNDS = 2, 9
ROUND, ROUND_PER_VARIABLE = 2500, 40
FINAL_ROUNDS = 3  # the estimate rests on at least this many rounds' worth of samples
MOST_RESTARTS = 2
SURPRISE = 0.04  # one sample with this share of the estimate marks ground that was missed
NORMAL_STEP = 1e-3


@attrs.define
class Adaptation:
    event: Event
    regions: Regions
    guesses: Mixture
    fitted: Mixture = attrs.Factory(lambda: Mixture.of([]))
    rounds: int = 0
    settled: bool = False
    efficiency: float = 0.0
    """What one of the last samples was worth."""
    last: Batch | None = None
    _anchors: Mixture = attrs.Factory(lambda: Mixture.of([]))

    @property
    def round_size(self) -> int:
        return max(ROUND, ROUND_PER_VARIABLE * self.event.dimension)

    def start_from(self, run: Run) -> None:
        if len(run.points):
            found = clusters(run.points, np.ones(len(run.points)), self._normals, CHAIN_WORTH)
            self.fitted = Mixture.of(*zip(*found, strict=True))

    def proposal(self) -> Mixture:
        self._anchors = anchors(self.regions.relevant())
        trust = 1.0 if self.rounds else 0.25  # nothing has weighed the first fit yet
        return Mixture.blend(
            (FITTED * trust, self.fitted),
            (ANCHORED, self._anchors),
            (GUESSED, self.guesses),
            (WIDE * math.sqrt(trust), wide(self.event.dimension, self.regions.distance or 0.0)),
        )

    def settle(self) -> None:
        """Refit until a round's weights are even enough to fit to, with half the calls left."""
        event, size = self.event.share(0.5), self.round_size
        enough = 150 + 3 * event.dimension
        self.settled = False
        for done in range(1, MOST_ROUNDS + 1):
            size = min(size, event.left // 3, event.largest_batch)
            if size < 100:
                return
            batch = weigh(event, self.proposal(), size)
            regions = len(self.regions.relevant())
            self.refit(batch)
            effective = worth(_relative(batch))
            if effective >= min(enough, size / 10) and len(self.regions.relevant()) <= regions:
                self.settled = done >= FEWEST_ROUNDS or self.rounds > FEWEST_ROUNDS
                if self.settled:
                    return
            elif done >= FEWEST_ROUNDS:
                size *= 2

    def refit(self, batch: Batch) -> None:
        self.rounds += 1
        if len(batch.points) < 10:
            return
        weights = _relative(batch)
        heaviest = np.argsort(-weights)
        heavy = heaviest[weights[heaviest] > SURPRISE * weights.sum()]
        self.regions.follow(batch.points[heavy], patience=3)
        # Clipping trades a bias, which the next round mends, for a fit that rests on enough points.
        kept = min(20 + 2 * self.event.dimension, len(weights) // 3)
        logs = np.minimum(batch.log_weights - batch.log_weights[heaviest[kept]], 0.0)
        useful = np.flatnonzero(logs > -12)
        points, weights = batch.points[useful], np.exp(logs[useful])
        held = np.arange(len(points)) % 3 == 0
        fitted: list[Bump] = [
            bump for bump, _ in clusters(points[~held], weights[~held], self._normals)
        ]
        candidates = [*fitted, *self.fitted.bumps, *self._anchors.bumps, *self.guesses.bumps]
        self.fitted = stack(_distinct(candidates), points[held], weights[held])

    def estimate(self, cov: float, patience: int) -> Probability:
        """From fresh samples alone. It gives up where the target needs more than `patience`."""
        event, restarts = self.event, 0
        tally, proposal = Tally(), self.proposal()
        size = min(self.round_size, event.left, event.largest_batch)
        fewest = FINAL_ROUNDS * size
        while size:
            self.last = weigh(event, proposal, size)
            before = tally.unit
            self.last.add_to(tally).record(event.budget.total)
            shortfall = max(tally.shortfall(cov), fewest / tally.size)
            if shortfall <= 1:
                break
            surprised = tally.largest_share > SURPRISE and tally.unit > before
            if surprised and restarts < MOST_RESTARTS and event.left > 4 * fewest:
                self.refit(self.last)
                self.settle()
                tally, proposal, restarts = Tally(), self.proposal(), restarts + 1
                size = min(self.round_size * 2**restarts, event.left, event.largest_batch)
            elif tally.size > patience or (not tally.total and tally.size > 8 * fewest):
                break
            else:
                size = next_size(event, tally.size, shortfall)
        self.efficiency = 1 / (1 + tally.size * tally.cov**2) if tally.total else 0.0
        return tally.probability(cov, event.budget.total)

    def _normals(self, point: Array) -> Array:
        """The evidence may leave only a thin sheet, which few samples would not reveal."""
        event, none = self.event, np.zeros((0, len(point)))
        if not event.evidence or len(point) > event.largest_batch:
            return none
        try:
            steps = NORMAL_STEP * np.eye(len(point) + 1, len(point))
            readings = event.share(0.05).readings(point + steps)[abs(event.side) :]
        except OutOfCalls:
            return none
        slopes = np.nan_to_num(readings[:, :-1] - readings[:, -1:]) / math.sqrt(HUGE)
        return np.vstack([slopes, np.eye(1, len(point), len(point) - 1)[: event.measured]])


def _relative(batch: Batch) -> Array:
    weights: Array = np.exp(batch.log_weights - batch.log_weights.max(initial=-HUGE))
    return weights


def _distinct(bumps: list[Bump]) -> list[Bump]:
    """An anchor that an earlier fit took up is made anew in each round."""
    return list({(bump.mean.tobytes(), bump.stds.tobytes()): bump for bump in bumps}.values())
