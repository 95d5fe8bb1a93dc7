"""Simulate standing queues of vehicles on an influence line.

The jam that decides a lifetime is one in 10⁵ or rarer, and plain sampling would not meet it. So
queues are also drawn with their probability tilted by exp(tilt × effect), for a ladder of tilts,
and each is weighted back by its exact likelihood ratio. The grid below only steers the draws: it
costs efficiency where it is coarse, and never biases the answer.
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from limen_plugins.mechanics.entries import Array
from limen_plugins.mechanics.influence import Line

from .lifetime import Event
from .vehicles import Vehicle

Indices = NDArray[np.intp]

CELLS_IN_VEHICLE = 50
CELLS_IN_LINE = 200
FIRST_OFFSETS = 256
# Neighbouring tilts differ by this much in ln E[likelihood ratio²], so that their jams overlap.
TILT_OVERLAP = 1.5
RAREST = 36.0  # −ln of the probability at which the ladder ends
# Weights that hardly vary leave the effect bounded. The ladder then ends on resolving the effect
# to this fraction of one vehicle's.
RESOLUTION = 1 / 300
MOST_TILTS = 40
# Near a jump in the line, the grid can miscount an axle and steer badly. So this fraction of
# queues starts at any offset, and about as many have a vehicle that is not steered at all.
UNSTEERED = 0.2
BINS = 4000


def _log_sum(terms: Array) -> Array:
    """ln Σ exp down the first axis."""
    top = terms.max(axis=0)
    return np.asarray(top + np.log(np.exp(terms - top).sum(axis=0)))


class Lane:
    """One lane's endless queue. A vehicle's depth is from the line's far end back to its front."""

    def __init__(self, line: Line, fleet: Sequence[Vehicle], gap: float) -> None:
        self.length = line.length
        self.pitches = np.array([each.length + gap for each in fleet])
        self.covs = np.array([each.cov for each in fleet])
        self.log_shares = np.log([each.share for each in fleet])
        crossings = [each.crossing(line) for each in fleet]
        self.heaviest = max(float(np.abs(each.ordinates).max()) for each in crossings)

        # All classes' crossings are laid end to end, so that one look-up serves a mixed sample.
        self._stride = 2 * (self.length + self.pitches.max())
        self._end = line.positions[-1]
        self._crossings = Line(
            np.concatenate([c.positions + i * self._stride for i, c in enumerate(crossings)]),
            np.concatenate([c.ordinates for c in crossings]),
        )

        self.cell = min(self.pitches.min() / CELLS_IN_VEHICLE, self.length / CELLS_IN_LINE)
        self.cells = int(np.ceil(self.length / self.cell))
        self.steps = np.minimum(np.rint(self.pitches / self.cell), self.cells).astype(np.intp)
        classes = np.arange(len(fleet))[:, None]
        self.grid_effects = self.effect(classes, (np.arange(self.cells) + 0.5) * self.cell)

        # At a random position, the far end falls within a vehicle's pitch in proportion to it.
        first_depths = -np.outer(self.pitches, (np.arange(FIRST_OFFSETS) + 0.5) / FIRST_OFFSETS)
        self.first_effects = self.effect(classes, first_depths)
        self.second_cells = self.cell_at(first_depths + self.pitches[:, None])
        covering = self.log_shares + np.log(self.pitches)
        self.log_first = covering - _log_sum(covering) - np.log(FIRST_OFFSETS)

    def effect(self, classes: Indices, depths: Array) -> Array:
        return self._crossings(self._end - depths + classes * self._stride)

    def cell_at(self, depths: Array) -> Indices:
        return np.asarray(np.minimum(depths / self.cell, self.cells), dtype=np.intp)

    def _gain(self, tilt: float, effects: Array) -> Array:
        """ln E[exp(tilt × effect)] over the weight of a vehicle, with a row for each class."""
        return np.asarray(tilt * effects + (tilt * effects * self.covs[:, None]) ** 2 / 2)

    def tilted(self, tilt: float) -> "TiltedLane":
        """Work back from the queue's tail, so that each choice allows for the room it takes."""
        choices = self.log_shares[:, None] + self._gain(tilt, self.grid_effects)
        behind = np.zeros(2 * self.cells + 1)
        block = int(self.steps.min())
        for stop in range(self.cells, 0, -block):
            cells = np.arange(max(stop - block, 0), stop)
            choices[:, cells] += behind[cells + self.steps[:, None]]
            behind[cells] = _log_sum(choices[:, cells])
        first = self.log_first[:, None] + self._gain(tilt, self.first_effects)
        first += behind[self.second_cells]
        cumulant = float(_log_sum(first.ravel()))
        first = np.exp(first - cumulant)
        first = (1 - UNSTEERED) * first + UNSTEERED * first.mean(axis=1, keepdims=True)
        loose = UNSTEERED * block / self.cells
        choices = (1 - loose) * np.exp(choices - behind[: self.cells])
        choices += loose * np.exp(self.log_shares)[:, None]
        return TiltedLane(self, tilt, cumulant, first.ravel(), choices)


@attrs.frozen(eq=False)
class TiltedLane:
    lane: Lane
    tilt: float
    cumulant: float  # ln E[exp(tilt × effect)], on the grid
    first: Array  # probabilities of the first vehicle's class and offset
    choices: Array  # probabilities of each class, in each cell

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """The effects of `count` queues, and ln of their likelihood ratios."""
        lane = self.lane
        first = rng.choice(self.first.size, count, p=self.first)
        classes, offsets = np.divmod(first, FIRST_OFFSETS)
        depths = -lane.pitches[classes] * (offsets + rng.random(count)) / FIRST_OFFSETS
        effects, log_ratios = np.zeros(count), lane.log_first[classes] - np.log(self.first[first])
        thresholds = np.cumsum(self.choices, axis=0)[:-1]
        unfilled = np.arange(count)
        while unfilled.size:
            mean = lane.effect(classes, depths)
            std = mean * lane.covs[classes]
            shift = self.tilt * std
            normal = rng.standard_normal(unfilled.size) + shift
            effects[unfilled] += mean + std * normal
            log_ratios[unfilled] += shift * (shift / 2 - normal)

            depths = depths + lane.pitches[classes]
            unfilled, depths = unfilled[depths < lane.length], depths[depths < lane.length]
            cells = np.minimum(lane.cell_at(depths), lane.cells - 1)
            classes = (rng.random(unfilled.size) > thresholds[:, cells]).sum(axis=0)
            log_ratios[unfilled] += lane.log_shares[classes] - np.log(self.choices[classes, cells])
        return effects, log_ratios


def _ladder(lane: Lane, lane_shares: Array) -> tuple[Array, Array]:
    """Tilts from 0 to one that reaches the rarest jams, and the cumulant at each."""
    shares, repeats = np.unique(lane_shares, return_counts=True)

    def cumulant(tilt: float) -> float:
        return float(repeats @ [lane.tilted(tilt * share).cumulant for share in shares])

    steepest = 1 / (RESOLUTION * lane.heaviest * shares[-1])
    tilts, cumulants, step = [0.0], [0.0], steepest
    while tilts[-1] < steepest and len(tilts) < MOST_TILTS:
        tilt, step = tilts[-1], min(3 * step, steepest - tilts[-1])
        while cumulant(tilt + 2 * step) - 2 * cumulant(tilt + step) + cumulants[-1] > TILT_OVERLAP:
            step *= 0.75
        tilts.append(tilt + step)
        cumulants.append(cumulant(tilt + step))
        typical_effect = (cumulants[-1] - cumulants[-2]) / step
        if tilts[-1] * typical_effect - cumulants[-1] > RAREST:
            break
    return np.array(tilts), np.array(cumulants)


def simulate(
    lane: Lane,
    lane_shares: Array,
    count: int,
    rng: np.random.Generator,
    progress: Callable[[int, int], object],
) -> tuple[Array, Array]:
    """The effects of about `count` jams on independent lanes, and weights; a row for each tilt."""
    tilts, cumulants = _ladder(lane, lane_shares)
    effects = np.zeros((len(tilts), -(-count // len(tilts))))
    log_weights = np.zeros_like(effects)
    for rung, tilt in enumerate(tilts):
        for share in lane_shares:
            effect, log_ratio = lane.tilted(tilt * share).draw(rng, effects.shape[1])
            effects[rung] += share * effect
            log_weights[rung] += log_ratio
        # Each effect is shared among the tilts by how likely each is to draw it.
        likelihoods = np.outer(tilts, effects[rung]) - cumulants[:, None]
        log_weights[rung] += likelihoods[rung] - _log_sum(likelihoods)
        progress(rung + 1, len(tilts))
    return effects, np.exp(log_weights)


def event_of(effects: Array, weights: Array) -> Event:
    """The distribution of a weighted sample, gathered into bins that keep their means."""
    effects, weights = effects.ravel(), weights.ravel()
    bins = ((effects - effects.min()) / (np.ptp(effects) or 1) * BINS).astype(np.intp)
    mass, moment = np.bincount(bins, weights), np.bincount(bins, weights * effects)
    filled = mass > np.finfo(float).tiny ** 0.5
    at_least = np.cumsum(mass[filled][::-1])[::-1]
    return Event(moment[filled] / mass[filled], np.append(at_least[1:], 0) / at_least[0])
