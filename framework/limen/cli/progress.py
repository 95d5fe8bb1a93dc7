"""One line of progress on standard error, once a run has taken long enough to need it."""

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Iterator

from limen.cli.printing import safe
from limen.graph.resources import Progress

# In seconds. A log gets a new line each time, so it gets few.
_ON_A_TERMINAL = 0.5
_FIRST_IN_A_LOG, _IN_A_LOG = 2.0, 20.0


@contextlib.contextmanager
def progress_line() -> Iterator[Progress]:
    stream, start, stop = sys.stderr, time.monotonic(), threading.Event()
    live = stream.isatty()
    state: dict[str, tuple[float, float | None]] = {}

    def note(what: str, done: float, total: float | None) -> None:
        if total and done >= total:
            state.pop(what, None)
        else:
            state[what] = done, total

    def draw() -> None:
        pause = _ON_A_TERMINAL if live else _FIRST_IN_A_LOG
        while not stop.wait(pause):
            parts = [
                f"{safe(what)} {done / total:.0%}" if total else f"{safe(what)} {done:,.0f}"
                for what, (done, total) in state.copy().items()
            ]
            line = ", ".join([f"working for {time.monotonic() - start:.0f} s", *parts])
            width = shutil.get_terminal_size().columns - 1
            text = f"\r{line[:width]:{width}}" if live else f"{line}\n"
            print(text, end="", file=stream, flush=True)
            pause = pause if live else _IN_A_LOG

    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        yield note
    finally:
        stop.set()
        drawer.join()
        if live:
            print(f"\r{'':{shutil.get_terminal_size().columns - 1}}\r", end="", file=stream)
