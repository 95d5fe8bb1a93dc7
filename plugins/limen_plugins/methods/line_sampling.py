"""Line sampling: parallel lines towards failure, each integrated exactly."""

import numpy as np
from scipy.special import ndtr

import limen

from .failure_regions.regions import Regions
from .sampling.conditioning import conditional
from .sampling.cross_check import WIDE_SAMPLES, checked_for_other_regions, cross_checked
from .sampling.estimate import to_estimate, unit
from .sampling.event import Array, Event
from .sampling.lines import Lines, sample_lines
from .sampling.options import allowance, target_cov
from .sampling.probability import Probability
from .subset.levels import one_run

DEFAULT_CALLS = 1_000_000  # a problem that needs more does not suit the method
AIMING_RUN = 2000  # its 200 failures or more give the direction
FIRST_LINES = 600  # fewer miss the rare lines that carry much of the variance
NEAR_NODES = np.arange(-2.0, 3.5)  # about the design point, where a crossing is expected
FAR_NODES = 4  # from there to as far out on the opposite side


@limen.method(evidence=True, source="Koutsourelakis, Pradlwarter and Schuëller (2004)")
def line_sampling(
    problem: limen.Problem, *, cov: float = 0.05, max_calls: int | None = None
) -> limen.Estimate:
    """Lines in the direction of the design point. For one failure region, in any dimension."""
    cov, budget = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS)
    if problem.evidence:
        return conditional(problem, budget, cov, cross_checked(_towards_the_middle))
    event = Event(problem, budget)
    regions = Regions.of(event.share(0.4))
    regions.ask_form()
    regions.search_widely(WIDE_SAMPLES)
    if not (found := regions.relevant()):
        return to_estimate(event, checked_for_other_regions(event, _towards_the_middle(event, cov)))
    pf = checked_for_other_regions(event, _towards(found[0].point, event, cov), regions)
    return to_estimate(event, pf, design_points=[found[0].point])


def _towards_the_middle(event: Event, cov: float) -> Probability:
    """Where there is no design point, as when the origin fails, aim at the event's mean."""
    run = one_run(event.share(0.5), min(AIMING_RUN, event.left // 20)).probability
    return run if run.centre is None else _towards(run.centre, event, cov)


def _towards(target: Array, event: Event, cov: float) -> Probability:
    way = unit(target)
    if way is None:
        way = np.eye(1, event.dimension)[0]
    distance = float(target @ way)
    near = distance + NEAR_NODES
    grid = np.append(np.linspace(-near[-1], near[0], FAR_NODES, endpoint=False), near)

    def draw(size: int, _: float) -> Lines:
        u = event.draw(size)
        return Lines(u - np.outer(u @ way, way), np.broadcast_to(way, u.shape), grid, _tail)

    return sample_lines(event.share(0.9), cov, draw, FIRST_LINES)


def _tail(t: Array) -> Array:
    return np.asarray(ndtr(-t))
