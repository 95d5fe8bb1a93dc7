"""How much `auto` spends on proved bounds, and when they do not pay.

Work is counted in enclosures. One takes about a microsecond, or as long as two samples.
"""

import attrs
import numpy as np

from ..bounds.boxes import Boxes
from ..bounds.partition import Partition
from ..bounds.undecided import Count
from ..sampling.estimate import NEVER
from ..sampling.event import Event
from ..sampling.probability import Probability, disagree, scattered

MOST_VARIABLES = 12  # from eight, boxes decide much only if some variables hardly matter
FEW_VARIABLES = 5  # up to here boxes and samples can find any region, so much more is spent
# By the number of variables, the ratio of the bounds that is cheap enough to have for its own sake.
TIGHT_RATIOS, WORK_FOR_TIGHTNESS = {1: 1.02, 2: 1.08, 3: 1.27}, 150_000
ENOUGH_RATIO = 2.0  # the fewest samples then meet a cov of 2%
WORK_FOR_A_CALL, LEAST_WORK = 0.1, 1000  # enclosures are no calls, but max_calls limits them too
# The first step takes about 10 ms, and all but the last add half to the cost.
FIRST_WORK, GROWTH = 6000, 3
WORK_FOR_A_SAMPLE = 0.2  # in a sweep, for each sample that the point before took
OUTGROWN = 4  # times as many boxes as at first: most were then cut for a boundary that has moved on
SIGMAS = 3.5  # a false alarm in 4,000 runs


@attrs.frozen
class Effort:
    """Past these, the search is the quicker way."""

    work: int
    samples: int


IF_FEW = Effort(450_000, 8_000_000)  # a few seconds
IF_MEASURED = Effort(150_000, 60_000)  # boxes fit a thin sheet badly, and the search knows of it
USUAL = Effort(50_000, 250_000)  # about as long as the search takes
IN_A_SWEEP = Effort(18_000, 20_000)  # about as long as going on from the point before takes


@attrs.frozen(eq=False)
class Cover:
    """The boxes of one point of a sweep, from which the next one starts."""

    boxes: Boxes
    first_count: int
    """Of the boxes, when they were last cut from the start."""
    samples: int


def why_not(event: Event) -> str | None:
    """The reason, if no proof is to be tried."""
    if event.dimension > MOST_VARIABLES:
        return f"boxes decide too little in {event.dimension:,} dimensions"
    if event.left * WORK_FOR_A_CALL < LEAST_WORK:
        return "max_calls allows too little work"
    return None if event.can_enclose else "g has a step that takes no intervals"


def attempt(
    event: Event, cov: float, in_sweep: bool, earlier: Cover | None
) -> tuple[Count, Cover | None]:
    """Cut boxes while that costs less than sampling them. Only success leaves a cover."""
    few = event.dimension <= FEW_VARIABLES
    effort = IF_FEW if few else IN_A_SWEEP if in_sweep else USUAL
    if few and event.measured:
        effort = IF_MEASURED
    most_samples = min(effort.samples, 0.9 * event.left)
    most_work = min(effort.work, event.left * WORK_FOR_A_CALL)
    if earlier and len(earlier.boxes) > OUTGROWN * earlier.first_count:
        earlier = None
    partition = Partition.of(event, earlier.boxes if earlier else None)
    if event.dimension in TIGHT_RATIOS and not in_sweep:
        partition.refine(TIGHT_RATIOS[event.dimension], min(WORK_FOR_TIGHTNESS, most_work))
    work = partition.work + (WORK_FOR_A_SAMPLE * earlier.samples if earlier else FIRST_WORK)
    while True:
        last = not partition.refine(ENOUGH_RATIO, min(work, most_work)) or work >= most_work
        count = Count(partition)
        # Samples are not kept for the next step, so until the last they must cost less than it.
        allowed = most_samples if last else min(2 * max(work, FIRST_WORK), most_samples)
        if count.reach(cov, allowed) or partition.bounds[1] < NEVER:
            boxes = partition.boxes()
            return count, Cover(boxes, earlier.first_count if earlier else len(boxes), count.size)
        if last or not (few or count.value or work < 2 * FIRST_WORK):
            return count, None
        work = GROWTH * max(work, FIRST_WORK)


def no_finer_than(result: Probability, cov: float) -> Probability:
    """With at least this cov, so that `auto` states its error alike on every way that it takes."""
    if not (result.value and result.bounds) or result.cov >= cov:
        return result
    low, high = np.clip(scattered(result.value, cov).interval, *result.bounds).tolist()
    interval = min(low, result.interval[0]), max(high, result.interval[1])
    return attrs.evolve(result, cov=cov, interval=interval)


def held_to(result: Probability, count: Count, thin: Probability) -> Probability:
    """The search's result within the bounds, and doubted if the boxes show that it is too low."""
    least, most = bounds = count.partition.bounds
    note = (
        "There is no proof that the search missed no region: the proved bounds are too wide, "
        f"from {least:.2g} to {most:.2g}."
    )
    for other in (count.probability(1.0), thin):
        missed = disagree(other, result, SIGMAS) or result.interval[1] * (1 + result.cov) < least
        if other.value > result.value and missed:
            result = attrs.evolve(other, notes=(), doubts=()).doubted(
                f"the search gave {result.value:.3g}, but samples within the undecided boxes "
                f"show about {other.value:.3g}, which is given; the region is hard to sample"
            )
    value, low, high = np.clip([result.value, *result.interval], least, most).tolist()
    return attrs.evolve(
        result, value=value, interval=(low, high), bounds=bounds, notes=(*result.notes, note)
    )
