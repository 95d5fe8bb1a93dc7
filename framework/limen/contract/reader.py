"""A reader: a function from a file to its columns of numbers."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, overload

import attrs

from limen.contract.item import ItemWithOptions, P, R, declared


@attrs.frozen(kw_only=True, eq=False)
class Columns:
    """One block of a file's rows."""

    values: Mapping[str, Any]
    """An array for each column, all of one length."""
    units: Mapping[str, str] = attrs.Factory(dict)
    """The unit of each column for which the file states one."""
    warnings: Sequence[str] = ()
    """Sentences for the user."""


@attrs.frozen(slots=False, eq=False)
class Reader(ItemWithOptions[P, R]):
    """A function decorated with `limen.reader`."""

    recognises: Callable[[bytes], bool] | None


@overload
def reader(function: Callable[P, R], /) -> Reader[P, R]: ...
@overload
def reader(
    *, recognises: Callable[[bytes], bool] | None = None
) -> Callable[[Callable[P, R]], Reader[P, R]]: ...
def reader(function: Any = None, /, *, recognises: Callable[[bytes], bool] | None = None) -> Any:
    """Declare `function(path, *, option=default)`, which yields `Columns`, as a reader.

    Its options are keys of a study's `read` table. A reader that needs to know which columns are
    wanted returns a function instead. That function takes the columns, and yields `Columns` or
    returns a `limen.Table`.

    Args:
        recognises: A function that says from a file's first bytes whether it has this format.
    """
    return declared(Reader, function, recognises)
