"""Turns a sampled probability into an estimate, with its status and warnings."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy.special import ndtri

import limen
from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from ..densities.mixture import Mixture
from .event import UNDEFINED, Array, Event
from .probability import Measure, Probability, complement
from .sampler import Sampler

MOSTLY = 0.6  # where more than this fails, survival is the event to estimate
GLANCE = 100  # samples, to tell which: near the limit either will do
FOR_UNDEFINED = 3000  # samples, which tell 3% of them from 2% or 4%
NEVER = 1e-28  # undefined ground that is rarer than this only bounds pf
WORTH_A_WARNING = 0.001  # of pf: less moves no digit of β that is shown


def from_either_side(
    event: Event,
    cov: float,
    measure: Measure,
    figures: Callable[[Event, Probability], dict[str, Any]] = lambda *_: {},
) -> limen.Estimate:
    """Measures failure, or else survival: β is only as accurate as the smaller of the two."""
    size = max(min(GLANCE, event.left // 8), 1)
    if np.mean(event.margin(event.draw(size)) <= 0) < MOSTLY:
        pf = measure(event.share(0.99), cov)
        return to_estimate(event, pf, **(figures(event, pf) if pf.value else {}))
    u = event.draw(max(min(FOR_UNDEFINED, event.left // 8, event.largest_batch), 1))
    margin, surviving = event.margin(u), attrs.evolve(event, side=-1)
    rest, undefined = measure(surviving.share(0.99), cov), margin == UNDEFINED
    pf = attrs.evolve(
        complement(rest).after("Most samples failed, so 1 - pf was estimated."),
        draw=Mixture.standard(event.dimension).weighted,
        undefined=float(undefined.sum() / max(np.sum(margin <= 0), 1)),
        undefined_point=u[undefined.argmax()] if undefined.any() else None,
    )
    if not rest.value:
        return to_estimate(event, pf)
    return to_estimate(event, pf, beta=float(ndtri(rest.value)), **figures(surviving, rest))


def to_estimate(event: Event, pf: Probability, **known: Any) -> limen.Estimate:
    """The estimate, with any further fields that the method knows."""
    estimate = limen.Estimate(interval=pf.interval, notes=pf.notes, history=pf.history, **known)
    bounds = None if event.folds else pf.bounds  # a fold is computed, not proved
    if pf.undefined > NEGLIGIBLE_UNDEFINED and pf.interval[1] < NEVER:
        pf = Probability(interval=(0.0, pf.interval[1]))
        estimate = limen.Estimate(interval=pf.interval, notes=estimate.notes)
    if not pf.value:
        bound = (
            f"no failure was found, so there is no estimate; pf is below {pf.interval[1]:.3g}, "
            "and the member may be unable to fail"
            if pf.interval[1] < 1
            else "no failure was found, so there is no estimate"
        )
        warnings = (*pf.doubts, bound)
        return attrs.evolve(estimate, status="doubtful", warnings=warnings, pf_bounds=bounds)
    warnings, notes = pf.doubts, pf.notes
    if pf.undefined_point is not None:
        least = pf.bounds[0] if pf.bounds else 0.0
        interval = (max(pf.interval[0] * (1 - pf.undefined), least), pf.interval[1])
        weighed = f"g is undefined with a probability of {pf.undefined * pf.value:.2g}"
        if pf.undefined > NEGLIGIBLE_UNDEFINED:
            defined = pf.value * max(1 - pf.undefined, 0.0)
            reason = (
                f"{weighed}, too much to ignore beside the {defined:.2g} with which it fails: "
                f"{event.why_undefined(pf.undefined_point).rstrip('.')}. "
                "Truncate the variable, or say what g is there with where()"
            )
            return limen.Estimate(
                status="failed", interval=interval, warnings=(reason,), notes=notes
            )
        estimate = attrs.evolve(estimate, interval=interval)
        if pf.undefined > WORTH_A_WARNING:
            where = event.why_undefined(pf.undefined_point)
            warnings += (f"{weighed}, {pf.undefined:.1%} of pf, counted as failure: {where}",)
        else:
            notes += (f"{weighed}, which is negligible and was counted as failure.",)
    if estimate.direction is None and not estimate.design_points and pf.centre is not None:
        estimate = attrs.evolve(estimate, direction=unit(pf.centre[: event.problem.dimension]))
    return attrs.evolve(
        estimate,
        pf=pf.value,
        pf_bounds=bounds,
        sampler=pf.draw and Sampler(event, pf.draw),
        status="doubtful" if pf.doubts else "ok",
        warnings=warnings,
        notes=notes,
        details={"cov": pf.cov, **(estimate.details or {})},
    )


def unit(vector: Array) -> Array | None:
    length = float(np.linalg.norm(vector))
    return vector / length if length > 0 else None
