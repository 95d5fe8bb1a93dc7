"""A workbook's sheets as rows of cells."""

import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import ParseError

import attrs

from limen import StudyError, suggestion
from limen_plugins.readers.columns.cells import Cell, Row, folded
from limen_plugins.readers.columns.rows import Sheet
from limen_plugins.readers.workbook.ods import ods_sheets
from limen_plugins.readers.workbook.xlsx import Cells, Xlsx

_DAMAGED = (zipfile.BadZipFile, zlib.error, ParseError, LookupError, ValueError, OSError, EOFError)


@attrs.frozen
class Worksheet(Sheet):
    has_formats: bool = True
    """False for a kind of workbook whose number formats cannot be seen."""
    doubtful_zeros: dict[int, int] = attrs.Factory(dict)
    """By place, the first line with a formula's 0 that may never have been computed."""


def sheets(path: Path, wanted: str | int | None) -> list[Worksheet]:
    """The sheet that is wanted, or else all of them. Each row ends with its last value."""
    try:  # by content, since a file's extension may be wrong
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if (book := Xlsx(archive)).sheets:
                    names = _chosen(path, list(book.sheets), wanted)
                    return [_worksheet(name, *book.cells(name)) for name in names]
                if found := ods_sheets(archive):
                    return [_worksheet(n, found[n], {}) for n in _chosen(path, [*found], wanted)]
        return list(_through_calamine(path, wanted))
    except StudyError:
        raise
    except _DAMAGED as error:
        raise _unreadable(path, error) from None


def _worksheet(name: str, cells: Cells, doubtful_zeros: dict[int, int]) -> Worksheet:
    rows: list[Row] = [
        (line, [row.get(place, "") for place in range(max(row) + 1)])
        for line, row in sorted(cells.items())
    ]
    return Worksheet(name, rows, doubtful_zeros=doubtful_zeros)


def _through_calamine(path: Path, wanted: str | int | None) -> Iterator[Worksheet]:
    """xls, xlsb, and the few ods files that `ods_sheets` leaves."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        for name in _chosen(path, book.sheet_names, wanted):
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [(n, [*map(_cell, row)]) for n, row in enumerate(grid, 1) if set(row) != {""}]
            filled = [row for row in rows if any(str(cell).strip() for cell in row[1])]
            yield Worksheet(name, filled, has_formats=False)
    except (CalamineError, OverflowError) as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> StudyError:
    return StudyError(
        f"{path}: cannot be read as a workbook ({error}); save it as xlsx, without a password"
    )


def _chosen(path: Path, names: list[str], wanted: str | int | None) -> list[str]:
    if wanted is None:
        return names
    if same := [name for name in names if folded(name) == folded(str(wanted))]:
        return same[:1]
    if isinstance(wanted, int) and wanted <= len(names):
        return [names[wanted - 1]]
    raise StudyError(
        f'{path}: read.sheet: there is no sheet "{wanted}"{suggestion(str(wanted), names)}'
    )


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value)
