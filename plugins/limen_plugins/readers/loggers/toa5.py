"""Campbell Scientific's TOA5: lines of station, names, units and processing, then the records."""

import re
from pathlib import Path

import attrs

from limen_plugins.readers.columns.cells import is_number
from limen_plugins.readers.columns.header_refusals import Columns
from limen_plugins.readers.columns.layout import Logger
from limen_plugins.readers.columns.table import CellTable
from limen_plugins.readers.loggers.segments import Segment, cells_of, open_logger, starts_with
from limen_plugins.readers.settings import Settings, with_settings

SIGNATURE = r'\s*"?TOA5"?([,;\t|])'  # a spreadsheet saves it again with its own separator
# The limits of the two-byte number format, and the least integer, stand for "NAN".
ERROR_CODES = (7999, -7999, -6999, -(2**31))


@with_settings(starts_with(SIGNATURE))
def toa5(path: Path, settings: Settings, columns: Columns) -> CellTable:
    """A Campbell Scientific logger's TOA5 file, or several joined end to end."""
    return open_logger(path, settings, columns, Toa5)


@attrs.define
class Toa5:
    """Follows a file line by line."""

    head: str
    segment: Segment | None = None
    delimiter: str = ""
    header: list[tuple[int, list[str]]] | None = None
    """The lines that follow the station's, while they are being read."""

    def has_only_values(self, text: str) -> bool:
        return self.header is None and "TOA5" not in text

    def is_values(self, number: int, line: str) -> bool:
        if signature := re.match(SIGNATURE, line.lstrip("\ufeff")):
            self.delimiter, self.header = signature[1], []
            return False
        if self.header is None:
            return self.segment is not None
        cells = cells_of(line, self.delimiter)
        # The lines of units and of processing may be empty, but they never hold a record.
        if not self.header or (len(self.header) < 3 and not _is_record(cells)):
            self.header.append((number, cells))
            return False
        (first, names), *below = self.header
        units = below[0][1] if below else []
        if len(below) == 1 and below[0][0] == first + 2 and "TS" not in units:
            units = []  # the line of units was empty, and this one is the processing
        units = ["" if unit in ("TS", "RN") else unit for unit in units]
        marks = "." if self.delimiter == "," else ".,"
        self.segment = Segment(first, names, units, self.delimiter, Logger(marks, ERROR_CODES))
        self.header = None
        return True


def _is_record(cells: list[str]) -> bool:
    return any(
        (is_number(cell) and cell != "1") or re.match(r"NAN$|\d+[-./]\d+[-./]\d", cell)
        for cell in cells
    )
