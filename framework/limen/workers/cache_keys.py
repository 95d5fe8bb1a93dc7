"""Names everything but its inputs that an expensive model's answer depends on.

The names are stored, so any change to how they are made empties every user's cache.
"""

import contextlib
import inspect
import os
import uuid
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError
from limen.graph.models.calls import Caller
from limen.workers.errors import RunAborted
from limen.workers.fingerprints import Opaque, fingerprint
from limen.workers.user_code import file_digest, is_users, source_digest

# Not every file that a command names: one may be a log, which changes with each run.
_SCRIPTS = (".py", ".sh", ".bash", ".pl", ".rb", ".tcl", ".m", ".jl", ".r", ".js", ".bat", ".ps1")


class Keys:
    """Each is worked out once a run, before the model has run and changed anything."""

    def __init__(self, lasting: bool) -> None:
        self.notices: dict[str, None] = {}
        """What the keys cannot show, as sentences for the user."""
        self._lasting = lasting
        self._by_caller: dict[Caller, str] = {}
        self._by_setting: dict[Hashable, str] = {}
        self._code: dict[Hashable, str] = {}

    def of(self, caller: Caller, seed: int) -> str:
        if caller not in self._by_caller:
            try:
                self._by_caller[caller] = self._made(caller, seed)
            except (Opaque, RecursionError, OSError) as error:
                if self._lasting:
                    raise RunAborted(
                        f"cache: nothing would show whether {caller.key} has changed ({error}); "
                        "give it only numbers, text, lists, tables and files, or use no cache"
                    ) from error
                self._by_caller[caller] = uuid.uuid4().hex
        return self._by_caller[caller]

    def _made(self, caller: Caller, seed: int) -> str:
        assert caller.found
        model = caller.found.item
        ports: tuple[Any, ...] = list(caller.inputs.items()), list(caller.outputs)
        ports += (list(caller.whole.items()),) * bool(caller.whole)
        # A reader's name may mean another one in another part.
        setting = model, caller.catalogue, fingerprint([ports, caller.written], strict=True)
        if setting not in self._by_setting:
            self._by_setting[setting] = (
                self._lasting_key(caller, ports, seed) if self._lasting else uuid.uuid4().hex[:16]
            )
        return self._by_setting[setting]

    def _lasting_key(self, caller: Caller, ports: object, seed: int) -> str:
        assert caller.found
        found, model = caller.found, caller.found.item
        unseen: set[str] = set()
        options = {
            name: _contents(value) if name in model.files else value
            for name, value in sorted(caller.written.items())
            # A run that timed out is resumed with a longer limit, and keeps what it had.
            if not (name == "timeout" and model.runs_commands)
        }
        code = self._code_of(found, model.prepare.values(), unseen)
        random = any("rng" in inspect.signature(f).parameters for f in model.prepare.values())
        # A built-in model's own version says when it changed, so a new limen keeps the cache.
        release = None if found.distribution == "limen" else found.version
        parts = [model.version, release, code, ports, options, seed if random else None]
        if model.runs_commands and (scripts := _scripts(list(caller.written.values()))):
            parts.append(_contents(scripts))
        if isinstance(read := options.get("read"), dict) and "." in str(read.get("format")):
            with contextlib.suppress(StudyError):  # a model may mean something else by `read`
                reader = (caller.catalogue or Catalogue()).find("reader", read["format"])
                parts.append([reader.version, self._code_of(reader, (), unseen)])
        key = f"{found.name} {fingerprint(parts, unseen=unseen)[:32]}"
        for phrase in sorted(unseen):
            advice = "after a change there, change the model's version or use a new cache"
            self.notices[f"cache: for {caller.key}, it cannot see {phrase}; {advice}"] = None
        return key

    def _code_of(self, found: Found, others: Iterable[Any], unseen: set[str]) -> str:
        """The digest of an item's function, and of the `others` that belong to it."""
        item = found.item
        if item not in self._code:
            own = not found.distribution or is_users(item.__module__)
            self._code[item] = (
                fingerprint([item.__wrapped__, *others], unseen=unseen) if own else ""
            )
            if not own and found.distribution != "limen":  # installed again, at the same version
                self._code[item] = source_digest(item.__module__) or ""
        return self._code[item]


def _scripts(option: Any) -> list[Path]:
    """Those that an option names by their full path, as in ["python", "/work/solve.py"]."""
    if isinstance(option, list | tuple):
        return [script for each in option for script in _scripts(each)]
    if not (isinstance(option, str) and os.path.isabs(option) and os.path.isfile(option)):
        return []
    path = Path(option)
    if path.suffix.lower() in _SCRIPTS:
        return [path]
    if not os.access(path, os.R_OK | os.X_OK):
        return []
    with path.open("rb") as file:
        return [path] if file.read(2) == b"#!" else []


def _contents(files: Any) -> Any:
    """Not where a file lies, so that a study may move with its cache."""
    if not isinstance(files, Path):
        return files and [_contents(each) for each in files]
    return [files.name, file_digest(files)]
