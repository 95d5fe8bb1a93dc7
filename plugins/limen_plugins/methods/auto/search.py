"""Estimates an event of unknown shape: it finds the regions first, then samples them."""

import contextlib
import functools
import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from ..densities.mixture import Mixture
from ..densities.proposals import behind_design_points, guesses
from ..failure_regions.design_points import MINOR_REGION, leading, nearest_centre
from ..failure_regions.gradient_descent import gradient_descent
from ..failure_regions.narrow_regions import follow_branches, follow_diagonals, follow_near_misses
from ..failure_regions.regions import Regions
from ..failure_regions.slices import long_vectors
from ..sampling.event import Array, Event, OutOfBatches
from ..sampling.posterior_mode import posterior_mode
from ..sampling.probability import Measure, Probability, count_cov, counted, disagree, exceeds
from ..sampling.weights import Batch, sample_plainly, weigh
from ..subset.levels import Run, descend_levels
from ..subset.pooling import simulate
from .adaptive_sampling import Adaptation
from .frequent_events import FREQUENT, sample_frequent
from .many_regions import sample_by_histograms

PILOT = 3000  # 150 hits tell a common event, and two thirds of them start subset simulation
COMMON = 0.05  # plain sampling of such an event costs no more than the search would
WIDE_SAMPLES = 4500  # a plane at the distance of interest is hit by about 280 of them
STARTS = 12  # of the pilot's best points, and as many of its others
# The calls of g, each as slow as 300 samples, that take as long as sampling without the list does.
FEWEST_BATCHES, BATCHES_TIMES_PF = 300, 0.5
BATCHES_IF_VECTORS = 1000  # a few smooth regions take under half as many
MOST_CORNERS = 30  # they are slow to find, and so many suggest a k-of-n system
PLAIN_SEARCH, ENOUGH_FOUND = 500_000, 200  # samples, and the hits to which a density can be fitted
EFFICIENT = 0.02  # below this worth of a sample, a second method must confirm the estimate
CHECK_CALLS = 500_000  # they give subset simulation a cov of 3% at a pf of 1e-5
SHALLOW_LEVELS = 10  # to which subset simulation can meet the usual cov
PRECISE = 0.1  # with a larger cov, subset simulation understates its own error

Listing = tuple[list[Run], Probability | None]
"""Runs down a system's branches, and a result if it needed no list of regions."""


@attrs.frozen(eq=False)
class Finding:
    probability: Probability
    density: Mixture
    """Roughly that of the event's points."""
    regions: tuple[Array, ...] = ()
    """Every design point that was met, also those that do not matter."""
    proposal: Mixture | None = None
    """The density that gave the estimate, if it suited the event well."""
    relevant: tuple[Array, ...] = ()
    """The design points that it covers."""
    samples: float = 0.0
    """How many of its samples the cov took."""
    last: Batch | None = None
    """The last of those samples."""


def search(
    event: Event, cov: float, hints: Mixture | None = None, thin: Probability | None = None
) -> Finding:
    """`hints` are densities that may cover parts of the event, and `thin` has points of a part."""
    u = event.draw(min(PILOT, max(event.left // 8, 1), event.largest_batch))
    margin = event.margin(u)
    hits = int(np.count_nonzero(margin <= 0))
    nominal = Mixture.standard(event.dimension)
    affordable = len(u) * (count_cov(hits, len(u)) / cov) ** 2 < event.left or event.left < PILOT
    if hits >= COMMON * len(u) and affordable:
        return Finding(sample_plainly(event, cov, u, margin), nominal)

    part = max(2 * len(u) // 3, 1)
    run = descend_levels(event.share(0.4), u[:part], margin[:part])
    rough = run.probability
    regions = Regions.of(event.share(0.45), rough.value)
    if rough.value > FREQUENT and not event.problem.expensive and event.left > PLAIN_SEARCH:
        regions.event.budget.batches = max(FEWEST_BATCHES, BATCHES_TIMES_PF / rough.value)
    listing = functools.partial(_list_regions, event, cov, regions, run, (u, margin), bool(hints))
    try:
        branches, sampled = listing() if hints else _unless_slow(event, cov, regions, listing)
    except OutOfBatches:
        points = tuple(each.point for each in regions.relevant())
        result = attrs.evolve(sample_frequent(event, cov, run), design_points=points)
        return Finding(result, nominal, points)
    if sampled:
        return Finding(sampled, nominal, sampled.design_points)
    regions.event.budget.batches = math.inf
    if thin and thin.points is not None:
        branches.append(Run(len(thin.points), 1, thin, thin.points))
    if not (rough.value or branches or regions.relevant() or _any_hit(event, hints)):
        if run.flat and not event.problem.expensive:
            run = _plain_search(event, run)
            regions.likely = run.probability.value
        rough = run.probability
        if not rough.value:
            note = f"{run.levels} levels of subset simulation and wide samples found nothing."
            return Finding(rough.after(note), nominal)
        regions.follow(run.points[:20], patience=2)

    if regions.too_many and run.levels <= SHALLOW_LEVELS and len(run.points) and not hints:
        sampled = _by_subset_simulation(event.share(0.95), cov, regions, run)
        if sampled is not None:
            return Finding(sampled, nominal, tuple(each.point for each in regions.found))

    adaptation = Adaptation(event, regions, hints or Mixture.of([]))
    adaptation.start_from(run, branches)
    adaptation.settle()
    result = adaptation.estimate(cov)
    result = result.after(
        f"Subset simulation gave about {rough.value:.2g} in {run.levels} levels."
        if rough.value
        else "Subset simulation found nothing.",
        f"Design points that may matter, from FORM and wide samples: {len(regions.relevant())}.",
        f"Importance sampling then used a mixture that was refitted {adaptation.rounds} times.",
    )
    sound = adaptation.settled and adaptation.efficiency > EFFICIENT and not regions.too_many
    if result.doubts or not sound or exceeds(rough, result):
        result = _confirmed(event, cov, result, regions)
    if not regions.complete and not result.doubts:
        result = result.doubted("max_calls cut the search for failure regions short; raise it")
    if not result.value:
        result = attrs.evolve(result, interval=rough.interval)
    relevant = points = tuple(region.point for region in regions.relevant())
    if last := adaptation.last:
        points = leading(relevant, last.points, last.relative_weights)
    result = attrs.evolve(result, design_points=points if regions.searchable else ())
    met = tuple(region.point for region in regions.found)
    finding = Finding(result, adaptation.fitted or nominal, met)
    if not sound or result.doubts or exceeds(rough, result):
        return finding
    samples = 1 / (adaptation.efficiency * cov**2)
    proposal = adaptation.proposal()
    return attrs.evolve(finding, proposal=proposal, relevant=relevant, samples=samples, last=last)


def _unless_slow(
    event: Event, cov: float, regions: Regions, listing: Callable[[], Listing]
) -> Listing:
    """Where the regions of long vectors are slow to list, try to do without the list."""
    budget = regions.event.budget
    if budget.batches == math.inf and long_vectors(event) and not event.problem.components:
        budget.batches = BATCHES_IF_VECTORS
        with contextlib.suppress(OutOfBatches):
            return listing()
        budget.batches = math.inf
        if sampled := _by_histograms(event, cov, regions):
            return [], sampled
    return listing()


def _by_histograms(event: Event, cov: float, regions: Regions) -> Probability | None:
    sampled = sample_by_histograms(event.share(0.3), cov, regions)
    points = tuple(each.point for each in regions.relevant())
    return sampled and attrs.evolve(sampled, design_points=points)


def _list_regions(
    event: Event, cov: float, regions: Regions, run: Run, pilot: tuple[Array, Array], hinted: bool
) -> Listing:
    """Fills `regions`."""
    u, margin = pilot
    regions.ask_form()
    regions.follow(run.points[:: max(len(run.points) // 20, 1)], patience=2)
    branches = follow_branches(regions)
    if regions.searchable:
        starts = np.concatenate([u[np.argsort(margin)[:STARTS]], u[:STARTS]])
        regions.follow(gradient_descent(regions.event.share(0.2), event.rng.permutation(starts)), 6)
        if sampled := _search_or_sample(event, cov, regions, not (hinted or branches)):
            return branches, sampled
        follow_near_misses(regions)
        follow_diagonals(regions)
    elif margin.max() > 0:
        regions.search_from_inside(u[margin.argmax()], WIDE_SAMPLES)
    return branches, None


def hints_for(event: Event, found: Sequence[Finding]) -> Mixture:
    """Under evidence: the prior's regions and the evidence's shape guide the third search."""
    hints = Mixture.of([])
    if len(found) == 2 and not event.folds:
        hints = guesses(found[0].regions, found[1].density)
    if event.measured and (likeliest := posterior_mode(event.share(0.05))):
        hints = Mixture.blend((1.0, hints), (1.0, Mixture.of(likeliest.components())))
    return hints


def learning_measure() -> Measure:
    """`search`, for the three events of an analysis with evidence."""
    found: list[Finding] = []

    def measure(event: Event, cov: float) -> Probability:
        found.append(search(event, cov, hints_for(event, found)))
        return found[-1].probability

    return measure


def _search_or_sample(
    event: Event, cov: float, regions: Regions, alike: bool
) -> Probability | None:
    """List the regions. Where they are many and may be `alike`, try to do without the list."""
    regions.most_corners = MOST_CORNERS if alike else None
    regions.search_until_none_is_new(WIDE_SAMPLES)
    regions.most_corners = None
    if not (alike and regions.too_many):
        return None
    interrupted = regions.corners() >= MOST_CORNERS
    regions.too_many = regions.too_many and not interrupted
    if sampled := _by_histograms(event, cov, regions):
        return sampled
    if interrupted:
        regions.search_until_none_is_new(WIDE_SAMPLES)
    return None


def _by_subset_simulation(
    event: Event, cov: float, regions: Regions, run: Run
) -> Probability | None:
    """Subset simulation, for more regions than a mixture can hold, unless it misses a large one."""
    relevant = regions.relevant()
    if not relevant or event.left < 10 * PILOT:
        return None
    points = np.array([region.point for region in relevant])
    batch = weigh(event, behind_design_points(relevant), 3 * PILOT)
    owner, weights = nearest_centre(batch.points, points), np.exp(batch.log_weights)
    sums, squares = (np.bincount(owner, each, len(points)) for each in (weights, weights**2))
    held = sums - 2 * np.sqrt(squares)  # at least
    held[nearest_centre(run.points, points)] = 0.0
    if held.max() / batch.size > MINOR_REGION * run.probability.value:
        return None
    result = simulate(event, cov)
    if not result.value:
        return None
    note = f"There are more than {len(points)} failure regions, too many for importance sampling."
    return attrs.evolve(result.after(note), design_points=tuple(points))


def _plain_search(event: Event, run: Run) -> Run:
    """Where g gives no hint at all, plain samples are the last hope, and the best bound."""
    size, points = 0, run.points
    most = min(PLAIN_SEARCH, event.left // 2)
    while size < most and len(points) < ENOUGH_FOUND:
        u = event.draw(min(most - size, event.largest_batch))
        size, points = size + len(u), np.vstack([points, u[event.margin(u) <= 0]])
    plain = counted(len(points), size)
    if not plain.value and plain.interval[1] > run.probability.interval[1]:
        return run
    return attrs.evolve(run, probability=plain, points=points)


def _any_hit(event: Event, hints: Mixture | None) -> bool:
    size = min(PILOT, event.left // 4)
    return bool(hints and size and len(weigh(event, hints, size).points))


def _confirmed(event: Event, cov: float, weighted: Probability, regions: Regions) -> Probability:
    """Subset simulation, which assumes no shape, checks the weighted estimate or replaces it."""
    if event.left < 1000:
        return weighted.doubted(
            *(() if weighted.doubts else ("max_calls left nothing to check the estimate with",))
        )
    trusted = bool(weighted.value) and not weighted.doubts
    if trusted:
        event = event.share(min(CHECK_CALLS / event.left, 1.0))
    second = simulate(event, 1.5 * cov if trusted else cov)
    both = f"importance sampling gave {weighted.value:.3g} and subset simulation {second.value:.3g}"
    # Each errs on the low side: one by missing a region, the other by missing heavy weights.
    conflict = disagree(weighted, second, sigmas=3.0)
    if trusted and not (conflict and second.value > weighted.value and second.cov < PRECISE):
        return attrs.evolve(weighted, notes=(*weighted.notes, f"As a check, {both}."))
    if weighted.value > second.value and conflict:
        return weighted.doubted(f"two estimates disagree: {both}; the higher is given")
    if second.cov > weighted.cov and not conflict:
        return weighted
    note = f"The mixture fitted poorly, so subset simulation's estimate is given: {both}."
    second = attrs.evolve(second, notes=(*weighted.notes[:-1], note, *second.notes))
    unsure = len(regions.found) > 1 and (conflict or weighted.cov > PRECISE / 2)
    if trusted or unsure:  # each may have missed what the other found
        return second.doubted(f"the failure domain is hard to sample: {both}")
    return second
