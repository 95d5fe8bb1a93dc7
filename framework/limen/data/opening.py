"""Choosing the encoding, delimiter, sheet and header in which the wanted columns appear."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from limen.contract.errors import StudyError
from limen.data.cells import Row, as_text, is_number, name_and_unit
from limen.data.delimited import ALIGNED, BLANKS, BLOCK, TextFile, rows_of, split, texts
from limen.data.doubts import (
    Columns,
    refuse_columns,
    refuse_numbered_header,
    refuse_one_or_two,
    refuse_repeats,
)
from limen.data.labels import understood
from limen.data.layout import Layout, layouts
from limen.data.settings import Settings
from limen.data.text import marked_encoding, read_bytes
from limen.data.workbook import SIGNATURES, Sheet, sheets

HEAD_LINES = 500
DELIMITERS = ("\t", ";", ",", "|", BLANKS, ALIGNED)
CODE_PAGES = (
    *("cp1252", "cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp1250", "cp1251", "cp1253"),
    *("cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp850", "cp866", "koi8_r", "mac_roman"),
)


def open_table(path: Path, columns: Columns, settings: Settings) -> tuple[TextFile | Sheet, Layout]:
    head = read_bytes(path, BLOCK)
    if head.startswith(SIGNATURES):
        return _open_workbook(path, columns, settings)
    if settings.sheet is not None:
        raise StudyError(f"{path}: read.sheet is given, but this is a text file, with no sheets")
    encodings = _encodings(path, head, settings.encoding)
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
    return source, layout


def _encodings(path: Path, head: bytes, given: str | None) -> list[str]:
    marked = marked_encoding(head)
    if marked is None and b"\0" in head.rstrip(b"\0"):
        line = head.count(b"\n", 0, head.index(b"\0")) + 1
        raise StudyError(
            f"{path}, line {line}: found a zero byte, so the file is binary, compressed or "
            "damaged; expected delimited text or a workbook"
        )
    if marked or given:
        return [marked or given or ""]
    if _decodes(head, "utf-8"):
        return ["utf-8"]
    # UTF-8 stays in the list, since one stray byte may be all that is wrong.
    return [*(page for page in CODE_PAGES if _decodes(head, page)), "utf-8"]


def _decodes(head: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(head, final=len(head) < BLOCK)
    except UnicodeError:
        return False
    return True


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


def _open_workbook(path: Path, columns: Columns, settings: Settings) -> tuple[Sheet, Layout]:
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
    return sheet, layout
