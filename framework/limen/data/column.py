"""A column's numbers, block by block: parsed in C where all is ordinary, else cell by cell."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from limen.contract.errors import StudyError
from limen.data.body import SUMMARY, SUMMARY_ROWS, Body
from limen.data.cells import Row, as_text, number, proven_decimal
from limen.data.decimals import settled_decimal
from limen.data.delimited import TextBlock

Array = NDArray[np.float64]


def column_pieces(
    body: Body,
    place: int,
    warn: Callable[[str], None],
    progress: Callable[[int, int], None] | None,
) -> Iterator[Array]:
    decimal = body.settings.decimal
    count = missing = breaks = first_break = last_line = 0
    for block in body.blocks():
        values = None
        if isinstance(block, TextBlock):
            decimal = decimal or block.first_decimal(place)
            if (values := _quick(body, block, place, decimal)) is not None:
                starts, ends = [block.first], [block.first + len(block.lines) - 1]
        if values is None:
            written = block.rows()
            starts = ends = [line for line, _ in written]
            shaped = body.shaped(written)
            rows = body.present(shaped)
            missing += len(shaped) - len(rows)
            decimal = decimal or settled_decimal(body, rows, place, warn)
            values = np.array([_number(body, row, place, decimal or ".") for row in rows])
        for start, end in zip(starts, ends, strict=True):
            if last_line and start > last_line + 1 and last_line + 1 not in body.settings.skip:
                breaks, first_break = breaks + 1, first_break or last_line + 1
            last_line = end
        if len(values):
            count += len(values)
            yield values
        if progress and isinstance(block, TextBlock):
            progress(*block.progress)
    if not count:
        body.refuse_empty()
    if missing:
        warn(f"{body.path}: read.missing leaves out {missing:,} of {missing + count:,} rows")
    # In a single column an empty line may be a lost value, unless every second line is one.
    spaced = breaks >= max(2, count - 1)
    if breaks and body.layout.named == 1 and not spaced and "" not in body.settings.missing:
        more = f", as are those in {breaks - 1:,} more places" if breaks > 1 else ""
        warn(
            f"{body.where(first_break)}: this empty line between values is passed over{more}; "
            'if no value that matters was lost there, say so with read.missing = [""]'
        )


def _quick(body: Body, block: TextBlock, place: int, decimal: str | None) -> Array | None:
    """The block's numbers, or None if a row may need to be left out, refused or warned of."""
    settings, layout = body.settings, body.layout
    if (
        any(block.first <= line < block.first + len(block.lines) for line in settings.skip)
        or (settings.missing and len(set(layout.used)) > 1)
        or SUMMARY.search("\n".join(block.lines[-2 * SUMMARY_ROWS :]).casefold())
    ):
        return None
    values = block.quick(place, layout.named, decimal)
    if values is None or (layout.named == 1 and len(values) != len(block.lines)):
        return None
    codes = {number(each, mark) for each in settings.missing for mark in ".,"}
    return None if any((values == code).any() for code in codes - {None}) else values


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
