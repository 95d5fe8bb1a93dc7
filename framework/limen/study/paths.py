"""Changes by path, such as `L.mean = 9`, from cases, sweeps and `set`."""

import re
from collections.abc import Mapping
from typing import Any

import attrs

from limen.contract.errors import StudyError, collecting, suggestion
from limen.study.spec import SECTIONS, Spec, parts_around, shape_mistakes, written_tables
from limen.study.tables import is_partial, leaves, merged, plain
from limen.study.values import is_number, shown
from limen.units.unit import split_quantity

# The sections that a path can lead into.
DEFINITIONS = ("variables", "models", "limit_states", "correlation", "dependence", "evidence")
Tables = dict[str, dict[Any, Any]]


def located(spec: Spec, path: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    """The section that a path leads into, and the path within it."""
    name, *rest = named = _named(spec, path)
    for section in DEFINITIONS:
        if name in getattr(spec, section) and section != "correlation":
            return section, named
    *within, word = name.split(".")
    if word not in DEFINITIONS or not rest:
        return "variables", named
    if word == "correlation":  # a part's pairs are kept under its name and this word
        return word, path if within else tuple(rest)
    return word, _named(spec, (*within, *rest))


def _named(spec: Spec, path: tuple[str, ...]) -> tuple[str, ...]:
    """The path with a part's name, such as "north.R", as its first step."""
    around = parts_around(spec._parts, ".".join(path).removesuffix(".target_beta"))
    steps = around[0].count(".") + 2 if around else 1
    return ".".join(path[:steps]), *path[steps:]


def spellings_of_pair(path: tuple[str, ...]) -> list[tuple[str, ...]]:
    """A correlation's path with either name first. A name may have dots, so every cut is tried."""
    start = path.index("correlation") + 1 if "correlation" in path else 0
    return [path[:start] + path[at:] + path[start:at] for at in range(start, len(path))] or [path]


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
        for each in spellings_of_pair(path):
            table.pop(each, None)
        table[path] = value
        return
    if rest == ["dist"]:
        raise StudyError(
            "a table with dist replaces the whole variable, so give its parameters too"
        )
    if name not in table and name.rpartition(".")[2] in SECTIONS and (is_partial(value) or rest):
        raise StudyError(f"[{name}] is the same for the whole run, and cannot be changed here")
    for part in reversed(rest):
        value = {part: value}
    if name not in table and (is_partial(value) or section == "limit_states"):
        known = (
            table
            if section in ("limit_states", "dependence")
            else [*tables["variables"], *tables["models"]]
        )
        raise StudyError(f'the study has no "{name}"{suggestion(name, known)}')
    value = merged(table.get(name), value)
    if section == "models" and not (isinstance(value, Mapping) and "use" in value):
        table.pop(name, None)
        table = tables["variables"]
    table[name] = value


def apply_changes(
    spec: Spec, tables: Tables, key: str, values: Any, within: tuple[str, ...] = ()
) -> list[str]:
    """Makes each change that can be made, and gives the mistakes in the others."""
    if not isinstance(values, Mapping):
        return [f"{key}: found {shown(values)}; expected a table of what changes"]
    mistakes: list[str] = []
    for path, value in leaves(values):
        with collecting(mistakes, ".".join((key, *path))):
            apply_change(tables, *located(spec, within + path), value)
    return mistakes


def with_settings_shown(spec: Spec) -> Spec:
    """The study with its settings in its tables. One that is a mistake is refused by the run."""
    if not spec._settings or shape_mistakes(written_tables(spec)):
        return spec
    tables = laid_over(spec)[0]
    return attrs.evolve(spec, **tables, _unset={key: getattr(spec, key) for key in tables})


def laid_over(spec: Spec) -> tuple[dict[str, Any], list[str]]:
    """The tables with the study's settings in them, and why any setting is not."""
    tables, parts, mistakes = tables_of(spec), dict(spec.parts), []
    pairs = list(tables["correlation"].items())
    for values in spec._settings:
        for path, value in leaves(values) if isinstance(values, Mapping) else ():
            # A part's name stands first, or after that of a section, as in evidence.north.proof.
            at = int(path[0] in DEFINITIONS and path[0] != "correlation")
            if path[at + 1 :] in ((), ("target_beta",)) or path[at] not in parts:
                mistakes += apply_changes(spec, tables, "set", {path: value})
            elif entry := _with_set(spec, parts[path[at]], path[:at] + path[at + 1 :], value):
                parts[path[at]] = entry
            else:
                mistakes.append(
                    f"set.{'.'.join(path)}: it is shared, or uses this study's names; give it in "
                    f"parts.{path[at]}.shared"
                )
    if list(tables["correlation"].items()) == pairs:
        del tables["correlation"]
    return {**tables, "parts": parts}, mistakes


def _with_set(spec: Spec, entry: Any, path: tuple[str, ...], value: Any) -> dict[str, Any] | None:
    """A part's entry with one more change, if the change means the same in the part's names."""
    entry = entry if isinstance(entry, Mapping) else {"study": entry}
    table, shared = plain(value), entry.get("shared", ())
    values = table.items() if isinstance(table, Mapping) else [("", value)]
    texts = [each for key, each in values if key not in ("dist", "unit") and not _is_quantity(each)]
    words = {word for each in texts for word in re.findall(r"\w+", str(each))}
    by_spelling = isinstance(table, Mapping) and ("use" in table or callable(table.get("formula")))
    if by_spelling or path[0] in shared or words & {*spec.variables, *spec.models, *spec.parts}:
        return None
    return {**entry, "set": in_turn(entry.get("set", {}), {".".join(path): value})}


def in_turn(*tables: Mapping[Any, Any]) -> dict[str, Any]:
    """Tables of changes as one. A path that comes again moves to its later place."""
    changes: dict[str, Any] = {}
    for path, value in (leaf for table in tables for leaf in leaves(table)):
        changes.pop(".".join(path), None)
        changes[".".join(path)] = value
    return changes


def _is_quantity(value: Any) -> bool:
    return is_number(value) or (isinstance(value, str) and bool(split_quantity(value)))
