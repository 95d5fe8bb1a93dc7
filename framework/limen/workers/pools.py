"""An executor of any kind, behind one way to send it work and to take the results in order."""

from __future__ import annotations

import collections
import concurrent.futures
import functools
import itertools
import pickle
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

import attrs

from limen.workers.errors import RunAborted, Unsendable
from limen.workers.receiving import Outcome, work_through

T = TypeVar("T")
R = TypeVar("R")
Send = Callable[[Sequence[Any]], Future[Any]]

# Short items go together, to fill about this many seconds, so that sending costs little.
_TO_A_THREAD, _TO_A_PROCESS = 0.08, 0.2
_GROWTH = 2  # at most, from one batch to the next, since the first items may be the quick ones
_LOOK_EVERY = 0.5  # seconds between checks that a cluster still has workers
# As text, so that a scheduler needs no limen, and a worker without it fails in the ordinary way.
_RECEIVE = "__import__('limen.workers.receiving', fromlist=['receive']).receive(request)"


@attrs.frozen
class Pool:
    executor: Executor
    width: Callable[[], int]
    """How many pieces of work can run at once. It aborts the run if none ever will."""
    remote: bool
    """Whether the work runs in other processes."""
    name: str = "workers"

    def sender(self, task: Callable[[Any], Any]) -> Send:
        """A function that starts the task on a list of items. `outcome` reads its future."""
        if not self.remote:
            return functools.partial(self._submit, work_through, task)
        from limen.workers.serialization import packed

        needs, work = packed(task)

        def send(items: Sequence[Any]) -> Future[Any]:
            more, data = packed(items)
            # The last part keeps Dask from merging equal calls.
            request = pickle.dumps(((*needs, *more), work, data, uuid.uuid4().hex))
            return self._submit(eval, _RECEIVE, {"request": request})

        return send

    def outcome(self, future: Future[Any], doing: str = "") -> Outcome:
        try:
            reply = future.result()
            reply = pickle.loads(reply) if isinstance(reply, bytes) else reply
        except Exception as error:
            raise self._lost(error, doing) from error
        if isinstance(reply, str):
            raise Unsendable(f"{self.name}: {reply}")
        assert isinstance(reply, Outcome)
        return reply

    def wait(self, futures: Collection[Future[Any]]) -> None:
        """Until one of them is done."""
        while not any(each.done() for each in futures):
            if not concurrent.futures.wait(futures, _LOOK_EVERY, "FIRST_COMPLETED").done:
                self.width()

    def map(self, task: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Lazily and in order. An item's error is raised only when its turn comes."""
        send, items, size = self.sender(task), iter(items), 1
        aim = _TO_A_PROCESS if self.remote else _TO_A_THREAD
        waiting: collections.deque[Future[Any]] = collections.deque()
        try:
            while True:
                while len(waiting) < 2 * self.width() and (
                    some := [*itertools.islice(items, size)]
                ):
                    waiting.append(send(some))
                if not waiting:
                    return
                self.wait([waiting[0]])
                results, error, seconds = self.outcome(waiting.popleft())
                yield from results
                if error:
                    raise error
                fitting = aim * len(results) / seconds if seconds else float("inf")
                size = max(1, int(min(fitting, _GROWTH * len(results))))
        finally:
            for future in waiting:
                future.cancel()

    def _submit(self, *call: Any) -> Future[Any]:
        try:
            return self.executor.submit(*call)
        except Exception as error:
            raise self._lost(error, "") from error

    def _lost(self, error: Exception, doing: str) -> RunAborted:
        if isinstance(error, ModuleNotFoundError):
            return RunAborted(
                f"{self.name}: a worker lacks limen, or has another release of it ({error}); "
                "install the same version of limen on every worker, and restart them"
            )
        cause = f"{type(error).__name__}: {error}".removesuffix(": ")
        if isinstance(error, concurrent.futures.CancelledError):
            cause = "it was cancelled, as it is when an executor shuts down or a scheduler stops"
        return RunAborted(f"{self.name}: work was lost{doing}, so the run has no results ({cause})")
