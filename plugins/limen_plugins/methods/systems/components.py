"""One limit state of a system, analysed on its own."""

import attrs
import numpy as np

import limen
from limen_plugins.numerics.finite_differences import along_axes

from ..design_point_search.diagnosis import Diagnosis, diagnose
from ..design_point_search.global_search import SearchResult, find_design_points
from ..design_point_search.margin import Array, Margin
from ..design_point_search.start_point import Start, start_point

FEW_AXES = 12  # up to here, finding the axes that a component uses costs more than it saves
FAR = 7.0  # an axis that changes nothing over this many standard deviations is not in use
TRIALS, TRIAL_SPREAD = 32, 2.5  # points that show axes that act only together, and their std


@attrs.frozen(eq=False)
class Component:
    name: str
    problem: limen.Problem
    margin: Margin
    found: SearchResult
    diagnosis: Diagnosis
    shift: float = 0.0
    """What SORM adds to β, so that the component's plane has the second-order probability."""


def analyse_component(name: str, problem: limen.Problem, search: bool, start: Start) -> Component:
    """To first order."""
    axes, _, found = search_own_axes(problem, search, start)
    margin, found = Margin.of(problem), found.in_full_space(axes, problem.dimension)
    return Component(name, problem, margin, found, diagnose(problem, margin, found))


def search_own_axes(
    problem: limen.Problem, search: bool, start: Start
) -> tuple[Array, Margin, SearchResult]:
    """In a large system each component uses few of the variables, and is searched in those."""
    axes = _axes_in_use(problem)
    margin = Margin.of(problem, axes if len(axes) < problem.dimension else None)
    first = start_point(problem, start)
    return axes, margin, find_design_points(margin, search, None if first is None else first[axes])


def _axes_in_use(problem: limen.Problem) -> Array:
    """Those that move g or a border of one of its switches. If in doubt, all."""
    every, cases = np.arange(problem.dimension), np.arange(problem.cases)
    if problem.dimension <= FEW_AXES or problem.expensive:
        return every

    def outputs(points: Array, case: Array) -> Array:
        taken = problem.branch(points, case)
        return np.vstack([taken.g, taken.borders])

    trials = np.random.default_rng(0).standard_normal((TRIALS, problem.dimension))
    points, used = np.tile(trials[0] / FAR, (problem.cases, 1)), np.zeros(len(every), dtype=bool)
    for step in (FAR, -FAR):
        values = along_axes(outputs, points, step, centre=True)
        used |= (values[..., :-1] != values[..., -1:]).any(axis=(0, 1))
    points, cases = np.tile(TRIAL_SPREAD * trials, (problem.cases, 1)), cases.repeat(TRIALS)
    same = np.array_equal(outputs(points, cases), outputs(points * used, cases), equal_nan=True)
    return every[used] if same and used.any() else every
