"""Keeps a Dask worker's threads out of a scalar model while one of them is in it.

A wrapped solver often has one global state, and two threads would mix up its answers.
"""

import threading
from collections.abc import Sequence

from limen.graph.calls import Caller
from limen.graph.resources import Row, one_by_one

_TURN = threading.RLock()


def in_turn(caller: Caller, rows: Sequence[Row]) -> list[Row]:
    if caller.found and caller.found.item.runs_commands:  # each has a process of its own
        return one_by_one(caller, rows)
    with _TURN:
        return one_by_one(caller, rows)
