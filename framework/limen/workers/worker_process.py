"""The life of one of our own worker processes, which ends when its input does."""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import BinaryIO

_GRACE = 1.0  # seconds for interrupted work to clean up; the parent waits twice as long


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a model reads or prints must not touch the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    waiting: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
    busy = threading.Event()
    try:
        threading.Thread(target=_listen, args=(requests, waiting, busy), daemon=True).start()
        while request := waiting.get():
            reply: tuple[object, Exception | None]
            try:
                function, args, kwargs = pickle.loads(request)
                reply = function(*args, **kwargs), None
            except Exception as error:
                reply = None, RuntimeError(f"{type(error).__name__}: {error}")
            sys.stdout.flush()
            busy.clear()
            pickle.dump(reply, replies)
            replies.flush()
    except (KeyboardInterrupt, BrokenPipeError):
        _die()


def _listen(
    requests: BinaryIO, waiting: queue.SimpleQueue[bytes | None], busy: threading.Event
) -> None:
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            request = pickle.load(requests)
            busy.set()
            waiting.put(request)
    waiting.put(None)
    if busy.is_set():
        if sys.platform != "win32":
            os.killpg(0, signal.SIGINT)
            time.sleep(_GRACE)
        _die()


def _die() -> None:
    """With whatever a model has started. This process leads a group of its own."""
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
