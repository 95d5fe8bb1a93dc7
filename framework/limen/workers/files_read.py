"""Finds the files and programs that an evaluation uses without declaring them.

They are known only once the model has run, so the cache keeps them beside its key.
"""

import contextlib
import functools
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any, TypeVar

from limen.workers.user_code import files_imported, is_installed

T = TypeVar("T")
_opened: ContextVar[set[str]] = ContextVar("opened")


def with_files_read(task: Callable[[Any], T], item: Any) -> tuple[T, set[str]]:
    """The task's result, and the full path of whatever it read, ran or named in a command."""
    _listen()
    token = _opened.set(paths := set[str]())
    try:
        return task(item), paths
    finally:
        _opened.reset(token)


@functools.cache
def _listen() -> None:
    sys.addaudithook(_audit)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if (paths := _opened.get(None)) is None:
        return
    names, folder = [], None
    if event in ("sqlite3.connect", "ctypes.dlopen") or (
        event == "open" and not arguments[2] & os.O_WRONLY
    ):
        names = [arguments[0]]
    elif event in ("subprocess.Popen", "os.system"):
        command, folder = (arguments[0], None) if event == "os.system" else arguments[1:3]
        words = command if isinstance(command, list | tuple) else [command]
        texts = [os.fsdecode(word) for word in words]
        # A shell's command is one text, and a file may be the value of a flag, as in --mesh=FILE.
        texts += [part.strip("'\"<;") for text in texts for part in text.replace("=", " ").split()]
        names = [*texts, *map(shutil.which, texts)]
    for name in names:
        if isinstance(name, str | bytes | os.PathLike):
            paths.add(os.path.abspath(os.path.join(os.fsdecode(folder or ""), os.fsdecode(name))))


def input_files(paths: Iterable[str], since: float) -> Iterator[str]:
    """Those that are the user's files and are older than the run, so are no model's output.

    A script brings the modules that it imports. A file in the working folder is named relative to
    it, so that a study may move with its cache.
    """
    for path in paths:
        with contextlib.suppress(ValueError):
            path = source_from_cache(path) if path.endswith(".pyc") else path
        if os.path.isfile(path) and not is_installed(path) and os.path.getmtime(path) <= since:
            file = Path(path)
            script = [file.stem] if file.suffix == ".py" else []
            for each in map(Path, {path, *files_imported(script, [str(file.parent)]).values()}):
                inside = each.is_relative_to(Path.cwd())
                yield str(each.relative_to(Path.cwd()) if inside else each)
