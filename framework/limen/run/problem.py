"""The host's side of `limen.Problem`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

import attrs
import numpy as np

from limen.contract.errors import ModelError, Raised, StudyError, UndefinedError
from limen.contract.estimate import Estimate
from limen.contract.problem import Array, Branch, Evidence, Problem
from limen.graph.evaluation.enclosure import enclose
from limen.graph.evaluation.switches import Switches, by_element
from limen.graph.evaluation.tape import Program
from limen.run.estimates import completed
from limen.run.limit_state import LimitState
from limen.run.settings import Settings, find_method, options_of

T = TypeVar("T")
R = TypeVar("R")

# Inside a task of `map`, calls are counted apart, and added only if its result is taken.
_TASK_CALLS: ContextVar[Array | None] = ContextVar("task_calls", default=None)


class Stream:
    """A generator that is made when it is first used, since most searches never use one."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self.raised: ModelError | None = None
        """The last exception that was found to be the cause of undefined ground."""

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        return generator(self._seed, 0)


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


class HostProblem:
    """`calls` has a count for each case of the analysis; this problem's start at `first`."""

    def __init__(
        self,
        state: LimitState,
        settings: Settings,
        calls: Array | None = None,
        first: int = 0,
        stream: Stream | None = None,
        made: dict[LimitState, HostProblem] | None = None,
    ) -> None:
        calls = np.zeros(state.cases, np.int64) if calls is None else calls
        self._state, self._settings, self._calls, self._first = state, settings, calls, first
        self._stream = stream or Stream(settings.seed)
        self._law = state.law
        self.names = state.law.names
        self.dimension = len(self.names)
        self.cases, self.k = state.cases, state.k
        self.expensive, self.block_size = state.expensive, state.block_size
        made = {} if made is None else made  # a part that systems share is one problem
        for part in state.parts:
            if part not in made:
                made[part] = HostProblem(part, settings, calls, first, self._stream, made)
        self.components: tuple[Problem, ...] = tuple(made[part] for part in state.parts)
        self.evidence: tuple[Evidence, ...] = tuple(
            Evidence(name, measured, self._with(each)) for name, measured, each in state.evidence
        )

    @property
    def units(self) -> dict[str, str]:
        units = {name: str(term.unit) for name, term in self._state.terms.items()}
        return dict.fromkeys(self.names, "") | units

    @property
    def rng(self) -> np.random.Generator:
        return self._stream.rng

    def g(self, u: Array, case: Array | None = None, *, allow_nan: bool = False) -> Array:
        u, case = self._columns(u, case)
        if u.shape[1] <= 2 * self.block_size or self.expensive or not self._state.counts:
            return self._g(self._law.to_physical(u, case), case, allow_nan)
        g = np.empty(u.shape[1])
        for start in range(0, len(g), self.block_size):  # so that the work stays in the cache
            rows = slice(start, start + self.block_size)
            cases = None if case is None else case[rows]
            g[rows] = self._g(self._law.to_physical(u[:, rows], cases), cases, allow_nan)
        return g

    @property
    def discrete(self) -> tuple[int, ...]:
        return tuple(range(self.dimension)) if self._state.hides_steps else self._law.discrete

    @property
    def switches(self) -> tuple[str, ...]:
        return self._switches.kinds if isinstance(self._state.program, Program) else ()

    def branch(self, u: Array, case: Array | None = None, choices: Array | None = None) -> Branch:
        if not self.switches:
            g = self.g(u, case, allow_nan=True)
            none = np.empty((0, len(g)))
            return Branch(g, none, none, np.empty(0, dtype=np.intp), none)
        u, case = self._columns(u, case)
        self._count(u.shape[1], case)
        return self._switches.branch(self._law.to_physical(u, case), case, choices)

    @property
    def elements(self) -> int:
        return self._by_element[0] if self._by_element else 0

    def g_elements(self, u: Array, case: Array | None = None) -> Array:
        if not self._by_element:
            raise ValueError("g takes no extreme over a vector, so it has no elements")
        u, case = self._columns(u, case)
        self._count(u.shape[1], case)
        return np.asarray(self._by_element[1](self._law.to_physical(u, case), case)[0])

    @functools.cached_property
    def _by_element(self) -> tuple[int, Program] | None:
        return by_element(self._state.program) if isinstance(self._state.program, Program) else None

    @functools.cached_property
    def _switches(self) -> Switches:
        return Switches(self._state.program)

    @functools.cached_property
    def can_enclose(self) -> bool:
        everywhere = np.full(self.dimension, np.inf)
        try:
            self.enclose(-everywhere, everywhere, np.array(0))
        except StudyError:
            return False
        return True

    def enclose(self, lower: Array, upper: Array, case: Array | None = None) -> tuple[Array, Array]:
        (lower, _), (upper, case) = self._columns(lower, case), self._columns(upper, case)
        if not np.all(lower <= upper):
            raise ValueError("expected each box's lower corner to be at or below its upper one")
        return enclose(self._state.program, self._law, lower, upper, case)

    def sample(self, block: int, size: int | None = None, *, allow_nan: bool = False) -> Array:
        if self._state.drawn_from:
            return self.g(self.points(block)[:size], allow_nan=allow_nan)
        x = self._law.draw(self._generator(block), self.block_size)
        return self._g(x[:, :size], None, allow_nan)

    def points(self, block: int) -> Array:
        if whole := self._state.drawn_from:
            return whole.draw(self._generator(block), self.block_size).T
        return self._law.draw_standard(self._generator(block), self.block_size).T

    def g_physical(self, x: Array, case: Array | None = None, *, allow_nan: bool = False) -> Array:
        x, case = self._columns(x, case)
        return self._g(x.copy(), case, allow_nan)

    def to_physical(self, u: Array, case: Array | None = None) -> Array:
        return self._law.to_physical(*self._columns(u, case)).T

    def to_standard(self, x: Array, case: Array | None = None) -> Array:
        return self._law.to_standard(*self._columns(x, case)).T

    def moments(self) -> tuple[Array, Array, Array]:
        means, stds, correlation = self._law.moments(self.cases)
        return means, stds if self._state.has_moments else stds * np.nan, correlation

    def sensitivity(
        self, u: Array, normal: Array, case: Array | None = None
    ) -> tuple[Array, Array]:
        u, case = self._columns(u, case)
        by_mean, by_std = self._law.sensitivity(u, self._columns(normal, case)[0], case)
        return by_mean.T, by_std.T

    def undefined(self, u: Array, case: int = 0) -> str:
        where = self._state.undefined(self.to_physical(u, np.array([case]))[0], case)
        if isinstance(where, Raised):
            self._stream.raised = where.error
        return str(where)

    def derive(
        self,
        g: Callable[[Array], Array],
        dimension: int | None = None,
        *,
        components: Sequence[Problem] = (),
        evidence: Sequence[Evidence] = (),
    ) -> HostProblem:
        parts = [state_of(each) for each in components]
        known = [(each.name, each.measured, state_of(each.problem)) for each in evidence]
        return self._with(self._state.derived(g, dimension or self.dimension, parts, known))

    def select(self, case: int) -> HostProblem:
        if not 0 <= case < self.cases:
            raise IndexError(f"there is no case {case} among {self.cases}")
        state = self._state.take(int(case))
        return HostProblem(state, self._settings, self._calls, self._first + int(case))

    def run(self, method: str, **options: Any) -> Estimate:
        self._need_one_case("run")
        found = find_method(method, self._settings.catalogue)
        prior = self._with(attrs.evolve(self._state, evidence=())) if self.evidence else self
        answer = found.item(prior, **options_of(found, options))
        return completed(answer[0] if found.item.batched else answer)

    def map(self, task: Callable[[Any, T], R], items: Iterable[T]) -> Iterator[R]:
        workers = self._settings.workers
        # An expensive model spreads its own evaluations, and none should be made in vain.
        filled = self.expensive and workers.width <= self.block_size
        if not workers.spreads or filled or _TASK_CALLS.get() is not None:
            yield from (task(self, item) for item in items)
            return
        # The task is all that a worker needs, and the method may hold what cannot be sent.
        settings = attrs.evolve(self._settings.alone(), method=None, options={})
        alone = HostProblem(self._state, settings, self._calls, self._first, self._stream)
        counted = functools.partial(_counted, task, alone)
        for result, error, calls in (
            workers.expensive_blocks(counted, items, self.block_size)
            if self.expensive
            else workers.map(counted, items)
        ):
            self._calls += calls
            if error:
                raise error
            yield result

    def progress(self, done: float, total: float | None = None) -> None:
        self._settings.progress("sampling", done, total)

    def _with(self, state: LimitState) -> HostProblem:
        return HostProblem(state, self._settings, self._calls, self._first, self._stream)

    def _columns(self, points: Array, case: Array | None) -> tuple[Array, Array | None]:
        points = np.asarray(points, dtype=float)
        points = points[None] if points.ndim == 1 else points
        if points.ndim != 2 or points.shape[1] != self.dimension:
            raise ValueError(f"expected points as (n, {self.dimension}), not {points.shape}")
        if self.cases == 1:
            return points.T, None
        if case is None:
            raise ValueError(f"this problem has {self.cases} cases, so pass each point's `case`")
        case = np.asarray(case)
        return points.T, case if case.ndim else np.full(len(points), case)

    def _generator(self, block: int) -> np.random.Generator:
        self._need_one_case("sample")
        return generator(self._settings.seed, 1, block)

    def _need_one_case(self, what: str) -> None:
        if self.cases > 1:
            raise ValueError(f"`{what}` takes a problem of one case; use `select`")

    def _count(self, count: int, case: Array | None) -> None:
        if self._state.counts:
            calls = self._calls if (own := _TASK_CALLS.get()) is None else own
            if case is None:
                calls[self._first] += count
            else:
                calls += np.bincount(case, minlength=self.cases)

    def _g(self, x: Array, case: Array | None, allow_nan: bool) -> Array:
        count = x.shape[1]
        if not count:
            return np.empty(0)
        self._count(count, case)
        (g,) = self._state.program(x, case)
        if getattr(g, "shape", ()) != (count,):
            g = np.full(count, g)
        if not allow_nan and np.isnan(g.min()):
            lost = np.flatnonzero(np.isnan(g))
            where = self._state.undefined(x[:, lost[0]], 0 if case is None else case[lost[0]])
            if isinstance(where, Raised):
                raise where.error
            raise UndefinedError(f"g is undefined at {len(lost)} of {count} points: {where}")
        return np.asarray(g)


def state_of(problem: Problem) -> LimitState:
    """What lies behind a problem, to be analysed on its own, with each call counted."""
    if not isinstance(problem, HostProblem):
        raise TypeError(f"found {problem!r:.60}; expected a problem that limen has made")
    return attrs.evolve(problem._state, counts=True)


def _counted(
    task: Callable[[Any, T], R], problem: HostProblem, item: T
) -> tuple[Any, Exception | None, Array]:
    calls = np.zeros_like(problem._calls)
    token = _TASK_CALLS.set(calls)
    try:
        return task(problem, item), None, calls
    except Exception as error:  # its calls count, as they do with no workers
        return None, error, calls
    finally:
        _TASK_CALLS.reset(token)
