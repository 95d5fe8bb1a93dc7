"""The estimate for a system: each component is a plane, and their union is integrated."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

import limen
from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from ..design_point_search.design_points import End
from ..design_point_search.diagnosis import (
    ADVICE,
    OTHER_REGIONS,
    Sentences,
    doubted,
    failed,
    where_undefined,
)
from ..design_point_search.margin import Array, Margin
from .components import Component
from .cut_sets import MAX_SETS, Structure
from .joint_design_point import joint_planes
from .switches import switch_doubts
from .union import Union, union

MATTERS = 1e-3  # of the system's probability; a doubtful component's true share may be far larger
INACCURATE = 0.03  # a relative error of the integral that would show in β's second decimal
MAX_DESIGN_POINTS = 50  # in the result; more would bury the ones that matter
BY_COMPLEMENT = 2.5  # the largest |β| that one less the commoner outcome can still resolve
TOO_MANY = f"The system has over {MAX_SETS} ways to fail or survive, too many for FORM. {ADVICE}"


@attrs.frozen(eq=False)
class Way:
    """Components that fail, or survive, together in one case."""

    members: Sequence[Component]
    normals: Array
    distances: Array
    settled: bool


def system_estimates(
    problem: limen.Problem, analyse: Callable[[str, limen.Problem], Component], search: bool
) -> list[limen.Estimate]:
    """`analyse(name, component)` is called once for each distinct component."""
    structure, margin = Structure(problem), Margin.of(problem)
    # Whichever of failure and survival is the rarer one is computed, so that it keeps its digits.
    rarer = margin.sign
    numbers = {side: structure.minimal_sets(side > 0) for side in set(rarer.tolist())}
    if None in numbers.values():
        numbers |= {side: structure.minimal_sets(side > 0) for side in {1.0, -1.0} - set(numbers)}
    if not any(numbers.values()):
        return [failed(TOO_MANY)] * problem.cases
    components = list(map(analyse, structure.names, structure.components))
    listed = [components[number] for number in structure.places]
    sides = np.where([numbers[side] is None for side in rarer.tolist()], -rarer, rarer)
    estimates: dict[int, limen.Estimate] = {}
    for side in np.unique(sides).tolist():
        cases = np.flatnonzero(sides == side)
        sets = [[components[number] for number in each] for each in numbers[side] or ()]
        own = {
            case: _one_case(problem, case, side, listed, ways)
            for case, ways in _ways(sets, cases, side)
        }
        betas = {c: e.beta for c, e in own.items() if e.status == "ok" and e.beta is not None}
        if search and betas:
            points = {case: np.array(own[case].design_points) for case in betas}
            for case, why in switch_doubts(margin, sets, side, betas, points):
                own[case] = doubted(own[case], why)
        estimates |= own
    for case in np.flatnonzero(sides != rarer).tolist():
        if abs(np.inf if (beta := estimates[case].beta) is None else beta) > BY_COMPLEMENT:
            estimates[case] = failed(TOO_MANY)
    return [estimates[case] for case in range(problem.cases)]


def _ways(
    sets: list[list[Component]], cases: Array, side: float
) -> Iterator[tuple[int, list[Way]]]:
    """Each case, with the sets that can occur in it, as planes."""
    planes = [joint_planes(members, cases, side) for members in sets]
    for row, case in enumerate(cases.tolist()):
        ways = []
        for members, (normals, distances, settled) in zip(sets, planes, strict=True):
            if (distances[row] < np.inf).all():
                real = np.isfinite(distances[row])
                ways.append(Way(members, normals[row, real], distances[row, real], settled[row]))
        yield case, ways


def _one_case(
    problem: limen.Problem, case: int, side: float, listed: list[Component], ways: list[Way]
) -> limen.Estimate:
    components = list(dict.fromkeys(listed))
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
    own = [e.margin.sign[case] * e.found.nearest.distance[case] + e.shift for e in listed]
    doubts, warnings = _doubts_and_warnings(case, components, ways, whole)
    return limen.Estimate(
        beta=beta + 0.0,
        design_points=list(points),
        status="doubtful" if doubts else "ok",
        warnings=(*doubts, *warnings),
        details={"component_betas": [float(b) if np.isfinite(b) else None for b in own]},
        **_influences(problem, case, side, beta, whole),
    )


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
        found, label = component.found, f"Component {component.name}"
        rows = np.flatnonzero(found.undefined.case == case)
        lost = found.nearest.end[case] == End.LOST and found.unexplained[case] < np.inf
        if lost or np.isnan(component.margin.at_origin[case]):
            yield f"{label}: {component.diagnosis.failures[case].warnings[0]}"
        elif (ndtr(-found.undefined.distance[rows]) > NEGLIGIBLE_UNDEFINED * pf).any():
            yield f"{label}: {where_undefined(component.problem, found, rows[0])}"


def _doubts_and_warnings(
    case: int, components: list[Component], ways: list[Way], whole: Union
) -> tuple[list[str], list[str]]:
    tail = whole.log_probability
    bounds = log_ndtr(-np.sqrt(-2 * whole.log_alone))
    mattering = [
        way for way, bound in zip(ways, bounds, strict=True) if bound > tail + np.log(MATTERS)
    ]
    in_play = {each for way in mattering for each in way.members}
    together = {each for way in ways if len(way.members) > 1 for each in way.members}
    doubts, warnings = [], []
    for component in components:
        diagnosis, found = component.diagnosis, component.found
        own_doubts = Sentences(diagnosis.doubts, case)
        label = f"Component {component.name}"
        farther = log_ndtr(-found.others.distance[found.others.case == case])
        if found.nearest.end[case] == End.LOST:
            state = "never" if component.margin.sign[case] > 0 else "always"
            doubts.append(f"{label} has no design point, and is taken {state} to fail. {ADVICE}")
        elif own_doubts and (component in in_play or found.unvisited[case]):
            doubts += [f"{label}: {text}" for text in own_doubts]
        elif component in together and (farther > tail + np.log(OTHER_REGIONS)).any():
            doubts.append(f"{label} has a second design point, which is left out. {ADVICE}")
        elif component in in_play:
            warnings += [f"{label}: {text}" for text in Sentences(diagnosis.warnings, case)]
    if not all(way.settled for way in ways):
        doubts.append(f"No point was found where the components fail together. {ADVICE}")
    if whole.error * np.exp(tail) > INACCURATE * min(np.exp(tail), -np.expm1(tail)):
        doubts.append(f"The integral over the components' planes did not converge. {ADVICE}")
    return doubts, warnings
