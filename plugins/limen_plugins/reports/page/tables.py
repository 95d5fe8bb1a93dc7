"""A table of plain text, as the page and the notebook show it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from limen_plugins.reports.columns import Column, grouped, least_width

_MOST_ROWS = 1000
# In letters of a dense table on A4. Longer text wraps, and takes about `_WRAPPED`.
_PAGE_WIDTH, _WRAPPED, _PADDING = 122, 24, 1.5


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[str]]
    marks: Sequence[str]
    """Each row's class of style."""
    remark: str = ""
    further: Sequence["Table"] = ()
    """The columns that found no room."""


def table(title: str, headings: str, rows: Iterable[Sequence[str]], remark: str = "") -> Table:
    """`headings` are divided by "|", and a numeric one starts with ">". Empty columns go."""
    cells = list(rows)
    columns = [
        Column(heading.removeprefix(">"), [row[n] for row in cells], heading.startswith(">"))
        for n, heading in enumerate(headings.split("|"))
        if any(row[n] not in ("", "–") for row in cells)
    ]
    return _of_columns(title, columns, (), remark)


def from_columns(
    title: str, columns: Sequence[Column], marks: Sequence[str] = (), remark: str = ""
) -> Table:
    """A table of results, which may have more columns than a page can hold."""

    def fits(group: Sequence[Column]) -> bool:
        return sum(min(least_width(each), _WRAPPED) + _PADDING for each in group) <= _PAGE_WIDTH

    first, *rest = grouped(columns, fits)
    further = [_of_columns("", each, marks, "") for each in rest]
    return _of_columns(title, first, marks, remark)._replace(further=further)


def _of_columns(title: str, columns: Sequence[Column], marks: Sequence[str], remark: str) -> Table:
    rows = list(zip(*(each.cells for each in columns), strict=True))
    if len(rows) > _MOST_ROWS:
        remark = f"These are the first {_MOST_ROWS:,} of {len(rows):,} rows. {remark}".strip()
    return Table(
        title,
        [each.heading for each in columns],
        [each.is_numeric for each in columns],
        rows[:_MOST_ROWS],
        marks or [""] * len(rows),
        remark,
    )
