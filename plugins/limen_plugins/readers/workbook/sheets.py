"""Spreadsheets: xlsx, and the older formats that calamine also reads."""

import functools
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from limen import StudyError, suggestion
from limen_plugins.readers.columns.cells import Cell, folded
from limen_plugins.readers.columns.rows import Sheet

# An xlsx cell that holds an error, or a formula that no program has computed yet.
_WITHOUT_VALUE = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"'
    rb'(?:[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>'
    rb'|(?![^>]* t="str")[^>/]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)
UNCOMPUTED = "a formula without a saved value"


def sheets(path: Path, wanted: str | int | None) -> list[Sheet]:
    """The sheet that is wanted, or else all of them."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as stream:  # by content, since a file's extension may be wrong
            book = CalamineWorkbook.from_filelike(stream)
        found = []
        for name in _chosen(path, book.sheet_names, wanted):
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for (line, place), text in _without_value(path, name).items():
                width = len(grid[0]) if grid else 0
                grid += [[""] * width for _ in range(line - len(grid))]
                if place < width:
                    grid[line - 1][place] = text
            rows = [(line, [_cell(each) for each in row]) for line, row in enumerate(grid, 1)]
            found.append(Sheet(name, [row for row in rows if any(str(c).strip() for c in row[1])]))
    except (CalamineError, OSError) as error:
        raise StudyError(
            f"{path}: cannot be read as a workbook ({error}); save it as xlsx, without a password"
        ) from None
    return found


def _without_value(path: Path, name: str) -> dict[tuple[int, int], str]:
    """What an xlsx sheet has in the cells that calamine passes off as empty, by line and place."""
    try:
        with zipfile.ZipFile(path) as book:
            sheet = next(
                each
                for each in ElementTree.fromstring(book.read("xl/workbook.xml")).iter()
                if each.tag.endswith("}sheet") and each.get("name") == name
            )
            key = next(value for field, value in sheet.items() if field.endswith("}id"))
            links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
            target = next(each.attrib["Target"] for each in links if each.get("Id") == key)
            content = book.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
        return {}  # a workbook of another format
    return {
        (int(line), functools.reduce(lambda n, letter: 26 * n + letter - 64, letters, 0) - 1): (
            error.decode(errors="replace") or UNCOMPUTED
        )
        for letters, line, error in _WITHOUT_VALUE.findall(content)
    }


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
