"""The default method: it chooses how to sample, and checks itself."""

import contextlib
import functools
from typing import Any

import attrs
import numpy as np
from scipy.special import ndtri

import limen

from ..failure_regions.regions import Regions
from ..sampling.conditioning import conditional
from ..sampling.estimate import from_either_side, unit
from ..sampling.event import Array, Budget, Event, OutOfCalls
from ..sampling.options import allowance, target_cov
from ..sampling.probability import Probability
from . import proof
from .strategy import Strategy

DEFAULT_CALLS = 10_000_000  # some seconds for a formula
FEWEST_CHAINED = 8  # fewer cases are seldom a sweep, so each gives just what it gives alone
CHAIN = 34  # cases that start from one another; it is fixed, so no answer depends on the workers
FIRST_ORDER = 0.1  # FORM's sensitivities are given where its β is this near to the sampled one
AT_ORIGIN = 0.01  # a design point so near gives no direction
MOST_SHOWN = 20  # design points: more would tell a reader nothing
GRADIENTS = 400  # for a design point that is only shown: on a sphere a descent could go on and on
WIDE_SAMPLES = 600  # for a design point where FORM finds none; no estimate rests on them


@limen.method(batched=True, evidence=True)
def auto(
    problem: limen.Problem, *, cov: float = 0.02, max_calls: int | None = None
) -> list[limen.Estimate]:
    """Proves where failure lies, or searches for it, then samples to a `cov`. For any problem."""
    cov, calls = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS).limit
    if problem.cases == 1:
        return [_estimate(problem, cov, calls, Strategy())]
    length, cases = CHAIN if problem.cases >= FEWEST_CHAINED else 1, range(problem.cases)
    chains = [cases[start : start + length] for start in cases[::length]]
    estimates: list[limen.Estimate] = []
    for chain in problem.map(functools.partial(_chain, cov=cov, calls=calls), chains):
        estimates += chain
        problem.progress(len(estimates), problem.cases)
    return estimates


def _chain(problem: limen.Problem, cases: range, cov: float, calls: int) -> list[limen.Estimate]:
    estimates, strategy = [], Strategy()
    for case in cases:
        strategy = Strategy(len(cases) > 1, strategy.records)
        estimate = _estimate(problem.select(case), cov, calls, strategy, shown=False)
        # A long sweep's densities would fill the memory.
        estimates.append(attrs.evolve(estimate, sampler=None) if len(cases) > 1 else estimate)
    return estimates


def _estimate(
    problem: limen.Problem, cov: float, calls: int, strategy: Strategy, shown: bool = True
) -> limen.Estimate:
    budget = Budget(calls, shown=shown)
    if problem.evidence:
        # A proof under a measurement takes one more dimension, and pays only if there are few.
        whole = Event(problem, budget, 1, problem.evidence)
        provable = whole.dimension in proof.TIGHT_RATIOS and whole.can_enclose
        return conditional(problem, budget, cov, strategy, fold=not provable)
    return from_either_side(Event(problem, budget), cov, strategy, _design)


def _design(event: Event, result: Probability) -> dict[str, Any]:
    """The design points, the direction and the sensitivities, as far as there are any."""
    points, sign = list(result.design_points), event.side
    with contextlib.suppress(OutOfCalls):
        if not points:
            points, sign = _boundary_points(event)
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


def _boundary_points(event: Event) -> tuple[list[Array], int]:
    """Where sampling needed none: the design points, and the sign of their β."""
    if event.holds_at_origin():
        event = attrs.evolve(event, side=-event.side)
    allowed = GRADIENTS * (event.dimension + 10)
    regions = Regions.of(event.share(min(allowed / max(event.left, 1), 0.5)))
    regions.ask_form()
    if not regions.found:
        regions.search_widely(WIDE_SAMPLES)
    return [region.point for region in regions.relevant()], event.side
