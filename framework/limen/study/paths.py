"""Changes by path, such as `L.mean = 9`, from cases, sweeps and `set`."""

from collections.abc import Mapping
from typing import Any

import attrs

from limen.contract.errors import StudyError, suggestion
from limen.study.spec import SECTIONS, Spec, shape_mistakes
from limen.study.tables import is_partial, leaves, merged, under
from limen.study.values import shown

# The sections that a path can lead into.
DEFINITIONS = ("variables", "models", "limit_states", "correlation", "evidence")
Tables = dict[str, dict[Any, Any]]


def located(spec: Spec, path: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    """The section that a path leads into, and the path within it."""
    for section in DEFINITIONS:
        if path[0] in getattr(spec, section) and section != "correlation":
            return section, path
    if path[0] in DEFINITIONS and len(path) > 1:
        return path[0], path[1:]
    return "variables", path


def tables_of(spec: Spec) -> Tables:
    """The definitions, for `apply_change` to work on. A correlation's key is its whole path."""
    tables = {name: dict(getattr(spec, name)) for name in DEFINITIONS}
    return tables | {"correlation": dict(leaves(spec.correlation))}


def apply_change(tables: Tables, section: str, path: tuple[str, ...], value: Any) -> None:
    """Lays a value over the tables, at the place that `located` gave."""
    name, *rest = path
    if section == "models" and name in tables["variables"]:  # an earlier change replaced it
        section = "variables"
    table = tables[section]
    if section == "correlation":
        for at in range(len(path)):  # whichever name it puts first
            table.pop(path[at:] + path[:at], None)
        table[path] = value
        return
    if rest == ["dist"]:
        raise StudyError(
            "a table with dist replaces the whole variable, so give its parameters too"
        )
    if name not in table and name in SECTIONS and (is_partial(value) or rest):
        raise StudyError(f"[{name}] is the same for the whole run, and cannot be changed here")
    for part in reversed(rest):
        value = {part: value}
    if name not in table and (is_partial(value) or section == "limit_states"):
        known = table if section == "limit_states" else [*tables["variables"], *tables["models"]]
        raise StudyError(f'the study has no "{name}"{suggestion(name, known)}')
    value = merged(table.get(name), value)
    if section == "models" and not (isinstance(value, Mapping) and "use" in value):
        table.pop(name, None)
        table = tables["variables"]
    table[name] = value


def apply_changes(spec: Spec, tables: Tables, key: str, values: Any) -> list[str]:
    """Makes each change that can be made, and gives the mistakes in the others."""
    if not isinstance(values, Mapping):
        return [f"{key}: found {shown(values)}; expected a table of what changes"]
    mistakes = []
    for path, value in leaves(values):
        try:
            apply_change(tables, *located(spec, path), value)
        except StudyError as error:
            mistakes += under(".".join((key, *path)), error)
    return mistakes


def with_settings_shown(spec: Spec) -> Spec:
    """The study with its settings in its tables. One that is a mistake is refused by the run."""
    written = {name: getattr(spec, name) for name in DEFINITIONS}
    if not spec._settings or shape_mistakes(written):
        return spec
    tables = tables_of(spec)
    pairs = dict(tables["correlation"])
    for values in spec._settings:
        apply_changes(spec, tables, "set", values)
    if list(tables["correlation"].items()) == list(pairs.items()):
        tables["correlation"] = written["correlation"]
    new: dict[str, Any] = {**tables, "_unset": written}
    return attrs.evolve(spec, **new)
