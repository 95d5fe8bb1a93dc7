"""The rows below a header: which of them count, and how a bad one is refused."""

from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

import attrs

from limen import StudyError
from limen_plugins.readers.columns.cells import (
    UNCOMPUTED,
    Cell,
    Row,
    as_text,
    folded,
    is_figure,
    is_number,
    number,
    plain,
    proven_decimal,
)
from limen_plugins.readers.columns.layout import Layout
from limen_plugins.readers.columns.summary_rows import SUMMARY_ROWS, summary_labels
from limen_plugins.readers.columns.text_blocks import ALIGNED, BLANKS, TextBlock, TextFile
from limen_plugins.readers.settings import Settings


@attrs.frozen
class Sheet:
    """A sheet's rows that are not empty. It is its own single block, as it is in memory anyway."""

    name: str
    content: list[Row]

    def blocks(self, first: int) -> Iterator["Sheet"]:
        yield Sheet(self.name, [row for row in self.content if row[0] >= first])

    def rows(self) -> list[Row]:
        return self.content


@attrs.frozen(eq=False)
class Body:
    path: Path
    source: TextFile | Sheet
    layout: Layout
    settings: Settings

    @property
    def delimiter(self) -> str | None:
        return self.source.delimiter if isinstance(self.source, TextFile) else None

    def blocks(self) -> Iterator[TextBlock | Sheet]:
        return self.source.blocks(self.layout.first)

    def rows(self) -> list[Row]:
        """All the rows that count."""
        rows = [row for block in self.blocks() for row in self.present(self.shaped(block.rows()))]
        return rows or self.refuse_empty()

    def shaped(self, rows: list[Row]) -> list[Row]:
        """The rows that are not skipped, each at least as wide as the header."""
        width = self.layout.width
        rows = [row for row in rows if row[0] not in self.settings.skip]
        shortest = min((cells for _, cells in rows), key=len, default=[])
        for line, cells in rows:
            if any(map(as_text, cells[width:])) or (
                self.delimiter in (BLANKS, ALIGNED) and len(cells) < width
            ):
                self._refuse_width(line, cells, width)
            if self.delimiter == "," and self._has_split_number(cells, shortest):
                self._refuse_width(line, cells, self.layout.named)
        self.refuse_summaries(rows[:SUMMARY_ROWS] + rows[-SUMMARY_ROWS:])
        return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]

    def present(self, rows: list[Row]) -> list[Row]:
        """The rows in which no wanted cell is marked as missing."""
        missing = self.settings.missing
        words = {folded(each) for each in missing if isinstance(each, str)}
        codes = {number(each, ".") for each in missing} - {None}
        for place in self.layout.used if missing else ():
            # 9.999 is the code 9999 only where a point separates thousands.
            proven = filter(None, (proven_decimal(cells[place]) for _, cells in rows))
            decimal = self.settings.decimal or next(proven, ".")
            rows = [
                (line, cells)
                for line, cells in rows
                if folded(cells[place]) not in words
                and number(cells[place], proven_decimal(cells[place]) or decimal) not in codes
            ]
        return rows

    def _has_split_number(self, cells: list[Cell], shortest: list[Cell]) -> bool:
        """Whether an unquoted 1,250 seems to have spilled into a column that is empty elsewhere."""
        named = self.layout.named
        if len(cells) <= named:
            return False
        if self.layout.header and str(cells[named]).isdecimal():
            return True
        return len(cells) > max(self.layout.width, len(shortest)) and any(
            is_number(f"{cells[place]},{cells[place + 1]}")
            and str(cells[place + 1]).strip()
            and not any(map(is_number, shortest[place + 1 : place + 2]))
            for place in range(max(self.layout.used) + 1)
        )

    def _refuse_width(self, line: int, cells: list[Cell], width: int) -> NoReturn:
        filled = max(place for place, cell in enumerate(cells) if as_text(cell) or not place) + 1
        raise StudyError(
            f"{self.where(line)}: found {filled if filled > width else len(cells)} cells, "
            f'"{" | ".join(map(as_text, cells))[:80]}", but the header has {width}; correct the '
            "line (a number with a comma in it needs quotes) or the header, set read.delimiter, "
            f"or leave the line out with read.skip = [{line}]"
        )

    def refuse_summaries(self, rows: list[Row]) -> None:
        if self.layout.logger and all(not cells[0] or is_figure(cells[0]) for _, cells in rows):
            return  # a logger writes none, and its first channel may be shorter than the others
        if summary := summary_labels(dict(rows), self.layout.used):
            place, found = summary
            line, skip = min(found), sorted({*found, *self.settings.skip})
            label = f'"{found[line][:60]}"' if found[line] else "with nothing here, this row"
            raise StudyError(
                f"{self.where(line, place)}: {label} looks like a summary of the other rows, or a "
                f"setting; leave it out with read.skip = {skip}, or else label it like the others"
            )

    def short_lines(self, rows: list[Row]) -> list[int]:
        """The lines that end before a column of numbers does: a cell is lost, but which?"""
        last = self.layout.named - 1
        if not any(is_number(cells[last]) for _, cells in rows if last < len(cells)):
            return []
        if isinstance(self.source, Sheet):  # there each cell has its own address
            return []
        skip = self.settings.skip
        return [line for line, cells in rows if len(cells) <= last and line not in skip]

    def where(self, line: int, place: int | None = None) -> str:
        sheet = f', sheet "{self.source.name}"' if isinstance(self.source, Sheet) else ""
        where = f"{self.path}{sheet}, line {line}"
        if place is None:
            return where
        name = "".join(map(as_text, self.layout.names[place : place + 1]))[:60]
        return f"{where}, column {place + 1}" + (f' ("{name}")' if name else "")

    def refuse(self, line: int, place: int, cell: Cell, expected: str) -> NoReturn:
        text = as_text(cell)[:60]
        found = f'"{text}"' if text else "an empty cell"
        remedy = (
            f'Correct it, or leave out such rows with read.missing = ["{text}"], or this one with '
            f"read.skip = [{line}]"
        )
        if text == UNCOMPUTED:
            remedy = (
                "Open the workbook in a spreadsheet program, recalculate and save it, or leave out "
                f'such rows with read.missing = ["{text}"]'
            )
        if plain(text).startswith(tuple("<>≤≥≦≧")):
            remedy = (
                "Write the bare number, and mark the row as censored or a run-out in a column of "
                f"its own. To leave it out, as read.skip = [{line}] does, would bias a fit"
            )
        raise StudyError(f"{self.where(line, place)}: found {found}; expected {expected}. {remedy}")

    def refuse_empty(self) -> NoReturn:
        raise StudyError(f"{self.where(self.layout.header or 1)}: the table has no values")
