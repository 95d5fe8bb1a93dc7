"""Definitions as plain tables, and how one is laid over another."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from limen.contract.errors import StudyError, at_key, collecting, suggestion
from limen.contract.model import Model
from limen.probability.distribution import Distribution
from limen.probability.lookup import is_scipy
from limen.study.values import as_quantity, shown
from limen.units.unit import Unit, parse_unit

WHOLE = ("dist", "formula", "use", "series", "parallel", "observed", "of")
MEASURES = ("tau", "spearman", "theta")  # of a copula, which takes one of them
ALTERNATIVES = {
    "std": "cov",
    "cov": "std",
    "largest_of": "smallest_of",
    "smallest_of": "largest_of",
    "characteristic": "characteristic_fractile",
    "characteristic_fractile": "characteristic",
}
RANGE_KEYS = ("from", "to", "count")
# These replace a plain value too, but a model may have inputs of the same names.
_REPLACING = ({*RANGE_KEYS}, {"k", "elements"})
PROVENANCE = ("source", "note")


class Outdated(str):
    """A table's `source`, after some of the table's other keys have been changed."""

    changed: tuple[str, ...] = ()


def plain(definition: Any) -> Any:
    """A Python object as the table that a study file would hold."""
    if isinstance(definition, str | float | int | Mapping):
        return definition
    if isinstance(definition, Distribution):
        return definition.table()
    if isinstance(definition, Model):
        return {"use": definition}
    if is_scipy(definition):
        return {"dist": definition}
    return {"formula": definition} if callable(definition) else definition


def bare(definition: Any) -> Any:
    """A constant or formula, out of the table that gives its source."""
    wraps = isinstance(definition, Mapping) and {*definition} - {*PROVENANCE} == {"formula"}
    return definition["formula"] if wraps else definition


def is_partial(definition: object) -> bool:
    return isinstance(definition, Mapping) and not any(key in definition for key in WHOLE)


def nested(table: Mapping[Any, Any]) -> dict[Any, Any]:
    """The table with each quoted key "a.b" read as the path a.b."""
    found: dict[Any, Any] = {}
    for key, value in table.items():
        first, *rest = key.split(".") if isinstance(key, str) else [key]
        for part in reversed(rest):
            value = {part: value}
        found[first] = merged(found[first], value) if first in found else value
    return found


def merged(old: Any, new: Any) -> Any:
    """A table with `dist`, `formula` or `use` replaces, as a plain value does; any other merges."""
    if not is_partial(new) or old is None:
        return new
    old = plain(old)
    if not isinstance(old, Mapping) and new and any(new.keys() <= keys for keys in _REPLACING):
        return dict(new)
    if isinstance(old, str) and as_quantity(old) is None:
        old = {"formula": old}
    if not isinstance(old, Mapping):
        raise StudyError(f'{shown(old)} is a constant, so it has no "{next(iter(new), "")}"')
    table = nested(old) if "use" in old else dict(old)
    for key, value in new.items():
        if "dist" in old and key in ALTERNATIVES and ALTERNATIVES[key] not in new:
            table.pop(ALTERNATIVES[key], None)
        if "copula" in old and key in MEASURES:
            table = {k: v for k, v in table.items() if k not in MEASURES or k in new}
        table[key] = merged(table.get(key), value)
    changed = [key for key in new if key not in PROVENANCE]
    if changed and "source" not in new and isinstance(source := table.get("source"), str):
        table["source"] = Outdated(source)
        vars(table["source"]).update(getattr(source, "__dict__", {}))  # a part's mark
        table["source"].changed = (*getattr(source, "changed", ()), *changed)
    return table


def leaves(table: Mapping[Any, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each value that is set, with its path. A whole definition is one value."""
    # A new source comes last, so that it is credited with the numbers that are set beside it.
    for key, value in sorted(table.items(), key=lambda item: str(item[0]).endswith("source")):
        path = tuple(".".join(map(str, key if isinstance(key, tuple) else [key])).split("."))
        if is_partial(value) and value:
            yield from ((path + rest, leaf) for rest, leaf in leaves(value))
        else:
            yield path, value


def sweep_entries(table: Mapping[Any, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, raw in table.items():
        path = tuple(str(key).split("."))
        if isinstance(raw, Mapping) and raw and "from" not in raw and "to" not in raw:
            yield from ((path + rest, each) for rest, each in sweep_entries(raw))
        else:
            yield path, raw


def unknown_keys(table: Mapping[Any, Any], known: Collection[str], where: str = "") -> list[str]:
    return [
        f"{where}{'.' * bool(where)}{key}: unknown key{suggestion(str(key), known)}"
        for key in table
        if key not in known
    ]


def under(key: str, error: StudyError, keys: Collection[str] = ()) -> list[str]:
    """An error's mistakes, at a key. One that starts with any of `keys` continues the path."""
    return [
        f"{key}.{mistake}" if mistake.partition(":")[0] in keys else f"{key}: {mistake}"
        for mistake in error.mistakes
    ]


def unit_in(table: Mapping[str, Any]) -> Unit | None:
    if "unit" not in table:
        return None
    if not isinstance(table["unit"], str):
        raise StudyError(f'unit: found {shown(table["unit"])}; expected text, such as "MPa"')
    with at_key("unit"):
        return parse_unit(table["unit"])


def gathered(mistakes: list[str], key: str, work: Callable[..., Any], *arguments: Any) -> Any:
    """The work's result; or None, with its mistakes added under the key."""
    with collecting(mistakes, key):
        return work(*arguments)
