"""Choosing the sheet and the header in which the wanted columns appear."""

import itertools
from pathlib import Path

import attrs

from limen import StudyError, Table
from limen_plugins.readers.columns.cells import Row, as_text
from limen_plugins.readers.columns.header_refusals import (
    Columns,
    refuse_columns,
    refuse_numbered_header,
    refuse_repeats,
)
from limen_plugins.readers.columns.layout import HEAD_LINES, Layout, layouts
from limen_plugins.readers.columns.rows import Body
from limen_plugins.readers.loggers.in_workbook import logger_table
from limen_plugins.readers.settings import Settings, with_settings
from limen_plugins.readers.workbook.sheets import Worksheet, sheets
from limen_plugins.readers.workbook.table import WorkbookTable

FAR = 256  # empty columns, beyond which a cell is a stray one: an old sheet's whole width
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@with_settings(lambda head: head.startswith(SIGNATURES), has_sheets=True)
def workbook(path: Path, settings: Settings, columns: Columns) -> Table:
    """A sheet of a workbook, such as an xlsx file."""
    book = sheets(path, settings.sheet)
    heads = [_head(sheet, settings, columns) for sheet in book]
    readings = [list(layouts(head, columns, settings.header)) for head in heads]
    found = [(sheet, each) for sheet, each in zip(book, readings, strict=True) if each]
    found = [(sheet, each) for sheet, each in found if max(x.fit for x in each) > 0.25] or found
    if len(only := [sheet for sheet, _ in found] or book) == 1 and (
        table := logger_table(path, settings, columns, only[0])
    ):
        return table
    if not found:
        refuse_columns(str(path), heads, columns, settings, False)
    if len(found) > 1:
        names = ", ".join(f'"{sheet.name}"' for sheet, _ in found)
        raise StudyError(
            f"{path}: the sheets {names} all have the wanted columns; choose one, "
            f'as in read.sheet = "{found[0][0].name}"'
        )
    sheet, candidates = found[0]
    layout = max(candidates, key=lambda each: each.fit)
    refuse_repeats(f'{path}, sheet "{sheet.name}"', layout, candidates, columns)
    if settings.header is None:
        refuse_numbered_header(f'{path}, sheet "{sheet.name}"', layout, sheet)
    layout = layout.with_head(sheet.content[: layout.first + HEAD_LINES], settings.skip)
    return WorkbookTable(columns, Body(path, *_without_surroundings(sheet, layout), settings))


def _head(sheet: Worksheet, settings: Settings, columns: Columns) -> list[Row]:
    """The first rows, all as wide as the widest, but for what lies far to the right of the rest."""
    rows = (row for row in sheet.content if row[0] not in settings.skip)
    head = list(itertools.islice(rows, HEAD_LINES + (settings.header or 0)))
    used = {place + 1 for _, cells in head for place, cell in enumerate(cells) if cell != ""}
    width = max((each for each in columns if each in used and isinstance(each, int)), default=0)
    for count, end in enumerate(sorted(used)):
        width = max(width, end) if not count or end <= width + FAR else width
    return [(line, (cells + [""] * width)[:width]) for line, cells in head]


def _without_surroundings(sheet: Worksheet, layout: Layout) -> tuple[Worksheet, Layout]:
    """The sheet without what is right of its table, or below it and in other columns."""
    named = [place for place, name in enumerate(layout.names) if as_text(name)]
    start = min(named + layout.used) if named else 0
    rows = [(line, cells[: layout.width]) for line, cells in sheet.content]
    while rows and not any(map(as_text, rows[-1][1][start : layout.named])):
        rows.pop()
    rows = [row for row in rows if any(map(as_text, row[1]))]
    head = [(line, cells[: layout.width]) for line, cells in layout.head if cells[: layout.width]]
    return attrs.evolve(sheet, content=rows), attrs.evolve(layout, head=head)
