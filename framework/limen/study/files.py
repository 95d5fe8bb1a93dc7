"""The files that a study names."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from limen.study.spec import SECTIONS, Spec

_LONGEST_NAME = 1000


def files_named(spec: Spec) -> list[Path]:
    """Every text in the study that is a file's name, as it was written."""
    texts = dict.fromkeys(_texts([getattr(spec, key) for key in SECTIONS]))
    return [Path(t) for t in texts if len(t) < _LONGEST_NAME and os.path.isfile(spec.folder / t)]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str | os.PathLike):
        yield os.fspath(value)
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)


def stamp(path: Path) -> tuple[int, int]:
    """A file's size and the time of its last change, by which a later change is noticed."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns
