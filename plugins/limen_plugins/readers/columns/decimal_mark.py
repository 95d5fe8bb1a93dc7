"""Whether a point or a comma is a column's decimal mark. A wrong guess is a factor of 1,000."""

from collections.abc import Callable

from limen import StudyError
from limen_plugins.readers.columns.cells import (
    Row,
    as_text,
    is_ambiguous,
    is_number,
    number,
    plain,
    proven_decimal,
)
from limen_plugins.readers.columns.rows import Body

WITNESS_ROWS = 1000


def settled_decimal(
    body: Body, rows: list[Row], place: int, warn: Callable[[str], None]
) -> str | None:
    """The mark that these rows show, or None if it makes no difference to them."""
    column = [cells[place] for _, cells in rows]
    if mark := next(filter(None, map(proven_decimal, column)), None):
        return mark
    doubtful = next((index for index, cell in enumerate(column) if is_ambiguous(cell)), None)
    if doubtful is None:
        return None
    text, where = plain(as_text(column[doubtful])), body.where(rows[doubtful][0], place)
    written, other = (".", ",") if "." in text else (",", ".")
    if logger := body.layout.logger:
        return written if written in logger.decimal_marks else other
    marks = _marks_elsewhere(rows)
    # Beside whole numbers such as 950, a 1.050 is hardly a little more than one.
    wholes = [abs(number(x, ".") or 0) for x in column if not is_ambiguous(x)]
    least = min(abs(number(x, written) or 0) for x in column if is_ambiguous(x))
    thousands = max(wholes, default=0) >= 100 and least < 10
    usual = "," if body.delimiter == ";" else "."
    if len(marks) == 1 and not (thousands and written in marks):
        return marks.pop()
    if not marks and thousands and usual == other:
        warn(
            f'{where}: "{text}" is read as {number(text, other):g}, to suit the other values; '
            f'confirm it with read.decimal = "{other}", or else set read.decimal = "{written}"'
        )
        return other
    if not marks and not thousands and written == usual == ".":
        return "."
    raise StudyError(
        f'{where}: "{text}" may be {number(text, "."):g} or {number(text, ","):g}, and no other '
        'cell tells which; set read.decimal = "." for the first, or "," for the second'
    )


def _marks_elsewhere(rows: list[Row]) -> set[str | None]:
    """The marks that the table's other columns of numbers prove."""
    marks: set[str | None] = set()
    for column in zip(*(cells for _, cells in rows[:WITNESS_ROWS]), strict=False):
        if all(is_number(cell) for cell in column if as_text(cell)):
            marks |= set(map(proven_decimal, column)) - {None}
    return marks
