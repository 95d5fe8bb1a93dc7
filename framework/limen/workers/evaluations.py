"""Runs expensive models: each distinct point once, and each result kept as soon as it is known."""

from __future__ import annotations

import functools
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from limen.contract.errors import ModelError
from limen.graph.models.calls import Caller
from limen.graph.resources import Progress, Row, one_by_one
from limen.workers.cache import Cache, as_bytes
from limen.workers.cache_keys import Keys
from limen.workers.files_read import input_files, with_files_read
from limen.workers.fingerprints import fingerprint
from limen.workers.model_lock import under_lock
from limen.workers.pools import Pool, Send
from limen.workers.user_code import file_digest

Key = tuple[str, bytes]
Evaluated = tuple[list[Row], set[str]]
"""The outputs, and the paths that the model used."""
_CLOCK_TICK = 0.02  # seconds; a file's time comes from a clock that may lag by this much


class Evaluations:
    """Those of one run. Several analyses may ask at once, each from its own thread."""

    def __init__(self, file: Path | None) -> None:
        self._cache, self.keys = Cache(file), Keys(lasting=file is not None)
        self._lasting, self._started = file is not None, time.time()
        time.sleep(_CLOCK_TICK * self._lasting)  # so that what a model writes is plainly newer
        self._models: dict[str, str] = {}
        """For each key, the one that stands for it now that its files have been looked at."""
        self._files_met: dict[str, set[str]] = {}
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
            model = self._model_key(caller, seed)
        evaluate = functools.partial(under_lock if pool and pool.remote else one_by_one, caller)
        task = functools.partial(with_files_read if self._lasting else _with_no_files, evaluate)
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
                self._start(key, caller, row, task, pool, sender)
            futures.append(future)
            running.add(future)
            # Another process has one more waiting, to hide the time that sending takes.
            if not settle(lambda pool: pool.width() * (1 + pool.remote) - 1):
                break
        settle(lambda pool: 0)
        if self._lasting and caller.found and caller.found.item.prepare:  # it may read a named file
            named = [str(each) for each in caller.written.values() if isinstance(each, str | Path)]
            self._keep_files(model, set(map(os.path.abspath, named)))
        return [each.result() for each in futures]

    def cancel(self) -> bool:
        """Whether any was unfinished."""
        unfinished = list(self._sent)
        for sent in unfinished:
            sent.cancel()
        return bool(unfinished)

    def close(self) -> None:
        self._cache.close()

    def _model_key(self, caller: Caller, seed: int) -> str:
        """Where an undeclared file has changed, its new contents lead on to another key.

        The old evaluations stay, and serve again if the file is changed back.
        """
        if (first := self.keys.of(caller, seed)) not in self._models:
            key = first
            while changed := {
                path: now
                for path, then in self._cache.files(key).items()
                if (now := _digest(path)) != then
            }:
                key = f"{first} {fingerprint([key, sorted(changed.items())])[:32]}"
            assert caller.found
            declared = [caller.written.get(name) for name in caller.found.item.files]
            lists = (each if isinstance(each, list | tuple) else [each] for each in declared)
            self._files_met.setdefault(key, {str(path) for each in lists for path in each})
            self._models[first] = key
        return self._models[first]

    def _keep_files(self, model: str, paths: set[str]) -> None:
        with self._lock:
            for path in input_files(paths - self._files_met[model], self._started):
                self._cache.put_file(model, path, _digest(path))
            self._files_met[model] |= paths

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
        task: Callable[[list[Row]], Evaluated],
        pool: Pool | None,
        sender: Callable[[], Send | None],
    ) -> None:
        def received(sent: Future[Any]) -> Evaluated:
            assert pool
            self._sent.discard(sent)
            results, error, _ = pool.outcome(sent, f" in {caller.key}{caller.where(row)}")
            if error:
                raise error
            evaluated: Evaluated = results[0]
            return evaluated

        try:
            if send := sender():
                self._sent.add(sent := send([[row]]))
                sent.add_done_callback(lambda sent: self._finish(key, lambda: received(sent)))
            else:
                self._finish(key, lambda: task([row]))
        except BaseException as error:  # another analysis may be waiting for this point
            if (future := self._pending.get(key)) and not future.done():
                future.set_exception(error)
            raise

    def _finish(self, key: Key, result: Callable[[], Evaluated]) -> None:
        future = self._pending[key]
        try:
            (outputs,), paths = result()
            self._keep_files(key[0], paths)
            self._cache.put(*key, outputs)
        except BaseException as error:
            future.set_exception(error)
        else:
            with self._lock:
                del self._pending[key]
                self._finished += 1
            future.set_result(outputs)


def _with_no_files(task: Callable[[list[Row]], list[Row]], rows: list[Row]) -> Evaluated:
    return task(rows), set()


def _digest(path: str) -> str:
    try:
        return file_digest(path)
    except OSError:
        return "unreadable"
