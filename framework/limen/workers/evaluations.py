"""Runs expensive models: each distinct point once, and each result kept as soon as it is known."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from limen.contract.errors import ModelError
from limen.graph.calls import Caller
from limen.graph.resources import Progress, Row, one_by_one
from limen.workers.cache import Cache, as_bytes
from limen.workers.cache_keys import Keys
from limen.workers.pools import Pool, Send
from limen.workers.receiving import under_lock

Key = tuple[str, bytes]


class Evaluations:
    """Those of one run. Several analyses may ask at once, each from its own thread."""

    def __init__(self, file: Path | None) -> None:
        self._cache, self._keys = Cache(file), Keys(lasting=file is not None)
        self._pending: dict[Key, Future[Row]] = {}
        """Those that are running, and those that failed: a failure is kept only for this run."""
        self._sent: set[Future[Any]] = set()
        self._finished = 0
        self._lock = threading.RLock()

    def of(
        self, caller: Caller, rows: Sequence[Row], pool: Pool | None, seed: int, progress: Progress
    ) -> list[Row]:
        """Where several rows fail, the error is the first one's, whichever failed first."""
        with self._lock:
            model = self._keys.of(caller, seed)
        task = functools.partial(under_lock if pool and pool.remote else one_by_one, caller)
        sender = functools.cache(lambda: pool.sender(task) if pool else None)
        futures: list[Future[Row]] = []
        running: set[Future[Row]] = set()

        def settle(most: Callable[[Pool], int]) -> bool:
            """Waits until few enough are running. False once one has failed."""
            sound = True
            while True:
                done = {each for each in running if each.done()}
                running.difference_update(done)
                for error in filter(None, [each.exception() for each in done]):
                    if not isinstance(error, ModelError):
                        raise error
                    sound = False
                progress("evaluations", self._finished, None)
                if pool is None or len(running) <= most(pool):
                    return sound
                pool.wait(running)

        for row in rows:
            key = model, as_bytes(row)
            future, is_new = self._claim(key, len(caller.outputs) or 1)
            if is_new:
                self._start(key, caller, row, pool, sender)
            futures.append(future)
            running.add(future)
            # Another process has one more waiting, to hide the time that sending takes.
            if not settle(lambda pool: pool.width() * (1 + pool.remote) - 1):
                break
        settle(lambda pool: 0)
        return [each.result() for each in futures]

    def cancel(self) -> bool:
        """Whether any was unfinished."""
        unfinished = list(self._sent)
        for sent in unfinished:
            sent.cancel()
        return bool(unfinished)

    def close(self) -> None:
        self._cache.close()

    def _claim(self, key: Key, outputs: int) -> tuple[Future[Row], bool]:
        with self._lock:
            if key in self._pending:
                return self._pending[key], False
            future: Future[Row] = Future()
            if (known := self._cache.get(*key, outputs)) is None:
                self._pending[key] = future
            else:
                future.set_result(known)
            return future, known is None

    def _start(
        self,
        key: Key,
        caller: Caller,
        row: Row,
        pool: Pool | None,
        sender: Callable[[], Send | None],
    ) -> None:
        def received(sent: Future[Any]) -> Row:
            assert pool
            self._sent.discard(sent)
            results, error, _ = pool.outcome(sent, f" in {caller.key}{caller.where(row)}")
            if error:
                raise error
            return tuple(results[0][0])

        try:
            if send := sender():
                self._sent.add(sent := send([[row]]))
                sent.add_done_callback(lambda sent: self._finish(key, lambda: received(sent)))
            else:
                self._finish(key, lambda: caller.at(row))
        except BaseException as error:  # another analysis may be waiting for this point
            if (future := self._pending.get(key)) and not future.done():
                future.set_exception(error)
            raise

    def _finish(self, key: Key, result: Callable[[], Row]) -> None:
        future = self._pending[key]
        try:
            outputs = result()
            self._cache.put(*key, outputs)
        except BaseException as error:
            future.set_exception(error)
        else:
            with self._lock:
                del self._pending[key]
                self._finished += 1
            future.set_result(outputs)
