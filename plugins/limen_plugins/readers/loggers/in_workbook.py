"""A logger's file that was opened in a spreadsheet program and saved as a workbook."""

import re
from collections.abc import Iterator
from pathlib import Path

import attrs

from limen_plugins.readers.columns.cells import Cell, as_text
from limen_plugins.readers.columns.header_refusals import Columns
from limen_plugins.readers.columns.rows import Sheet
from limen_plugins.readers.columns.table import CellTable
from limen_plugins.readers.columns.text_blocks import TextBlock, TextFile
from limen_plugins.readers.loggers import catman, lvm, toa5
from limen_plugins.readers.loggers.segments import TITLE_LINES, open_logger
from limen_plugins.readers.settings import Settings

_FORMATS = {lvm.SIGNATURE: lvm.Lvm, toa5.SIGNATURE: toa5.Toa5, catman.SIGNATURE: catman.Catman}


def logger_table(
    path: Path, settings: Settings, columns: Columns, sheet: Sheet
) -> CellTable | None:
    """The sheet's table, if the sheet starts with a logger's signature."""
    starts = [f"{cells[0]}\t" for _, cells in sheet.content[:TITLE_LINES]]
    for signature, form in _FORMATS.items():
        if any(re.match(signature, start) for start in starts):
            text = _SheetText(path, "utf-8", "\t", True, sheet)
            return open_logger(path, settings, columns, form, text)
    return None


@attrs.frozen
class _SheetText(TextFile):
    """The sheet as tab-separated text, with a line for each of its rows."""

    sheet: Sheet

    def blocks(self, first: int) -> Iterator[TextBlock]:
        rows = {line: "\t".join(map(_written, cells)) for line, cells in self.sheet.content}
        lines = [rows[x] + "\t" if x in rows else "" for x in range(first, max(rows) + 1)]
        yield TextBlock(first, "\n".join(lines), lines, "\t", (1, 1))


def _written(cell: Cell) -> str:
    """With an exponent, a number's point cannot be taken for a separator of thousands."""
    if isinstance(cell, str) or cell.is_integer():
        return " ".join(as_text(cell).split())
    return f"{cell:.17e}"
