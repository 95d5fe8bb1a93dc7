"""Marks what a part wrote, so that it is read with the part's names, folder and plugins.

Only the graph can tell whether a text is a formula, a file's name or a plain option. So a part's
texts are not rewritten. Each is marked, and whatever has no mark is the outermost study's.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path, PurePath
from typing import Any

import attrs

from limen.catalogue.lookup import Catalogue
from limen.probability.lookup import is_scipy
from limen.study.tables import Outdated, plain


@attrs.frozen(eq=False)
class Scope:
    prefix: str = ""
    """What its names start with in the flat study, such as "deck.north."."""
    folders: tuple[Path, ...] = ()
    """Where its files are looked for."""
    catalogue: Catalogue | None = None
    """None where it has no plugins of its own."""
    defines_pi: bool = False

    @property
    def path(self) -> tuple[str, ...]:
        return tuple(self.prefix.split(".")[:-1])


OUTERMOST = Scope()


class _Text(str):
    scope: Scope


@attrs.frozen(eq=False)
class _Function:
    function: Callable[..., Any]
    scope: Scope

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)


def scoped(value: Any, scope: Scope, key: object = None) -> Any:
    """A definition, with each text and function in it marked."""
    if not scope.prefix or isinstance(value, float | int):
        return value
    if isinstance(value, str):
        text = _Text(value)
        text.scope = scope
        return text
    if isinstance(value, PurePath):
        return next(
            filter(Path.exists, (f / value for f in scope.folders)), scope.folders[-1] / value
        )
    if type(value) is tuple or isinstance(value, list):
        return [scoped(each, scope) for each in value]
    if key == "dist" or is_scipy(value):
        return value
    table = value if key == "use" else plain(value)
    if isinstance(table, Mapping) and table.get("formula") is not value:
        return {name: scoped(each, scope, name) for name, each in table.items()}
    return _Function(value, scope) if callable(value) else value


def scope_of(value: object) -> Scope:
    return getattr(value, "scope", OUTERMOST) if isinstance(value, str | _Function) else OUTERMOST


def unscoped(value: Any) -> Any:
    """As it was written, for a plugin to get."""
    if isinstance(value, list):
        return [unscoped(each) for each in value]
    if isinstance(value, dict):
        return {key: unscoped(each) for key, each in value.items()}
    if isinstance(value, _Function):
        return value.function
    return str(value) if isinstance(value, _Text | Outdated) else value


def full_name(name: str) -> str:
    """What a name, as a part wrote it, is called in the flat study."""
    return scope_of(name).prefix + name
