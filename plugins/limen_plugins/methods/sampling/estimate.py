"""From the probability of failure, as sampled, to what the engineer is told."""

from typing import Any

import attrs
import numpy as np

import limen

from ..undefined_ground import NEGLIGIBLE_UNDEFINED
from .event import Array, Event
from .probability import Probability
from .sampler import Sampler

NEVER = 1e-28  # undefined ground that is rarer than this only bounds pf
WORTH_A_WARNING = 0.001


def to_estimate(event: Event, pf: Probability, **known: Any) -> limen.Estimate:
    """The estimate, with any further fields that the method knows."""
    estimate = limen.Estimate(interval=pf.interval, notes=pf.notes, history=pf.history, **known)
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
        return attrs.evolve(estimate, status="doubtful", warnings=(*pf.doubts, bound))
    warnings, notes = pf.doubts, pf.notes
    if pf.undefined_point is not None:
        interval = (pf.interval[0] * max(1 - pf.undefined, 0.0), pf.interval[1])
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
        sampler=pf.draw and Sampler(event, pf.draw),
        status="doubtful" if pf.doubts else "ok",
        warnings=warnings,
        notes=notes,
        details={"cov": pf.cov, **(estimate.details or {})},
    )


def unit(vector: Array) -> Array | None:
    length = float(np.linalg.norm(vector))
    return vector / length if length > 0 else None
