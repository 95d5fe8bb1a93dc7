"""Processes on this machine, each fed by a thread.

The standard pool will not do: it runs the user's script again in each process, breaks as a whole
when one dies, and leaves them behind when it is killed itself.
"""

import contextlib
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from limen.workers.threads import GRACE, Threads

_START = (
    "import sys; sys.path[:] = sys.argv[1:]\n"
    "from limen.workers.worker_process import serve; serve()"
)
_TRIES = 2  # a process that was killed is replaced, but work that kills two would kill them all


class Processes(Executor):
    def __init__(self, count: int) -> None:
        self._threads = Threads(count)
        self._idle: list[subprocess.Popen[bytes]] = []
        self._started: list[subprocess.Popen[bytes]] = []
        self._stopped = False
        self._lock = threading.Lock()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._ask, pickle.dumps((fn, args, kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._stopped = True
        for process in self._started:
            _dismiss(process)
        end = time.monotonic() + GRACE
        for process in self._started:
            _reap(process, end - time.monotonic())
        self._threads.shutdown(wait)
        for process in self._started:
            assert process.stdout
            process.stdout.close()

    def _ask(self, request: bytes) -> Any:
        for _ in range(_TRIES):
            process = self._free_process()
            assert process.stdin and process.stdout
            try:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                result, error = pickle.load(process.stdout)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                _dismiss(process)
                status = _reap(process, GRACE)
                continue
            self._idle.append(process)
            if error:
                raise error
            return result
        how = f"signal {-status}" if status < 0 else f"exit status {status}"
        raise ChildProcessError(f"its process died, and so did the next one, with {how}")

    def _free_process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._stopped:
                raise RuntimeError("the run has ended")
            while self._idle:
                if (process := self._idle.pop()).poll() is None:
                    return process
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # so that Ctrl-C reaches only us
            )
            self._started.append(process)
            return process


def _dismiss(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    with contextlib.suppress(OSError):
        process.stdin.close()


def _reap(process: subprocess.Popen[bytes], seconds: float) -> int:
    try:
        return process.wait(max(0.0, seconds))
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()
