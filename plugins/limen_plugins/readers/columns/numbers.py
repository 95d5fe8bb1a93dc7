"""A column's numbers, block by block: parsed in C where all is ordinary, else cell by cell."""

from collections import Counter
from collections.abc import Callable, Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from limen import StudyError
from limen_plugins.readers.columns.bare_totals import RunningSum
from limen_plugins.readers.columns.cells import Row, as_text, number, proven_decimal
from limen_plugins.readers.columns.decimal_mark import settled_decimal
from limen_plugins.readers.columns.rows import Body
from limen_plugins.readers.columns.summary_rows import SUMMARY_ROWS
from limen_plugins.readers.columns.text_blocks import TextBlock

Array = NDArray[np.float64]


@attrs.define
class _Tally:
    """What was seen in a column so far that the user may need to hear of."""

    body: Body
    values: int = 0
    missing: int = 0
    short_line: int = 0
    breaks: int = 0
    first_break: int = 0
    last_line: int = 0
    sums: RunningSum = attrs.Factory(RunningSum)
    codes: Counter[float] = attrs.Factory(Counter)

    def filled(self, lines: NDArray[np.intp]) -> None:
        """Take note of the next lines that are not empty."""
        if not len(lines):
            return
        expected = np.append(self.last_line + 1 if self.last_line else lines[0], lines[:-1] + 1)
        empty = expected[lines > expected]
        empty = empty[~np.isin(empty, list(self.body.settings.skip))]
        self.breaks += len(empty)
        self.first_break = self.first_break or int(next(iter(empty), 0))
        self.last_line = int(lines[-1])

    def add(self, values: Array) -> None:
        self.values += len(values)
        if logger := self.body.layout.logger:
            self.codes.update(values[np.isin(values, logger.error_codes)].tolist())
        else:
            self.sums.add(values)

    def warnings(self, place: int) -> Iterator[str]:
        body = self.body
        column = body.where(body.layout.header or body.layout.first, place)
        for summary in self.sums.summaries():
            yield f"{column}: {summary}; if it is no measurement, leave it out with read.skip"
        for code, count in self.codes.items():
            yield (
                f"{column}: {code:.0f}, found {count:,} times, is this logger's code for a failed "
                f"or overflowing reading; leave out such rows with read.missing = [{code:.0f}]"
            )
        if self.missing:
            total = self.missing + self.values
            yield f"{body.path}: read.missing leaves out {self.missing:,} of {total:,} rows"
        if self.short_line:
            yield (
                f"{body.where(self.short_line)}: this line has fewer cells than others, and is "
                "read as if its last ones were empty; check that it is whole"
            )
        # In a single column an empty line may be a lost value, unless every second line is one.
        spaced = self.breaks >= max(2, self.values - 1)
        if self.breaks and body.layout.named == 1 and not (spaced or "" in body.settings.missing):
            more = f", as are those in {self.breaks - 1:,} more places" if self.breaks > 1 else ""
            yield (
                f"{body.where(self.first_break)}: this empty line between values is passed over"
                f'{more}; if no value that matters was lost there, say so with read.missing = [""]'
            )


def column_pieces(
    body: Body,
    place: int,
    warn: Callable[[str], None],
    progress: Callable[[int, int], None] | None,
) -> Iterator[Array]:
    decimal, tally = body.settings.decimal, _Tally(body)
    for block in body.blocks():
        values = None
        if isinstance(block, TextBlock):
            decimal = decimal or block.first_decimal(place)
            if (values := _quick(body, block, place, decimal)) is not None:
                tally.filled(block.filled_lines(len(values)))
            if progress:
                progress(*block.progress)
        if values is None:
            rows = _counted_rows(body, block.rows(), tally)
            decimal = decimal or settled_decimal(body, rows, place, warn)
            values = np.array([_number(body, row, place, decimal or ".") for row in rows])
        if len(values):
            tally.add(values)
            yield values
    if not tally.values:
        body.refuse_empty()
    for warning in tally.warnings(place):
        warn(warning)


def _counted_rows(body: Body, written: list[Row], tally: _Tally) -> list[Row]:
    tally.filled(np.array([line for line, _ in written], dtype=np.intp))
    shaped = body.shaped(written)
    rows = body.present(shaped)
    tally.missing += len(shaped) - len(rows)
    short = set(body.short_lines(written))
    tally.short_line = tally.short_line or next((line for line, _ in rows if line in short), 0)
    return rows


def _quick(body: Body, block: TextBlock, place: int, decimal: str | None) -> Array | None:
    """The block's numbers, or None if a row may need to be left out, refused or warned of."""
    settings, layout = body.settings, body.layout
    skips = any(block.first <= line < block.first + len(block.lines) for line in settings.skip)
    if skips or (settings.missing and len(set(layout.used)) > 1):
        return None
    values = block.quick(place, layout.named, decimal)
    codes = {number(each, mark) for each in settings.missing for mark in ".,"} - {None}
    if values is None or any((values == code).any() for code in codes):
        return None
    body.refuse_summaries(block.ends(SUMMARY_ROWS))
    return values


def _number(body: Body, row: Row, place: int, decimal: str) -> float:
    line, cell = row[0], row[1][place]
    if (value := number(cell, decimal)) is not None:
        return value
    if other := proven_decimal(cell):
        source = "read.decimal is" if body.settings.decimal else "other cells have"
        raise StudyError(
            f'{body.where(line, place)}: "{as_text(cell)}" needs "{other}" as the decimal mark, '
            f'but {source} "{decimal}"; correct the cell, or set read.decimal = "{other}"'
        )
    body.refuse(line, place, cell, "a number")
