"""A study, written in Python or read from a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, cast

import attrs

from limen.api.compiled import Compiled
from limen.api.results import Results
from limen.api.running import Request, check, compile_case, run
from limen.study.extending import with_study, with_tables
from limen.study.paths import with_settings_shown
from limen.study.reading import sections_in, stamp
from limen.study.spec import Spec, as_written, copied
from limen.study.writing import toml_of
from limen.workers.workers import Workers


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Study(Spec):
    """A reliability study: its variables, models and limit states, and how to analyse them.

    Each argument is the study file's table of the same name. A study never changes; `set` and
    `extend` return a new one.
    """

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
        """Analyse every limit state in every case and at every sweep point.

        Args:
            method: A method's name or the method itself, in place of the study's.
            seed: The seed of the random numbers, in place of the study's.
            workers: The number of cores to use.
            executor: A `concurrent.futures.Executor` of your own to do the work.
            scheduler: The address of a Dask scheduler to do the work.
            cache: A file that keeps the evaluations of expensive models between runs.
            allow_commands: Let the study start programs. Do so only if you trust it.
            **options: Further keys of [analysis], such as `cov` or `target_beta`.

        Raises:
            StudyError: The study has mistakes. A doubtful or failed result raises nothing.
        """
        analysis = {"method": method, "seed": seed, "workers": workers, **options}
        spread = Workers(None, executor, scheduler, None if cache is None else Path(cache))
        return run(self, Request(analysis, spread, allow_commands))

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
        """Wire the study together, so that it can be evaluated and sampled.

        The keywords are those of `run`. Without `case`, no case is applied. Sweeps, searches and
        [time] play no part.
        """
        analysis = {"seed": seed, "workers": workers, **options}
        spread = Workers(None, executor, scheduler, None if cache is None else Path(cache))
        return compile_case(self, case, Request(analysis, spread, allow_commands))

    def check(self) -> list[str]:
        """Raise `StudyError` with every mistake, or return the warnings. Nothing is analysed."""
        ready = check(self)
        remarks = (
            each for piece in ready.checked_pieces for each in piece.graph.quantities.remarks
        )
        texts = (text for each in remarks if not each.is_note for text in each.texts())
        return list(dict.fromkeys([*ready.warnings, *texts]))

    def extend(self, other: Study | None = None, /, **tables: Any) -> Study:
        """A new study with more entries, from another study or by table.

        An entry replaces one of the same name, and None removes an entry or a whole table.
        Where another study replaces a name or a target, the results warn of it.
        """
        spec = as_written(self)
        if other is not None:
            spec = with_study(spec, as_written(other))
        return cast(Study, with_settings_shown(with_tables(spec, tables)))

    def set(self, values: Mapping[str, Any]) -> Study:
        """A new study with values changed by path, as `--set` does: {"L.mean": 9}."""
        spec = attrs.evolve(as_written(self), _settings=(*self._settings, copied(values)))
        return cast(Study, with_settings_shown(spec))

    def to_toml(self, folder: str | os.PathLike[str] | None = None) -> str:
        """The text of a study file that loads to this study.

        File names are relative to `folder`, where the file is to be saved, or else absolute.
        It raises `StudyError` for what a file cannot hold, such as a function.
        """
        return toml_of(self, None if folder is None else Path(folder))

    def __repr__(self) -> str:
        return f"Study(title={self.title!r}, limit_states={list(self.limit_states)})"


def load(path: str | os.PathLike[str], *, plugins: Mapping[str, object] | None = None) -> Study:
    """The study in a TOML file. File names in it are relative to it."""
    sound, mistakes = sections_in(Path(path))
    origin: Any = {"_file": os.fspath(path), "_sources": {Path(path).absolute(): stamp(Path(path))}}
    study = Study(**sound, plugins=plugins, folder=Path(path).parent, **origin)
    if mistakes:
        check(study, earlier=mistakes)
    return study
