"""A reliability method: a function from a problem to an estimate."""

from __future__ import annotations

from collections.abc import Callable
from typing import overload

import attrs

from limen.contract.item import ItemWithOptions, P, R


@attrs.frozen(slots=False, eq=False)
class Method(ItemWithOptions[P, R]):
    """A function decorated with `limen.method`. Calling it calls the function."""

    name: str
    """The function's name. A study puts the plugin's name and a dot before it."""
    batched: bool
    """Whether it takes many cases in one call."""
    evidence: bool
    """Whether it can take evidence into account."""
    source: str
    """Where the algorithm comes from."""


@overload
def method(function: Callable[P, R], /) -> Method[P, R]: ...
@overload
def method(
    *, batched: bool = False, evidence: bool = False, source: str = ""
) -> Callable[[Callable[P, R]], Method[P, R]]: ...
def method(
    function: Callable[P, R] | None = None,
    /,
    *,
    batched: bool = False,
    evidence: bool = False,
    source: str = "",
) -> Method[P, R] | Callable[[Callable[P, R]], Method[P, R]]:
    """Declare `function(problem, *, option=default)`, which returns an `Estimate`, as a method.

    To refuse an option's value, raise `StudyError("<option>: what was expected")`.

    Args:
        batched: It takes a problem of many cases, and returns a list with an estimate for each.
        evidence: It takes `problem.evidence` into account. Otherwise limen refuses evidence.
        source: Where the algorithm comes from.
    """

    def declare(function: Callable[P, R]) -> Method[P, R]:
        return Method(function, function.__name__, batched, evidence, source)

    return declare if function is None else declare(function)
