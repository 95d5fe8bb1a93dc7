"""Runs a program so that nothing that it starts outlives it, or us."""

import contextlib
import math
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

PRINTED, COMPLAINTS = "limen-stdout.txt", "limen-stderr.txt"
_TO_DIE = 0.5  # seconds
# It leads the program's process group. Its input ends when we do, even if we are killed outright.
_GUARD = "import os; os.read(0, 1); os.killpg(0, 9)"


def run(command: Sequence[str], folder: Path, timeout: float) -> None:
    """Raises `ValueError` unless it ends well, and in time."""
    with (
        (folder / PRINTED).open("wb") as printed,
        (folder / COMPLAINTS).open("wb") as complaints,
        contextlib.ExitStack() as stack,
    ):
        group = stack.enter_context(_group())
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=complaints,
                **group,
            )
        except OSError as error:
            raise ValueError(
                f"it could not be started ({error.strerror}); put it on the PATH, or give its "
                "full path, or list it in `files` and start its name with ./"
            ) from None
        stack.callback(_end, process)
        try:
            # A wait with a limit polls, and so it can be interrupted in any thread.
            status = process.wait(timeout if math.isfinite(timeout) else sys.maxsize)
        except subprocess.TimeoutExpired:
            raise ValueError(f"it was stopped at its timeout, after {timeout:g} s") from None
    if status < 0:
        raise ValueError(f"it was killed by signal {-status} ({signal.strsignal(-status)})")
    if status:
        raise ValueError(f"it ended with exit status {status}")


def _end(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32" and process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.kill()
    # An interrupt may leave Popen's own lock held, and then a wait with no limit never ends.
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_TO_DIE)


@contextlib.contextmanager
def _group() -> Iterator[dict[str, Any]]:
    """The arguments that start a process in a new group, all of which is killed at the end."""
    if sys.platform == "win32":
        yield {}
        return
    guard = [sys.executable, "-I", "-S", "-c", _GUARD]
    with subprocess.Popen(guard, stdin=subprocess.PIPE, process_group=0) as leader:
        try:
            yield {"process_group": leader.pid}
        finally:
            with contextlib.suppress(ProcessLookupError, PermissionError):  # it has ended
                os.killpg(leader.pid, signal.SIGKILL)
