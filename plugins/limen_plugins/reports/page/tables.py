"""A table of plain text, as the page and the notebook show it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from limen_plugins.reports.columns import Column, grouped, least_width

_MOST_ROWS = 1000
# The letters that fit across A4, in a table's usual type and in its dense type.
_PAGE_WIDTH, _DENSE_PAGE_WIDTH = 92, 114
_WRAPPED, _PADDING = 20, 1.5  # in letters: what a cell of long text takes, and the space beside it


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[str]]
    marks: Sequence[str]
    """Each row's class of style."""
    remark: str = ""
    is_dense: bool = False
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
    first, *rest = grouped(columns, lambda group: _width(group) <= _DENSE_PAGE_WIDTH)
    further = [_of_columns("", each, marks, "") for each in rest]
    return _of_columns(title, first, marks, remark)._replace(further=further)


def _width(columns: Sequence[Column]) -> float:
    wrapped = (each._replace(cells=[cell[:_WRAPPED] for cell in each.cells]) for each in columns)
    return sum(least_width(each) + _PADDING for each in wrapped)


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
        _width(columns) > _PAGE_WIDTH,
    )
