"""Spreadsheets: xlsx, and the older formats that calamine also reads."""

from collections.abc import Iterator
from pathlib import Path

import attrs

from limen.contract.errors import StudyError, suggestion
from limen.data.cells import Cell, Row, folded

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@attrs.frozen
class Sheet:
    """A sheet's rows that are not empty. It is its own single block, as it is in memory anyway."""

    name: str
    content: list[Row]

    def blocks(self, first: int) -> Iterator["Sheet"]:
        yield Sheet(self.name, [row for row in self.content if row[0] >= first])

    def rows(self) -> list[Row]:
        return self.content


def sheets(path: Path, wanted: str | int | None) -> list[Sheet]:
    """The sheet that is wanted, or else all of them."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as stream:  # by content, since a file's extension may be wrong
            book = CalamineWorkbook.from_filelike(stream)
        found = []
        for name in _chosen(path, book.sheet_names, wanted):
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [(line, [_cell(each) for each in row]) for line, row in enumerate(grid, 1)]
            found.append(Sheet(name, [row for row in rows if any(str(c).strip() for c in row[1])]))
    except (CalamineError, OSError) as error:
        raise StudyError(
            f"{path}: cannot be read as a workbook ({error}); save it as xlsx, without a password"
        ) from None
    return found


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
