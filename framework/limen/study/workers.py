"""Spreads work, and hands the results back in order."""

from __future__ import annotations

import collections
import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import attrs

from limen.graph.building import Graph
from limen.graph.calls import Caller
from limen.graph.resources import Row

T = TypeVar("T")
R = TypeVar("R")


@attrs.define
class Workers:
    """With no arguments, it does the work itself, one piece after another."""

    count: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    cache: Path | None = None

    @property
    def spreads(self) -> bool:
        return self.executor is not None or (self.count or 1) > 1

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        """For the length of a run, from before the first graph is built."""
        if self.executor or not self.spreads:
            yield
            return
        self.executor = ThreadPoolExecutor(self.count)
        try:
            yield
        finally:
            self.executor.shutdown(cancel_futures=True)

    def expect(self, graphs: Sequence[Graph]) -> None:
        """Called with the study's graphs, before any method runs."""

    def map(self, task: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Lazily: it works only a little ahead of what is taken."""
        if self.executor is None:
            yield from map(task, items)
            return
        items, ahead = iter(items), 2 * (self.count or 2)
        waiting: collections.deque[Future[R]] = collections.deque()
        try:
            while True:
                for item in itertools.islice(items, ahead - len(waiting)):
                    waiting.append(self.executor.submit(task, item))
                if not waiting:
                    return
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()

    def evaluate(self, caller: Caller, rows: Sequence[Row]) -> list[Row]:
        """An expensive model's outputs for each row of inputs."""
        return list(self.map(caller.at, rows))
