"""Turns the trained surrogate into an estimate, with its status and warnings."""

from typing import Any

import numpy as np
from scipy.special import ndtri

import limen
from limen_plugins.numerics.finite_differences import central_gradient

from .kriging import Array
from .learning import End, Training
from .population import Population
from .system import Surrogate

AT_ORIGIN = 0.01  # a design point so near gives no direction
ON_BOUNDARY = 1e-3  # of the surrogate's mean, whose typical size is 1
STARTS = 3  # for the design point, in case one search is lost
STEP = 1e-3  # for slopes: the mean carries rounding errors far above the machine's precision


def to_estimate(training: Training, cov: float, *, at_limit: bool) -> limen.Estimate:
    """`at_limit` says that the method would not use a larger `max_calls`."""
    tally, calls = training.tally, training.surrogate.calls
    if training.end is End.UNDEFINED:
        reason = (
            f"g is undefined with a probability of roughly {tally.undefined:.1g}, too much to "
            f"ignore: {_where_undefined(training.surrogate)}. "
            "Truncate the variable, or say what g is there with where()"
        )
        return limen.Estimate(status="failed", warnings=(reason,))
    if training.end is End.NOT_FOUND or not tally.value:
        return limen.Estimate(status="doubtful", warnings=(_nothing_found(training),))

    doubts = _doubts(training, cov, at_limit)
    warnings = list(doubts)
    if tally.undefined:
        warnings.append(
            f"g is undefined with a probability of roughly {tally.undefined:.1g}, counted as "
            f"failure: {_where_undefined(training.surrogate)}"
        )
    note = (
        f"pf is that of a Kriging surrogate, fitted to {calls} calls, of which {training.probes} "
        "were probes for other failure regions. So is the design point."
    )
    return limen.Estimate(
        pf=tally.pf,
        beta=float(ndtri(tally.value)) if tally.side < 0 else None,
        interval=tally.interval,
        status="doubtful" if doubts else "ok",
        warnings=warnings,
        notes=(note,),
        history=training.history,
        details={
            "cov": tally.cov,
            "surrogate_cov": tally.surrogate_cov,
            "sampling_cov": tally.sampling_cov,
        },
        **_design(training.surrogate, training.population),
    )


def _doubts(training: Training, cov: float, at_limit: bool) -> list[str]:
    tally, calls = training.tally, training.surrogate.calls
    advice = (
        "That is the most that it can be fitted to: ask for a larger cov, or use a sampling method"
        if at_limit
        else "Raise max_calls, or, if g has jumps, creases or noise, use a sampling method"
    )
    if training.end is End.UNTESTED:
        return [
            f"the {calls} calls ran out before the surrogate had passed its test for other "
            f"failure regions. {advice}"
        ]
    if training.end is End.OUT_OF_CALLS:
        state = (
            "it is not yet clear how far g is undefined"
            if tally.undefined > max(tally.less, tally.more)
            else f"its cov is {tally.cov:.2g}, where {cov:g} was asked for"
        )
        return [f"the surrogate has not converged in {calls} calls: {state}. {advice}"]
    if any(each.steps() for each in training.surrogate.members):
        return [
            "g jumps at the boundary, so a smooth surrogate cannot be trusted to place it; let g "
            "fall steadily towards failure, or use a sampling method"
        ]
    if tally.cov > cov:
        return [
            f"the surrogate converged, but sampling it reached a cov of only {tally.cov:.2g}, "
            f"where {cov:g} was asked for; ask for a larger cov"
        ]
    return []


def _nothing_found(training: Training) -> str:
    calls, failure = training.surrogate.calls, training.tally.side > 0
    if training.end is not End.NOT_FOUND:
        return f"the surrogate has not converged in {calls} calls, and gives no estimate"
    if failure:
        return (
            f"no failure was found in {calls} calls, so there is no estimate; the member may be "
            "unable to fail, or g may give no hint of where it does"
        )
    return f"no safe point was found in {calls} calls, so there is no estimate; pf may be 1"


def _where_undefined(surrogate: Surrogate) -> str:
    """About the undefined point that is nearest to the origin."""
    lost = [(u, each.problem) for each in surrogate.members for u in each.u[np.isnan(each.g)]]
    u, problem = min(lost, key=lambda pair: float(pair[0] @ pair[0]))
    return problem.undefined(u).rstrip(".")


def _design(surrogate: Surrogate, population: Population) -> dict[str, Any]:
    """The nearest point of the surrogate's boundary, and the direction towards failure."""
    sign = 1 if surrogate.mean(np.zeros_like(population.u[:1]))[0] > 0 else -1
    beyond = population.u[sign * population.prediction.margin < 0]
    starts = beyond[np.argsort(np.linalg.norm(beyond, axis=1))[:STARTS]]
    found = [u for start in starts if (u := _nearest(surrogate, start, sign)) is not None]
    point = min(found, key=lambda u: float(u @ u), default=None)
    if point is not None and np.linalg.norm(point) > AT_ORIGIN:
        return {"design_points": [point], "direction": sign * point / np.linalg.norm(point)}
    way = population.side * (population.weight * population.inside) @ population.u
    return {
        "design_points": [] if point is None else [point],
        "direction": way / np.linalg.norm(way) if way.any() else None,
    }


def _nearest(surrogate: Surrogate, start: Array, sign: int) -> Array | None:
    from scipy.optimize import minimize

    def beyond(u: Array) -> Array:
        return -sign * surrogate.mean(np.atleast_2d(u))

    def slope(u: Array) -> Array:
        return central_gradient(lambda moved, _: beyond(moved), u[None], STEP)

    def half_square(u: Array) -> tuple[float, Array]:
        return float(u @ u) / 2, u

    constraint: Any = {"type": "ineq", "fun": beyond, "jac": slope}
    found = minimize(half_square, start, jac=True, method="SLSQP", constraints=constraint)
    return found.x if abs(beyond(found.x)[0]) < ON_BOUNDARY else None
