"""Opens a study's parts, and theirs in turn."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError
from limen.study.paths import DEFINITIONS
from limen.study.reading import sections_among, sections_in, stamp
from limen.study.scopes import OUTERMOST, Scope
from limen.study.spec import Spec, as_written, shape_mistakes, written_tables
from limen.study.tables import unknown_keys
from limen.study.values import shown

# Far more than a structure needs, and few enough that files which double are refused in a second.
DEEPEST = 20
MOST_PARTS = 5_000
PART_KEYS = ("study", "example", "case", "set", "shared", "copies")


@attrs.frozen(eq=False)
class OpenedStudy:
    """The outermost study, or a part."""

    spec: Spec
    scope: Scope = OUTERMOST
    key: str = ""
    """That of its `entry` in [parts]."""
    entry: Mapping[str, Any] = attrs.Factory(dict)
    parts: list[OpenedStudy] = attrs.Factory(list)

    @property
    def place(self) -> str:
        """What its mistakes start with."""
        return "".join(f"{each}: " for each in (self.key, self.spec._file) if self.key and each)


def opened(spec: Spec, mistakes: list[str]) -> OpenedStudy:
    """With the parts that can be opened."""
    whole = OpenedStudy(spec)
    _Opener(mistakes).fill(whole, [(file_of_study(spec), spec._file)])
    return whole


def file_of_study(spec: Spec) -> Path | None:
    """Where it was loaded from."""
    return (spec.folder / Path(spec._file).name).resolve() if spec._file else None


@attrs.define
class _Opener:
    _mistakes: list[str]
    _files: dict[Any, tuple[Spec, Path | None, list[str]]] = attrs.Factory(dict)
    _catalogues: dict[Any, Catalogue] = attrs.Factory(dict)
    _count: int = 0

    def fill(self, outer: OpenedStudy, chain: list[tuple[Path | None, str]]) -> None:
        """`chain` has the file of each study from the outermost to this one, and its name."""
        for name, entry in outer.spec.parts.items():
            key, full = f"{outer.place}parts.{name}", f"{outer.scope.prefix}{name}"
            if len(chain) > DEEPEST:
                raise StudyError(f"parts: they are nested more than {DEEPEST} deep, at {full}")
            self._count += 1
            if self._count > MOST_PARTS:
                raise StudyError(f"parts: there are more than {MOST_PARTS:,}, with the nested ones")
            entry = entry if isinstance(entry, Mapping) else {"study": entry}
            self._mistakes += unknown_keys(entry, PART_KEYS, key)
            try:
                _check_name(name, outer.spec)
                spec, path, mistakes = self._study(entry, outer.spec)
                spec, catalogue = self._with_plugins(spec, outer)
            except StudyError as error:
                self._mistakes += [f"{key}: {each}" for each in error.mistakes]
                continue
            if path and path in (each for each, _ in chain):
                circle = " → ".join(filter(None, [*(each for _, each in chain), spec._file]))
                raise StudyError(f"{key}: the study is a part of itself, by the circle {circle}")
            shapes = shape_mistakes(written_tables(spec))
            has_pi = not shapes and ("pi" in spec.variables or "pi" in spec.models)
            part = OpenedStudy(
                spec, Scope(f"{full}.", (spec.folder,), catalogue, has_pi), key, entry
            )
            self._mistakes += [part.place + each for each in (*mistakes, *shapes.values())]
            if not shapes:
                outer.parts.append(part)
                self.fill(part, [*chain, (path, spec._file)])

    def _study(self, entry: Mapping[str, Any], outer: Spec) -> tuple[Spec, Path | None, list[str]]:
        """The study, the file that it was read from, and that file's mistakes."""
        if ("study" in entry) == ("example" in entry):
            raise StudyError('give either study = "<file>" or example = "<name>"')
        source = entry.get("study", entry.get("example"))
        if isinstance(source, Spec):
            return as_written(source), None, []
        if isinstance(source, Mapping) and "study" in entry:
            sections, mistakes = sections_among(source)
            return Spec(**sections, folder=outer.folder), None, mistakes
        if not isinstance(source, str | os.PathLike):
            raise StudyError(f"found {shown(source)}; expected the name of a file or an example")
        if (key := (outer.folder, outer._file, "study" in entry, source)) not in self._files:
            if "example" in entry:
                path = name = Catalogue(outer.plugins).example(str(source))
            else:
                if not os.path.exists(outer.folder / source):  # it may be written on Windows
                    source = os.fspath(source).replace("\\", "/")
                path, name = outer.folder / source, Path(outer._file).parent / source
            sections, mistakes = sections_in(path)
            stamps = {path.absolute(): stamp(path)}
            spec = Spec(
                **sections, folder=path.parent, _file=os.path.normpath(name), _sources=stamps
            )
            self._files[key] = spec, path.resolve(), mistakes
        return self._files[key]

    def _with_plugins(self, spec: Spec, outer: OpenedStudy) -> tuple[Spec, Catalogue | None]:
        """A part has the plugins of the study around it, and its own before those."""
        plugins = {**(outer.spec.plugins or {}), **(spec.plugins or {})}
        whole = attrs.evolve(spec, plugins=plugins) if plugins else spec
        if not spec.plugins:
            return whole, outer.scope.catalogue
        if (key := tuple((n, id(each)) for n, each in plugins.items())) not in self._catalogues:
            self._catalogues[key] = Catalogue(plugins)
        return whole, self._catalogues[key]


def _check_name(name: object, outer: Spec) -> None:
    if not (isinstance(name, str) and name.isidentifier()):
        raise StudyError("a name is a letter, then letters, digits or underscores")
    if name in outer.variables or name in outer.models or name in DEFINITIONS:
        raise StudyError(f'"{name}" is a variable, a model or a table of the study too; rename it')
