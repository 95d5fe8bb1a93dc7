"""Lets a method that needs a gradient take discrete variables, or say that it cannot.

pf is the sum, over the combinations of their values, of each one's probability times the pf that
the method finds for the other variables.
"""

from __future__ import annotations

import functools
import heapq
import inspect
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, ParamSpec, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

import limen
from limen_plugins.numerics.normal_tails import log_density

Array = NDArray[Any]
P = ParamSpec("P")
R = TypeVar("R")

REACH = 12.0  # in u. Values beyond it hold 2e-33, and are left with the last one
MOST_VALUES = 200  # of one variable, and of the combinations that are analysed
NEGLIGIBLE = 0.01  # of pf: the probability of combinations that are left out, or have no answer
PAST = 1e-9  # in u, and relatively in x: this far beyond a step lies on the next
NARROWEST = 1e-6  # in u: a narrower step is a continuous stretch
# Points about the other axes, to see whether the steps move with them, as far out as failure lies.
PROBES, PROBE_STD = 64, 4.0
DOUBT = (
    "A variable is discrete, or jumps between values in another way, and this "
    'method cannot allow for that here. Use the method "auto".'
)


class Step(NamedTuple):
    probability: float
    u: float
    """The mean of its axis over the step."""


def doubting_discrete(method: Callable[P, R]) -> Callable[P, R]:
    """The method's answers are doubtful where a variable is discrete."""
    return _wrapped(method, conditions=False)


def conditioning_on_discrete(method: Callable[P, R]) -> Callable[P, R]:
    """The method is run for each combination of discrete values; failing that, it is doubtful."""
    return _wrapped(method, conditions=True)


def _wrapped(method: Callable[..., Any], conditions: bool) -> Callable[..., Any]:
    batched = inspect.signature(method, eval_str=True).return_annotation is not limen.Estimate

    @functools.wraps(method)
    def wrapper(problem: limen.Problem, **options: Any) -> Any:
        if not problem.discrete:
            return method(problem, **options)

        def once(each: limen.Problem) -> limen.Estimate:
            answer = method(each, **options)
            return answer[0] if batched else answer  # type: ignore[no-any-return]

        # A derived problem shows neither parts nor switches, and has no variables to start from.
        plain = conditions and not (problem.components or problem.switches or options.get("start"))
        answers = [
            (plain and _conditioned(case, once)) or _doubted(once(case))
            for case in map(problem.select, range(problem.cases))
        ]
        return answers if batched else answers[0]

    return wrapper


def _doubted(estimate: limen.Estimate) -> limen.Estimate:
    status = "doubtful" if estimate.status == "ok" else estimate.status
    return attrs.evolve(estimate, status=status, warnings=(DOUBT, *estimate.warnings))


def _steps(problem: limen.Problem, axis: int) -> list[Step] | None:
    """The likeliest first. None unless this axis decides its variable's value, and only that."""
    edges, point = [-REACH], np.zeros((PROBES, problem.dimension))
    point[2:] = np.random.default_rng(0).normal(0, PROBE_STD, point[2:].shape)
    while edges[-1] < REACH:
        point[:, axis] = edges[-1] + PAST
        x = problem.to_physical(point)
        above = x[:1].copy()
        above[0, axis] += PAST * abs(above[0, axis]) + np.finfo(float).tiny ** 0.5
        edge = min(problem.to_standard(above)[0, axis], REACH)
        point[1, axis] = edge - PAST
        flat = np.array_equal(problem.to_physical(point[1])[0], x[0]) and np.ptp(x[:, axis]) == 0
        if not (flat and edge - edges[-1] > NARROWEST and len(edges) <= MOST_VALUES):
            return None
        edges.append(edge)
    low, high = np.array(edges[:-1]), np.array(edges[1:])
    shares = np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))
    means = (np.exp(log_density(low)) - np.exp(log_density(high))) / shares
    return sorted(map(Step, shares.tolist(), np.clip(means, low + PAST, high - PAST)), reverse=True)


def _combinations(steps: list[list[Step]]) -> Iterator[tuple[float, float, list[float]]]:
    """The likeliest first: its probability, that of all the later ones, and its u's."""

    def entry(places: tuple[int, ...], first: int) -> tuple[float, tuple[int, ...], int, float]:
        """It stands for all that are reached by moving on the variables from `first` onwards."""
        own = [each[at].probability for each, at in zip(steps, places, strict=True)]
        later = sum(each.probability for each in steps[first][places[first] :])
        return -math.prod(own), places, first, math.prod(own[:first]) * later

    waiting = [entry((0,) * len(steps), 0)]
    while waiting:
        probability, places, first, _ = heapq.heappop(waiting)
        for n in range(first, len(steps)):
            if places[n] + 1 < len(steps[n]):
                heapq.heappush(waiting, entry((*places[:n], places[n] + 1, *places[n + 1 :]), n))
        point = [each[at].u for each, at in zip(steps, places, strict=True)]
        yield -probability, sum(each[-1] for each in waiting), point


def _conditioned(
    problem: limen.Problem, method: Callable[[limen.Problem], limen.Estimate]
) -> limen.Estimate | None:
    steps = [each for axis in problem.discrete if (each := _steps(problem, axis))]
    if len(steps) < len(problem.discrete):
        return None
    rest = np.setdiff1d(np.arange(problem.dimension), problem.discrete)
    found: list[tuple[float, Array, limen.Estimate]] = []
    pf = safe = unsure = 0.0
    for probability, later, values in itertools.islice(_combinations(steps), MOST_VALUES):
        point = np.zeros(problem.dimension)
        point[list(problem.discrete)] = values
        if rest.size:
            g = functools.partial(_given, problem, point, rest)
            estimate = method(problem.derive(g, rest.size))
        else:
            estimate = limen.Estimate(beta=-np.inf if problem.g(point)[0] <= 0 else np.inf)
        if estimate.status == "ok" and (beta := _beta(estimate)) is not None:
            pf, safe = pf + probability * ndtr(-beta), safe + probability * ndtr(beta)
            found.append((probability * ndtr(-beta), point, attrs.evolve(estimate, beta=beta)))
        else:
            unsure += probability
        if later + unsure <= NEGLIGIBLE * min(pf, safe) / (10 if later else 1):
            return _summed(problem, rest, found, pf, safe)
        if unsure > NEGLIGIBLE * (pf + later):
            return None
    return _summed(problem, rest, found, pf, safe) if later + unsure <= NEGLIGIBLE * pf else None


def _given(problem: limen.Problem, point: Array, rest: Array, u: Array) -> Array:
    whole = np.tile(point, (len(u), 1))
    whole[:, rest] = u
    return problem.g(whole, allow_nan=True)


def _beta(estimate: limen.Estimate) -> float | None:
    return estimate.beta if estimate.pf is None else -float(ndtri(estimate.pf))


@np.errstate(all="ignore")
def _summed(
    problem: limen.Problem,
    rest: Array,
    found: list[tuple[float, Array, limen.Estimate]],
    pf: float,
    safe: float,
) -> limen.Estimate:
    """The direction is the mean of u given failure, and the derivatives are those of the sum."""
    beta = -float(ndtri(pf)) if pf < safe else float(ndtri(safe))
    found = sorted(found, key=lambda each: -each[0])
    centre, moves, points = np.zeros(problem.dimension), np.zeros((2, problem.dimension)), []
    for share, point, estimate in found:
        centre += share * point
        if len(estimate.design_points) and estimate.direction is not None and share:
            own = float(estimate.beta or 0)
            density = share * np.exp(log_density(own)) / ndtr(-own)
            normal = np.zeros(problem.dimension)
            point[rest], normal[rest] = estimate.design_points[0], estimate.direction
            centre += density * normal
            moves += density * np.vstack(problem.sensitivity(point[None], normal[None]))
            points.append(point)
    moves /= np.exp(log_density(beta))
    leading = [each for share, _, each in found if share >= NEGLIGIBLE * pf]
    return limen.Estimate(
        pf=None if 0 < pf < 1 else min(pf, 1.0),
        beta=beta if 0 < pf < 1 else None,
        design_points=points[:1],
        direction=centre / length if (length := np.linalg.norm(centre)) else None,
        sensitivity=(moves[0], moves[1]) if points else None,
        warnings=tuple(leading[0].warnings if leading else ()),
        notes=(f"pf is a sum over {len(found)} combinations of the discrete variables' values.",),
    )
