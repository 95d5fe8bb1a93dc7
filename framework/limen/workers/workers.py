"""Decides where each kind of work runs. No answer depends on that."""

from __future__ import annotations

import contextlib
import functools
import itertools
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from limen.contract.errors import StudyError
from limen.graph.building import Graph
from limen.graph.models.calls import Caller
from limen.graph.resources import Progress, Row, one_by_one, silent
from limen.workers.errors import RunAborted, Unsendable
from limen.workers.model_lock import under_lock
from limen.workers.pools import Pool
from limen.workers.threads import Threads
from limen.workers.user_executors import user_pool

if TYPE_CHECKING:
    from limen.workers.evaluations import Evaluations

T = TypeVar("T")
R = TypeVar("R")

# In seconds.
_TO_START_PROCESSES = 3.0  # the least work that repays starting them, which takes about one
_TO_SEND = 0.05  # likewise once they are running: many times what packing and sending cost
# How long to work here before judging the rest, so that one slow start does not decide.
_TO_JUDGE_CASES, _TO_JUDGE_ROWS = 0.3, 0.002
_MOST_ANALYSES = 64  # at once: each is a thread, and more only contend for the GIL


@attrs.define
class Workers:
    """With no arguments, it does the work itself, one piece after another."""

    count: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    cache: Path | None = None
    notices: list[str] = attrs.field(init=False, factory=list)
    """What the cache could not see. It is filled in when the run ends."""
    _user_pool: Pool | None = attrs.field(init=False, default=None)
    _own: dict[str, Pool] = attrs.field(init=False, factory=dict)
    _evaluations: Evaluations | None = attrs.field(init=False, default=None)
    _scalar: bool = attrs.field(init=False, default=False)
    _scalar_seconds: float = attrs.field(init=False, default=0.0)
    _opening: threading.RLock = attrs.field(init=False, factory=threading.RLock)
    _scalar_lock: threading.RLock = attrs.field(init=False, factory=threading.RLock)

    def __reduce__(self) -> tuple[type[Workers], tuple[()]]:
        """A worker has no workers of its own."""
        return Workers, ()

    @property
    def spreads(self) -> bool:
        return self._user_pool is not None or (self.count or 1) > 1

    @property
    def width(self) -> int:
        """How many pieces of work can run at once."""
        return self._user_pool.width() if self._user_pool else self.count or 1

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        """For the length of a run, from before the first graph is built."""
        try:
            with contextlib.ExitStack() as stack:
                stack.callback(self._close)
                if self.cache:
                    self._opened_evaluations()
                pool = user_pool(self.executor, self.scheduler, self.count)
                self._user_pool = stack.enter_context(pool)
                stack.push(self._stop)
                yield
        except RunAborted as aborted:
            raise StudyError(str(aborted)) from aborted.__cause__

    def expect(self, graphs: Sequence[Graph]) -> None:
        """Called with the study's graphs, before any method runs."""
        found = (each.found for graph in graphs for each in graph.quantities.callers.values())
        self._scalar = any(f and f.item.scalar and not f.item.expensive for f in found)

    def map(self, task: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Lazily and in order: it works only a little ahead of what is taken."""
        if self._user_pool:
            return self._user_pool.map(task, items)
        if not self.spreads:
            return map(task, items)
        if self._scalar:  # a loop in Python holds the GIL, where numpy lets it go
            return self._in_processes(task, items, map)
        return self._pool("threads").map(task, items)

    def analyses(self, task: Callable[[T], R], jobs: Iterable[T], total: int) -> Iterator[R]:
        """As `map`. A method spends much time in Python, so long work moves on to processes."""
        if self._user_pool or self._scalar:
            yield from self.map(task, jobs)
            return
        jobs, start, done = iter(jobs), time.perf_counter(), 0

        def is_long() -> bool:
            spent = time.perf_counter() - start
            left = spent * (total - done - 2 * self.width) / max(done, 1)
            return spent > _TO_JUDGE_CASES and left > self._worth_sending()

        def while_short() -> Iterator[T]:
            while not is_long() and (job := list(itertools.islice(jobs, 1))):
                yield job[0]

        for result in self.map(task, while_short()):
            done += 1
            yield result
        if done < total:
            yield from self._in_processes(task, jobs, self.map)

    def has_spare_threads(self, analyses: int) -> bool:
        """Whether so few analyses would leave threads idle, unless each spreads its own work."""
        return not (self._user_pool or self._scalar) and analyses < self.width

    def side_by_side(self, task: Callable[[T], R], jobs: Iterable[T]) -> Iterator[R]:
        """As `map`, but in this process, for analyses that spread work of their own."""
        return self._pool("analyses", min(self.width, _MOST_ANALYSES)).map(task, jobs)

    def expensive_blocks(
        self, task: Callable[[T], R], items: Iterable[T], size: int
    ) -> Iterator[R]:
        """As `map`, for blocks of `size` expensive evaluations: as many as fill the workers."""
        return self._pool("blocks", -(-self.width // size)).map(task, items)

    def evaluate(
        self, caller: Caller, rows: Sequence[Row], seed: int = 0, progress: Progress = silent
    ) -> list[Row]:
        """A scalar or expensive model's outputs for each row of inputs."""
        assert caller.found
        model = caller.found.item
        if not model.expensive:
            return self._scalar_rows(caller, rows) if self.spreads else one_by_one(caller, rows)
        pool = self._user_pool
        if self.spreads and not pool:
            pool = self._pool("threads" if model.runs_commands else "processes")
        return self._opened_evaluations().of(caller, rows, pool, seed, progress)

    def _scalar_rows(self, caller: Caller, rows: Sequence[Row]) -> list[Row]:
        """The first rows tell whether the others are worth sending."""
        if self._user_pool and not self._user_pool.remote:
            return one_by_one(caller, rows)
        with self._scalar_lock:  # a wrapped solver is seldom safe in two threads
            results, start = list[Row](), time.perf_counter()
            while len(results) < len(rows) and time.perf_counter() - start < _TO_JUDGE_ROWS:
                results.append(caller.at(rows[len(results)]))
            spent, rest = time.perf_counter() - start, rows[len(results) :]
            left = spent * len(rest) / max(len(results), 1)
            self._scalar_seconds += spent + left
            if left < _TO_SEND or len(rest) < 2 or self._scalar_seconds < self._worth_sending():
                return results + one_by_one(caller, rest)
            size = -(-len(rest) // self.width)
            parts = [rest[first : first + size] for first in range(0, len(rest), size)]
            task = functools.partial(under_lock, caller)
            done = (
                self.map(task, parts) if self._user_pool else self._in_processes(task, parts, map)
            )
            return results + [row for part in done for row in part]

    def _worth_sending(self) -> float:
        return _TO_SEND if self._user_pool or "processes" in self._own else _TO_START_PROCESSES

    def _in_processes(
        self, task: Callable[[T], R], items: Iterable[T], otherwise: Any
    ) -> Iterator[R]:
        """Nobody asked for processes here, so work that cannot be sent is no mistake."""
        items, unfinished = itertools.tee(items)
        try:
            for result in self._pool("processes").map(task, items):
                next(unfinished)
                yield result
        except Unsendable:
            del items
            yield from otherwise(task, unfinished)

    def _pool(self, kind: str, count: int = 0) -> Pool:
        from limen.workers.processes import Processes

        with self._opening:
            if kind not in self._own:
                count = count or self.width
                executor = Processes(count) if kind == "processes" else Threads(count)
                self._own[kind] = Pool(executor, lambda: count, kind == "processes")
            return self._own[kind]

    def _opened_evaluations(self) -> Evaluations:
        from limen.workers.evaluations import Evaluations

        with self._opening:
            self._evaluations = self._evaluations or Evaluations(self.cache)
            return self._evaluations

    def _stop(self, error: type[BaseException] | None, *_: object) -> None:
        abandoned = self._evaluations and self._evaluations.cancel()
        executors = [pool.executor for pool in self._own.values()]
        for each in executors:
            if (error or abandoned) and isinstance(each, Threads):
                each.interrupt()
        for each in sorted(executors, key=lambda each: isinstance(each, Threads)):
            each.shutdown()

    def _close(self) -> None:
        """The results keep the graph, which from now on works by itself."""
        if self._evaluations:
            self.notices += self._evaluations.keys.notices
            self._evaluations.close()
        self.count = self.executor = self.cache = self._user_pool = self._evaluations = None
        self._own = {}
