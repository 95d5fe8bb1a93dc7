"""A study, written in Python or read from a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import attrs

from limen.api.compiled import Compiled
from limen.api.results import Results
from limen.contract.errors import StudyError
from limen.run.plan import sweep_entries
from limen.run.running import Request, check, compile_case, run
from limen.study.files import files_named
from limen.study.reading import read_study
from limen.study.spec import SECTIONS, Spec, copied, shape_mistakes
from limen.study.tables import leaves, unknown_keys
from limen.workers.workers import Workers

FORMAT = 1
_WHOLE = ("solve", "calibrate", "time", "outputs", "sobol")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Study(Spec):
    """Each argument is the study file's table of the same name. A study never changes."""

    def run(
        self,
        method: str | Callable[..., Any] | None = None,
        *,
        seed: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        scheduler: str | None = None,
        cache: str | os.PathLike[str] | None = None,
        allow_commands: bool = False,
        **options: Any,
    ) -> Results:
        """Analyse every limit state at every point. `options` are keys of [analysis]."""
        analysis = {"method": method, "seed": seed, "workers": workers, **options}
        spread = Workers(None, executor, scheduler, None if cache is None else Path(cache))
        return run(self, Request(analysis, spread, allow_commands), Results)

    def compile(
        self,
        case: str | None = None,
        *,
        seed: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        scheduler: str | None = None,
        cache: str | os.PathLike[str] | None = None,
        allow_commands: bool = False,
        **options: Any,
    ) -> Compiled:
        """The study wired, to evaluate and sample. The keywords are those of `run`.

        Without `case`, no case is applied. Sweeps, searches and [time] play no part.
        """
        analysis = {"seed": seed, "workers": workers, **options}
        spread = Workers(None, executor, scheduler, None if cache is None else Path(cache))
        return compile_case(self, case, Request(analysis, spread, allow_commands))

    def check(self) -> list[str]:
        """Raise `StudyError` with every mistake, or return the warnings. Nothing is analysed."""
        ready = check(self)
        remarks = (each for piece in ready.pieces for each in piece.graph.quantities.remarks)
        texts = (text for each in remarks if not each.is_note for text in each.texts())
        return list(dict.fromkeys([*ready.warnings, *texts]))

    def extend(self, other: Study | None = None, /, **tables: Any) -> Study:
        """A new study with more entries, from another study or by table.

        An entry replaces one of the same name, and None removes an entry or a whole table.
        """
        if other is not None:
            return self._with_study(other).extend(**tables)
        mistakes = unknown_keys(tables, ("title", *SECTIONS, "plugins"))
        mistakes += shape_mistakes({k: v for k, v in tables.items() if v is not None}).values()
        if mistakes:
            raise StudyError(*mistakes)
        new: dict[str, Any] = {key: getattr(self, key) or {} for key in (*SECTIONS, "plugins")}
        named = {*(tables.get("variables") or ()), *(tables.get("models") or ())}
        for key in ("variables", "models"):  # they share their names
            own = tables.get(key) or ()
            new[key] = {n: v for n, v in new[key].items() if n not in named or n in own}
        for key, table in tables.items():
            whole = key in ("title", *_WHOLE) or table is None
            new[key] = table if whole else _joined(key, new[key], table)
        settings = tuple(
            {".".join(path): value for path, value in leaves(each) if path[0] not in named}
            for each in self._settings
        )
        return attrs.evolve(self, **new, _settings=settings)

    def set(self, values: Mapping[str, Any]) -> Study:
        """A new study with values changed by path, as `--set` does: {"L.mean": 9}."""
        return attrs.evolve(self, _settings=(*self._settings, copied(values)))

    def _with_study(self, other: Study) -> Study:
        if other.folder != self.folder and _names_files(other):
            raise StudyError(
                f"the other study's files are relative to {other.folder}, and this one's to "
                f"{self.folder}; extend that study with this one, or give absolute paths"
            )
        tables = {key: table for key in (*SECTIONS, "plugins") if (table := getattr(other, key))}
        return attrs.evolve(self.extend(**tables), _settings=(*self._settings, *other._settings))

    def __repr__(self) -> str:
        return f"Study(title={self.title!r}, limit_states={list(self.limit_states)})"


def _joined(key: str, old: Mapping[Any, Any], new: Mapping[Any, Any]) -> dict[Any, Any]:
    if key in ("correlation", "sweep"):  # an entry is a whole path, however it is nested
        entries = leaves if key == "correlation" else sweep_entries
        old, new = ({".".join(path): v for path, v in entries(each)} for each in (old, new))
    if key == "correlation":
        parts = [name.split(".") for name in new]
        turned = {".".join(p[at:] + p[:at]) for p in parts for at in range(1, len(p))}
        old = {pair: value for pair, value in old.items() if pair not in turned}
    return {n: v for n, v in {**old, **new}.items() if v is not None or key == "plugins"}


def _names_files(study: Study) -> bool:
    return any(not name.is_absolute() for name in files_named(study))


def load(path: str | os.PathLike[str], *, plugins: Mapping[str, object] | None = None) -> Study:
    """The study in a TOML file. File names in it are relative to it."""
    tables = read_study(Path(path))
    if (version := tables.pop("format", FORMAT)) != FORMAT:
        raise StudyError(f"{path}: format: found {version!r}; this limen reads format {FORMAT}")
    known = ("title", *SECTIONS)
    shapes = shape_mistakes({key: value for key, value in tables.items() if key in known})
    sound = {key: value for key, value in tables.items() if key in known and key not in shapes}
    study = Study(**sound, plugins=plugins, folder=Path(path).parent, _file=os.fspath(path))
    if mistakes := [*unknown_keys(tables, known), *shapes.values()]:
        check(study, earlier=mistakes)
    return study
