"""Turns a study that is made of other studies into one flat study."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

from limen.contract.errors import StudyError, suggestion
from limen.study.part_files import OpenedStudy, opened
from limen.study.paths import DEFINITIONS, Tables, apply_change, apply_changes, located, tables_of
from limen.study.scopes import scoped
from limen.study.spec import Part, Spec, as_written, parts_around
from limen.study.tables import gathered, leaves, plain
from limen.study.time_in_parts import joined_time, time_mistakes, yearly_names
from limen.study.values import MOST_RANDOM_ELEMENTS, count_of, is_number, shown

_KEPT = ("target_beta", "reference_period")
_LEFT_OUT = ("sweep", "solve", "calibrate", "analyses", "outputs", "sobol")
_MOST_NAMED = 5


def part(
    study: Spec | str | os.PathLike[str],
    *,
    case: str | None = None,
    set: Mapping[str, Any] | None = None,
    shared: Iterable[str] | Mapping[str, Any] | None = None,
    copies: int | None = None,
) -> dict[str, Any]:
    """Make another study, or its file, an entry of `Study(parts=...)`.

    Args:
        case: One of the part's cases.
        set: Changes by path, in the part's own names. They are applied after the case.
        shared: A list of the part's names that are the outer study's names too. Or a dict that
            gives each a definition in the outer study's names.
        copies: The number of independent members to make. They have only `shared` in common.
    """
    shared = shared if isinstance(shared, Mapping | str | None) else list(shared)
    table = {"study": study, "case": case, "set": set, "shared": shared, "copies": copies}
    return {key: value for key, value in table.items() if value is not None}


def flattened(spec: Spec) -> Spec:
    """The study to run: with its parts' definitions, and without the changes that `set` made."""
    spec = as_written(spec)
    if not spec.parts:
        return spec
    mistakes: list[str] = []
    whole = opened(spec, mistakes)
    flat = _flat(whole, mistakes)
    if mistakes:
        raise StudyError(*mistakes)
    return attrs.evolve(flat, _notices=_notices(whole))


def part_lines(flat: Spec) -> Iterator[str]:
    """Each part of a flat study, with its file and what it shares."""
    for name, each in flat._parts.items():
        shared = ", ".join(full.removeprefix(f"{name}.") for full in each.shared) or "nothing"
        source = each.file or "a study written in place"
        copies = f"{each.copies:,} copies of " * bool(each.copies)
        yield f"{'  ' * name.count('.')}part {name}: {copies}{source}, sharing {shared}"


def _flat(study: OpenedStudy, mistakes: list[str]) -> Spec:
    """The study with its parts' entries before its own, all under their full names."""
    spec, scope = study.spec, study.scope
    inner = [_joined(study, each, mistakes) for each in study.parts]
    tables: dict[str, Any] = {
        section: {name: raw for each in inner for name, raw in getattr(each, section).items()}
        for section in (*DEFINITIONS, "_parts")
    }
    for section, table in tables_of(spec).items():
        for name, raw in table.items():
            if section == "correlation":
                name = (*scope.path, section, *name) if scope.prefix else name
            elif parts_around(tables["_parts"], name := f"{scope.prefix}{name}"):
                mistakes.append(
                    f"{study.place}{section}.{name.removeprefix(scope.prefix)}: it would be a "
                    "part's name; rename it, or change the part with its set or shared"
                )
            tables[section][name] = scoped(raw, scope)
    extensions = [
        tuple(frozenset(scope.prefix + name for name in names) for names in pair)
        for pair in spec._extensions
    ]
    warnings = [study.place + each for each in spec._warnings]
    tables["_extensions"] = sum((each._extensions for each in inner), tuple(extensions))
    tables["_warnings"] = sum((each._warnings for each in inner), tuple(warnings))
    tables["_sources"] = {k: v for each in (spec, *inner) for k, v in each._sources.items()}
    time = joined_time(spec.time, scope.prefix, tables["limit_states"], inner)
    return attrs.evolve(spec, **tables, parts={}, time=time)


def _joined(outer: OpenedStudy, part: OpenedStudy, mistakes: list[str]) -> Spec:
    """A part, flat, with its case, its changes and its shared names."""
    flat, own, name = _flat(part, mistakes), _kept(outer, part, mistakes), part.scope.prefix[:-1]
    if "copies" in part.entry:
        key = f"{part.key}.copies"
        copies = gathered(mistakes, key, count_of, part.entry["copies"], MOST_RANDOM_ELEMENTS)
        own = attrs.evolve(own, copies=copies or 0)
        if any(each.copies for each in flat._parts.values()):
            mistakes.append(f"{key}: the part has copies of its own, so it can have no more")
    flat = attrs.evolve(flat, _parts={name: own, **flat._parts})
    tables, before = tables_of(flat), {**flat.variables, **flat.models}
    if not (before or flat.limit_states or part.spec.parts or part.spec.cases):
        mistakes.append(f"{part.place}it defines no variable, model or limit state")
    changed = _change(outer, part, flat, tables, mistakes)
    after = {**tables["variables"], **tables["models"]}
    shared = _share(outer, part, flat, tables, mistakes)
    mistakes += [
        f"{changed[n]}: it is shared, so this does nothing" for n in shared if n in changed
    ]
    own = attrs.evolve(
        own,
        written=after | before,
        replaced=[each for each, raw in before.items() if raw is not after[each]],
        shared=shared,
        added={each: key for each, key in changed.items() if each not in before},
    )
    new: dict[str, Any] = {**tables, "_parts": {**flat._parts, name: own}}
    return attrs.evolve(flat, **new)


def _kept(outer: OpenedStudy, part: OpenedStudy, mistakes: list[str]) -> Part:
    spec, key = part.spec, f"{part.place}analysis"
    target, period = (spec.analysis.get(each) for each in _KEPT)
    if not (target is None or (is_number(target) and math.isfinite(target))):
        mistakes.append(f"{key}.target_beta: found {shown(target)}; expected a number")
    if not isinstance(period, str | None):
        mistakes.append(f"{key}.reference_period: found {shown(period)}; expected a time")
    return Part(
        title=spec.title,
        file=spec._file,
        place=part.place,
        target_beta=target,
        reference_period=None if spec.time else scoped(period, part.scope),  # else it is the age
        yearly=yearly_names(spec.time, part.scope.prefix),
        yearly_outside=yearly_names(outer.spec.time, outer.scope.prefix),
    )


def _change(
    outer: OpenedStudy, part: OpenedStudy, flat: Spec, tables: Tables, mistakes: list[str]
) -> dict[str, str]:
    """Lays the case and `set` over the tables. It gives the key of each name that `set` changes."""
    spec, scope, case = part.spec, part.scope, part.entry.get("case")
    changes = [(f"{part.place}set", scoped(each, scope)) for each in spec._settings]
    cases = {str(name): each for name, each in spec.cases.items()}
    if case is not None and str(case) in cases:
        changes.append((f"{part.place}cases.{case}", scoped(cases[str(case)], scope)))
    elif case is not None:
        hint = suggestion(str(case), cases)
        mistakes.append(f"{part.key}.case: the part has no case {shown(case)}{hint}")
    # A file that `set` names may lie beside either study.
    either = attrs.evolve(scope, folders=(outer.spec.folder, spec.folder))
    given = part.entry.get("set", {})
    for key, values in (*changes, (f"{part.key}.set", scoped(given, either))):
        mistakes += apply_changes(flat, tables, key, values, scope.path)
    changed = {}
    for path, _ in leaves(given) if isinstance(given, Mapping) else ():
        section, (name, *_) = located(flat, scope.path + path)
        if section in ("variables", "models"):
            changed[name] = ".".join((part.key, "set", *path))
    return changed


def _share(
    outer: OpenedStudy, part: OpenedStudy, flat: Spec, tables: Tables, mistakes: list[str]
) -> dict[str, str]:
    """Puts the outer study's definitions into the tables. It gives each such name, and its key."""
    given, prefix = part.entry.get("shared", {}), part.scope.prefix
    if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
        given = {name: name for name in given}
    if not isinstance(given, Mapping):
        mistakes.append(
            f'{part.key}.shared: found {shown(given)}; expected names, as in ["traffic"], or a '
            'definition for each, as in { traffic = "0.8 * traffic" }'
        )
        return {}
    names, shared = {**tables["variables"], **tables["models"]}, {}
    for path, raw in leaves(given):
        key = ".".join((part.key, "shared", *path))
        section, place = located(flat, part.scope.path + path)
        name, owner = place[0].removeprefix(prefix), plain(names.get(place[0]))
        if section not in ("variables", "models") or owner is None:
            hint = suggestion(name, [each.removeprefix(prefix) for each in names])
            mistakes.append(f'{key}: the part has no variable or model "{name}"{hint}')
        elif place[1:] and not (isinstance(owner, Mapping) and "use" in owner):
            mistakes.append(f'{key}: only a whole name can be shared; share "{name}", or use set')
        else:
            gathered(mistakes, key, apply_change, tables, section, place, scoped(raw, outer.scope))
            shared[".".join(place)] = key
    mistakes += [
        part.place + each for each in time_mistakes(part.spec.time, outer.spec.time, given)
    ]
    return shared


def _notices(whole: OpenedStudy) -> tuple[str, ...]:
    """What the parts are run without. Parts that lose the same share one notice."""
    losers: dict[str, list[str]] = {}
    waiting = list(whole.parts)
    for part in waiting:
        waiting += part.parts
        spec, case = part.spec, part.entry.get("case")
        lost = [f"[{name}]" for name in _LEFT_OUT if getattr(spec, name)]
        lost += [f"analysis.{name}" for name in spec.analysis if name not in _KEPT]
        if any(str(name) != str(case) for name in spec.cases):
            lost.append("its cases" if case is None else "its other cases")
        changes = {str(name): each for name, each in spec.cases.items()}.get(str(case))
        for path, _ in leaves(changes) if isinstance(changes, Mapping) else ():
            if located(spec, path)[1][0] in part.entry.get("shared", ()):
                lost.append(f"cases.{case}.{'.'.join(path)} (it is shared)")
        if lost:
            losers.setdefault(", ".join(lost), []).append(f"parts.{part.scope.prefix[:-1]}")
    return tuple(
        f"{', '.join(names[:_MOST_NAMED])}{', ...' * (len(names) > _MOST_NAMED)}: "
        f"these are left out of the part: {lost}"
        for lost, names in losers.items()
    )
