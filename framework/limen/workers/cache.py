"""The evaluations of expensive models, in SQLite."""

import contextlib
import os
import sqlite3
import struct
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from limen.graph.resources import Row
from limen.workers.errors import RunAborted

FORMAT = 1
_APPLICATION = b"limn"
_SIGNATURE = b"SQLite format 3\0"
_FORMAT_AT, _APPLICATION_AT = slice(60, 64), slice(68, 72)  # in SQLite's header
_LOCKED_FOR = 60.0  # seconds to wait for another run that shares the file
# Every write outlasts a killed run. To outlast a power cut it must also wait for the disk, which
# may take longer than a quick model does, so that is done at most once in this many seconds.
_FLUSH_EVERY = 0.25
# Inputs and outputs are little-endian doubles, so that nothing is rounded.
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {int.from_bytes(_APPLICATION)};
PRAGMA user_version = {FORMAT};
CREATE TABLE IF NOT EXISTS evaluations (
    model TEXT NOT NULL, inputs BLOB NOT NULL, outputs BLOB NOT NULL, PRIMARY KEY (model, inputs)
) WITHOUT ROWID;
COMMIT;
"""
# Release 0.1.0 has no such table and ignores it, so the format's number stays.
_FILES = """
CREATE TABLE IF NOT EXISTS files (
    model TEXT NOT NULL, path BLOB NOT NULL, digest TEXT NOT NULL, PRIMARY KEY (model, path)
) WITHOUT ROWID
"""


class Cache:
    """With no path, it lasts for one run. Any thread may use it."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._lock = path, threading.Lock()
        self._flushed = -_FLUSH_EVERY
        with self._guarded():
            if path:
                _refuse_other_files(path)
            # The default journal, since a write-ahead log is unsafe on a cluster's shared disk.
            self._db = sqlite3.connect(
                path.absolute() if path else "",
                _LOCKED_FOR,
                isolation_level=None,
                check_same_thread=False,
            )
            try:
                if not self._db.execute("PRAGMA user_version").fetchone()[0]:
                    self._db.executescript(_SCHEMA)
                self._db.execute(
                    "SELECT model, inputs, outputs FROM evaluations LIMIT 1"
                ).fetchall()
            except BaseException:
                self._db.close()
                raise

    def get(self, model: str, inputs: bytes, outputs: int) -> Row | None:
        with self._guarded():
            query = "SELECT outputs FROM evaluations WHERE model = ? AND inputs = ?"
            found = self._db.execute(query, (model, inputs)).fetchall()
            return struct.unpack(f"<{outputs}d", found[0][0]) if found else None

    def put(self, model: str, inputs: bytes, outputs: Row) -> None:
        with self._guarded():
            flush = self._path and time.monotonic() - self._flushed > _FLUSH_EVERY
            self._db.execute(f"PRAGMA synchronous = {'FULL' if flush else 'OFF'}")
            row = model, inputs, as_bytes(outputs)
            self._db.execute("INSERT OR IGNORE INTO evaluations VALUES (?, ?, ?)", row)
            if flush:
                self._flushed = time.monotonic()

    def files(self, model: str) -> dict[str, str]:
        """The digest that each undeclared file had when the model was evaluated."""
        with self._guarded():
            if not self._db.execute("PRAGMA table_info(files)").fetchall():
                return {}
            found = self._db.execute("SELECT path, digest FROM files WHERE model = ?", (model,))
            return {os.fsdecode(path): digest for path, digest in found}

    def put_file(self, model: str, path: str, digest: str) -> None:
        with self._guarded():
            self._db.execute(_FILES)
            row = model, os.fsencode(path), digest
            self._db.execute("INSERT OR IGNORE INTO files VALUES (?, ?, ?)", row)

    def close(self) -> None:
        with self._lock:
            self._db.close()

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (sqlite3.Error, OSError, struct.error) as error:
            where = self._path or "the temporary file of evaluations"
            raise RunAborted(
                f"cache: {where} cannot be used: {error}; name another file"
            ) from error


def as_bytes(row: Row) -> bytes:
    return struct.pack(f"<{len(row)}d", *row)


def _refuse_other_files(path: Path) -> None:
    """By its header, since SQLite may write to a file that it only opens."""
    if not path.parent.is_dir():
        raise RunAborted(f"cache: there is no folder {path.parent}; make it, or name another file")
    if not path.exists():
        return
    if not path.is_file():
        raise RunAborted(f"cache: {path} is not a file; name one, such as evaluations.sqlite")
    with path.open("rb") as file:
        header = file.read(_APPLICATION_AT.stop)
    if not header:
        return
    if not header.startswith(_SIGNATURE) or header[_APPLICATION_AT] != _APPLICATION:
        raise RunAborted(
            f"cache: {path} is not a limen cache, and is left as it is; name another file"
        )
    if (found := int.from_bytes(header[_FORMAT_AT])) != FORMAT:
        raise RunAborted(
            f"cache: {path} has format {found}, and this limen reads format {FORMAT}; "
            "upgrade limen, or name another file"
        )
