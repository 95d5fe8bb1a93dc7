"""Runs the method on limit states, case by case or in batches, and never lets it crash a study."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from limen.contract.errors import ModelError, StudyError, UndefinedError
from limen.contract.estimate import Estimate
from limen.graph.resources import silent
from limen.run.estimates import Findings, failed, findings
from limen.run.limit_state import LimitState
from limen.run.problem import HostProblem, Setting, Stream, generator
from limen.run.settings import Analysis

# A batched method holds about dimension² numbers for each case.
_MOST_NUMBERS = 2**24
_MOST_CASES = 4096
_PROBES, _WIDEST = 2048, 10.0
_UNLOADED = "g is infinite at the means and at every point tried far around them, so nothing fails"
_CERTAIN = "no random variable reaches this limit state, so its outcome is certain"


def estimate(
    surfaces: Sequence[LimitState], analysis: Analysis, setting: Setting
) -> list[Findings]:
    assert analysis.method
    sizes = [_batch_size(each) if analysis.method.item.batched else 1 for each in surfaces]
    counts = [-(-each.cases // size) for each, size in zip(surfaces, sizes, strict=True)]
    jobs = (job for each, size in zip(surfaces, sizes, strict=True) for job in _cut(each, size))
    total = sum(counts)
    workers, attempt = setting.workers, functools.partial(_attempt, analysis, setting)
    done: Iterator[Findings]
    if total == 1 or not workers.spreads:
        done = map(attempt, jobs)
    elif workers.leads(total) or any(each.expensive for each in surfaces):
        done = workers.side_by_side(attempt, jobs)
    else:
        alone = Setting(setting.catalogue, setting.seed, progress=silent)
        done = workers.analyses(functools.partial(_attempt, analysis, alone), jobs, total)

    def shown() -> Iterator[Findings]:
        for number, each in enumerate(done, 1):
            setting.progress("analyses", number, total)
            yield each

    stream = shown()
    return [Findings.joined(list(itertools.islice(stream, count))) for count in counts]


def _batch_size(surface: LimitState) -> int:
    return max(1, min(_MOST_CASES, _MOST_NUMBERS // (1 + len(surface.law.names)) ** 2))


def _cut(surface: LimitState, size: int) -> Iterator[LimitState]:
    for start in range(0, surface.cases, size):
        cases = np.arange(start, min(start + size, surface.cases))
        yield surface.take(cases if len(cases) > 1 else start)


def _attempt(analysis: Analysis, setting: Setting, surface: LimitState) -> Findings:
    assert analysis.method
    method, name = analysis.method.item, analysis.method.name
    calls, dimension = np.zeros(surface.cases, dtype=np.int64), len(surface.law.names)
    try:
        if not dimension:
            return findings(_certain(surface), calls, dimension)
        problem = HostProblem(surface, setting, calls, stream=(stream := Stream(setting.seed)))
        if surface.unloaded and not surface.unloaded.isdisjoint(surface.places.tolist()):
            if surface.cases > 1:
                return _by_halves(analysis, setting, surface)
            if _infinite_all_around(problem):
                return findings([Estimate(pf=0.0, warnings=[_UNLOADED])], calls, dimension)
        answer = method(problem, **analysis.options)
        found = findings(answer if method.batched else [answer], calls, dimension)
        if stream.raised and any(each.status == "failed" for each in found.estimates):
            raise stream.raised
        return found
    except StudyError as error:
        raise StudyError(*(f"analysis.{each}" for each in error.mistakes)) from None
    except (Exception, SystemExit) as error:
        if surface.cases > 1:  # one case must not take the others with it
            return _by_halves(analysis, setting, surface)
        reason = str(error)
        if not isinstance(error, ModelError | UndefinedError):
            reason = f"the method {name} raised {type(error).__name__}: {error}"
        return attrs.evolve(findings([failed(reason)], calls, dimension), errors={0: error})


def _by_halves(analysis: Analysis, setting: Setting, surface: LimitState) -> Findings:
    halves = _cut(surface, -(-surface.cases // 2))
    return Findings.joined([_attempt(analysis, setting, half) for half in halves])


def _infinite_all_around(problem: HostProblem) -> bool:
    """No method can search a g that has no finite value."""
    if problem.expensive or problem.evidence:
        return False
    spreads = np.linspace(1, _WIDEST, _PROBES)[:, None]
    u = spreads * generator(0, 3).standard_normal((_PROBES, problem.dimension))
    widest_first = np.split(u[::-1], _PROBES // 16)
    return all((problem.g(part, allow_nan=True) == np.inf).all() for part in widest_first)


def _certain(surface: LimitState) -> list[Estimate]:
    (g,) = surface.program(np.empty((0, surface.cases)), np.arange(surface.cases))
    return [
        Estimate(pf=float(each <= 0), warnings=[_CERTAIN])
        for each in np.broadcast_to(g, surface.cases)
    ]
