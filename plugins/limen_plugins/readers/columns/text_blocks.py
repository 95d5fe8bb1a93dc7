"""Delimited text, read block by block so that memory does not grow with the file."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from limen import StudyError
from limen_plugins.readers.columns.cells import Cell, Row, is_number, proven_decimal

BLOCK = 1 << 18  # characters: enough to hide Python's overhead, and still in the cache
LONGEST_LINE = 1 << 22
LONGEST_CELL = 50  # lines
BLANKS = " "
ALIGNED = "  "  # two blanks or more, so that a cell may hold a date and a time

_QUOTED_OR_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')


def split(line: str, delimiter: str) -> list[Cell]:
    """The cells of one record."""
    if delimiter == ALIGNED:
        return [*re.split(r"\s{2,}|\t", line.strip())]
    if delimiter == BLANKS:
        if '"' not in line:
            return [*line.split()]
        return [word or quoted.replace('""', '"') for quoted, word in _QUOTED_OR_WORD.findall(line)]
    if '"' in line and line.count('"') % 2 == 0:
        try:
            return [*next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error:
            pass  # a cell too long for csv; as plain text it is refused or unused
    return [*line.split(delimiter)]


def rows_of(lines: list[str], first: int, delimiter: str) -> Iterator[Row]:
    """The records that are not empty, each with the number of its first line."""
    start = 0
    while start < len(lines):
        end = _end_of_record(lines, start, delimiter) if '"' in lines[start] else start + 1
        cells = split("\n".join(lines[start:end]), delimiter)
        # Writers put "" for a missing value in a single column, to tell it from an empty line.
        if any(str(cell).strip() for cell in cells) or lines[start] == '""':
            yield first + start, cells
        start = end


def _end_of_record(lines: list[str], start: int, delimiter: str) -> int:
    """Where a record ends, as a quoted cell may hold line breaks.

    A stray quote, such as a ditto mark, must not swallow the rows below it. So lines are joined
    only if the quote closes, and no line inside it is a whole row.
    """
    line = lines[start]
    opens = rf'(?:^|{re.escape(delimiter)}) *"(?:[^"]|"")*$'
    if line.count('"') % 2 == 0 or not re.search(opens, line):
        return start + 1
    for end in range(start + 1, min(len(lines), start + LONGEST_CELL)):
        cells = lines[end].split(delimiter)
        if len(cells) == line.count(delimiter) + 1 and any(map(is_number, cells)):
            ditto = '"' in (cell.strip() for cell in cells)
            if ditto or '"' not in lines[end]:
                break
        if lines[end].count('"') % 2:
            return end + 1
    return start + 1


@attrs.frozen
class TextBlock:
    first: int
    text: str
    lines: list[str]
    delimiter: str
    progress: tuple[int, int]
    """How many of the file's bytes are read by now, and how many it has."""

    def rows(self) -> list[Row]:
        return list(rows_of(self.lines, self.first, self.delimiter))

    def filled_lines(self, count: int) -> NDArray[np.intp]:
        """The numbers of the lines that are not empty, given how many there are."""
        if count == len(self.lines):
            return self.first + np.arange(count)
        return self.first + np.flatnonzero([bool(line.strip()) for line in self.lines])

    def ends(self, count: int) -> list[Row]:
        """The first and the last so many rows, if each is one line."""
        filled: Sequence[int] = range(len(self.lines))
        if "" in self.lines:
            filled = [place for place in filled if self.lines[place]]
        places = [*filled[:count], *filled[-count:]]
        return [(self.first + each, split(self.lines[each], self.delimiter)) for each in places]

    def first_decimal(self, index: int) -> str | None:
        """The decimal mark, if the column's first cells prove it."""
        rows = rows_of(self.lines[:200], self.first, self.delimiter)
        marks = (proven_decimal(cells[index]) for _, cells in rows if len(cells) > index)
        return next(filter(None, marks), None)

    def quick(self, index: int, width: int, decimal: str | None) -> NDArray[Any] | None:
        """A column parsed in C, or None if anything is unusual and needs a look, row by row."""
        lines, text = self.lines, self.text
        count = len(split(next((line for line in lines if line.strip()), ""), self.delimiter))
        if (
            count <= index
            or not text.strip()
            or self.delimiter == ALIGNED
            or (self.delimiter == BLANKS and count != width)
        ):
            return None
        if decimal == "," or "−" in text:
            if decimal == ",":
                if self.delimiter == ",":
                    return None
                text = text.replace(".", "_").replace(",", ".")
            lines = text.replace("−", "-").split("\n")
        if decimal is None and self._has_marks(index):
            return None
        # Naming every column makes loadtxt check the length of every row.
        fields = [(f"c{place}", "f8" if place == index else "U1") for place in range(count)]
        try:
            parsed = np.loadtxt(
                lines,
                dtype=fields,
                delimiter=None if self.delimiter == BLANKS else self.delimiter,
                comments=None,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return None
        if '"' in text and len(parsed) != len(lines) - lines.count(""):
            return None
        if any((parsed[f"c{place}"] != "").any() for place in range(width, count)):
            return None
        values: NDArray[Any] = np.ascontiguousarray(parsed[f"c{index}"])
        return values if np.isfinite(values).all() else None

    def _has_marks(self, index: int) -> bool:
        """Whether the column may hold a point, whose meaning is not settled yet."""
        if "." not in self.text:
            return False
        if '"' in self.text:
            return True
        gap = re.escape(self.delimiter)
        before = rf"[ \t]*(?:\S+[ \t]+){{{index}}}\S*"
        if self.delimiter != BLANKS:
            before = rf"(?:[^{gap}\n]*{gap}){{{index}}}[^{gap}\n]*"
        return re.search(rf"(?m)^{before}\.", self.text) is not None


@attrs.frozen
class TextFile:
    path: Path
    encoding: str
    delimiter: str
    certain: bool
    """False if the code page is only one of several that fit."""

    def blocks(self, first: int) -> Iterator[TextBlock]:
        """The text from line `first` on, cut at line ends."""
        line = 1
        for text, progress in texts(self.path, self.encoding):
            lines = text.removesuffix("\n").split("\n")
            start, line = line, line + len(lines)
            if start < first:
                lines, start = lines[first - start :], first
                text = "\n".join(lines)
            if lines:
                yield TextBlock(start, text, lines, self.delimiter, progress)


def texts(path: Path, encoding: str) -> Iterator[tuple[str, tuple[int, int]]]:
    # An undecodable byte matters only in a cell that is used, and is refused there.
    try:
        with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, "replace") as stream:
            while text := stream.read(BLOCK):
                rest = stream.readline(LONGEST_LINE)
                if len(rest) == LONGEST_LINE:
                    raise StudyError(f"{path}: a line is over 4 MB long; expected a table")
                text += rest
                for _ in range(LONGEST_CELL):
                    if '"' not in text or text.count('"') % 2 == 0:
                        break
                    text += stream.readline(LONGEST_LINE)
                done = raw.tell()
                # DOS ends a file with Ctrl-Z, and a logger pads one with zeros.
                text = text.lstrip("\ufeff").rstrip("\x1a\0")
                yield text, (done, max(done, path.stat().st_size))
    except (OSError, UnicodeError) as error:
        raise StudyError(f"{path}: cannot be read as {encoding}: {error}") from None
