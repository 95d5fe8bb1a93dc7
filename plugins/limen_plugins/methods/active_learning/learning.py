"""The loop: fit, sample the surrogate, run g where that teaches most, and test the answer."""

import enum
import math

import attrs
import numpy as np

import limen
from limen_plugins.numerics.normal_tails import Z95
from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from . import points
from .member import Member
from .population import Population, adapted, draw
from .probability import SAMPLING_SHARE, Tally, coherence, precise_tally
from .probes import passed_probes, probes
from .system import Surrogate, members_of

LARGEST_ROUND = 0.06  # of the calls so far: late in a long run, a fit for each batch is a waste
NEGLIGIBLE_GUESS = 0.01  # of pf: undefined ground whose extent rests on few points
CONFIRMED = 8  # so many typical points of undefined ground show that it is really there
SEARCH_CALLS = 60  # for each member, after its first points, to find the event at all


class End(enum.Enum):
    CONVERGED = enum.auto()
    UNTESTED = enum.auto()
    OUT_OF_CALLS = enum.auto()
    NOT_FOUND = enum.auto()
    UNDEFINED = enum.auto()


@attrs.frozen(eq=False)
class Training:
    end: End
    surrogate: Surrogate
    population: Population
    tally: Tally
    history: tuple[tuple[int, float, float, float], ...]
    probes: int


def first_surrogate(problem: limen.Problem) -> Surrogate:
    u, members = points.first_points(problem.dimension, problem.rng), []
    for each in members_of(problem):
        g = each.g(u, allow_nan=True)
        if np.isnan(g).all():
            raise limen.UndefinedError(
                f"g is undefined wherever it was run: {each.undefined(u[0])}"
            )
        members.append(Member.of(each, u, g))
    return Surrogate(problem, tuple(members))


def learn(problem: limen.Problem, cov: float, max_calls: int, batch: int) -> Training:
    rng, surrogate = problem.rng, first_surrogate(problem)
    population = draw(surrogate, np.zeros((1, problem.dimension)), 1, rng)
    search_ends = surrogate.calls + max(SEARCH_CALLS * len(surrogate.members), 6 * batch)
    goal = cov * math.sqrt(1 - SAMPLING_SHARE**2)
    history: list[tuple[int, float, float, float]] = []
    tested: Tally | None = None  # the answer as it stood before the last probes, if it passed them
    probed = confirmed = 0
    while True:
        problem.progress(surrogate.calls)
        population = adapted(surrogate, population, rng)
        tally = Tally.of(population, coherence(surrogate, population, rng))
        left = max_calls - surrogate.calls
        found = surrogate.has_seen(tally.side)
        negligible = NEGLIGIBLE_UNDEFINED if confirmed >= CONFIRMED else NEGLIGIBLE_GUESS
        if not left or (tested and tally.surrogate_cov <= goal):
            tally = precise_tally(surrogate, population, cov, rng)
        history.append((surrogate.calls, tally.pf, *tally.interval))
        sharp, unclear = tally.surrogate_cov <= goal, tally.undefined > negligible * tally.value
        settled = found and sharp and not unclear

        end = None
        if settled and tested and _agree(tested, tally):
            end = End.CONVERGED
        elif unclear and confirmed >= CONFIRMED:
            end = End.UNDEFINED
        elif not found and (not left or surrogate.calls >= search_ends):
            end = End.NOT_FOUND
        elif not left:
            end = End.UNTESTED if settled else End.OUT_OF_CALLS
        if end:
            return Training(end, surrogate, population, tally, tuple(history), probed)

        count = min(batch * max(1, int(LARGEST_ROUND * surrogate.calls / batch)), left)
        if settled:
            u, member = probes(surrogate, population, tally.value, batch, rng)
            before, surrogate = surrogate, surrogate.after_running(u[:left], member[:left])
            tested = tally if len(u) <= left and passed_probes(before, surrogate) else None
            probed += len(u[:left])
        elif tally.undefined > max(tally.less, tally.more) or (unclear and sharp):
            lost = _undefined_runs(surrogate)
            surrogate = surrogate.after_running(*points.on_undefined_ground(population, count, rng))
            confirmed += _undefined_runs(surrogate) - lost
        else:
            u, member = points.instructive(surrogate, population, count, rng)
            surrogate = surrogate.after_running(u, member)


def _agree(old: Tally, new: Tally) -> bool:
    allowed = max(old.less, old.more) + 1.5 * Z95 * math.hypot(old.error, new.error)
    return old.side == new.side and abs(old.value - new.value) <= allowed


def _undefined_runs(surrogate: Surrogate) -> int:
    return sum(int(np.isnan(each.g).sum()) for each in surrogate.members)
