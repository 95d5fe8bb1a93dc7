"""Importance sampling from a mixture that is refitted until it suits the event."""

from __future__ import annotations

import contextlib
import math

import attrs
import numpy as np

from limen_plugins.numerics.finite_differences import central_gradient

from ..densities.curvature import curved
from ..densities.fitting import clusters, effective_size, stack
from ..densities.histograms import Histograms
from ..densities.mixture import Density, Mixture
from ..densities.proposals import behind_design_points, ridges, wide
from ..failure_regions.boundary_descent import Region
from ..failure_regions.narrow_regions import about_the_origin
from ..failure_regions.regions import Regions
from ..sampling.estimate import unit
from ..sampling.event import HUGE, MANY_VARIABLES, Array, Event, OutOfCalls
from ..sampling.probability import Probability, Tally
from ..sampling.weights import Batch, next_size, samples_to_see, weigh
from ..subset.levels import Run

FITTED, ANCHORED, GUESSED, WIDE = 0.75, 0.15, 0.1, 0.1  # parts of the proposal
CHAIN_WORTH = 0.2  # of one point of a Markov chain, in independent samples
# The first only weighs a guess; one that is unsettled after nine stays so.
FEWEST_ROUNDS, MOST_ROUNDS = 2, 9
# A covariance takes about 25 points a variable, and not every sample fails.
ROUND, ROUND_PER_VARIABLE = 2500, 40
FINAL_SIZE = 8000  # at least, so that the wide components get their chance
USUAL_COV = 0.02  # a larger one takes fewer
PATIENCE = 200_000  # samples, before the target is given up
MOST_DENSITIES = 1e8  # to evaluate, beyond which subset simulation is the faster way
LEAST_COV = 0.5  # of the target: a smaller one could be undone by a sliver that no sample hit
OLD_COMPONENTS = 12  # of the last fit, which may stay in the next
POOR = 0.02  # the worth of a sample in the first round, below which curvature is measured
MOST_CURVED = 4  # regions: each takes calls that grow with the square of the dimension
MOST_RESTARTS = 2  # each throws its samples away, which biases the estimate if done often
SURPRISE = 0.04  # one sample with this share of the estimate marks ground that was missed
KEPT_POINTS = 1000  # the heaviest of a round, since ground that is poorly covered shows in them

LONG_STEP, MOST_WAYS = 2.0, 6  # stds, and gradients, each of which takes two calls a variable
SETTLED, SETTLED_IF_MANY = 0.1, 0.04  # efficiencies; a denoised fit needs fewer points
NORMAL_STEP = 1e-3  # short, since a precise measurement leaves a very thin sheet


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
    size: int = 0
    """Of a round. It doubles while too few samples count."""
    _anchored: list[Region] = attrs.Factory(list)
    _anchors: Mixture = attrs.Factory(lambda: Mixture.of([]))
    _chained: list[tuple[Array, Array]] = attrs.Factory(list)
    _weighted: list[tuple[Array, Array]] = attrs.Factory(list)
    """Points of the event from earlier samples, each with the probability that it stands for."""
    _ways: list[tuple[Array, float]] = attrs.Factory(list)
    """Unit gradients, each with how far along it its own point lies."""
    _drawn: int = 0
    _curved: bool = False

    def start_from(self, run: Run, branches: list[Run]) -> None:
        event, regions, count = self.event, self.regions, len(run.points)
        self.size = max(ROUND, ROUND_PER_VARIABLE * event.dimension)
        spans = ridges(
            [each for each in regions.found if each.solid], regions.distance or 0.0, event.rng
        )
        self.guesses = Mixture.blend((1.0, self.guesses), (1.0, spans))
        if count:
            found = clusters(run.points, np.ones(count), self._normals, CHAIN_WORTH)
            self.fitted = Mixture.of(*zip(*found, strict=True))
            self._chained = [(run.points, np.full(count, run.probability.value / count))]
        parts = []
        for branch in branches:
            ones = np.ones(len(branch.points))
            parts += clusters(branch.points, ones, self._normals, CHAIN_WORTH, depth=0)
            self._chained.append((branch.points, ones * branch.probability.value / len(ones)))
        components = [component for component, _ in parts]
        if not regions.searchable and not event.evidence:
            components += about_the_origin(event.share(0.02))
        # A region that is narrow in many directions gets no hits from a round density.
        tips = [each for each in regions.relevant() if not each.solid][:MOST_CURVED]
        allowed = event.share(0.01)
        components += [component for each in tips for component in curved(allowed, each.point)]
        self.guesses = Mixture.blend((1.0, self.guesses), (1.0, Mixture.of(components)))

    def proposal(self) -> Mixture:
        if (relevant := self.regions.relevant()) != self._anchored:
            self._anchored, self._anchors = relevant, behind_design_points(relevant)
        trust = 1.0 if self.rounds else 0.25  # nothing has weighed the first fit yet
        return Mixture.blend(
            (FITTED * trust, self.fitted),
            (ANCHORED, self._anchors),
            (GUESSED / trust, self.guesses),
            (WIDE * math.sqrt(trust), wide(self.event.dimension, self.regions.distance or 0.0)),
        )

    def settle(self) -> None:
        """Refit until a round's weights are even enough to fit to, with half the calls left."""
        event = self.event.share(0.5)
        self.settled = False
        enough = SETTLED_IF_MANY if event.dimension > MANY_VARIABLES else SETTLED
        for _ in range(MOST_ROUNDS):
            size = min(self.size, event.left // 3, event.largest_batch)
            if size < 100:
                return
            batch = weigh(event, self.proposal(), size)
            regions = self.regions.count()
            self.refit(batch)
            if not self._curved and effective_size(batch.relative_weights) < size * POOR * min(
                self.rounds, 3
            ):
                self._measure_curvature()
            if self.rounds < FEWEST_ROUNDS:
                continue
            if effective_size(batch.relative_weights) < min(
                150 + 3 * event.dimension, size * enough
            ):
                self.size = 2 * size
            elif self.regions.count() <= regions:
                self.settled = True
                return

    def refit(self, batch: Batch) -> None:
        self.rounds += 1
        self._drawn += batch.size
        if not len(batch.points):
            return
        weights = batch.relative_weights
        heaviest = np.argsort(-weights)
        earlier = heaviest[:KEPT_POINTS]
        self._weighted.append((batch.points[earlier], np.exp(batch.log_weights[earlier])))
        heavy = heaviest[weights[heaviest] > SURPRISE * weights.sum()]
        self.regions.follow(batch.points[heavy], patience=3)
        if len(weights) < 10:
            return
        # Clipping trades a bias, which the next round mends, for a fit that rests on enough points.
        kept = min(max(20 + 2 * self.event.dimension, len(weights) // 10), len(weights) // 3)
        logs = batch.log_weights - batch.log_weights[heaviest[kept]]
        useful = np.flatnonzero(logs > -8)
        points, logs = batch.points[useful], logs[useful]
        held = np.arange(len(points)) % 3 == 0
        clipped = np.exp(np.minimum(logs[~held], 0.0))
        found = clusters(points[~held], clipped, self._normals)
        candidates: list[Density] = [component for component, _ in found]
        if self.event.dimension > MANY_VARIABLES:  # a small misfit of each one's shape adds up
            candidates.append(Histograms.fit_alike(points[~held], clipped, effective_size(clipped)))
        candidates += [
            self.fitted.components[each]
            for each in np.argsort(-self.fitted.shares)[:OLD_COMPONENTS]
        ]
        candidates += [*self._anchors.components, *self.guesses.components]
        # The shares are few, so they bear less clipping, and heavy points get their due.
        ceiling = np.sort(logs[held])[-min(5, held.sum())]
        weights = np.exp(np.minimum(logs[held] - ceiling, 0.0))
        self.fitted = stack(list(dict.fromkeys(candidates)), points[held], weights)

    def estimate(self, cov: float) -> Probability:
        """From fresh samples alone. It gives up early where the target is out of reach."""
        event = self.event
        for restarts_left in range(MOST_RESTARTS, -1, -1):
            tally, proposal, surprised = Tally(least_cov=LEAST_COV * cov), self.proposal(), False
            size = min(
                max(self.size, int(FINAL_SIZE * min(USUAL_COV / cov, 1.0) ** 2)),
                event.left,
                event.largest_batch,
            )
            seen, reach = 1.0, min(event.left, MOST_DENSITIES / len(proposal.components))
            while size and not surprised:
                self.last = weigh(event, proposal, size)
                if not tally.size:
                    earlier = self._earlier_weights(proposal)
                self.last.add_to(tally, event)
                seen = samples_to_see(earlier, tally.value, 1.5 * cov) / tally.size
                shortfall = max(tally.shortfall(cov), seen)
                hopeless = tally.size > PATIENCE and tally.size * (shortfall - 1) > reach
                if shortfall <= 1 or hopeless:
                    break
                surprised = (
                    tally.largest_share > SURPRISE and restarts_left > 0 and event.left > 8 * size
                )
                surprised &= tally.size >= min(FINAL_SIZE, self.size)  # batches may be short
                size = next_size(event, tally.size, shortfall)
            if not surprised or self.last is None:
                break
            self.refit(self.last)
            self.settle()
        self.efficiency = 1 / (1 + tally.size * tally.cov**2) if tally.total else 0.0
        result = attrs.evolve(tally.probability(cov, event.budget.total), draw=proposal.weighted)
        if seen > 1 and not result.doubts:
            return result.doubted(
                "earlier samples failed on ground that the last ones are too few to have covered; "
                "raise max_calls"
            )
        return result

    def _measure_curvature(self) -> None:
        event, self._curved = self.event.share(0.1), True
        smooth = [each for each in self.regions.relevant() if len(each.faces) == 1]
        components = [
            component for each in smooth[:MOST_CURVED] for component in curved(event, each.point)
        ]
        self.guesses = Mixture.blend((1.0, self.guesses), (2.0, Mixture.of(components)))
        self.fitted = Mixture.blend((1.0, self.fitted), (1.0, Mixture.of(components)))

    def _earlier_weights(self, proposal: Mixture) -> list[tuple[Array, Array]]:
        """For each kind of earlier point, their weights under this proposal in falling order.

        Beside each is the probability of the ground with that weight or more.
        """
        found = []
        for sets, size in ((self._chained, 1), (self._weighted, self._drawn)):
            if sets:
                points, masses = (np.concatenate(each) for each in zip(*sets, strict=True))
                weights = np.exp(proposal.log_weights(points))
                order = np.argsort(-weights)
                found.append((weights[order], np.cumsum(masses[order]) / size))
        return found

    def _normals(self, point: Array) -> Array:
        """Directions that matter near this point, and that few samples would not reveal."""
        return np.vstack([self._across_evidence(point), *self._towards_the_event(point)])

    def _towards_the_event(self, point: Array) -> list[Array]:
        """In many variables, slopes over so long a step that a discrete variable has one too."""
        if len(point) <= MANY_VARIABLES:
            return []
        new = all(abs(point @ way - depth) > LONG_STEP for way, depth in self._ways)
        if new and len(self._ways) < MOST_WAYS:
            with contextlib.suppress(OutOfCalls):
                slopes = central_gradient(
                    self.event.share(0.1).finite_margin, point[None], LONG_STEP
                )
                if (way := unit(slopes[0] / math.sqrt(HUGE))) is not None:
                    self._ways.append((way, float(point @ way)))
        return [way for way, _ in self._ways]

    def _across_evidence(self, point: Array) -> Array:
        """The evidence may leave only a thin sheet."""
        event, none = self.event, np.zeros((0, len(point)))
        if not event.evidence or len(point) > event.largest_batch:
            return none
        try:
            slopes = event.share(0.05).slopes(point, NORMAL_STEP)[1][abs(event.side) :]
        except OutOfCalls:
            return none
        slopes = np.nan_to_num(slopes) / math.sqrt(HUGE)  # so that their squares stay finite
        return np.vstack([slopes, np.eye(1, len(point), len(point) - 1)[: event.measured]])
