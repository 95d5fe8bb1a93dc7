"""The cells of an ods file, read from its XML for the same reasons as those of an xlsx file."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from limen_plugins.readers.columns.cells import UNCOMPUTED, Cell
from limen_plugins.readers.workbook.number_formats import formatted, number_format
from limen_plugins.readers.workbook.xlsx import Cells

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_FIGURE = re.compile(r"[-+−]?[.,]?\d(?:[.,'\s]?\d)*(?:E[-+]?\d+)?")
_MOST_CELLS = 20_000_000  # a few bytes can repeat a cell over a whole sheet
_WIDEST = 16_384  # the columns of a spreadsheet program


def ods_sheets(archive: zipfile.ZipFile) -> dict[str, Cells]:
    """By name. There are none in another kind of file, or where a format hides some digits."""
    parts = {"content.xml", "styles.xml"}.intersection(archive.namelist())
    if "content.xml" not in parts or any(b"display-factor" in archive.read(p) for p in parts):
        return {}
    sheets: dict[str, Cells] = {}
    cells: Cells = {}
    line, count = 1, 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == _TABLE + "table":
                sheets[element.get(_TABLE + "name", "")], cells, line = cells, {}, 1
            elif element.tag == _TABLE + "table-row":
                row, times = dict(_filled(element)), _repeats(element, "rows")
                if (count := count + (max(row, default=-1) + 1) * times) > _MOST_CELLS:
                    raise ValueError(f"it has more than {_MOST_CELLS:,} cells")
                cells |= dict.fromkeys(range(line, line + times) if row else (), row)
                line += times
                element.clear()
    return sheets


def _repeats(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}-repeated", 1))


def _filled(row: Element) -> Iterator[tuple[int, Cell]]:
    place = 0
    for cell in row:
        value, first = _value(cell), place
        place += _repeats(cell, "columns")
        if not isinstance(value, str) or value.strip():
            yield from ((each, value) for each in range(first, min(place, _WIDEST)))


def _value(cell: Element) -> Cell:
    kind = cell.get(_CALC + "value-type") or cell.get(_OFFICE + "value-type")
    shown = "\n".join(map(_text, cell.iterfind(_TEXT + "p")))
    if kind in ("float", "percentage", "currency"):
        # The file keeps the text that the cell shows, and so any unit of its format.
        around = [f'"{each}"' for each in _FIGURE.split(shown.replace('"', ""), maxsplit=1)]
        code = "0%" if kind == "percentage" else "0".join(around) if around[1:] else "0"
        return formatted(float(cell.attrib[_OFFICE + "value"]), number_format(code), False)
    if kind == "boolean":
        return str(cell.get(_OFFICE + "boolean-value") == "true")
    if kind in ("date", "time"):  # what it shows may look like a number
        return cell.attrib[f"{_OFFICE}{kind}-value"]
    return UNCOMPUTED if kind is None and cell.get(_TABLE + "formula") else shown


def _text(element: Element) -> str:
    inner = (" " * (e.tag == _TEXT + "s") + _text(e) + (e.tail or "") for e in element)
    return (element.text or "") + "".join(inner)
