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
SAME_WAY = 0.9  # the cosine between two directions that one tail covers
MOST_LOADS = 4  # others: each takes 25 searches along every element's direction
EARLY = 0.1  # stds: a tail starts before its element fails, since the load varies within a bin
MOST_CHANCE = 0.9  # so that any element may also hold
NOMINAL = 0.02  # of the shared coordinate's histogram, evenly, so that no bin is empty


def sample_k_of_n(event: Event, cov: float, run: Run, k: int) -> Probability | None:
    """None unless each element fails in one way of its own, and nothing else fails."""
    regions = Regions.of(event, run.probability.value)
    found, whole = _ways(event, run), in_slice(event, regions.likely, 0)
    if found is None or whole is None:
        return None
    own, modes = found
    way = _unit(modes[0])
    # The chains may have gone to another mode, so the load is at least that of one element.
    load = float(max(run.points.mean(axis=0) @ way, modes[0] @ way))
    others = _other_loads(regions, way, [*modes[1:], *(rows[0] for rows in whole)])
    if len(others) > MOST_LOADS or _has_other_mode(regions, [load * way, *others]):
        return None
    parts = [_tails(event, np.vstack([way, own]), load, k, KNOTS)]
    for each in others:  # it may act by a jump, so each bin has its own knot
        ways = np.vstack([_unit(each), own])
        parts.append(_tails(event, ways, float(np.linalg.norm(each)), k, EDGES + BIN / 2))
    proposal = Mixture.blend(
        (1 - WIDE, Mixture.of(parts)), (WIDE, wide(event.dimension, regions.distance or 0.0))
    )
    result = sample_covering(event, cov, proposal, run.points, run.probability)
    return result and result.after(
        f"Subset simulation gave about {run.probability.value:.2g} in {run.levels} levels.",
        f"Importance sampling then made about {k:,} of the {len(own):,} elements fail at once.",
    )


def _unit(rows: Array) -> Array:
    """Zeros stay zeros."""
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1.0))


def _ways(event: Event, run: Run) -> tuple[Array, list[Array]] | None:
    """Each element's own direction, and the shared part of each mode of the one that fails most."""
    count = event.problem.elements
    element = int((element_margins(event, run.points) <= 0).sum(axis=1).argmax())
    own = np.zeros((count, event.dimension), dtype=bool)
    for axes in long_vectors(event):
        if len(axes) == count:
            own[np.arange(count), axes] = True
    modes = in_slice(event, 0.0, element, lambda u: element_margins(event, u)[element])
    modes = [rows for rows in modes or () if len(rows) == count]
    if not modes or not (modes[0] * own).any():
        return None
    ways, points = _unit(modes[0] * own), np.array([rows[element] for rows in modes])
    if np.linalg.norm(points[0] * own.any(axis=0) * ~own[element]) > ASIDE:
        return None  # it fails through the other elements
    sizes = ndtr(-np.linalg.norm(points, axis=1))
    unlike = _unit(points * own[element]) @ ways[element] < SAME_WAY
    shared = points * ~own.any(axis=0)
    return None if sizes @ unlike > MINOR * sizes[0] else (ways, list(shared))


def _other_loads(regions: Regions, way: Array, modes: list[Array]) -> list[Array]:
    """The shared parts of those modes that lie aside from this way, as a rare accident does."""
    ways, loads = [way], []
    for mode in modes:
        load = mode.copy()
        load[np.concatenate(long_vectors(regions.event))] = 0.0
        along = (np.array(ways) @ load).max(initial=0.0)
        aside = np.sqrt(max(load @ load - along**2, 0.0))
        if aside > ASIDE and ndtr(-np.linalg.norm(load)) > MINOR * regions.likely:
            ways.append(_unit(load))
            loads.append(load)
    return loads


def _has_other_mode(regions: Regions, loads: list[Array]) -> bool:
    """Whether most elements show one and the same failing g, which is then not their own."""
    samples = regions.wide_samples(WIDE_SAMPLES)
    for load in loads:  # under a far greater one all fail, which may hide a mode or look like one
        way = _unit(load)
        samples -= np.outer(np.maximum(samples @ way - load @ way, 0.0), way)
    rows = element_margins(regions.event, samples)
    best = rows.max(axis=0)
    return bool(np.any((best <= 0) & ((rows == best).mean(axis=0) > 0.5)))


def _tails(event: Event, ways: Array, load: float, k: int, knots: Array) -> ElementTails:
    """In each bin of the load, the odds of every element are raised until k fail on average."""
    knots, edges = (load + knots, load + EDGES) if ways[0].any() else (np.zeros(1), np.zeros(0))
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
