"""Threads that can be stopped. The standard pool's run on after Ctrl-C, and delay the exit."""

import ctypes
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

GRACE = 2.0  # seconds for interrupted work to clean up; longer, and Ctrl-C seems ignored


class Threads(Executor):
    def __init__(self, count: int) -> None:
        self._count = count
        self._jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._busy: set[int] = set()
        self._unfinished = 0
        self._stopped = False
        self._lock = threading.Lock()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            if self._stopped:
                raise RuntimeError("the run has ended")
            self._jobs.put((future, lambda: fn(*args, **kwargs)))
            self._unfinished += 1
            if len(self._threads) < min(self._count, self._unfinished):
                thread = threading.Thread(target=self._serve, name="limen-worker", daemon=True)
                self._threads.append(thread)  # first, since Ctrl-C may come while it starts
                thread.start()
        return future

    def interrupt(self) -> None:
        """Raises `KeyboardInterrupt` in the running work, as Ctrl-C would in the main thread."""
        with self._lock:
            self._stopped = True
            for ident in self._busy:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(ident), ctypes.py_object(KeyboardInterrupt)
                )
            self._busy.clear()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Drops the waiting work, and gives that which is running a moment to end."""
        with self._lock:
            self._stopped = True
        for _ in self._threads:
            self._jobs.put(None)
        end = time.monotonic() + GRACE * wait
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(max(0.0, end - time.monotonic()))

    def _serve(self) -> None:
        while job := self._jobs.get():
            future, work = job
            try:
                result = self._run(future, work)
            except BaseException as error:
                if not future.done():
                    future.set_exception(error)
            else:
                if not future.done():
                    future.set_result(result)

    def _run(self, future: Future[Any], work: Callable[[], Any]) -> Any:
        try:
            with self._lock:
                if self._stopped:
                    raise KeyboardInterrupt
                self._busy.add(threading.get_ident())
            return work() if future.set_running_or_notify_cancel() else None
        finally:
            with self._lock:
                self._busy.discard(threading.get_ident())
                self._unfinished -= 1
