"""Turns what a plugin's hooks return into its checked contents."""

import functools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import attrs

from limen.catalogue.declarations import model_mistakes, option_mistakes
from limen.catalogue.kinds import BUILT_IN, HOOKS, KINDS
from limen.contract import hooks
from limen.contract.report import Report
from limen_registry import Entry, PluginError, collect, contained, installed_version, load

NO_DOT = "its name is the prefix of its items, so it must be a word with no dot"


@attrs.frozen
class Found:
    """An item of any kind, and where it comes from."""

    item: Any
    name: str
    plugin: str
    distribution: str | None
    version: str | None
    hook: str

    @property
    def kind(self) -> str:
        return HOOKS[self.hook]


@attrs.frozen
class Plugin:
    """What a plugin provides, or why it provides nothing."""

    name: str
    distribution: str | None = None
    version: str | None = None
    doc: str = ""
    contents: tuple[Found, ...] = ()
    status: Literal["ok", "broken", "off"] = "ok"
    problems: tuple[str, ...] = ()
    error: BaseException | None = None
    """What the plugin's own code raised, for a traceback on request."""
    module: Any = None

    def provided(self, kind: str) -> dict[str, Found]:
        return {found.name: found for found in self.contents if found.kind == kind}

    def record(self) -> dict[str, Any]:
        """Its entry in `limen plugins --json`."""
        names = {hook: [each.name for each in self.contents if each.hook == hook] for hook in HOOKS}
        return {
            "name": self.name,
            "distribution": self.distribution,
            "version": self.version,
            "summary": self.doc.partition("\n")[0],
            "status": self.status,
            "problems": list(self.problems),
            **{hook.removeprefix("limen_"): listed for hook, listed in names.items()},
        }


def _json(results: Any) -> str:
    """Every field of every result, for other programs. `limen run --json` prints the same."""
    return str(results.to_json())


JSON_REPORT = Found(
    Report(_json, "json", ".json"), "json", "", "limen", installed_version("limen"), "limen_reports"
)
"""The host's own report, which is there whatever is switched off."""


@functools.cache
def register_installed(entry: Entry) -> Plugin:
    """Only a success is cached, so a plugin that has been mended is tried again."""
    return register(entry.name, load(entry), entry)


def register(name: str, source: object, entry: Entry | None = None) -> Plugin:
    """All of a plugin, or a `PluginError` with all of its mistakes."""
    if not name or ("." in name and not (entry and entry.built_in)):
        raise PluginError(NO_DOT)
    given, mistakes = collect(source, hooks)
    distribution, version = (entry.distribution, entry.version) if entry else (None, None)
    contents: dict[tuple[str, str], Found] = {}
    with contained("reading what its hooks returned"):
        for hook, kind in HOOKS.items():
            bare = entry and entry.built_in and (kind == "example" or name == BUILT_IN.get(kind))
            for item in given[hook]:
                if (short := _name_of(kind, item)) is None:
                    mistakes.append(_wrong_item(hook, item))
                    continue
                full = short if bare else f"{name}.{short}"
                mistakes += [f'{kind} "{short}": {each}' for each in _mistakes(kind, short, item)]
                if (kind, full) in contents:
                    mistakes.append(f'it gives the {kind} name "{short}" twice; rename or drop one')
                kept = Path(str(item)).absolute() if kind == "example" else item
                contents[kind, full] = Found(kept, full, name, distribution, version, hook)
        doc = source.__doc__.strip() if isinstance(source.__doc__, str) else ""
    if mistakes:
        raise PluginError(*mistakes)
    items = tuple(contents[key] for key in sorted(contents))
    return Plugin(name, distribution, version, doc, items, module=source)


def _name_of(kind: str, item: Any) -> str | None:
    """None for an item that is not of this kind."""
    if kind == "example":
        return Path(item).stem if isinstance(item, str | os.PathLike) else None
    return str(item.name) if issubclass(type(item), KINDS[kind].item_type) else None


def _wrong_item(hook: str, item: object) -> str:
    kind = HOOKS[hook]
    found = getattr(item, "__name__", None) or repr(item)[:60]
    expected = (
        "the path of a study file"
        if kind == "example"
        else f"a function decorated with @limen.{kind}{'(...)' if kind == 'model' else ''}"
    )
    return f"the hook {hook} lists {found}, a {type(item).__name__}; expected {expected}"


def _mistakes(kind: str, name: str, item: Any) -> Iterator[str]:
    if kind == "example":
        if Path(item).suffix != ".toml" or not Path(item).is_file():
            yield f"{item} is not a .toml file that exists; is it packaged with the plugin?"
        return
    if not name.isidentifier():
        yield "it needs a name; declare it with def"
    if kind != "distribution":
        yield from model_mistakes(item) if kind == "model" else option_mistakes(item, kind)
