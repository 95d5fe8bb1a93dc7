"""The probability of an event of unknown shape: look first, then sample where it lies."""

import attrs
import numpy as np

from .adaptation import Adaptation
from .event import Array, Event
from .levels import descend_levels
from .mixture import Bump, Mixture
from .probability import Probability, count_cov, disagree
from .regions import Regions
from .subset import simulate
from .weighing import Batch, sample_plainly

PILOT = 3000
COMMON = 0.05  # plain sampling of such an event costs no more than the search would
SCOUTS = 4500
EFFICIENT = 0.02  # below this worth of a sample, a second method must confirm the estimate
CHECK_CALLS = 500_000
MINOR_REGION = 0.05  # of the largest one's probability


@attrs.frozen(eq=False)
class Finding:
    probability: Probability
    density: Mixture
    """Roughly that of the event's points."""
    regions: tuple[Array, ...] = ()
    """Every design point that was met, also those that do not matter."""


def pilot(event: Event) -> tuple[Array, Array]:
    u = event.draw(min(PILOT, max(event.left // 8, 1), event.largest_batch))
    return u, event.margin(u)


def search(
    event: Event, cov: float, first: tuple[Array, Array], guesses: Mixture | None = None
) -> Finding:
    """Go on from a pilot sample. `guesses` are densities that may cover parts of the event."""
    u, margin = first
    hits = int(np.count_nonzero(margin <= 0))
    nominal = Mixture.of([Bump.round(np.zeros(event.dimension))])
    affordable = len(u) * (count_cov(hits, len(u)) / cov) ** 2 < event.left or event.left < PILOT
    if hits >= COMMON * len(u) and affordable:
        return Finding(sample_plainly(event, cov, u, margin), nominal)

    part = max(2 * len(u) // 3, 1)
    run = descend_levels(event.share(0.4), u[:part], margin[:part])
    rough = run.probability
    regions = Regions.of(event.share(0.45), rough.value)
    regions.ask_form()
    regions.follow(run.points[:: max(len(run.points) // 20, 1)], patience=2)
    regions.scout(SCOUTS)
    if not rough.value and regions.found:  # now that the distance is known
        regions.scout(SCOUTS)
    if not rough.value and not regions.relevant():
        note = f"Neither {run.levels} levels of subset simulation nor wide samples found anything."
        return Finding(rough.after(note), nominal)

    adaptation = Adaptation(event, regions, guesses or Mixture.of([]))
    adaptation.start_from(run)
    adaptation.settle()
    result = adaptation.estimate(cov)
    result = result.after(
        f"Subset simulation gave about {rough.value:.2g} in {run.levels} levels."
        if rough.value
        else "Subset simulation found nothing.",
        f"FORM and wide samples found {len(regions.relevant())} design point(s) that may matter.",
        f"The estimate is by importance sampling, from a mixture refitted {adaptation.rounds} times.",
    )
    sound = adaptation.settled and adaptation.efficiency > EFFICIENT and regions.complete
    if result.doubts or not sound or _exceeds(rough, result):
        result = _confirmed(event, cov, result, regions)
    if not result.value:
        result = attrs.evolve(result, interval=rough.interval)
    points = _leading([region.point for region in regions.relevant()], adaptation.last)
    result = attrs.evolve(result, design_points=points)
    return Finding(
        result, adaptation.fitted or nominal, tuple(region.point for region in regions.found)
    )


def _exceeds(rough: Probability, result: Probability) -> bool:
    """Only a rough estimate that is higher is news: it often misses regions itself."""
    return rough.value > result.value and disagree(rough, result, sigmas=3.0)


def _confirmed(event: Event, cov: float, weighted: Probability, regions: Regions) -> Probability:
    """Subset simulation, which assumes no shape, checks the weighted estimate or replaces it."""
    if event.left < 1000:
        return weighted.doubted(
            *(() if weighted.doubts else ("max_calls left nothing to check the estimate with",))
        )
    trusted = bool(weighted.value) and not weighted.doubts
    if trusted:
        event = event.share(min(CHECK_CALLS / event.left, 1.0))
    second, _ = simulate(event, 1.5 * cov if trusted else cov)
    both = f"importance sampling gave {weighted.value:.3g} and subset simulation {second.value:.3g}"
    # Each errs on the low side: one by missing a region, the other by missing heavy weights.
    conflict = disagree(weighted, second, sigmas=3.0)
    if trusted and not (conflict and second.value > weighted.value):
        return attrs.evolve(weighted, notes=(*weighted.notes, f"As a check, {both}."))
    if weighted.value > second.value and conflict:
        return weighted.doubted(f"two estimates disagree: {both}; the higher is given")
    if second.cov > weighted.cov and not conflict:
        return weighted
    note = f"The mixture fitted poorly, so subset simulation's estimate is given: {both}."
    second = attrs.evolve(second, notes=(*weighted.notes[:-1], note, *second.notes))
    if trusted or len(regions.relevant()) > 1:  # each may have missed what the other found
        return second.doubted(f"the failure domain is hard to sample: {both}")
    return second


def _leading(points: list[Array], batch: Batch | None) -> tuple[Array, ...]:
    """Those design points whose regions hold a real part of the probability."""
    if len(points) < 2 or batch is None or not len(batch.points):
        return tuple(points)
    centres = np.array(points)
    nearest = (batch.points @ centres.T - (centres**2).sum(axis=1) / 2).argmax(axis=1)
    weights = np.exp(batch.log_weights - batch.log_weights.max())
    held = np.bincount(nearest, weights, len(points))
    return tuple(centres[held >= MINOR_REGION * held.max()])
