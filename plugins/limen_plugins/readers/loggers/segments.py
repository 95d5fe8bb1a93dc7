"""A logger's file as one table: its segments joined, and their headers taken out."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn, Protocol

import attrs

from limen import StudyError, suggestion
from limen_plugins.readers.columns.cells import as_text
from limen_plugins.readers.columns.encodings import encodings_of, marked_encoding
from limen_plugins.readers.columns.header_refusals import Columns, refuse_repeats
from limen_plugins.readers.columns.layout import Layout, Logger, places
from limen_plugins.readers.columns.rows import Body
from limen_plugins.readers.columns.stated_units import is_same_unit, understood
from limen_plugins.readers.columns.table import CellTable
from limen_plugins.readers.columns.text_blocks import TextBlock, TextFile, split
from limen_plugins.readers.settings import Settings

TITLE_LINES = 10  # that someone may have typed above a logger's header


@attrs.frozen(eq=False)
class Segment:
    """What a header says of the rows below it."""

    line: int
    """The line with the names."""
    names: list[str]
    units: list[str]
    delimiter: str
    logger: Logger
    lengths: Sequence[int] | None = ()
    """Each column's number of values, where they differ. None if a column may end at any row."""


class Format(Protocol):
    """Follows a file line by line, and keeps the header that was last read."""

    segment: Segment | None

    def is_values(self, number: int, line: str) -> bool:
        """Take the next line that is not empty. A ValueError says what is wrong with it."""

    def has_only_values(self, text: str) -> bool:
        """Whether the next lines are certain to be values, so that none needs a look."""


def starts_with(pattern: str) -> Callable[[bytes], bool]:
    """A test of whether one of a file's first lines starts with a logger's signature."""

    def recognises(head: bytes) -> bool:
        text = head.decode(marked_encoding(head) or "latin-1", "replace")
        return any(re.match(pattern, line) for line in text.splitlines()[:TITLE_LINES])

    return recognises


def cells_of(line: str, delimiter: str) -> list[str]:
    return [as_text(cell) for cell in split(line, delimiter)]


def open_logger(
    path: Path,
    settings: Settings,
    columns: Columns,
    form: Callable[[str], Format],
    file: TextFile | None = None,
) -> CellTable:
    """The table that starts at the first segment with the wanted columns.

    form: makes a follower of the format from the start of the text.
    file: the text, if it is not the path's own.
    """
    encodings = [] if file else encodings_of(path, settings.encoding)
    files = [file] if file else [TextFile(path, x, "\t", len(encodings) == 1) for x in encodings]
    follow = functools.partial(form, next((block.text for block in files[0].blocks(1)), ""))
    found, seen = [], list[Segment]()
    for file in files:
        segments = []
        for segment in _segments(file, follow()):
            if all(places(segment.names, each) for each in columns):
                segments.append(segment)
                if segment.line >= (settings.header or 0):
                    break
            elif len(seen) < 100:
                seen.append(segment)
        if segments:
            found.append((file, segments[-1 if segments[-1].line == settings.header else 0]))
        elif str(columns).isascii():
            break
    if not found:
        _refuse_columns(path, columns, seen)
    # The code page is the one in which most units can be read.
    file, first = max(found, key=lambda each: sum(bool(understood(x)) for x in each[1].units))
    matches = [places(first.names, each) for each in columns]
    layout = Layout(
        first.line, [*first.names], [*first.units], first.line + 1, len(first.names), matches, 1, 0
    )
    refuse_repeats(str(path), layout, [], columns)
    joined = functools.partial(_Joiner, first, columns, settings)
    source = _LoggerFile(path, file.encoding, first.delimiter, file.certain, file, follow, joined)
    layout = attrs.evolve(layout, logger=first.logger)
    return CellTable(columns, Body(path, source, layout, settings))


def _refuse_columns(path: Path, columns: Columns, seen: list[Segment]) -> NoReturn:
    if not seen:
        raise StudyError(
            f"{path}: the logger's header is missing or cut short, or no values follow it; to read "
            'the file as a plain table, set read.format = "delimited"'
        )
    names = {name for segment in seen for name in segment.names if name}
    mistakes = [
        f'{path}, line {seen[0].line}: there is no column "{each}"{suggestion(str(each), names)}'
        for each in columns
        if not any(places(segment.names, each) for segment in seen)
    ]
    raise StudyError(*mistakes or [f"{path}: no segment has all of the columns {list(columns)}"])


def _segments(file: TextFile, form: Format) -> Iterator[Segment]:
    last = None
    for block in file.blocks(1):
        for _, segment in _lines_of_values(file.path, block, form):
            if segment and segment is not last:
                yield (last := segment)


def _lines_of_values(
    path: Path, block: TextBlock, form: Format
) -> Iterator[tuple[int, Segment | None]]:
    """Each line's place in the block, and its segment if it holds values.

    Of a block with only values, this gives just the first line and the last.
    """
    if form.segment and form.has_only_values(block.text):
        yield from ((0, form.segment), (len(block.lines) - 1, form.segment))
        return
    for index, line in enumerate(block.lines):
        try:
            if line.strip(' \t,;"'):
                yield index, form.segment if form.is_values(block.first + index, line) else None
        except ValueError as error:
            raise StudyError(f"{path}, line {block.first + index}: {error}") from None


@attrs.define
class _Joiner:
    """Puts the rows of each segment into the form of the first."""

    first: Segment
    columns: Columns
    settings: Settings
    segment: Segment | None = None
    rows: int = 0
    """How many of this segment's rows have passed."""
    ended: int = 0
    """The line from which the wanted columns have been empty."""

    def lines(self, path: Path, segment: Segment, number: int, lines: list[str]) -> list[str]:
        """The lines that start at line `number`. Those with no wanted values become empty."""
        if segment is not self.segment:
            self.segment, self.rows, self.ended = segment, 0, 0
        names = [self.first.names[places(self.first.names, each)[0]] for each in self.columns]
        same = segment.names == self.first.names
        found = [places(segment.names, each) for each in (self.columns if same else names)]
        skipped = self.settings.skip.issuperset(range(number, number + len(lines)))
        if segment.line < self.first.line or skipped or not any(found):
            return [""] * len(lines)  # a segment of other channels
        if not all(len(each) == 1 for each in found):
            raise StudyError(f"{path}, line {segment.line}: this segment lacks a wanted column")
        here = [each[0] for each in found]
        there = [places(self.first.names, each)[0] for each in self.columns]
        for old, new in zip(there, here, strict=True) if self.settings.units else ():
            before, now = _unit(self.first, old), _unit(segment, new)
            if now and not is_same_unit(before, now):
                raise StudyError(
                    f'{path}, line {segment.line}: the unit of "{segment.names[new]}" changes '
                    f'from "{before}" to "{now}"; to start at this segment, set read.header = '
                    f"{segment.line}, or if the numbers are all in one unit, read.units = false"
                )
        if segment.lengths != ():
            lines = self._without_padding(path, segment, number, lines, here)
        if same and segment.delimiter == self.first.delimiter:
            return lines
        return [line and self._moved(line, segment, here, there) for line in lines]

    def _without_padding(
        self, path: Path, segment: Segment, number: int, lines: list[str], wanted: list[int]
    ) -> list[str]:
        """Empty the rows that exist only because another channel is longer."""
        kept, gap, lengths = list(lines), segment.delimiter, segment.lengths
        if lengths is None and not self.ended:
            text = "\n".join(["", *filter(None, lines)])
            cell = rf"[^{re.escape(gap)}\n]*{re.escape(gap)}"
            if not re.search(rf"\n(?:{cell}){{{wanted[0]}}} *(?:{re.escape(gap)}|\n|$)", text):
                return lines
        for index, line in enumerate(lines):
            if not line.strip():
                continue
            cells, self.rows = line.split(gap), self.rows + 1
            if any(cells[place].strip() for place in wanted if place < len(cells)):
                if self.ended and "" not in self.settings.missing:
                    raise StudyError(
                        f"{path}, line {self.ended}: found an empty cell, with values below it; "
                        'expected a number. Leave out such rows with read.missing = [""]'
                    )
            elif number + index in self.settings.skip:
                continue
            elif lengths is None and "" not in self.settings.missing:
                kept[index], self.ended = "", self.ended or number + index
            elif lengths and (self.rows - 1) % max(lengths) >= max(lengths[x] for x in wanted):
                kept[index] = ""
        return kept

    def _moved(self, line: str, segment: Segment, here: list[int], there: list[int]) -> str:
        cells, moved = line.split(segment.delimiter), [""] * len(self.first.names)
        moved[0] = "0"  # keeps a row with only empty cells from passing as an empty line
        for old, new in zip(there, here, strict=True):
            moved[old] = "".join(cells[new : new + 1])
        return self.first.delimiter.join(moved)


def _unit(segment: Segment, place: int) -> str:
    return "".join(segment.units[place : place + 1])


@attrs.frozen
class _LoggerFile(TextFile):
    """Its blocks have empty lines for all but the values, so that the lines keep their numbers."""

    file: TextFile
    follow: Callable[[], Format]
    joiner: Callable[[], _Joiner]

    def blocks(self, first: int) -> Iterator[TextBlock]:
        form, joiner = self.follow(), self.joiner()
        for block in self.file.blocks(1):
            lines = [""] * len(block.lines)
            found = _lines_of_values(self.path, block, form)
            for segment, run in itertools.groupby(found, key=lambda each: each[1]):
                indices = [index for index, _ in run]
                span, number = slice(indices[0], indices[-1] + 1), block.first + indices[0]
                if segment:
                    lines[span] = joiner.lines(self.path, segment, number, block.lines[span])
            if (top := next((index for index, line in enumerate(lines) if line), None)) is not None:
                lines = lines[top:]
                text = "\n".join(lines)
                yield TextBlock(block.first + top, text, lines, self.delimiter, block.progress)
