"""Tries plugins in other processes first, since an import that hangs cannot be stopped in this."""

import contextlib
import faulthandler
import importlib
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterable
from concurrent import futures
from subprocess import DEVNULL, PIPE

from limen_registry.discovery import Entry
from limen_registry.loading import PluginError, collect, load

# In seconds.
TIME_LIMIT = 8.0  # more than heavy libraries take, and a busy machine still lists within 15
_OVERTAKE_AFTER = 0.7  # most imports are done by then; the next does not wait for one that is not
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def unloadable(entries: Iterable[Entry], specs: str) -> dict[Entry, str]:
    """Why, for each plugin that hangs or ends its process. `specs` names the module of hooks."""
    entries = list(entries)
    trials, process = {}, None
    with futures.ThreadPoolExecutor(len(entries) + 1) as pool, contextlib.ExitStack() as stack:
        for entry in entries:
            if process is None:
                command = [sys.executable, "-P", "-c", _START, *map(str, sys.path)]
                process = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
                stack.enter_context(process)
                stack.callback(process.kill)
            trials[entry] = trial = pool.submit(_try, process, entry, specs)
            if futures.wait([trial], _OVERTAKE_AFTER).not_done or trial.result():
                process = None
        return {entry: cause for entry, trial in trials.items() if (cause := trial.result())}


def _try(process: subprocess.Popen[bytes], entry: Entry, specs: str) -> str:
    assert process.stdin and process.stdout
    start = time.monotonic()
    process.stdin.write(pickle.dumps((entry, specs, TIME_LIMIT)))
    process.stdin.flush()
    if process.stdout.readline():
        return ""
    if time.monotonic() - start < TIME_LIMIT:
        return f"importing {entry.target} ended Python, with the status {process.wait()}"
    return f"importing {entry.target} and calling its hooks did not finish in {TIME_LIMIT:g} s"


def serve() -> None:
    """Answer with a line for each plugin whose loading comes to an end, good or bad."""
    replies = os.dup(1)
    os.dup2(2, 1)
    while True:
        entry, specs, seconds = pickle.load(sys.stdin.buffer)
        faulthandler.dump_traceback_later(seconds, exit=True)  # works even where the GIL is held
        with contextlib.suppress(PluginError):
            collect(load(entry), importlib.import_module(specs))
        faulthandler.cancel_dump_traceback_later()
        os.write(replies, b"\n")
