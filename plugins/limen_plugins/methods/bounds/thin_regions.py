"""Finds regions that are too thin for boxes and for samples, along lines through the boxes.

Bisection with intervals finds every stretch of a line that lies in the event, however short.
"""

import attrs
import numpy as np

from ..densities.fitting import slabs
from ..densities.mixture import Mixture
from ..sampling.event import Array
from ..sampling.probability import Probability, Tally, scattered
from .boxes import Boxes, draw_between, probability_between
from .partition import NARROWEST, Partition

LINES = 4000  # a thin slab crosses about one in twenty, and can be fitted to 200 points
MOST_STRETCHES = 4 * LINES  # more are left only where g's enclosures are too loose to be of use
RESOLVED = 0.25  # what is still undecided, over what is proved to be inside


def along_lines(partition: Partition) -> tuple[Probability, Mixture]:
    """Of the event within the undecided boxes: a rough probability, and densities for its slabs."""
    event, boxes = partition.event, partition.undecided
    u, box = boxes.draw(event.rng, LINES)
    line, axis = np.arange(LINES), event.rng.integers(event.dimension, size=LINES)
    start, end = boxes.lower[axis, box], boxes.upper[axis, box]
    whole, inside, proved = probability_between(start, end), [], 0.0
    while True:
        lower, upper, columns = u[line].T.copy(), u[line].T.copy(), np.arange(len(line))
        lower[axis[line], columns], upper[axis[line], columns] = start, end
        mass = probability_between(start, end) / whole[line]
        stretches = Boxes.enclosed(event, lower, upper, mass)
        holds, undecided = stretches.high <= 0, (stretches.low <= 0) & (stretches.high > 0)
        proved += float(mass @ holds)
        long = np.any(undecided & (end - start > NARROWEST))
        last = not long or undecided.sum() > MOST_STRETCHES or mass @ undecided < RESOLVED * proved
        kept = holds | (undecided & last)
        inside.append((line[kept], start[kept], end[kept], mass[kept]))
        if last:
            break
        line, start, end = line[undecided], start[undecided], end[undecided]
        middle = (start + end) / 2
        line, start, end = np.tile(line, 2), np.append(start, middle), np.append(middle, end)

    line, start, end, mass = map(np.concatenate, zip(*inside, strict=True))
    if not 0 < len(line) <= event.left // 10:
        return Probability(), Mixture.of([])
    points = u[line]
    points[np.arange(len(line)), axis[line]] = draw_between(event.rng, start, end)
    weights = partition.unknown * mass * (event.margin(points) <= 0)
    hits = event.rng.permutation(np.flatnonzero(weights))
    one_for_each_line = points[hits[np.unique(line[hits], return_index=True)[1]]]
    return _weighed(points, weights, line, event.rng), slabs(one_for_each_line, event.rng)


def _weighed(points: Array, weights: Array, line: Array, rng: np.random.Generator) -> Probability:
    if not weights.any():
        return Probability()
    by_line, tally = np.bincount(line, weights), Tally()
    tally.add(LINES, np.zeros((len(by_line), 0)), by_line, 0 * by_line)
    typical = rng.choice(len(points), np.count_nonzero(by_line), p=weights / weights.sum())
    return attrs.evolve(scattered(tally.value, tally.cov), points=points[typical])
