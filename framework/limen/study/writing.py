"""Writes a study as TOML."""

import contextlib
import datetime
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import attrs
import numpy as np

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError
from limen.study.files import file_keys
from limen.study.part_files import file_of_study, opened
from limen.study.paths import in_turn, laid_over
from limen.study.reading import FORMAT, sections_among, sections_in
from limen.study.spec import SECTIONS, Spec, as_written, shape_mistakes, written_tables
from limen.study.tables import Outdated, gathered, leaves, plain, sweep_entries

_KIND_OF = {"use": "model", "dist": "distribution", "method": "method"}


class _Document(dict[str, Any]):
    """A study's title and tables, as TOML's values."""


def toml_of(spec: Spec, folder: Path | None) -> str:
    """Raises `StudyError`, with the key of everything that a file cannot hold."""
    return "\n".join(_lines({"format": FORMAT, **_document(spec, folder)}, "")) + "\n"


def _document(spec: Spec, folder: Path | None) -> _Document:
    if shapes := shape_mistakes(written_tables(spec)):
        raise StudyError(*shapes.values())
    opened(spec, [])  # which refuses parts that are too many or too deep
    changed, mistakes = laid_over(as_written(spec))
    mistakes += _changed_units(as_written(spec), changed["variables"])
    writer = _Writer(spec, folder, mistakes)
    sections = {key: changed.get(key, each) for key, each in written_tables(spec).items()}
    sections["parts"] = {name: writer.part(name, each) for name, each in sections["parts"].items()}
    sections["correlation"] = dict(leaves(sections["correlation"]))
    document = _Document(
        {key: writer.value(each, (key,)) for key, each in sections.items() if each}
    )
    if mistakes:
        raise StudyError(*mistakes)
    return document


def _lines(document: Mapping[str, Any], prefix: str) -> Iterator[str]:
    """tomli-w would put a table's own tables after its other entries, out of order."""
    yield from (_entry(key, document[key]) for key in ("title", "format") if key in document)
    for section, table in ((key, document[key]) for key in SECTIONS if key in document):
        apart = section in ("models", "parts") and all(isinstance(t, dict) for t in table.values())
        for name, each in table.items() if apart else [(None, table)]:
            heading = prefix + section + ("" if name is None else f".{_key(name)}")
            yield from ("", f"[{heading}]")
            yield from (_entry(k, v) for k, v in each.items() if not isinstance(v, _Document))
            if isinstance(each.get("study"), _Document):
                yield from ("", f"[{heading}.study]", *_lines(each["study"], f"{heading}.study."))


def _key(name: str) -> str:
    import tomli_w

    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _entry(name: str, value: Any) -> str:
    return f"{_key(name)} = {_inline(value)}"


def _inline(value: Any) -> str:
    import tomli_w

    if isinstance(value, dict):
        return "{ " + ", ".join(_entry(*each) for each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")


def _changed_units(spec: Spec, variables: Mapping[str, Any]) -> Iterator[str]:
    """A sweep's or a search's bare numbers are in the unit that `set` has replaced."""
    searches = repr([spec.solve, spec.calibrate, spec.analyses])
    varied = {path[0] for path, _ in sweep_entries(spec.sweep) if path[1:]}
    for name in sorted(varied.union(re.findall(r"'(\w+)\.\w+'", searches))):
        tables = (plain(each.get(name)) for each in (spec.variables, variables))
        old, new = (each.get("unit") if isinstance(each, Mapping) else None for each in tables)
        if old and old != new:
            yield f'set.{name}: its parameters are varied in "{old}", so state it in that unit'


class _Writer:
    """Turns Python's values into TOML's, and collects the mistakes."""

    def __init__(self, spec: Spec, folder: Path | None, mistakes: list[str]) -> None:
        self._spec, self._folder, self._mistakes = spec, folder, mistakes
        self._file_keys = file_keys(spec)

    def value(self, value: Any, path: tuple[str, ...]) -> Any:
        key = path[-1].rpartition(".")[2]
        if isinstance(value, _Document):
            return value
        if key in _KIND_OF and len(path) > 1 and (name := self._name_of(value, _KIND_OF[key])):
            return name
        if isinstance(value, np.generic) or hasattr(value, "__array__") or type(value) is range:
            value = np.asarray(value).tolist()
        if isinstance(value, str | PurePath):
            named = key in self._file_keys or (path[0], key) == ("parts", "study")
            is_file = named and os.path.isfile(self._spec.folder / str(value).replace("\\", "/"))
            return self._file(value) if is_file or isinstance(value, PurePath) else str(value)
        if isinstance(value, bool | int | float | datetime.date):
            return value
        if isinstance(value, list | tuple | set):
            return [self.value(each, path) for each in value]
        table = plain(value)
        is_code = table is not value and (key in _KIND_OF or "formula" in table)
        if isinstance(table, Mapping) and not is_code:
            return dict(self._entries(table, path))
        kind = "a function" if callable(value) else f"a {type(value).__name__}"
        self._mistakes.append(f"{'.'.join(path)}: a study file cannot hold {kind}")
        return None

    def part(self, name: str, entry: Any) -> dict[str, Any]:
        """Its entry. A `Study` becomes its file's name, or its tables if no file holds it."""
        table = dict(entry) if isinstance(entry, Mapping) else {"study": entry}
        if isinstance(table.get("study"), Mapping):
            sections, mistakes = sections_among(table["study"])
            self._mistakes += [f"parts.{name}: {each}" for each in mistakes]
            table["study"] = Spec(**sections, folder=self._spec.folder)
        if not isinstance(study := table.get("study"), Spec):
            return table
        path, written = file_of_study(study), as_written(study)
        stored = sections_in(path)[0] if path and path.is_file() else None
        same = stored and all(_equal(getattr(written, k), stored.get(k, {})) for k in SECTIONS)
        if not (path and same) or (study._settings and "case" in table):
            plugins = self._spec.plugins or {}
            if any(plugins.get(n) is not each for n, each in (study.plugins or {}).items()):
                self._mistakes.append(f"parts.{name}: a study file cannot hold a part's plugins")
            study, key = attrs.evolve(study, plugins=plugins), f"parts.{name}"
            document = gathered(self._mistakes, key, _document, study, self._folder)
            return table | {"study": document or _Document()}
        if study._settings:
            table["set"] = in_turn(*study._settings, table.get("set", {}))
        with contextlib.suppress(StudyError):  # an example lies elsewhere on another machine
            if path.parent.name == "examples" and Catalogue().example(path.stem).samefile(path):
                return {"example": path.stem} | {k: v for k, v in table.items() if k != "study"}
        return table | {"study": path}

    def _entries(self, table: Mapping[Any, Any], path: tuple[str, ...]) -> Iterator[Any]:
        for key, each in table.items():
            name = ".".join(map(str, key)) if isinstance(key, tuple) else str(key)
            # In a plugin's table, `source` may be a parameter.
            if (
                isinstance(each, Outdated)
                and "use" not in table
                and "." not in str(table.get("dist"))
            ):
                each = f"{each} (changed since: {', '.join(each.changed)})"
            if each is not None or path != ("analysis",):
                yield name, self.value(each, (*path, name))

    def _name_of(self, item: Any, kind: Any) -> str | None:
        """The name by which a study file finds a plugin's model, distribution or method."""
        plugins = Catalogue(self._spec.plugins).listing() if callable(item) else []
        offered = (each for plugin in plugins for each in plugin.provided(kind).values())
        return next((found.name for found in offered if found.item is item), None)

    def _file(self, name: str | PurePath) -> str:
        path = self._spec.folder / name
        path = path if path.exists() else self._spec.folder / str(name).replace("\\", "/")
        # Links are followed, since ".." leads out of a link's target. A file keeps its own name.
        path = path.parent.resolve() / path.name
        if self._folder is None or path.anchor != self._folder.resolve().anchor:
            return path.as_posix()
        return Path(os.path.relpath(path, self._folder.resolve())).as_posix()


def _equal(first: Any, second: Any) -> bool:
    try:
        return bool(first == second and list(first) == list(second))
    except ValueError:  # an array, which no file holds
        return False
