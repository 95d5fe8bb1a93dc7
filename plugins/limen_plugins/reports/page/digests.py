"""SHA-256 digests, by which a checker can tell that a study and its data are the ones reported."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import limen
from limen_plugins.reports.formatting import plain
from limen_plugins.reports.page.points import Points


def digests(points: Points) -> Iterator[Sequence[str]]:
    run, study = points.main.compiled.graph.graph, points.results.study
    assert study
    text = points.clean(json.dumps(plain([_tables(study), run["settings"]])))
    yield "the study's tables, as run", hashlib.sha256(text.encode()).hexdigest()
    counts = Counter(path.name for path in run["files"])
    for path, stamp in run["files"].items():
        folder = f"{path.parent.name}/" * (counts[path.name] > 1)
        yield folder + path.name, _digest(path, stamp)


def _tables(value: Any) -> Any:
    """With each study, a part's too, as a dict of its tables."""
    if isinstance(value, limen.Study):
        names = (each.name for each in attrs.fields(limen.Study) if each.repr)
        value = {name: getattr(value, name) for name in names if not name.startswith("_")}
        value = {name: table for name, table in value.items() if table}
    return {k: _tables(v) for k, v in value.items()} if isinstance(value, Mapping) else value


def _digest(path: Path, stamp: tuple[int, int]) -> str:
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            if (status.st_size, status.st_mtime_ns) != stamp:
                return "none: the file has changed since it was read"
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        return f"none: the file cannot be read now ({error.strerror})"
