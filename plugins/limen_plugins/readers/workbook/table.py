"""A sheet's columns, with the units that their number formats show."""

import itertools
import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from limen_plugins.readers.columns.stated_units import contradiction, factor, understood
from limen_plugins.readers.columns.table import CellTable
from limen_plugins.readers.workbook.number_formats import Formatted, NumberFormat
from limen_plugins.readers.workbook.sheets import Worksheet

FAR = 1000  # empty rows, below which a number is more likely a stray one than a measurement


@attrs.frozen(eq=False, repr=False)
class WorkbookTable(CellTable):
    def pieces(
        self,
        column: str | int,
        unit: str | None = None,
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[NDArray[np.float64]]:
        values = np.concatenate(list(super().pieces(column, unit, progress=progress)))
        place, wanted = self._place(column), unit or self.unit(column) or ""
        self._warnings.extend(self._doubts(place, wanted))
        if formats := self._formats(place):
            firsts = {form: line for line, form in reversed(formats)}
            scales = {form: self._scale(x, place, form, wanted) for form, x in firsts.items()}
            if None in firsts and any(form and form.factor != 1 for form in firsts):
                self._warnings.append(
                    f"{self._body.where(firsts[None], place)}: this cell lacks the percentage or "
                    "the scale that others have in their format; check that it is in the same unit"
                )
            if set(scales.values()) != {1}:  # rounded, so that 0.07 gives exactly 7 %
                scaled = values * [scales[form] for _, form in formats]
                values = np.array([float(f"{each:.15g}") for each in scaled])
        return iter([values])

    def unit(self, column: str | int) -> str | None:
        formats = self._formats(self._place(column)) if self._body.settings.units else []
        shown = (form.unit for _, form in formats if form and form.factor == 1)
        return super().unit(column) or next(shown, None)

    def _formats(self, place: int) -> list[tuple[int, NumberFormat | None]]:
        """Each value's line and format; or nothing, if no format in the column has a unit."""
        rows = (row for block in self._body.blocks() for row in block.rows())
        if not any(isinstance(cells[place], Formatted) for _, cells in rows if place < len(cells)):
            return []
        return [
            (line, getattr(cells[place], "number_format", None))
            for line, cells in self._body.rows()
        ]

    def _scale(self, line: int, place: int, form: NumberFormat | None, unit: str) -> float:
        """A cell is read as it is shown or as it is saved, whichever is in the unit."""
        if form is None or form.unit is None or not unit:
            return 1.0
        ratio = factor(form.unit, understood(unit) or unit) or 0.0
        if math.isclose(ratio, 1):
            return form.factor
        if math.isclose(ratio * form.factor, 1) or not self._body.settings.units:
            return 1.0
        raise contradiction(f"{self._body.where(line, place)}, in its format", form.unit, unit)

    def _doubts(self, place: int, unit: str) -> Iterator[str]:
        body, sheet = self._body, self._body.source
        assert isinstance(sheet, Worksheet)
        if line := sheet.doubtful_zeros.get(place):
            yield (
                f"{body.where(line, place)}: this formula's 0 may never have been computed; open "
                "the workbook in a spreadsheet program, and save it"
            )
        if not sheet.has_formats and factor(unit, "%") == 1:
            yield (
                f"{body.path}: its number formats cannot be seen, so a cell that shows "
                "12.5% is read as 0.125 %; save the workbook as xlsx"
            )
        lines = [
            x for x, _ in sheet.content if x >= body.layout.first and x not in body.settings.skip
        ]
        for above, line in itertools.pairwise(lines):
            if line > above + FAR:
                yield (
                    f"{body.where(line)}: this row is far below the others; if it is no "
                    f"measurement, leave it out with read.skip = [{line}]"
                )
