"""A cheap look for what a method that follows one way to failure may have missed."""

import attrs
import numpy as np
from scipy.special import ndtr

from .event import Event
from .levels import one_run
from .probability import Probability, disagree
from .proposals import anchors
from .regions import Regions
from .verdict import unit
from .weighing import sample_weighted

SCOUTS = 900
CHECK_COV = 0.025
CHECK_CALLS = 20_000
SAME_WAY = 0.95  # the cosine between two directions
BOUNDING_RUN = 1000


def overseen(event: Event, result: Probability, regions: Regions | None = None) -> Probability:
    """The result, doubted if sampling about other design points gives clearly more."""
    if not result.value or result.doubts or event.left < 100:
        return result
    way = None if result.centre is None else unit(result.centre)
    if regions is None:
        regions = Regions.of(event.share(0.5), result.value)
        if way is not None and regions.distance:
            regions.feet.append(way * regions.distance)
        regions.scout(SCOUTS)
    points = [region.point for region in regions.relevant()]
    elsewhere = [
        ndtr(-np.linalg.norm(point))
        for point in points
        if way is None or len(points) > 1 or point @ way < SAME_WAY * np.linalg.norm(point)
    ]
    if sum(elsewhere) < 0.05 * result.value or event.left < 100:
        return result
    check = sample_weighted(
        event.share(min(CHECK_CALLS / event.left, 1.0)), CHECK_COV, anchors(regions.relevant())
    )
    if check.value > result.value and disagree(check, result, sigmas=3.3):
        return result.doubted(
            f"sampling about {len(points)} design point(s) gives {check.value:.3g}, so this "
            "method has missed a part of the failure domain; use the method auto"
        )
    return result


def unseen(event: Event, reason: str) -> Probability:
    """For a method that found nothing: a bound, or word that there is something to find."""
    if event.left < 10:
        return Probability(doubts=("max_calls was reached first; raise it",))
    run = one_run(event, min(BOUNDING_RUN, event.left // 10)).probability
    if not run.value:
        return run
    doubt = f"{reason}, so this is a rough figure from subset simulation; use the method auto"
    return attrs.evolve(run, doubts=(doubt,))
