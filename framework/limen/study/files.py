"""The files that a study names."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError
from limen.contract.model import Model, parameters_of
from limen.study.parts import flattened
from limen.study.reading import sections_in
from limen.study.scopes import scope_of, unscoped
from limen.study.spec import Spec, written_tables
from limen.study.tables import plain

_LONGEST_NAME = 1000


def files_named(spec: Spec) -> list[Path]:
    """Every text in the study or in its parts' files that is a file's name, as seen from it."""
    found: dict[Path, None] = {}
    waiting, seen = [(Path(), written_tables(spec))], set[Path]()
    while waiting:
        folder, sections = waiting.pop()
        for key, text in _values(sections):
            if not isinstance(text, str | os.PathLike) or len(str(text)) >= _LONGEST_NAME:
                continue
            if os.path.isfile(path := spec.folder / folder / text):
                found[Path(os.path.normpath(folder / text))] = None
                if key == "study" and sections.get("parts") and path.resolve() not in seen:
                    seen.add(path.resolve())
                    waiting.append(((folder / text).parent, sections_in(path)[0]))
    return list(found)


def file_keys(spec: Spec) -> set[str]:
    """The keys whose values are files: `data`, and such options of the study's models."""
    with contextlib.suppress(StudyError):
        spec = flattened(spec)
    keys, seen, catalogue = {"data"}, set(), Catalogue(spec.plugins)
    waiting: list[Any] = [[written_tables(spec), spec._settings]]
    while waiting:
        for key, value in _values(waiting.pop()):
            model = unscoped(value) if key == "use" else None
            if isinstance(model, str):
                with contextlib.suppress(StudyError):
                    model = (scope_of(value).catalogue or catalogue).model(model).item
            if isinstance(model, Model) and model not in seen:
                seen.add(model)
                keys.update(model.files)
                waiting.append(parameters_of(model).inputs)
    return keys


def _values(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each single value, with the last word of its key."""
    table = value if key in ("use", "dist", "formula") else plain(value)
    if isinstance(table, Mapping):
        for name, each in table.items():
            yield from _values(each, str(name).rpartition(".")[2])
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _values(each, key)
    else:
        yield key, value
