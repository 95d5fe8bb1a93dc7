"""The JSON Schema of a study file, from the same declarations that its checks use."""

import contextlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError
from limen.contract.family import DATA_KEYS, Family
from limen.contract.model import REQUIRED, Model, model, parameters_of
from limen.graph import definitions as checks
from limen.graph.models.inputs import expected_options
from limen.graph.models.options import ANYTHING, KINDS, Expected, expectations
from limen.graph.variables.parameters import CHARACTERISTIC, VECTOR_KEYS
from limen.run.settings import DEFAULT_METHOD, HOST_KEYS
from limen.study.part_files import PART_KEYS
from limen.study.reading import FORMAT
from limen.study.spec import BUILT_IN_TABLES, PROJECT_KEYS, SECTIONS
from limen.study.tables import ALTERNATIVES, PROVENANCE, RANGE_KEYS, WHOLE, plain

Schema = dict[str, Any]
_DRAFT = "http://json-schema.org/draft-07/schema#"  # the one that editors know best
_VALUE = {"type": ["number", "string"]}  # text may be a quantity or a formula
_PARAMETER = {"type": ["number", "string", "array"]}
_TABLE, _TEXT = {"type": "object"}, {"type": "string"}
_TYPES: dict[str, Schema] = {
    **dict.fromkeys(("title", "unit", "observed", "case", *PROVENANCE), _TEXT),
    **{key: {"type": "array", "minItems": 1} for key in ("series", "parallel", "between")},
    **{key: {"type": "integer", "minimum": 1} for key in ("k", "workers", "copies")},
    **dict.fromkeys(("formula", "measured", "error", "from", "to", "count"), _VALUE),
    **{key: {"type": "number"} for key in ("target_beta", "annual_target_beta", "beta", "pf")},
    "seed": {"type": "integer", "minimum": 0},
    "shared": {"type": ["array", "object"]},
    "set": _TABLE,
}
# An input is a whole definition, or a table that changes a part of its default.
_INPUT = {"if": {"$ref": "#/definitions/partial"}, "else": {"$ref": "#/definitions/definition"}}
_JSON_TYPES = ("boolean", "integer", "number", "string", "object", "object", "array")
_JSON_TYPE = {kind: name for (_, kind), name in zip(KINDS, _JSON_TYPES, strict=True)}


def study_schema(catalogue: Catalogue) -> Schema:
    """It describes keys and kinds of value. Units and names are left to `limen check`."""
    contents = [found for plugin in catalogue.listing() for found in plugin.contents]

    def each(kind: str, describe: Callable[[Any], Schema]) -> dict[str, Schema]:
        items = {found.name: found.item for found in contents if found.kind == kind}
        return {name: _about(item.__doc__) | describe(item) for name, item in items.items()}

    kernel = {"kernel": {"enum": [*each("kernel", lambda item: {})]}}
    families = each("distribution", lambda item: _distribution(item, kernel))
    families.pop("scipy", None)  # it stands for "scipy.<name>", whose parameters are scipy's
    scipy = _with("dist") | {"properties": {"dist": _TEXT | {"pattern": r"^scipy\."}}}
    whole = {
        "dist": _chosen("dist", families, scipy),
        "use": _chosen("use", each("model", lambda item: _model(item, catalogue))),
        "formula": _table([*checks.FORMULA_KEYS, *PROVENANCE]) | _with("formula"),
        "range": _table([*RANGE_KEYS, "unit", *PROVENANCE]) | _with(*RANGE_KEYS),
    }
    pairs = {"type": ["number", "string", "object"], "minimum": -1, "maximum": 1}
    examples = {"example": {"anyOf": [{"enum": [*catalogue.examples()]}, _TEXT]}}
    examples["study"] = {"anyOf": [_TEXT, {"$ref": "#"}]}
    limit_state = _table([*checks.FORMULA_KEYS, "target_beta", *checks.SYSTEM_KEYS])
    evidence = _table(["observed", *checks.MEASUREMENT_KEYS])
    copulas = each("copula", lambda item: _with_options(item, ["copula", "of"]))
    entries = {
        **dict.fromkeys(("variables", "models"), _ref("definition")),
        "parts": _text_or(_table(PART_KEYS, examples), ["study"], ["example"]),
        "limit_states": _text_or(limit_state, ["formula"], *checks.SYSTEM_FORMS),
        "correlation": _ref("pairs"),
        "dependence": _chosen("copula", copulas) | _with("of"),
        "evidence": evidence | {"oneOf": [_with("observed"), _with(*checks.MEASUREMENT_KEYS)]},
        "cases": _TABLE,
        "sweep": {"type": ["array", "object"], "if": _with("from"), "then": _ref("range")},
    }
    tables: Schema = {key: _TABLE | {"additionalProperties": e} for key, e in entries.items()}
    methods = each("method", lambda item: _with_options(item, HOST_KEYS))
    default = methods.get(DEFAULT_METHOD, _TABLE) | {"not": _with("method")}
    tables |= {"analysis": _chosen("method", methods, default), "project": _table(PROJECT_KEYS)}
    tables |= {"format": {"const": FORMAT}} | _analyses(each("analysis", _with_options))
    definitions = whole | {
        "definition": {"anyOf": [_PARAMETER, *map(_ref, whole)]},
        "partial": _TABLE | {"not": {"anyOf": [_with(key) for key in (*WHOLE, "from")]}},
        "pairs": pairs | {"additionalProperties": _ref("pairs")},
    }
    return {"$schema": _DRAFT, **_table(["title", *SECTIONS], tables), "definitions": definitions}


def _table(keys: Iterable[str], own: Mapping[str, Schema] | None = None) -> Schema:
    properties = {key: _TYPES.get(key, {}) for key in keys} | dict(own or {})
    return _TABLE | {"properties": properties, "additionalProperties": False}


def _with(*keys: str) -> Schema:
    return _TABLE | {"required": list(keys)}


def _ref(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _about(text: str | None) -> Schema:
    return {"description": inspect.cleandoc(text or "")}


def _text_or(table: Schema, *forms: list[str]) -> Schema:
    return table | {"type": ["string", "object"], "oneOf": [_TEXT, *(_with(*f) for f in forms)]}


def _chosen(key: str, tables: Mapping[str, Schema], *others: Schema) -> Schema:
    """A table whose `key` decides its other keys. Editors complete `anyOf`, but not `if`."""
    for name, table in tables.items():
        table["properties"][key] = {"const": name} | _about(table["description"])
    named = [table | _with(key, *table.get("required", ())) for table in tables.values()]
    return {"anyOf": [*named, *others] or [False]}


def _analyses(analyses: Mapping[str, Schema]) -> dict[str, Schema]:
    """A plugin's analysis is written as [analyses.acme.name], or with its full name in quotes."""
    by_plugin: dict[str, Schema] = {}
    for plugin, _, name in (full.partition(".") for full in analyses if "." in full):
        by_plugin.setdefault(plugin, {})[name] = analyses[f"{plugin}.{name}"]
    nested = {plugin: _table([], own) for plugin, own in by_plugin.items()}
    built_in = {key: analyses[key] for key in BUILT_IN_TABLES if key in analyses}
    for table in built_in.values():
        table["properties"] |= {key: _TYPES[key] for key in table["properties"] if key in _TYPES}
    return built_in | {"analyses": _table([], {**analyses, **nested})}


def _hint(unit: str, default: Any) -> Schema:
    said = f"Default: {default}." if isinstance(default, int | float | str) else ""
    return _about(f"Unit: {unit}. {said}" if unit else said)


def _option(expected: Expected, default: Any, unit: str = "") -> Schema:
    allowed: list[Schema] = [{"type": _JSON_TYPE[kind]} for kind in expected.kinds]
    allowed += [{"const": each} for each in expected.choices] + [_TEXT] * expected.numeric
    return _hint(unit, default) | ({"anyOf": allowed} if allowed else {})


def _with_options(item: Any, keys: Iterable[str] = ()) -> Schema:
    expected = expectations(item)
    own = {key: _option(expected.get(key, ANYTHING), each) for key, each in item.options.items()}
    return _table(keys, own) | _with(*(key for key in own if item.options[key] is REQUIRED))


def _distribution(family: Family[..., Any], kernel: Schema) -> Schema:
    own = dict.fromkeys([*CHARACTERISTIC, *VECTOR_KEYS], _PARAMETER) | kernel
    own |= dict.fromkeys(family.keys, _PARAMETER)
    together = [{*form, *family.optional} for form in family.forms]
    clashes = [pair for pair in ALTERNATIVES.items() if not any({*pair} <= f for f in together)]
    return _table(["dist", "unit", *DATA_KEYS, *PROVENANCE], own) | {
        "anyOf": [_with(*form) for form in (*family.forms, ["data"])],
        "not": {"anyOf": [_with(*pair) for pair in clashes]},
    }


def _model(item: Model[..., Any], catalogue: Catalogue) -> Schema:
    keys: Schema = {}
    models = [item]
    for each in models:  # the models that its defaults pull in read its table too
        parameters, expected = parameters_of(each), expected_options(each)
        for name, default in parameters.options.items():
            unit = each.units.get(name, "")
            keys.setdefault(name, _option(expected.get(name, ANYTHING), default, unit))
        for name, default in parameters.inputs.items():
            keys.setdefault(name, _hint(each.units.get(name, ""), default) | _INPUT)
            models += [found for found in _used(default, catalogue) if found not in models]
    table: Schema = _table(["use", *PROVENANCE], keys) | {"additionalProperties": True}
    if any(inspect.getfullargspec(inspect.unwrap(each)).varkw for each in models):
        return table
    # A model that is written as an input reads this table as well, so any key may be for it.
    flat = {"additionalProperties": {"not": _with("use")}}
    known = {"anyOf": [{"enum": [*table["properties"]]}, {"pattern": r"\."}]}
    return table | {"if": flat, "then": {"propertyNames": known}}


def _used(default: Any, catalogue: Catalogue) -> Iterator[Model[..., Any]]:
    if isinstance(table := plain(default), Mapping) and "use" in table:
        with contextlib.suppress(StudyError):  # `limen check` names a model that is not installed
            use = table["use"]
            use = catalogue.model(use).item if isinstance(use, str) else use
            yield use if isinstance(use, Model) else model()(use)
        for key in [key for key in table if key != "use"]:
            yield from _used(table[key], catalogue)
