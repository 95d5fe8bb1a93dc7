"""A report: a function from results to a document."""

from collections.abc import Callable
from typing import Any, overload

import attrs

from limen.contract.item import ItemWithOptions, P, R, declared


@attrs.frozen(slots=False, eq=False)
class Report(ItemWithOptions[P, R]):
    """A function decorated with `limen.report`."""

    suffix: str


@overload
def report(function: Callable[P, R], /) -> Report[P, R]: ...
@overload
def report(*, suffix: str = ".txt") -> Callable[[Callable[P, R]], Report[P, R]]: ...
def report(function: Any = None, /, *, suffix: str = ".txt") -> Any:
    """Declare `function(results)`, which returns text or bytes, as a report.

    Args:
        suffix: The usual ending of its file's name, such as ".md".
    """
    return declared(Report, function, suffix)
