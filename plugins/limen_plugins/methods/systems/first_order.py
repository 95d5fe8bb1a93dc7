"""The first-order estimate for a system: each component is a plane, and their union is exact."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

import limen

from ..design_point_search.design_points import End
from ..design_point_search.diagnosis import ADVICE, OTHER_REGIONS, Verdict, failed, verdicts
from ..design_point_search.global_search import survey
from ..design_point_search.margin import Array, Margin
from ..undefined_ground import NEGLIGIBLE_UNDEFINED
from .cut_sets import count_ways, leaves, ways
from .joint_design_point import Component, joint_planes
from .union import Union, union

MAX_WAYS = 1000
MATTERS = 1e-3  # of the system's probability; a doubtful component's true share may be far larger
INACCURATE = 0.03
MAX_DESIGN_POINTS = 50
BY_COMPLEMENT = 2.5  # the largest |β| that one less the commoner outcome can still resolve
TOO_MANY = f"The system has over {MAX_WAYS} ways to fail or survive, too many for FORM. {ADVICE}"


@attrs.frozen(eq=False)
class Way:
    """Components that fail, or survive, together in one case."""

    members: Sequence[Component]
    normals: Array
    distances: Array
    settled: bool


def first_order_system(problem: limen.Problem, search: bool) -> list[limen.Estimate]:
    few = {to_fail: count_ways(problem, to_fail) <= MAX_WAYS for to_fail in (True, False)}
    if not any(few.values()):
        return [failed(TOO_MANY)] * problem.cases
    components = {}
    for path, leaf in leaves(problem):
        margin = Margin.of(leaf)
        found = survey(margin, search)
        name = ".".join(str(place + 1) for place in path)
        components[path] = Component(name, margin, found, verdicts(leaf, margin, found))

    # Whichever of failure and survival is the rarer one is computed, so that it keeps its digits.
    rarer = Margin.of(problem).sign
    sides = np.where([few[side > 0] for side in rarer.tolist()], rarer, -rarer)
    estimates = {}
    for side in np.unique(sides):
        cases = np.flatnonzero(sides == side)
        sets = [[components[path] for path in way] for way in ways(problem, side > 0)]
        planes = [joint_planes(members, cases, side) for members in sets]
        for row, case in enumerate(cases.tolist()):
            possible = [
                Way(members, normals[row, real], distances[row, real], settled[row])
                for members, (normals, distances, settled) in zip(sets, planes, strict=True)
                if (distances[row] < np.inf).all()
                for real in [np.isfinite(distances[row])]
            ]
            estimates[case] = _one_case(problem, case, side, list(components.values()), possible)
    for case in np.flatnonzero(sides != rarer).tolist():
        if abs(np.inf if (beta := estimates[case].beta) is None else beta) > BY_COMPLEMENT:
            estimates[case] = failed(TOO_MANY)
    return [estimates[case] for case in range(problem.cases)]


def _one_case(
    problem: limen.Problem, case: int, side: float, components: list[Component], ways: list[Way]
) -> limen.Estimate:
    certain = any(not len(way.distances) for way in ways)
    whole = union([(way.normals, way.distances) for way in ways]) if ways and not certain else None
    log_tail = min(whole.log_probability, 0.0) if whole else 0.0 if certain else -np.inf
    beta = -side * float(ndtri_exp(log_tail))
    if failures := tuple(_failures(components, case, float(ndtr(-beta)))):
        return limen.Estimate(status="failed", warnings=failures)
    if whole is None or not np.isfinite(beta):
        seems = "cannot fail" if beta > 0 else "always fails"
        return failed(f"No design point exists: to first order the system {seems}. {ADVICE}")

    order = np.argsort(-whole.log_alone, kind="stable")[:MAX_DESIGN_POINTS]
    points = whole.nearest[order[np.isfinite(whole.log_alone[order])]]
    points = points[np.sort(np.unique(points.round(6), axis=0, return_index=True)[1])]
    own = [each.margin.sign[case] * each.found.nearest.distance[case] for each in components]
    estimate = limen.Estimate(
        beta=beta + 0.0,
        design_points=list(points),
        details={"component_betas": [float(b) if np.isfinite(b) else None for b in own]},
        **_influences(problem, case, side, beta, whole),
    )
    return _verdict(case, components, ways, whole).applied(estimate)


def _influences(
    problem: limen.Problem, case: int, side: float, beta: float, whole: Union
) -> dict[str, Any]:
    """The direction and the sensitivities: each face counts by the probability that lies on it."""
    if not len(whole.face_log_density):
        return {}
    weights = np.exp(whole.face_log_density + 0.5 * (beta * beta + np.log(2 * np.pi)))
    normals = side * whole.face_normals
    cases = np.full(len(weights), case) if problem.cases > 1 else None
    by_mean, by_std = problem.sensitivity(whole.face_centres, normals, cases)
    direction = weights @ normals
    if np.linalg.norm(direction) < INACCURATE * weights.sum():  # opposite modes cancel
        direction = normals[weights.argmax()]
    return {
        "direction": direction / np.linalg.norm(direction),
        "sensitivity": (weights @ by_mean, weights @ by_std),
    }


def _failures(components: list[Component], case: int, pf: float) -> Iterator[str]:
    for component in components:
        verdict, found = component.verdicts.get(case, Verdict()), component.found
        ground = found.undefined.distance[found.undefined.case == case]
        if (
            np.isnan(component.margin.at_origin[case])
            or (found.nearest.end[case] == End.LOST and found.stray[case] < np.inf)
            or (ndtr(-ground) > NEGLIGIBLE_UNDEFINED * pf).any()
        ):
            for text in verdict.failures or (verdict.undefined,):
                yield f"Component {component.name}: {text}"


def _verdict(case: int, components: list[Component], ways: list[Way], whole: Union) -> Verdict:
    tail = whole.log_probability
    bounds = log_ndtr(-np.sqrt(-2 * whole.log_alone))
    mattering = [
        way for way, bound in zip(ways, bounds, strict=True) if bound > tail + np.log(MATTERS)
    ]
    in_play = {each for way in mattering for each in way.members}
    together = {each for way in ways if len(way.members) > 1 for each in way.members}
    doubts, warnings = [], []
    for component in components:
        verdict, found = component.verdicts.get(case, Verdict()), component.found
        label = f"Component {component.name}"
        farther = log_ndtr(-found.others.distance[found.others.case == case])
        if found.nearest.end[case] == End.LOST:
            state = "never" if component.margin.sign[case] > 0 else "always"
            doubts.append(f"{label} has no design point, and is taken {state} to fail. {ADVICE}")
        elif component in in_play and verdict.doubts:
            doubts += [f"{label}: {text}" for text in verdict.doubts]
        elif component in together and (farther > tail + np.log(OTHER_REGIONS)).any():
            doubts.append(f"{label} has a second design point, which is left out. {ADVICE}")
        elif component in in_play:
            warnings += [f"{label}: {text}" for text in verdict.warnings]
    if not all(way.settled for way in ways):
        doubts.append(f"No point was found where the components fail together. {ADVICE}")
    if whole.error * np.exp(tail) > INACCURATE * min(np.exp(tail), -np.expm1(tail)):
        doubts.append(f"The integral over the components' planes did not converge. {ADVICE}")
    return Verdict(doubts=tuple(doubts), warnings=tuple(warnings))
