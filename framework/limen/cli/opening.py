"""The study that a command names, with what `--set` lays over it."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from limen.api.study import Study, load
from limen.catalogue.lookup import Catalogue
from limen.cli.printing import show_trace
from limen.contract.errors import StudyError
from limen.study.reading import parse_toml


def opened(
    path: Path | None, example: str | None, settings: Sequence[str]
) -> tuple[Study, dict[str, Any]]:
    """The study, and the keys of [analysis] that are set."""
    if (path is None) == (example is None):
        raise StudyError("name a study file or an --example, and not both; see `limen example`")
    study, keys = load(path or Catalogue().example(example or "")), {}
    if wrong := [each for each in settings if not all(p.strip() for p in each.partition("="))]:
        raise StudyError(
            *(f'--set {each}: expected NAME=VALUE, as in "span=8 m"' for each in wrong)
        )
    for each in settings:
        name, _, text = (part.strip() for part in each.partition("="))
        if name.startswith("analysis.") and "analysis" not in {*study.variables, *study.models}:
            keys[name.removeprefix("analysis.")] = _value(text)
        else:
            study = study.set({name: _value(text)})
    return study, keys


def _value(text: str) -> Any:
    """As TOML would read it; what is no TOML value is text, so a quantity needs no quotes."""
    try:
        value = parse_toml(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    return text if hasattr(value, "isoformat") else value


@contextlib.contextmanager
def tracing(asked: bool) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        if asked and error.__cause__:
            show_trace(error.__cause__)
        raise
