"""A reliability method: a function from a problem to an estimate."""

from collections.abc import Callable
from typing import Any, overload

import attrs

from limen.contract.item import ItemWithOptions, P, R, declared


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
    function: Any = None, /, *, batched: bool = False, evidence: bool = False, source: str = ""
) -> Any:
    """Declare `function(problem, *, option=default)`, which returns an `Estimate`, as a method.

    To refuse an option's value, raise `StudyError("<option>: what was expected")`.

    Args:
        batched: It takes a problem of many cases, and returns a list with an estimate for each.
        evidence: It takes `problem.evidence` into account. Otherwise limen refuses evidence.
        source: Where the algorithm comes from.
    """
    return declared(Method, function, batched, evidence, source)
