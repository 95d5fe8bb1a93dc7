"""Refusals of a file whose columns cannot be found, or can be found in more than one way."""

from collections.abc import Sequence
from typing import NoReturn

from limen import StudyError, suggestion
from limen_plugins.readers.columns.cells import (
    GAP_WORDS,
    Row,
    as_text,
    folded,
    is_figure,
    is_number,
)
from limen_plugins.readers.columns.layout import Layout, places
from limen_plugins.readers.columns.rows import Sheet
from limen_plugins.readers.columns.stated_units import is_measure
from limen_plugins.readers.columns.text_blocks import TextBlock, TextFile
from limen_plugins.readers.settings import Settings

Columns = Sequence[str | int]


def refuse_repeats(where: str, layout: Layout, others: list[Layout], columns: Columns) -> None:
    for other in others:
        if other.header < layout.header and other.run >= (1 if other.names == layout.names else 2):
            raise StudyError(
                f"{where}: lines {other.header} and {layout.header} could each be the header, "
                f"with values below it. For the second table alone, set read.header = "
                f"{layout.header}; for both as one, read.skip = [{layout.header}]"
            )
    for column, found in zip(columns, layout.matches, strict=True):
        if len(found) > 1:
            numbers = " and ".join(str(place + 1) for place in found[:2])
            raise StudyError(
                f'{where}, line {layout.header}: columns {numbers} are each called "{column}"; '
                f"give the whole heading, or the column's number, as in column = {found[0] + 1}"
            )


def refuse_one_or_two(
    source: TextFile, layout: Layout, found: list[tuple[TextFile, Layout]], settings: Settings
) -> None:
    """Refuse a file whose lines, such as 12,5, are as good one number as two."""
    if layout.header:  # "stress, MPa" may be one heading
        unit = as_text(layout.names[-1]).strip("[]()")
        doubtful = source.delimiter == "," and layout.width == 2 and layout.used == [0]
        others = [","] if doubtful and is_measure(unit) else []
    else:
        rivals = [s.delimiter for s, each in found if each.fit >= layout.fit and each.width > 1]
        others = rivals if layout.width == 1 else []
    if settings.decimal == "," and not layout.header:
        others = [each for each in others if each != ","]
    if others and (block := next(source.blocks(layout.first), None)):
        lines = [line for line in block.lines if line.strip()]
        if lines and all(map(is_number, lines)):
            raise StudyError(
                f'{source.path}, line {layout.first}: "{lines[0]}" may be one number or two; set '
                f'read.delimiter = "{others[0]}" for two, or read.delimiter = ";" for one'
            )


def refuse_numbered_header(where: str, layout: Layout, block: TextBlock | Sheet | None) -> None:
    """Refuse a first row such as "time,1,2", whose numbers may be the names of channels."""
    if layout.header or block is None:
        return
    rows = [row for row in block.rows() if row[0] >= layout.first][:2]
    for first, second in zip(*(cells for _, cells in rows), strict=False) if rows[1:] else ():
        word = any(map(str.isalpha, as_text(first))) and folded(first) not in GAP_WORDS
        if word and not is_figure(first) and is_figure(second):
            raise StudyError(
                f'{where}, line {layout.first}: with "{as_text(first)[:60]}" in it, this may be '
                f"the header or the first values; set read.header = {layout.first} or false"
            )


def refuse_columns(
    where: str, seen: list[list[Row]], columns: Columns, settings: Settings, legacy: bool
) -> NoReturn:
    """Name the missing columns, and the nearest ones in the row that looks most like a header."""
    rows = [row for each in seen for row in each if settings.header in (None, 0, row[0])]
    if not any(seen):
        raise StudyError(f"{where}: the file is empty")
    if not rows:
        raise StudyError(f"{where}: read.header = {settings.header}, but that line is empty")

    def likeness(pair: tuple[Row, Row]) -> tuple[int, int, int]:
        (_, cells), (_, below) = pair
        words = not any(map(is_number, cells))
        values = sum(map(is_number, below)) if len(below) <= len(cells) else 0
        return words * sum(bool(places(cells, each)) for each in columns), words * values, words

    pairs = [pair for each in seen for pair in zip(each, each[1:] + each[-1:], strict=True)]
    line, cells = max((pair for pair in pairs if pair[0] in rows), key=likeness)[0]
    names = [as_text(cell)[:60] for cell in cells if as_text(cell)]
    mistakes = []
    for column in [each for each in columns if not places(cells, each)] or columns:
        if isinstance(column, int):
            mistakes.append(f"{where}: there is no column {column} with numbers in it")
        elif all(map(is_number, names)) or settings.header == 0:
            mistakes.append(
                f'{where}: there is no column "{column}", as the file has no header; '
                "give the column's number, from 1"
            )
        else:
            hint = " (if the names are garbled, set read.encoding)" if legacy else ""
            mistakes.append(
                f'{where}, line {line}: there is no column "{column}"'
                f"{suggestion(column, names)}{hint}"
            )
    raise StudyError(*mistakes)
