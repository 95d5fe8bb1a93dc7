"""The cells of an xlsx file, read from its XML.

calamine shows neither number formats nor formulas, and fills the whole rectangle up to a stray
far cell. openpyxl needs one pass for the values and another for the formulas.
"""

import functools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse

from limen_plugins.readers.columns.cells import UNCOMPUTED, Cell, is_number
from limen_plugins.readers.workbook.number_formats import (
    BUILT_IN,
    NumberFormat,
    formatted,
    number_format,
)

Cells = dict[int, dict[int, Cell]]
"""What is not empty, by line from 1 and then by place from 0."""

_GENERAL = NumberFormat()


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._files = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book, links = self._part("xl/workbook.xml"), self._part("xl/_rels/workbook.xml.rels")
        targets = {each.get("Id"): posixpath.join("/xl", each.attrib["Target"]) for each in links}
        self.sheets = {
            sheet.attrib["name"]: posixpath.normpath(targets[key])[1:]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for field, key in sheet.items()
            if field.endswith("}id")
        }
        self._from_1904 = _is_set(book, "workbookPr", "date1904")
        # A program that writes formulas without computing them asks Excel to do so on opening.
        self._awaits_computing = _is_set(book, "calcPr", "fullCalcOnLoad")
        self._strings = [_text(each) for each in self._part("xl/sharedStrings.xml")]
        styles = self._part("xl/styles.xml")
        codes = BUILT_IN | {
            int(each.attrib["numFmtId"]): each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        self._formats = {
            str(index): number_format(codes.get(int(each.get("numFmtId", 0)), "General"))
            for index, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }

    def cells(self, sheet: str) -> tuple[Cells, dict[int, int]]:
        """A sheet's cells; and by place, the first line with a 0 that may be uncomputed."""
        found: Cells = {}
        formulas: dict[int, list[int]] = {}
        for line, place, value, is_formula in self._values(sheet):
            if is_formula:
                formulas.setdefault(place, []).append(line)
                value = UNCOMPUTED if value == "" and self._awaits_computing else value
            if not isinstance(value, str) or value.strip():
                found.setdefault(line, {})[place] = value
        doubtful = {}
        for place, lines in formulas.items():
            zeros = [line for line in lines if found.get(line, {}).get(place) == 0]
            if len(zeros) == len(lines) and self._awaits_computing:
                for line in zeros:
                    found[line][place] = UNCOMPUTED
            elif (zeros and self._awaits_computing) or len(zeros) == len(lines) > 1:
                doubtful[place] = zeros[0]
        return found, doubtful

    def _values(self, sheet: str) -> Iterator[tuple[int, int, Cell, bool]]:
        line = 0
        with self._archive.open(self._files[self.sheets[sheet].lower()]) as stream:
            for _, row in iterparse(stream):
                if not row.tag.endswith("}row"):
                    continue
                space, line, place = row.tag[:-3], int(row.get("r", line + 1)), -1
                for cell in row.findall(space + "c"):
                    address = cell.get("r")
                    place = _place(address.rstrip("0123456789")) if address else place + 1
                    is_formula = cell.find(space + "f") is not None
                    saved = cell.findtext(space + "v")
                    yield line, place, self._value(cell, saved, is_formula), is_formula
                row.clear()

    def _value(self, cell: Element, saved: str | None, is_formula: bool) -> Cell:
        kind = cell.get("t", "n")
        form = self._formats.get(cell.get("s", "0"), _GENERAL)
        if kind in ("s", "inlineStr"):
            text = self._strings[int(saved)] if saved and kind == "s" else ""
            text = text or "".join(map(_text, cell.iterfind("{*}is")))
            # The format does not apply to text, so "0.125" may be 12.5 % or 0.125 %.
            is_doubtful = form.factor != 1 and is_number(text)
            return f"{text} as text, in a cell formatted as {form.unit}" if is_doubtful else text
        if not saved:
            return UNCOMPUTED if is_formula and (kind != "str" or saved is None) else ""
        if kind == "n":
            return formatted(float(saved), form, self._from_1904)
        return str(saved in ("1", "true")) if kind == "b" else saved

    def _part(self, name: str) -> Element:
        found = self._files.get(name.lower())
        return fromstring(self._archive.read(found)) if found else Element("")


def _is_set(book: Element, tag: str, key: str) -> bool:
    return any(each.get(key) in ("1", "true") for each in book.iterfind("{*}" + tag))


def _text(string: Element) -> str:
    """A string's runs, without the phonetic guides that Japanese Excel adds."""
    runs = [*string.iterfind("{*}t"), *string.iterfind("{*}r/{*}t")]
    text = "".join(run.text or "" for run in runs)
    return re.sub(r"_x(00[0-9A-F]{2})_", lambda code: chr(int(code[1], 16)), text)


@functools.cache
def _place(letters: str) -> int:
    return functools.reduce(lambda n, letter: 26 * n + ord(letter) - 64, letters.upper(), 0) - 1
