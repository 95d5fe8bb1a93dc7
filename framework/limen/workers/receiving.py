"""What a worker does with the work that it is sent."""

import functools
import importlib
import pickle
import socket
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from limen.workers.errors import Unsendable
from limen.workers.user_code import PYTHON, source_digest
from limen_registry import installed_version


class Outcome(NamedTuple):
    """The results of some items, up to the first that raised."""

    results: list[Any]
    error: BaseException | None
    seconds: float


def work_through(task: Callable[[Any], Any], items: Sequence[Any]) -> Outcome:
    """A task's own error is handed back, so one that a future raises is always the workers'."""
    results, start = [], time.perf_counter()
    try:
        for item in items:
            results.append(task(item))
    except (Exception, SystemExit) as error:
        return Outcome(results, error, time.perf_counter() - start)
    return Outcome(results, None, time.perf_counter() - start)


def receive(request: bytes) -> bytes | str:
    """The packed `Outcome`, or a sentence that says why this worker cannot do the work.

    Other releases call this, so its name and the order of a request's parts must stay.
    """
    from limen.workers.serialization import packed

    needs, task, items, _ = pickle.loads(request)
    worker = f"the worker on {socket.gethostname()} ({sys.executable})"
    for need in needs:
        if mismatch := _mismatch(*need):
            return f"{worker} {mismatch}"
    try:
        work = _unpacked(task), pickle.loads(items)
    except Exception as error:
        return f"{worker} cannot load the work: {type(error).__name__}: {error}"
    try:
        return packed(work_through(*work))[1]
    except Unsendable as error:
        return f"{worker} cannot send its result back: {error.__cause__}"


_unpacked = functools.lru_cache(maxsize=4)(pickle.loads)


def _mismatch(kind: str, name: str, wanted: str) -> str | None:
    if kind == "module":
        try:
            same = _loaded_source(name) == wanted
        except Exception as error:
            return f"cannot import the module {name} ({error}); install it on every worker"
        advice = "give every worker the same, and restart them"
        return None if same else f"has another copy of the module {name}; {advice}"
    found = PYTHON if kind == "python" else installed_version(name)
    if (found or "") == wanted:
        return None
    has = f"has {name} {found}" if found else f"lacks {name}"
    return (
        f"{has}, and this run uses {name} {wanted}; install that on every worker, and restart them"
    )


@functools.cache
def _loaded_source(module: str) -> str | None:
    """Remembered, since a worker goes on running the code that it first imported."""
    importlib.import_module(module)
    return source_digest(module)
