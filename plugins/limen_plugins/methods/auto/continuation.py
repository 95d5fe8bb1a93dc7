"""Importance sampling at one point of a sweep, from the density of the point before it.

A new failure region can open between two points, so each point looks for one itself.
"""

import attrs
import numpy as np

from ..densities.fitting import pruned
from ..densities.mixture import Gaussian, Mixture
from ..failure_regions.boundary_descent import Region
from ..failure_regions.design_points import distinct, leading, nearest_centre, nearest_points
from ..failure_regions.narrow_regions import follow_branches, follow_diagonals
from ..failure_regions.regions import SAME_REGION, SLACK, Regions
from ..sampling.event import Array, Event
from ..sampling.probability import Tally
from ..sampling.weights import next_size, weigh
from .search import Finding

WIDE_SAMPLES = 1200  # a plane at the distance of interest is hit by about 75 of them
STARTS = 3  # of each kind: failures outside the known regions, and near misses
MOST_REGIONS = 8  # with more, following each costs as much as a new search
LARGEST_MOVE = 1.0  # of a design point, in stds: beyond it the density's shape may not suit
FIRST_BATCH = 2500  # about the fewest with which importance sampling meets a cov of 2%
SLOWER = 2.5  # a density that needs so many times its first samples no longer suits
JUST_INSIDE = 1.02  # times a design point, so that the start fails if the boundary has hardly moved


def continued(event: Event, cov: float, earlier: Finding) -> Finding | None:
    """None where the event has changed too much, so that it must be searched anew."""
    if not (earlier.proposal and 0 < len(earlier.relevant) <= MOST_REGIONS):
        return None
    before = np.array(earlier.relevant)
    regions = Regions.of(event.share(0.3), earlier.probability.value)
    after = _moved_design_points(regions, before) if regions.searchable else None
    if after is None:
        return None
    proposal = earlier.proposal
    if earlier.last:
        proposal = pruned(proposal, earlier.last.points)
    proposal, tally = _moved(proposal, before, after), Tally(least_cov=cov / 2)
    most = min(SLOWER * max(earlier.samples, FIRST_BATCH), event.left / 2)
    size = min(max(FIRST_BATCH, int(earlier.samples)), int(most), event.largest_batch)
    while size:
        batch = weigh(event, proposal, size)
        batch.add_to(tally, event)
        if tally.shortfall(cov) <= 1:
            break
        size = next_size(event, tally.size, tally.shortfall(cov)) * (tally.size < most)
    else:
        return None
    note = (
        "Importance sampling started from the density of the point before, since wide samples "
        "and near misses showed no new failure region."
    )
    result = attrs.evolve(
        tally.probability(cov, event.budget.total).after(note),
        design_points=leading(distinct(after), batch.points, batch.relative_weights),
        draw=proposal.weighted,
    )
    return attrs.evolve(
        earlier, probability=result, proposal=proposal, relevant=tuple(after), last=None
    )


def _moved_design_points(regions: Regions, before: Array) -> Array | None:
    """Where each design point now lies. None if one is lost, or if there is a new one."""
    event = regions.event
    samples = regions.wide_samples(WIDE_SAMPLES)
    if not 0 < len(samples) <= event.left:
        return None
    margin = event.margin(samples)
    # 1 on a known region's tangent plane, and 0 at the origin.
    progress = (samples @ before.T / (before**2).sum(axis=1)).max(axis=1)
    failing = np.flatnonzero((margin <= 0) & (progress < SLACK))
    missing = np.flatnonzero((margin > 0) & (progress < 0.5))
    starts = [
        JUST_INSIDE * before,
        samples[failing[np.argsort(progress[failing])[:STARTS]]],
        samples[missing[np.argsort(margin[missing] / (1 - progress[missing]))[:STARTS]]],
    ]
    after, others = np.split(nearest_points(regions, np.vstack(starts)), [len(before)])
    if not np.all(np.linalg.norm(after - before, axis=1) < LARGEST_MOVE):
        return None
    regions.found = [Region.smooth(point) for point in (*after, *distinct(others))]
    regions.cones += [point[None] for point in after]
    narrow = follow_branches(regions)
    follow_diagonals(regions)
    new = [
        each
        for each in regions.relevant()
        if np.linalg.norm(after - each.point, axis=1).min() > SAME_REGION
    ]
    return None if new or narrow or not regions.complete else after


def _moved(proposal: Mixture, before: Array, after: Array) -> Mixture:
    """Each Gaussian moves as its nearest design point did, but for those about the origin."""
    owners = nearest_centre(np.array([each.mean for each in proposal.components]), before)
    components = [
        attrs.evolve(each, mean=each.mean + after[owner] - before[owner])
        if isinstance(each, Gaussian) and each.mean.any()
        else each
        for each, owner in zip(proposal.components, owners, strict=True)
    ]
    return Mixture.of(components, proposal.shares)
