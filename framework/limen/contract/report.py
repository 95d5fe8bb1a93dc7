"""A report: a function from results to a document."""

from __future__ import annotations

from collections.abc import Callable
from typing import overload

import attrs

from limen.contract.item import ItemWithOptions, P, R


@attrs.frozen(slots=False, eq=False)
class Report(ItemWithOptions[P, R]):
    """A function decorated with `limen.report`."""

    suffix: str


@overload
def report(function: Callable[P, R], /) -> Report[P, R]: ...
@overload
def report(*, suffix: str = ".txt") -> Callable[[Callable[P, R]], Report[P, R]]: ...
def report(
    function: Callable[P, R] | None = None, /, *, suffix: str = ".txt"
) -> Report[P, R] | Callable[[Callable[P, R]], Report[P, R]]:
    """Declare `function(results)`, which returns text or bytes, as a report.

    Args:
        suffix: The usual ending of its file's name, such as ".md".
    """

    def declare(function: Callable[P, R]) -> Report[P, R]:
        return Report(function, function.__name__, suffix)

    return declare if function is None else declare(function)
