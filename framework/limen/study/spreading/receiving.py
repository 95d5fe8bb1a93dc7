"""Refuses work that release 0.1.0 sends. Later releases call `limen.workers.receiving`."""

import socket
import sys

from limen_registry import installed_version


def receive(request: bytes) -> str:
    """The sentence that the sender shows to its user."""
    return (
        f"the worker on {socket.gethostname()} ({sys.executable}) has a later release of limen "
        f"({installed_version('limen')}) than this run; install the same version here and on every "
        "worker, and restart them"
    )
