"""How much of each of many straight lines lies in an event."""

from collections.abc import Callable

import attrs
import numpy as np

from .crossings import narrow
from .event import HUGE, Array, Event, OutOfCalls
from .probability import Probability, Tally
from .weights import next_size

TOLERANCE = 2e-4  # in stds: at β = 5 it moves pf by 0.1%
ROOT_COV = 2e-4  # the error that this tolerance leaves where all lines agree
GRID_ERROR = 0.3  # of the target cov, between a grid and one twice as fine
MOST_HALVINGS = 4  # a grid that is 16 times as fine costs more than another method
MISFIT_PASSES = 4  # each is a secant step towards the best fit
CALLS_A_CROSSING = 20  # kept in hand for each line; a jump takes about so many
IN_VAIN = 3000  # lines without a hit


@attrs.frozen(eq=False)
class Lines:
    """The points `starts + t * ways`, where t is symmetric about 0 with this upper `tail`."""

    starts: Array
    ways: Array
    grid: Array
    """The values of t to look at. The event is found only where it covers one of them."""
    tail: Callable[[Array], Array]

    def at(self, line: Array, t: Array) -> Array:
        points: Array = self.starts[line] + t[:, None] * self.ways[line]
        return points

    def finer(self, halvings: int) -> "Lines":
        nodes = np.arange(len(self.grid))
        between = np.linspace(0, nodes[-1], (nodes[-1] << halvings) + 1)
        return attrs.evolve(self, grid=np.interp(between, nodes, self.grid))

    def between(self, low: Array, high: Array) -> Array:
        """The probability of each stretch, from the nearer tail so that it keeps its digits."""
        left = high <= 0
        mass: Array = self.tail(np.where(left, -high, low)) - self.tail(np.where(left, -low, high))
        return mass


def sample_lines(
    event: Event, cov: float, draw: Callable[[int, float], Lines], first: int
) -> Probability:
    """`draw(size, estimate so far)` gives independent lines."""
    tally, size, halvings, resolved = Tally(), first, 0, False
    while True:
        nodes = len(draw(0, tally.value).grid) << (halvings + (not resolved))
        size = min(size, event.left // (2 * nodes + CALLS_A_CROSSING), event.largest_batch // nodes)
        if size < 1:
            break
        lines = draw(size, tally.value).finer(halvings)
        try:
            found = integrate(event, lines)
            if not resolved and len(found[1]):  # the first hits show whether the grid will do
                coarse, fine = found[1].sum(), integrate(event, lines.finer(1))[1].sum()
                resolved = abs(fine - coarse) <= GRID_ERROR * cov * fine
                if not resolved and halvings < MOST_HALVINGS:
                    tally, halvings = Tally(), halvings + 1
                    continue
        except OutOfCalls:
            break
        tally.add(size, *found)
        tally.record(event.budget.total)
        if tally.total and not resolved:
            break
        if tally.shortfall(cov) <= 1 or (not tally.total and tally.size > IN_VAIN):
            break
        size = next_size(event, tally.size, tally.shortfall(cov))
    tally.least_cov = min(ROOT_COV, cov)
    result = tally.probability(cov, event.budget.total)
    if result.value and not resolved:
        doubt = "g changes sign too often along the lines to be integrated; use the method auto"
        result = attrs.evolve(result, doubts=(doubt,))
    return result.after(f"Integrated along {tally.size:,} lines.")


def integrate(event: Event, lines: Lines) -> tuple[Array, Array, Array]:
    """For each line that meets the event: a point there, its probability, and the undefined part.

    Each condition's crossings are found apart, as their overlap may be thinner than the grid.
    """
    count = len(lines.starts)
    line, t = np.repeat(np.arange(count), len(lines.grid)), np.tile(lines.grid, count)
    readings = event.readings(lines.at(line, t))
    for _ in range(MISFIT_PASSES if event.measured else 0):
        line, t, readings = _with_best_fits(event, lines, line, t, readings)
    states = _states(event, lines.at(line, t), readings)

    outside = states > 0
    row, cell = np.nonzero((outside[:, 1:] != outside[:, :-1]) & (line[1:] == line[:-1]))
    enters = outside[row, cell]
    out, into = np.where(enters, cell, cell + 1), np.where(enters, cell + 1, cell)

    def state(which: Array, at: Array) -> Array:
        u = lines.at(line[cell[which]], at)
        found: Array = _states(event, u, event.readings(u))[row[which], np.arange(len(which))]
        return found

    tolerance = TOLERANCE * (1e-3 if event.evidence else 1.0)
    _, roots = narrow(state, (t[out], t[into]), (states[row, out], states[row, into]), tolerance)

    # A stretch begins at each line's far end and at each root. Count the conditions that it breaks.
    first = np.searchsorted(line, np.arange(count))
    changes = np.zeros((len(states), len(roots)), dtype=int)
    changes[row, np.arange(len(roots))] = np.where(enters, -1, 1)
    owner = np.concatenate([np.arange(count), line[cell]])
    low = np.concatenate([np.full(count, -np.inf), roots])
    order = np.lexsort((low, owner))
    owner, low = owner[order], low[order]
    steps = np.hstack([np.zeros((len(states), count), dtype=int), changes])[:, order].cumsum(axis=1)
    broken = outside[:, first][:, owner] + steps - steps[:, np.isneginf(low)][:, owner]
    high = np.append(np.where(owner[1:] == owner[:-1], low[1:], np.inf), np.inf)
    mass = np.where(broken[:-1].any(axis=0), 0.0, np.maximum(lines.between(low, high), 0.0))
    undefined = mass * (broken[-1] == 0)

    weights = np.bincount(owner, mass, count)
    hit = np.flatnonzero(weights)
    # Each line is represented by its likeliest stretch, or by an undefined one if it has any.
    best = np.lexsort((mass, undefined, owner))[np.searchsorted(owner, hit, side="right") - 1]
    inset = np.minimum((high[best] - low[best]) / 2, 0.1)
    where = np.clip(0.0, low[best] + inset, high[best] - inset)
    return lines.at(hit, where), weights[hit], np.bincount(owner, undefined, count)[hit]


def _states(event: Event, u: Array, readings: Array) -> Array:
    """The event's conditions, of which a NaN holds, and a last row that holds at any NaN."""
    conditions = event.conditions(u, readings)
    undefined = np.isnan(conditions)
    return np.vstack([np.where(undefined, -HUGE, conditions), 0.5 - undefined.any(axis=0)])


def _with_best_fits(
    event: Event, lines: Lines, line: Array, t: Array, readings: Array
) -> tuple[Array, Array, Array]:
    """Add a node wherever the measurements seem to fit better than at the nodes on both sides."""
    misfit = readings[abs(event.side) :][[each.measured for each in event.evidence]]
    change = np.diff(misfit, axis=1)
    with np.errstate(all="ignore"):
        part = -(misfit[:, :-1] * change).sum(axis=0) / (change**2).sum(axis=0)
    cell = np.flatnonzero((part > 0) & (part < 1) & (line[1:] == line[:-1]))
    if not len(cell):
        return line, t, readings
    new = t[cell] + part[cell] * (t[cell + 1] - t[cell])
    more = event.readings(lines.at(line[cell], new))
    return (
        np.insert(line, cell + 1, line[cell]),
        np.insert(t, cell + 1, new),
        np.insert(readings, cell + 1, more, axis=1),
    )
