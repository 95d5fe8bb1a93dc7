"""Whether one design point can stand for the failure domain, and the words for it."""

from collections.abc import Iterator

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr

import limen

from ..undefined_ground import NEGLIGIBLE_UNDEFINED
from .design_points import End, Points
from .global_search import Survey
from .margin import Array, Margin, dot

OTHER_REGIONS = 0.1  # of pf: what the other design points may add
CURVED, TOO_CURVED = 1.5, 3.0  # factors on pf; a factor of 3 is about 0.3 in a β of 3.5
NEARER = 0.01
ADVICE = 'Use the method "auto".'
NOMINAL = (
    "pf is only nominal: it takes g to be normal, and this β depends on how g is written. "
    'The method "auto" gives the probability itself.'
)


@attrs.frozen
class Verdict:
    """What there is to say about one case. With a failure there is no estimate."""

    failures: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    interval: tuple[float, float] | None = None
    undefined: str = ""
    """Where g is undefined, if anywhere. A system weighs that against its own pf."""

    def applied(self, estimate: limen.Estimate) -> limen.Estimate:
        if self.failures:
            return limen.Estimate(status="failed", warnings=self.failures, interval=self.interval)
        return attrs.evolve(
            estimate,
            status="doubtful" if self.doubts else "ok",
            warnings=self.doubts + self.warnings,
            notes=self.notes,
        )


def no_systems(method: str) -> limen.Estimate:
    return failed(
        f'The method "{method}" has no meaning for a system, whose components may each be scaled '
        'at will. Use the method "form" or "auto".'
    )


def failed(why: str) -> limen.Estimate:
    return limen.Estimate(status="failed", warnings=(why,))


def verdicts(problem: limen.Problem, margin: Margin, found: Survey) -> dict[int, Verdict]:
    """A verdict for each case that is not plain."""
    remarkable = (
        (found.nearest.end != End.SMOOTH)
        | (found.stray < np.inf)
        | ~(np.abs(found.log_factor) < np.log(CURVED))
        | ~(found.beyond < 0)
    )
    remarkable[found.others.case] = remarkable[found.undefined.case] = True
    if not remarkable.any():
        return {}
    added = np.zeros(len(remarkable))
    np.add.at(added, found.others.case, added_shares(found))
    counts = 1 + np.bincount(found.others.case, minlength=len(remarkable))
    undefined = {int(case): row for row, case in enumerate(found.undefined.case)}
    result = {}
    for case in np.flatnonzero(remarkable).tolist():
        ground = found.undefined.take(np.array([undefined[case]])) if case in undefined else None
        result[case] = _failure(problem, margin, found, case, ground) or Verdict(
            undefined=_undefined(problem, ground) if ground else "",
            doubts=tuple(_doubts(margin, found, case, counts[case], added[case])),
            warnings=tuple(_warnings(margin, found, case)),
            notes=tuple(_notes(found, case, counts[case], added[case])),
        )
    return result


def added_shares(found: Survey) -> Array:
    """What each further design point adds, outside the nearest one's half-space, over its pf."""
    others, nearest = found.others, found.nearest.take(found.others.case)
    own = np.exp(log_ndtr(-others.distance) - log_ndtr(-nearest.distance))
    cosine = np.clip(dot(others.normal, nearest.normal), -1, 1)
    centroid = 0.5 * (others.distance + np.sqrt(others.distance**2 + 8 / np.pi))
    outside = ndtr((nearest.distance - cosine * centroid) / np.sqrt(1 - cosine**2 + 1e-12))
    shares: Array = own * outside
    return shares


def _failure(
    problem: limen.Problem, margin: Margin, found: Survey, case: int, ground: Points | None
) -> Verdict | None:
    if np.isnan(margin.at_origin[case]):
        where = problem.undefined(np.zeros(margin.dimension), case)
        return Verdict(failures=(f"The search cannot start at the variables' medians: {where}.",))
    sign, distance = margin.sign[case], found.nearest.distance[case]
    if ground and (
        log_ndtr(-ground.distance[0]) > log_ndtr(-sign * distance) + np.log(NEGLIGIBLE_UNDEFINED)
    ):
        pf, lost = float(ndtr(-sign * distance)), float(ndtr(-ground.distance[0]))
        return Verdict(
            failures=(_undefined(problem, ground),),
            interval=(pf, min(1.0, pf + lost)) if np.isfinite(distance) else None,
        )
    if found.nearest.end[case] != End.LOST:
        return None
    if np.isfinite(found.stray[case]):
        why = (
            "No search for a design point converged, though the limit state lies within "
            f"{found.stray[case]:.3g} standard deviations of the medians. {ADVICE}"
        )
    else:
        seen, seems = ("safe", "cannot fail") if sign > 0 else ("failed", "always fails")
        why = (
            f"No design point exists as far as the search can tell: every point that it tried was "
            f'{seen}, so the limit state seemingly {seems}. The method "auto" gives a bound.'
        )
    return Verdict(failures=(why,))


def _undefined(problem: limen.Problem, ground: Points) -> str:
    where = problem.undefined(ground.u[:, 0], int(ground.case[0]))
    return (
        f"g is undefined with a probability of about {ndtr(-ground.distance[0]):.1g}, which is "
        f"not negligible beside pf: {where}. Truncate the variable, or define g there."
    )


def _doubts(margin: Margin, found: Survey, case: int, count: int, added: float) -> Iterator[str]:
    sign, distance = margin.sign[case], found.nearest.distance[case]
    tail = "pf" if sign > 0 else "1 - pf"
    if added > OTHER_REGIONS:
        yield (
            f"There are {count} design points, and β counts only the nearest. To first order the "
            f"others add at most {added:.0%} to {tail}. {ADVICE}"
        )
    if found.stray[case] < distance - NEARER:
        yield (
            f"The limit state comes within {found.stray[case]:.3g} standard deviations of the "
            f"medians, nearer than the design point, but no search converged there. {ADVICE}"
        )
    if found.nearest.end[case] == End.CORNER:
        yield (
            "The design point is a corner where branches of g meet, so one plane overstates "
            f'{tail}. Write the branches as a system, or use the method "auto".'
        )
    elif not abs(found.log_factor[case]) < np.log(TOO_CURVED):
        yield f"{_curved(found.log_factor[case], tail)} {ADVICE}"
    if margin.inside(found.beyond[case], np.array(case)):
        region = "failure domain" if sign > 0 else "safe domain"
        yield (
            f"The {region} ends again just past the design point, so a half-space overstates "
            f"{tail}. {ADVICE}"
        )


def _warnings(margin: Margin, found: Survey, case: int) -> Iterator[str]:
    factor, fails = found.log_factor[case], margin.sign[case] > 0
    if found.nearest.end[case] != End.CORNER and CURVED <= np.exp(abs(factor)) < TOO_CURVED:
        curved = _curved(factor, "pf" if fails else "1 - pf")
        yield f'{curved} The methods "sorm" and "auto" allow for that.'
    if np.isnan(found.beyond[case]) and fails:
        yield "g is undefined just past the design point. That ground is counted as failure."


def _notes(found: Survey, case: int, count: int, added: float) -> Iterator[str]:
    if count > 1 and added <= OTHER_REGIONS:
        yield f"Found {count} design points. The farther ones add only {added:.1%}."
    if found.nearest.end[case] == End.ROUGH:
        yield "g is noisy or rounded, so its gradient was taken over a wide step."
    if found.nearest.end[case] == End.JUMP:
        yield "g has no usable gradient at the design point, so the search followed only its sign."


def _curved(log_factor: float, tail: str) -> str:
    factor = np.exp(abs(log_factor))
    size = f"about {factor:.2g}" if factor < 99 else "over 100"
    return (
        f"The limit state is curved at the design point, so {tail} may be {size} times "
        f"{'larger' if log_factor > 0 else 'smaller'} than a plane gives."
    )
