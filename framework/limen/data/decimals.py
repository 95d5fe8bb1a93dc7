"""Whether a point or a comma is a column's decimal mark. A wrong guess is a factor of 1,000."""

from collections.abc import Callable

from limen.contract.errors import StudyError
from limen.data.cells import Row, as_text, is_ambiguous, is_number, number, plain, proven_decimal


def settled_decimal(
    rows: list[Row], place: int, delimiter: str | None, where: Callable[[int, int], str]
) -> str | None:
    """The mark that these rows prove, or None if it makes no difference to them."""
    column = [cells[place] for _, cells in rows]
    if mark := next(filter(None, map(proven_decimal, column)), None):
        return mark
    doubtful = next((index for index, cell in enumerate(column) if is_ambiguous(cell)), None)
    if doubtful is None:
        return None
    marks = set()
    for other in zip(*(cells for _, cells in rows[:1000]), strict=False):
        if all(is_number(cell) for cell in other if as_text(cell)):
            marks |= set(map(proven_decimal, other)) - {None}
    if len(marks) == 1:
        return marks.pop()
    text = plain(as_text(column[doubtful]))
    # A point is the usual mark. Semicolons cast doubt on it, and so does 950 beside 1.050.
    hundreds = any(not is_ambiguous(x) and abs(number(x, ".") or 0) >= 100 for x in column)
    small = any(is_ambiguous(x) and abs(number(x, ".") or 0) < 10 for x in column)
    if "." in text and not marks and delimiter != ";" and not (hundreds and small):
        return "."
    raise StudyError(
        f'{where(rows[doubtful][0], place)}: "{text}" may be {number(text, "."):g} or '
        f'{number(text, ","):g}, and no other cell tells which; set read.decimal = "." for the '
        'first, or read.decimal = "," for the second'
    )
