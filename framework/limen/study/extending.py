"""Lays more tables, or another study, over a study."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from limen.contract.errors import StudyError
from limen.study.files import files_named
from limen.study.labelled_matrix import pairs_in
from limen.study.paths import located, spellings_of_pair, with_settings_shown
from limen.study.spec import BUILT_IN_TABLES, SECTIONS, Spec, shape_mistakes
from limen.study.tables import leaves, sweep_entries, unknown_keys
from limen.study.values import shown

_WHOLE = ("title", *BUILT_IN_TABLES)
_TARGETS = {
    "analysis": ("target_beta", "reference_period"),
    "time": ("annual_target_beta", "variable", "survived", "each_year"),
    "solve": ("beta", "pf"),
    "calibrate": ("beta", "pf"),
}
_APART = "to keep the two studies apart, make them parts of a third"


def with_tables(spec: Spec, tables: Mapping[str, Any]) -> Spec:
    """An entry replaces one of the same name, and what `set` did to it. None removes."""
    tables = {key: pairs_in(each) if key == "correlation" else each for key, each in tables.items()}
    mistakes = unknown_keys(tables, ("title", *SECTIONS, "plugins"))
    mistakes += shape_mistakes({k: v for k, v in tables.items() if v is not None}).values()
    if mistakes:
        raise StudyError(*mistakes)
    new: dict[str, Any] = {key: getattr(spec, key) or {} for key in (*SECTIONS, "plugins")}
    named = {*(tables.get("variables") or ()), *(tables.get("models") or ())}
    for key in ("variables", "models"):  # they share their names
        own = tables.get(key) or ()
        new[key] = {n: v for n, v in new[key].items() if n not in named or n in own}
    for key, table in tables.items():
        new[key] = table if key in _WHOLE or table is None else _joined(key, new[key], table)
    current = with_settings_shown(spec)
    settings = tuple(
        {".".join(at): raw for at, raw in leaves(each) if not _is_replaced(current, at, tables)}
        for each in spec._settings
    )
    return attrs.evolve(spec, **new, _settings=settings)


def _is_replaced(spec: Spec, path: tuple[str, ...], tables: Mapping[str, Any]) -> bool:
    """Whether the tables replace or remove the entry that a path leads into."""
    section, place = located(spec, path)
    section = "parts" if place[0] in spec.parts and section != "correlation" else section
    if tables.get(section, {}) is None:
        return True
    if section == "correlation":
        return not _without_pairs({place: 0}, tables.get(section, {}))
    sections = ("variables", "models") if section in ("variables", "models") else (section,)
    return any(place[0] in (tables.get(each) or ()) for each in sections)


def _without_pairs(old: Mapping[Any, Any], new: Mapping[Any, Any]) -> dict[str, Any]:
    """The old correlations that the new table does not give, in either order."""
    given = {".".join(each) for path, _ in leaves(new) for each in spellings_of_pair(path)}
    return {pair: value for pair, value in _paths(old).items() if pair not in given}


def with_study(spec: Spec, other: Spec) -> Spec:
    """The two are joined by spelling, so each place where they meet gets a warning."""
    if other.folder != spec.folder and not all(name.is_absolute() for name in files_named(other)):
        raise StudyError(
            f"the other study's files are relative to {other.folder}, and this one's to "
            f"{spec.folder}; extend that study with this one, or give absolute paths"
        )
    tables = {key: table for key in (*SECTIONS, "plugins") if (table := getattr(other, key))}
    joined = with_tables(spec, tables)
    replaced = (f"extend: the other study {each}; {_APART}" for each in _replaced(spec, other))
    first, second = _names(spec), _names(other)
    return attrs.evolve(
        joined,
        _settings=(*joined._settings, *other._settings),
        _warnings=(*spec._warnings, *other._warnings, *replaced),
        _extensions=(*spec._extensions, *other._extensions, (first - second, second - first)),
    )


def _names(spec: Spec) -> frozenset[str]:
    return frozenset((*spec.variables, *spec.models))


def _replaced(spec: Spec, other: Spec) -> Iterator[str]:
    ours = _names(spec)
    changed = [path[0] for each in other._settings for path, _ in leaves(each)]
    for name in (*other.variables, *other.models, *changed):
        if name in ours:
            yield f'replaces "{name}"'
    for section in ("parts", "limit_states", "dependence", "evidence", "cases"):
        old = getattr(spec, section)
        yield from (f"replaces {section}.{name}" for name in getattr(other, section) if name in old)
    yield from (f"replaces limit_states.{name}" for name in changed if name in spec.limit_states)
    for name, plugin in (other.plugins or {}).items():
        if (spec.plugins or {}).get(name, plugin) is not plugin:
            yield f'replaces the plugin "{name}"'
    pairs = _without_pairs(spec.correlation, other.correlation)
    yield from (f"replaces correlation.{n}" for n in _paths(spec.correlation) if n not in pairs)
    for section, keys in _TARGETS.items():
        old, new = getattr(spec, section), getattr(other, section)
        for key in (key for key in keys if key in old and new):
            if key in new and new[key] != old[key]:
                yield f"replaces {section}.{key} = {shown(old[key])} by {shown(new[key])}"
            elif key not in new and section in _WHOLE:
                yield f"drops {section}.{key} = {shown(old[key])}"


def _paths(table: Mapping[Any, Any], entries: Any = leaves) -> dict[str, Any]:
    return {".".join(path): value for path, value in entries(table)}


def _joined(key: str, old: Mapping[Any, Any], new: Mapping[Any, Any]) -> dict[Any, Any]:
    # In these two, an entry is a whole path, however it is nested.
    if key == "correlation":
        old, new = _without_pairs(old, new), _paths(new)
    elif key == "sweep":
        old, new = _paths(old, sweep_entries), _paths(new, sweep_entries)
    return {n: v for n, v in {**old, **new}.items() if v is not None or key == "plugins"}
