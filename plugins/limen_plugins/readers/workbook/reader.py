"""Choosing the sheet and the header in which the wanted columns appear."""

from pathlib import Path

from limen import StudyError
from limen_plugins.readers.columns.header_refusals import (
    Columns,
    refuse_columns,
    refuse_numbered_header,
    refuse_repeats,
)
from limen_plugins.readers.columns.layout import HEAD_LINES, layouts
from limen_plugins.readers.columns.rows import Body
from limen_plugins.readers.columns.table import CellTable
from limen_plugins.readers.settings import Settings, with_settings
from limen_plugins.readers.workbook.sheets import sheets

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@with_settings(lambda head: head.startswith(SIGNATURES), has_sheets=True)
def workbook(path: Path, settings: Settings, columns: Columns) -> CellTable:
    """A sheet of a workbook, such as an xlsx file."""
    book = sheets(path, settings.sheet)
    heads = [
        [row for row in sheet.content if row[0] not in settings.skip][
            : HEAD_LINES + (settings.header or 0)
        ]
        for sheet in book
    ]
    readings = [list(layouts(head, columns, settings.header)) for head in heads]
    found = [(sheet, each) for sheet, each in zip(book, readings, strict=True) if each]
    found = [(sheet, each) for sheet, each in found if max(x.fit for x in each) > 0.25] or found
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
    return CellTable(columns, Body(path, sheet, layout, settings))
