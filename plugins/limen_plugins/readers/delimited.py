"""Delimited text: finding the encoding, delimiter and header that have the wanted columns."""

from collections.abc import Iterator
from pathlib import Path

from limen_plugins.readers.columns.cells import Row, as_text, is_number, name_and_unit
from limen_plugins.readers.columns.encodings import encodings_of
from limen_plugins.readers.columns.header_refusals import (
    Columns,
    refuse_columns,
    refuse_numbered_header,
    refuse_one_or_two,
    refuse_repeats,
)
from limen_plugins.readers.columns.layout import HEAD_LINES, Layout, layouts
from limen_plugins.readers.columns.rows import Body
from limen_plugins.readers.columns.stated_units import understood
from limen_plugins.readers.columns.table import CellTable
from limen_plugins.readers.columns.text_blocks import (
    ALIGNED,
    BLANKS,
    TextFile,
    rows_of,
    split,
    texts,
)
from limen_plugins.readers.settings import Settings, with_settings

DELIMITERS = ("\t", ";", ",", "|", BLANKS, ALIGNED)


@with_settings()
def delimited(path: Path, settings: Settings, columns: Columns) -> CellTable:
    """CSV, TSV or blank-separated text, with any titles above its header."""
    encodings = encodings_of(path, settings.encoding)
    found: list[tuple[TextFile, Layout]] = []
    seen: dict[str, list[list[Row]]] = {encoding: [] for encoding in encodings}
    for encoding in encodings:
        lines = next(texts(path, encoding), ("",))[0].split("\n")
        del lines[HEAD_LINES + (settings.header or 0) :]
        for delimiter, rows in _splittings(lines, settings):
            source = TextFile(path, encoding, delimiter, len(encodings) == 1)
            each = layouts(rows, columns, settings.header, delimiter in (BLANKS, ALIGNED))
            found += [(source, layout) for layout in each]
            seen[encoding].append(rows)
    if not found:
        # The names are suggested in the code page that has most of the wanted letters.
        letters = {letter for letter in str(columns) if not letter.isascii()}
        likeliest = max(seen.values(), key=lambda each: len(letters & set(str(each))))
        refuse_columns(str(path), likeliest, columns, settings, len(encodings) > 1)
    source, layout = max(found, key=lambda each: _merit(*each))
    refuse_repeats(str(path), layout, [each for other, each in found if other == source], columns)
    if not settings.delimiter:
        refuse_one_or_two(source, layout, found, settings)
    if settings.header is None:
        refuse_numbered_header(str(path), layout, next(source.blocks(layout.first), None))
    lines = next(texts(path, source.encoding))[0].split("\n")[: layout.first + HEAD_LINES]
    head_rows = rows_of(lines, 1, source.delimiter)
    layout = layout.with_head(head_rows, settings.skip)
    return CellTable(columns, Body(path, source, layout, settings))


def _splittings(lines: list[str], settings: Settings) -> Iterator[tuple[str, list[Row]]]:
    text = "\n".join(lines)
    for delimiter in [settings.delimiter] if settings.delimiter else DELIMITERS:
        # The first is tried even if it is absent, since it then reads a single column.
        if settings.delimiter or delimiter == DELIMITERS[0] or delimiter in text:
            rows = [row for row in rows_of(lines, 1, delimiter) if row[0] not in settings.skip]
            yield delimiter, rows
            if delimiter == BLANKS:  # aligned columns, whose names may hold single spaces
                yield delimiter, [_aligned(row, lines[row[0] - 1]) for row in rows]


def _aligned(row: Row, line: str) -> Row:
    if any(map(is_number, row[1])) and is_number(row[1][0]):
        return row
    cells = split(line, ALIGNED)
    return row if any(map(is_number, cells)) or len(cells) < 2 else (row[0], [*cells])


def _merit(source: TextFile, layout: Layout) -> tuple[float, bool, int, bool]:
    """The best fit wins; then the code page in which the units can be read; then a split header."""
    units = 0
    if not source.certain:
        for place, *_ in layout.matches:
            for cell in (*layout.units[place : place + 1], layout.names[place]):
                name, unit = name_and_unit(cell)
                units += not as_text(cell).isascii() and understood(unit or name) is not None
    return layout.fit, bool(layout.header), units, bool(layout.header) and layout.width > 1
