"""What is installed, for a script: the version, the plugins, their items and their examples."""

from __future__ import annotations

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from limen.catalogue.kinds import KINDS
from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError
from limen_registry import installed_version

if TYPE_CHECKING:
    from limen.api.study import Study

__version__: str = installed_version("limen") or "unknown"
"""The installed version of limen."""


def plugins() -> list[SimpleNamespace]:
    """What `limen plugins` lists. Each has the fields of `limen plugins --json` as attributes."""
    return [SimpleNamespace(**plugin.record()) for plugin in Catalogue().listing()]


def find(name: str, *, kind: str | None = None) -> Any:
    """The model, method or other item of that name, such as "gusset.fatigue_resistance".

    Args:
        kind: Its kind, such as "model", "method" or "report". It is needed only where items of two
            kinds share the name.
    """
    named = Catalogue().named(str(name))
    if not (matches := [each for each in named if kind in (None, each.kind)]):
        choices = " or ".join(f'kind="{each.kind}"' for each in named)
        raise StudyError(f'"{name}" names no such item; give {choices}')
    return min(matches, key=lambda each: list(KINDS).index(each.kind)).item


def example(name: str) -> Study:
    """The example of that name, as `limen example` lists them."""
    from limen.api.study import load

    return load(Catalogue().example(str(name)))
