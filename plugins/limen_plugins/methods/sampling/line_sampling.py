"""Line sampling: parallel lines towards failure, each integrated exactly."""

import attrs
import numpy as np
from scipy.special import ndtr

import limen

from .conditioning import conditional
from .event import Array, Budget, Event
from .levels import one_run
from .lines import Lines, sample_lines
from .options import target_cov, whole_number
from .oversight import BOUNDING_RUN, SCOUTS, overseen, unseen
from .probability import Probability
from .regions import Regions
from .verdict import unit, verdict

FIRST_LINES = 200
NEAR_NODES = np.arange(-2.0, 3.5)  # about the design point, where a crossing is expected
FAR_NODES = 4  # from there to as far out on the opposite side


@limen.method(evidence=True, source="Koutsourelakis, Pradlwarter and Schuëller (2004)")
def line_sampling(
    problem: limen.Problem, *, cov: float = 0.05, max_calls: int = 1_000_000
) -> limen.Estimate:
    """Lines in the direction of the design point. For one failure region, in any dimension."""
    cov, budget = target_cov(cov), Budget(whole_number("max_calls", max_calls))
    if problem.evidence:
        return conditional(problem, budget, cov, _measure)
    event = Event(problem, budget)
    pf = _measure(event, cov)
    return verdict(event, pf, design_points=pf.design_points)


def _measure(event: Event, cov: float) -> Probability:
    regions = Regions.of(event.share(0.4))
    if not event.evidence:
        regions.ask_form()
        regions.scout(SCOUTS)
    points = [region.point for region in regions.relevant()]
    if points:
        target: Array | None = points[0]
    else:  # no design point, as where the origin fails: aim at the middle of the event
        run = one_run(event.share(0.5), min(2 * BOUNDING_RUN, event.left // 20)).probability
        if (target := run.centre) is None:
            return run
    assert target is not None
    way = unit(target)
    if way is None:
        way = np.eye(1, event.dimension)[0]
    distance = float(target @ way)
    near = distance + NEAR_NODES
    grid = np.append(np.linspace(-near[-1], near[0], FAR_NODES, endpoint=False), near)

    def draw(size: int, _: float) -> Lines:
        u = event.draw(size)
        return Lines(u - np.outer(u @ way, way), np.broadcast_to(way, u.shape), grid, _tail)

    pf = sample_lines(event.share(0.95), cov, draw, FIRST_LINES)
    if not pf.value:
        return unseen(event, "no line met the failure domain")
    pf = attrs.evolve(pf, design_points=tuple(points[:1]))
    return overseen(event, pf, regions if points else None)


def _tail(t: Array) -> Array:
    return np.asarray(ndtr(-t))
