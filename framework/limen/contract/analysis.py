"""An analysis: a question about a study other than its failure probability."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, overload

import attrs

from limen.contract.estimate import Status
from limen.contract.item import ItemWithOptions, P, R, declared

_Check = Callable[..., Iterable[str] | None]


def sentences(said: str | Iterable[str]) -> tuple[str, ...]:
    return (said,) if isinstance(said, str) else tuple(map(str, said))


def _listed(items: Iterable[Any]) -> list[Any]:
    return list(items)


@attrs.frozen(kw_only=True)
class Section:
    """What an analysis returns for one case and sweep point."""

    rows: Sequence[Mapping[str, Any]] = attrs.field(default=(), converter=_listed)
    """A table, as a dict of plain numbers and text for each row."""
    title: str = attrs.field(default="", converter=str)
    """The table's heading. By default it is the analysis's name."""
    status: Status = "ok"
    """`ok`, `doubtful` or `failed`."""
    warnings: Sequence[str] = attrs.field(default=(), converter=sentences)
    """Sentences for the user. A section that is not `ok` says why."""
    results: Sequence[Any] = attrs.field(default=(), converter=_listed)
    """Only from an analysis with a `layer`: a `Result` for each row and limit state."""


@attrs.frozen(slots=False, eq=False)
class Analysis(ItemWithOptions[P, R]):
    """A function decorated with `limen.analysis`."""

    layer: int
    """0 for a plain analysis. Above 0, it wraps the lower layers and the method."""
    check: _Check | None
    """The function that looks for mistakes in its options before anything is analysed."""


@overload
def analysis(function: Callable[P, R], /) -> Analysis[P, R]: ...
@overload
def analysis(
    *, layer: int = 0, check: _Check | None = None
) -> Callable[[Callable[P, R]], Analysis[P, R]]: ...
def analysis(function: Any = None, /, *, layer: int = 0, check: _Check | None = None) -> Any:
    """Declare `function(compiled, *, option=default)`, which returns a `Section`, as an analysis.

    It is called once for each case and sweep point.

    Args:
        layer: Above 0, the analysis changes what is estimated. It is then called once, with
            `Points` in place of `compiled`, and wraps the lower layers and the method. A search
            such as [solve] has layer 2, and [time] has layer 1. A study has at most one analysis of
            each layer.
        check: A function that takes the same arguments, before anything is analysed. It yields
            warnings, or raises `StudyError` to refuse.
    """
    return declared(Analysis, function, layer, check)
