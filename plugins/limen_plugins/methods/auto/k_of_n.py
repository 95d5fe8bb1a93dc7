"""Any k of many elements, each with variables of its own, under a load that they share."""

import numpy as np
from scipy.special import ndtr, softmax

from limen_plugins.numerics.roots import Bracket, narrowed

from ..densities.element_tails import ElementTails
from ..densities.mixture import Mixture
from ..densities.proposals import wide
from ..failure_regions.elements import distances_along, element_margins
from ..failure_regions.regions import Regions
from ..failure_regions.slices import in_slice, long_vectors
from ..sampling.event import Array, Event
from ..sampling.probability import Probability
from ..sampling.weights import sample_covering
from ..subset.levels import Run

WIDE_SAMPLES, WIDE = 1500, 0.05  # to look for other modes; and the wide density's share
BIN = 0.25  # stds, like the knots and edges, which lie about the mean load at failure
KNOTS, EDGES = np.linspace(-3, 3, 5), np.arange(-3, 3 + BIN, BIN)
REACH = 12.0  # an element that holds so far out has no part in any pf that matters
MINOR = 0.002  # of an element's pf, or of the whole: lesser modes are left to the wide density
ASIDE = 1.5  # stds from the load's direction: ordinary samples reach what is nearer
EARLY = 0.1  # stds: a tail starts before its element fails, since the load varies within a bin
MOST_CHANCE = 0.9  # so that any element may also hold
NOMINAL = 0.02  # of the shared coordinate's histogram, evenly, so that no bin is empty


def sample_k_of_n(event: Event, cov: float, run: Run, k: int) -> Probability | None:
    """None unless the elements fail in one way, and nothing else does."""
    regions = Regions.of(event, run.probability.value)
    ways = _ways(event, run)
    if ways is None or _has_other_mode(regions, ways[0]):
        return None
    load = float(run.points.mean(axis=0) @ ways[0])
    samples = regions.wide_samples(WIDE_SAMPLES)
    # Under a far greater load all elements fail, which would hide another mode or look like one.
    samples -= np.outer(np.maximum(samples @ ways[0] - load, 0.0), ways[0])
    rows = element_margins(event, samples)
    best = rows.max(axis=0)
    if np.any((best <= 0) & ((rows == best).mean(axis=0) > 0.5)):
        return None  # most rows show one and the same g, which is that of another mode
    tails = _tails(event, ways, load, k)
    proposal = Mixture.blend(
        (1 - WIDE, Mixture.of([tails])), (WIDE, wide(event.dimension, regions.distance or 0.0))
    )
    result = sample_covering(event, cov, proposal, run.points, run.probability)
    return result and result.after(
        f"Subset simulation gave about {run.probability.value:.2g} in {run.levels} levels.",
        f"Importance sampling then made about {k:,} of the {len(rows):,} elements fail at once.",
    )


def _ways(event: Event, run: Run) -> Array | None:
    """The shared direction, then each element's own, from a search of the one that fails most."""
    count = event.problem.elements
    element = int((element_margins(event, run.points) <= 0).sum(axis=1).argmax())
    own = np.zeros((count, event.dimension), dtype=bool)
    for axes in long_vectors(event):
        if len(axes) == count:
            own[np.arange(count), axes] = True
    modes = in_slice(event, 0.0, element, lambda u: element_margins(event, u)[element])
    modes = [rows for rows in modes or () if len(rows) == count]
    sizes = ndtr([-np.linalg.norm(rows[0]) for rows in modes])
    if not modes or sizes[1:].sum() > MINOR * sizes[0] or not (modes[0] * own).any():
        return None
    shared = modes[0][element] * ~own.any(axis=0)
    ways = np.vstack([shared, modes[0] * own])
    lengths = np.linalg.norm(ways, axis=1, keepdims=True)
    return np.asarray(ways / np.where(lengths > 0, lengths, 1.0))


def _has_other_mode(regions: Regions, shared: Array) -> bool:
    """Whether the whole can fail through other shared variables, as by a rare accident."""
    scalars = np.ones(len(shared), dtype=bool)
    scalars[np.concatenate(long_vectors(regions.event))] = False
    modes = in_slice(regions.event, regions.likely, 0)
    for point, *_ in modes or ():
        aside = scalars * (point - max(point @ shared, 0.0) * shared)
        if np.linalg.norm(aside) > ASIDE and ndtr(-np.linalg.norm(aside)) > MINOR * regions.likely:
            return True
    return modes is None


def _tails(event: Event, ways: Array, load: float, k: int) -> ElementTails:
    """In each bin of the load, the odds of every element are raised until k fail on average."""
    knots, edges = (load + KNOTS, load + EDGES) if ways[0].any() else (np.zeros(1), np.zeros(0))
    middles = np.append(edges - BIN / 2, edges[-1:] + BIN / 2) if len(edges) else knots
    found = []
    for knot in knots:
        behind = knot * ways[0]
        at_start = element_margins(event, behind[None])[:, 0]
        found.append(distances_along(event, ways[1:], at_start, REACH, behind))
    starts = (
        np.array([np.interp(middles, knots, row) for row in np.minimum(found, REACH).T]) - EARLY
    )
    p, edges = ndtr(-starts), np.array([-np.inf, *edges, np.inf])

    def excess(log_factor: Array, bins: Array) -> Array:
        raised = np.exp(log_factor) * p[:, bins]
        return np.asarray((raised / (1 - p[:, bins] + raised)).sum(axis=0) - min(k, len(p) - 0.5))

    logs = np.zeros(len(middles))
    bins = np.flatnonzero(excess(logs, np.arange(len(logs))) < 0)
    low, high = logs[bins], np.full(len(bins), REACH**2)
    logs[bins] = narrowed(
        lambda t, lines: excess(t, bins[lines]),
        Bracket(low, excess(low, bins), high, excess(high, bins)),
        lambda bracket, _: np.abs(bracket.near - bracket.far) < 0.01,
    ).far
    added = np.expm1(logs) * p
    # Chernoff's bound on k failures, times the bin's probability.
    shares = softmax(np.log1p(added).sum(axis=0) - k * logs + np.log(-np.diff(ndtr(-edges))))
    shares = (1 - NOMINAL) * shares + NOMINAL / len(shares)
    return ElementTails(ways, edges, shares, starts, np.minimum(added / (1 + added), MOST_CHANCE))
