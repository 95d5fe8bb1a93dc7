"""Directional sampling: lines through the origin, each integrated exactly."""

import math

import numpy as np
from scipy.special import chdtrc, chdtri

import limen

from .sampling.cross_check import checked_estimate
from .sampling.event import Array, Event
from .sampling.lines import Lines, sample_lines
from .sampling.options import allowance, target_cov
from .sampling.probability import Probability

DEFAULT_CALLS = 2_000_000  # about 20,000 lines
FIRST_LINES = 200  # enough to tell whether the grid will do
SPACING = 0.5  # in stds: the grid is halved if that proves too coarse
MOST_NODES = 24  # on each side
BEYOND = 1e-4  # the probability past the last node, over the estimate so far
FIRST_BEYOND = 1e-30  # before there is an estimate, look as far out as subset simulation does


@limen.method(evidence=True, source="Bjerager (1988)")
def directional(
    problem: limen.Problem, *, cov: float = 0.05, max_calls: int | None = None
) -> limen.Estimate:
    """Rays in random directions. For any number of failure regions, in a few dimensions."""
    cov, budget = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS)
    return checked_estimate(problem, budget, cov, _measure)


def _measure(event: Event, cov: float) -> Probability:
    dimension = event.dimension

    def tail(t: Array) -> Array:
        beyond = chdtrc(dimension, t**2) / 2
        return np.asarray(np.where(t >= 0, beyond, 1 - beyond))

    def draw(size: int, so_far: float) -> Lines:
        reach = math.sqrt(chdtri(dimension, BEYOND * so_far or FIRST_BEYOND))
        grid = np.linspace(-reach, reach, 2 * min(math.ceil(reach / SPACING), MOST_NODES) + 1)
        u = event.draw(size)
        return Lines(np.zeros_like(u), u / np.linalg.norm(u, axis=1, keepdims=True), grid, tail)

    return sample_lines(event.share(0.9), cov, draw, FIRST_LINES)
