"""catman's ASCII export: the file's settings, then names, units and settings for each channel."""

import re
from pathlib import Path

import attrs

from limen_plugins.readers.columns.cells import is_number
from limen_plugins.readers.columns.header_refusals import Columns
from limen_plugins.readers.columns.layout import Logger
from limen_plugins.readers.columns.table import CellTable
from limen_plugins.readers.loggers.segments import Segment, cells_of, open_logger, starts_with
from limen_plugins.readers.settings import Settings, with_settings

SIGNATURE = r'\s*"?HBM_CATMAN_DATAFILE'
LOGGER = Logger(".,", error_codes=(-1e6,))  # an amplifier's overflow
_FILE_SETTING = re.compile(r'"?(CHANNELS|SEPARATOR|MAXLINES):\s*(\d+)')
_SETTING = re.compile(r"[^\W\d]\d?\s*[:=]")  # as in "T0 =" and "Filter:"
_NUMBERS = re.compile(r"[-+\d][-+\d.,:/eE;\t ]*")
_LONGEST_HEADER = 200  # lines; catman writes about 40


@with_settings(starts_with(SIGNATURE))
def catman(path: Path, settings: Settings, columns: Columns) -> CellTable:
    """The ASCII export of HBM's catman, with its channel information."""
    return open_logger(path, settings, columns, Catman)


def _ends_with_empty_line(text: str) -> bool:
    """Whether the header still ends as catman ends it. Only then can a setting be a bare number."""
    lines = [line.strip('\t;," ') for line in text.split("\n")[:_LONGEST_HEADER]]
    start = max((n for n, line in enumerate(lines) if _FILE_SETTING.match(line)), default=0)
    kinds = "".join("n" if _NUMBERS.fullmatch(x) else "t" if x else " " for x in lines[start:])
    return re.match(r"t *(?:t *|n{1,3}(?!n))*? n", kinds) is not None


@attrs.define
class Catman:
    """Follows a file line by line."""

    head: str
    segment: Segment | None = None
    stated: dict[str, int] | None = None
    """The file's settings, while its header is being read."""
    header: list[tuple[int, str]] = attrs.Factory(list)
    """The lines below those settings."""

    def has_only_values(self, text: str) -> bool:
        return self.stated is None and "HBM_CATMAN" not in text

    def is_values(self, number: int, line: str) -> bool:
        if re.match(SIGNATURE, line):
            self.stated, self.header = {}, []
            return False
        if self.stated is None:
            return self.segment is not None
        if setting := _FILE_SETTING.match(line):
            self.stated[setting[1]], self.header = int(setting[2]), []
            return False
        if not (self.stated and self.header and self._starts_values(number, line)):
            self.header.append((number, line))
            return False
        (first, names), *below = self.header
        gap = self._delimiter(names)
        units = cells_of(below[0][1], gap) if below and below[0][0] == first + 1 else []
        units = ["" if "=" in unit else unit for unit in units]
        # Channels with different rates have different lengths, which the header does not give.
        self.segment = Segment(first, cells_of(names, gap), units, gap, LOGGER, lengths=None)
        self.stated = None
        return True

    def _starts_values(self, number: int, line: str) -> bool:
        cells = [cell for cell in cells_of(line, self._delimiter(self.header[0][1])) if cell]
        if not any(map(is_number, cells)) or any(map(_SETTING.search, cells)):
            return False
        last = self.header[-1][0]
        is_units = len(self.header) == 1 and "1" in cells and not all(map(is_number, cells))
        return number > last + 1 or not (is_units or _ends_with_empty_line(self.head))

    def _delimiter(self, names: str) -> str:
        """The stated one, unless the file was saved again with another."""
        stated = chr(min((self.stated or {}).get("SEPARATOR", 9), 127))
        present = (each for each in (stated, "\t", ";", ",") if each in names)
        single = (self.stated or {}).get("CHANNELS") == 1 and stated not in names
        return stated if single else next(present, stated)
