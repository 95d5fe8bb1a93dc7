"""Runs the method on limit states, case by case or in batches, and never lets it crash a study."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from limen.contract.errors import ModelError, StudyError, UndefinedError
from limen.contract.estimate import Estimate
from limen.run.estimates import Findings, failed, findings
from limen.run.limit_state import LimitState
from limen.run.problem import HostProblem, Stream, generator
from limen.run.settings import Settings

# A batched method holds about dimension² numbers for each case.
_MOST_NUMBERS = 2**24
_MOST_CASES = 4096  # enough to hide the cost of a call, and still to share a sweep among workers
_PROBES, _WIDEST = 2048, 10.0  # points, and their largest std in u: far past any β that matters
_PLAIN_BLOCKS = 32  # a million points, for a narrow way to fail inside a model
_UNLOADED = "g is infinite at the means and at every point tried far around them, so nothing fails"
_CERTAIN = "no random variable reaches this limit state, so its outcome is certain"


def estimate(states: Sequence[LimitState], settings: Settings) -> list[Findings]:
    assert settings.method
    sizes = [_batch_size(each) if settings.method.item.batched else 1 for each in states]
    counts = [-(-each.cases // size) for each, size in zip(states, sizes, strict=True)]
    jobs = (job for each, size in zip(states, sizes, strict=True) for job in _cut(each, size))
    total = sum(counts)
    workers, attempt = settings.workers, functools.partial(_attempt, settings)
    done: Iterator[Findings]
    if total == 1 or not workers.spreads:
        done = map(attempt, jobs)
    elif workers.has_spare_threads(total) or any(each.expensive for each in states):
        done = workers.side_by_side(attempt, jobs)
    else:
        done = workers.analyses(functools.partial(_attempt, settings.alone()), jobs, total)

    def shown() -> Iterator[Findings]:
        for number, each in enumerate(done, 1):
            settings.progress("analyses", number, total)
            yield each

    stream = shown()
    return [Findings.joined(list(itertools.islice(stream, count))) for count in counts]


def _batch_size(state: LimitState) -> int:
    return max(1, min(_MOST_CASES, _MOST_NUMBERS // (1 + state.dimension) ** 2))


def _cut(state: LimitState, size: int) -> Iterator[LimitState]:
    for start in range(0, state.cases, size):
        cases = np.arange(start, min(start + size, state.cases))
        yield state.take(cases if len(cases) > 1 else start)


def _attempt(settings: Settings, state: LimitState) -> Findings:
    assert settings.method
    method, name = settings.method.item, settings.method.name
    calls, dimension = np.zeros(state.cases, dtype=np.int64), state.dimension
    if state.evidence and not method.evidence:  # in a study of parts, which has others without
        return findings([failed(no_evidence(name))] * state.cases, calls, dimension)
    try:
        if not dimension:
            return findings(_certain(state), calls, dimension)
        problem = HostProblem(state, settings, calls, stream=(stream := Stream(settings.seed)))
        is_unloaded = bool(state.unloaded) and not state.unloaded.isdisjoint(state.places.tolist())
        if is_unloaded and state.cases > 1:
            return _by_halves(settings, state)
        if is_unloaded and _infinite_all_around(problem):
            return findings([Estimate(pf=0.0, warnings=[_UNLOADED])], calls, dimension)
        answer = method(problem, **settings.options)
        found = findings(answer if method.batched else [answer], calls, dimension)
        if stream.raised and any(each.status == "failed" for each in found.estimates):
            raise stream.raised
        return found
    except StudyError as error:
        raise StudyError(*(f"analysis.{each}" for each in error.mistakes)) from None
    except (Exception, SystemExit) as error:
        if state.cases > 1:  # one case must not take the others with it
            return _by_halves(settings, state)
        reason = str(error)
        if not isinstance(error, ModelError | UndefinedError):
            reason = f"the method {name} raised {type(error).__name__}: {error}"
        return findings([failed(reason, error)], calls, dimension)


def no_evidence(method: str) -> str:
    return (
        f"evidence: the method {method} cannot take evidence; use a sampling method, such as auto"
    )


def _by_halves(settings: Settings, state: LimitState) -> Findings:
    halves = _cut(state, -(-state.cases // 2))
    return Findings.joined([_attempt(settings, half) for half in halves])


def _infinite_all_around(problem: HostProblem) -> bool:
    """No method can search a g that has no finite value. A jump may hide one from any probe."""
    if problem.expensive or problem.evidence or "jump" in problem.switches:
        return False
    spreads = np.linspace(1, _WIDEST, _PROBES)[:, None]
    u = spreads * generator(0, 3).standard_normal((_PROBES, problem.dimension))
    widest_first = np.split(u[::-1], _PROBES // 16)
    far = (problem.g(part, allow_nan=True) for part in widest_first)
    near = (problem.sample(block, allow_nan=True) for block in range(_PLAIN_BLOCKS))
    return all((g == np.inf).all() for g in itertools.chain(far, near))


def _certain(state: LimitState) -> list[Estimate]:
    (g,) = state.program(np.empty((0, state.cases)), np.arange(state.cases))
    return [
        Estimate(pf=float(each <= 0), warnings=[_CERTAIN])
        for each in np.broadcast_to(g, state.cases)
    ]
