"""How the analyses word the mistakes in their tables."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeGuard

import limen


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def shown(value: object) -> str:
    """A user's value, briefly."""
    if isinstance(value, Mapping | list | tuple):
        return "a table" if isinstance(value, Mapping) else "a list"
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text.lower() if isinstance(value, bool) else text[:60]


def gathered(mistakes: list[str], key: str, work: Callable[..., Any], *arguments: Any) -> Any:
    """The work's result; or None, with its mistakes added under the key."""
    try:
        return work(*arguments)
    except limen.StudyError as error:
        mistakes.extend(f"{key}: {each}" if key else each for each in error.mistakes)


def refuse(table: str, mistakes: list[str]) -> None:
    if mistakes:
        raise limen.StudyError(*(f"{table}.{each}" for each in mistakes))
