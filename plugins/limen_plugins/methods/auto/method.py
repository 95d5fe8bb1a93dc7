"""The default method: it chooses how to sample, and checks itself."""

import contextlib
from typing import Any

import attrs
import numpy as np
from scipy.special import ndtri

import limen

from ..densities.mixture import Mixture
from ..failure_regions.regions import Regions
from ..sampling.conditioning import conditional
from ..sampling.estimate import to_estimate, unit
from ..sampling.event import UNDEFINED, Array, Event, OutOfCalls
from ..sampling.options import allowance, target_cov
from ..sampling.probability import Probability, complement
from .search import learning_measure, pilot, search

DEFAULT_CALLS = 10_000_000
MOSTLY = 0.6  # where more than this fails, survival is the event to estimate
FIRST_ORDER = 0.1  # FORM's sensitivities are given where its β is this near to the sampled one
AT_ORIGIN = 0.01  # a design point so near gives no direction
MOST_SHOWN = 20
WIDE_SAMPLES = 600


@limen.method(evidence=True)
def auto(
    problem: limen.Problem, *, cov: float = 0.02, max_calls: int | None = None
) -> limen.Estimate:
    """Searches for every failure region, then samples them to a `cov`. For any problem."""
    cov, budget = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS)
    if problem.evidence:
        return conditional(problem, budget, cov, learning_measure())
    event = Event(problem, budget)
    u, margin = pilot(event)
    if np.mean(margin <= 0) < MOSTLY:
        pf = search(event.share(0.99), cov, (u, margin)).probability
        return to_estimate(event, pf, **_design(event, pf))

    # β is only as accurate as the smaller of pf and 1 - pf.
    surviving = attrs.evolve(event, side=-1)
    survival = search(surviving.share(0.99), cov, (u, surviving.conditions(u, margin[None])[0]))
    rest, undefined = survival.probability, margin == UNDEFINED
    pf = attrs.evolve(
        complement(rest).after("Most samples failed, so 1 - pf was estimated."),
        draw=Mixture.standard(event.dimension).weighted,
        undefined=float(undefined.sum() / np.sum(margin <= 0)),
        undefined_point=u[undefined.argmax()] if undefined.any() else None,
    )
    if not rest.value:
        return to_estimate(event, pf)
    return to_estimate(event, pf, beta=float(ndtri(rest.value)), **_design(surviving, rest))


def _design(event: Event, result: Probability) -> dict[str, Any]:
    """The design points, the direction and the sensitivities, as far as there are any."""
    if not result.value:
        return {}
    points, sign = list(result.design_points), event.side
    with contextlib.suppress(OutOfCalls):
        if not points:
            points, sign = _boundary_points(event, result)
    if not points or np.linalg.norm(points[0]) < AT_ORIGIN:
        way = None if result.centre is None else unit(event.side * result.centre)
        return {"direction": way}
    distance = float(np.linalg.norm(points[0]))
    direction = sign * points[0] / distance + 0.0
    figures: dict[str, Any] = {"design_points": points[:MOST_SHOWN], "direction": direction}
    beta = -event.side * ndtri(result.value)
    if len(points) == 1 and abs(sign * distance - beta) < FIRST_ORDER:
        by_mean, by_std = event.problem.sensitivity(points[0][None], direction[None])
        figures["sensitivity"] = (by_mean[0], by_std[0])
    return figures


def _boundary_points(event: Event, result: Probability) -> tuple[list[Array], int]:
    """Where sampling needed none: the design points, and the sign of their β."""
    if event.holds_at_origin():
        event = attrs.evolve(event, side=-event.side)
    regions = Regions.of(event.share(0.5))
    regions.ask_form()
    if not regions.found:
        regions.search_widely(WIDE_SAMPLES)
    return [region.point for region in regions.relevant()], event.side
