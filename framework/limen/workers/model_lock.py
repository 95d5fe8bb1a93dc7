"""Keeps two threads of a worker from being inside scalar models at once."""

import threading
from collections.abc import Sequence

from limen.graph.models.calls import Caller
from limen.graph.resources import Row, one_by_one

_LOCK = threading.RLock()


def under_lock(caller: Caller, rows: Sequence[Row]) -> list[Row]:
    """A wrapped solver often has one global state, and two threads would mix up its answers."""
    if caller.found and caller.found.item.runs_commands:  # each has a process of its own
        return one_by_one(caller, rows)
    with _LOCK:
        return one_by_one(caller, rows)
