"""An analysis: a question about a study other than its failure probability."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from limen.contract.estimate import Status
from limen.contract.item import ItemWithOptions, P, R


def _sentences(said: str | Iterable[str]) -> tuple[str, ...]:
    return (said,) if isinstance(said, str) else tuple(map(str, said))


def _listed(items: Iterable[Any]) -> list[Any]:
    return list(items)


@attrs.frozen(kw_only=True)
class Section:
    """What an analysis returns for one case and sweep point."""

    rows: Sequence[Mapping[str, Any]] = attrs.field(default=(), converter=_listed)
    """A table, as a dict of plain numbers and text for each row."""
    title: str = ""
    """The table's heading. By default it is the analysis's name."""
    status: Status = "ok"
    """`ok`, `doubtful` or `failed`."""
    warnings: Sequence[str] = attrs.field(default=(), converter=_sentences)
    """Sentences for the user. A section that is not `ok` says why."""


@attrs.frozen(slots=False, eq=False)
class Analysis(ItemWithOptions[P, R]):
    """A function decorated with `limen.analysis`."""


def analysis(function: Callable[P, R], /) -> Analysis[P, R]:
    """Declare `function(compiled, *, option=default)`, which returns a `Section`, as an analysis.

    It is called once for each case and sweep point.
    """
    return Analysis(function, function.__name__)
