"""Where the header, the units and the first row of values are, among a file's first rows."""

import functools
import re
from collections.abc import Iterable, Iterator, Sequence

import attrs

from limen_plugins.readers.columns.cells import (
    GAP_WORDS,
    Cell,
    Row,
    as_text,
    flag,
    folded,
    is_number,
    name_and_unit,
)
from limen_plugins.readers.columns.stated_units import (
    NO_UNIT,
    UNIT_WORDS,
    is_measure,
    is_unit_label,
    understood,
    unit_in_heading,
)

HEAD_LINES = 500  # in which the header is looked for
TRIAL_ROWS = 20
_STAMP = re.compile(r"\d+[-/.]\w+[-/.]\d+ \d\d?:\d\d")


@attrs.frozen
class Logger:
    """What a logger's format settles, where other files leave it open."""

    decimal_marks: str
    """The marks that it may use. It never separates thousands."""
    error_codes: tuple[float, ...] = ()
    """Numbers that it writes in place of a measurement."""


@attrs.frozen
class Layout:
    header: int
    """The header's line, or 0."""
    names: list[Cell]
    units: list[Cell]
    first: int
    """The first line that may hold values."""
    width: int
    matches: list[list[int]]
    """For each wanted column, the places that answer to it."""
    fit: float
    """From 0 to 1: how much the first rows below look like this header's values."""
    run: int
    """How many of them do so without a break."""
    head: list[Row] = attrs.field(factory=list)
    """The file's first rows, titles and skipped ones too."""
    logger: Logger | None = None

    @property
    def used(self) -> list[int]:
        return [found[0] for found in self.matches]

    @functools.cached_property
    def named(self) -> int:
        """The width without the nameless columns that trailing separators leave."""
        filled = [place for place, name in enumerate(self.names) if as_text(name)]
        return max(filled + self.used) + 1 if filled else self.width

    def with_head(self, rows: Iterable[Row], skip: frozenset[int]) -> "Layout":
        """The layout with the file's first rows. Of the skipped ones, only values are dropped."""
        head = [row for row in rows if row[0] < self.first or row[0] not in skip]
        return attrs.evolve(self, head=head[: self.first + HEAD_LINES])

    def notices(self, place: int) -> Iterator[tuple[int, str]]:
        """Text that may give a column's unit, by line: the titles, and a column called "unit"."""
        named = [at for at, name in enumerate(self.names) if folded(name) in UNIT_WORDS]
        for line, cells in self.head:
            texts = [as_text(cell) for cell in cells]
            if line >= self.first:
                yield from ((line, f"unit: {texts[at]}") for at in named[:1] if at < len(texts))
            elif line != self.header and cells != self.units and not is_number(texts[0]):
                # A row of units has a cell for each column.
                each = 0 < place < len(texts) and (
                    is_unit_label(texts[0])
                    or (len(texts) == self.width and all(map(understood, texts)))
                )
                yield line, f"unit: {texts[place]}" if each and texts[place] else " ".join(texts)

    def labels(self, place: int) -> tuple[str, str]:
        """A column's heading, and its cell in the row of units."""
        name = as_text(self.names[place])
        below = as_text(self.units[place]) if place < len(self.units) else ""
        # Leaving a row out must not hide what it says of the column.
        for line, cells in reversed(self.head):
            texts = [as_text(cell) for cell in cells]
            if line >= self.first or line == self.header or place >= len(texts):
                continue
            if self._states_units(line, texts, place):
                below = below or texts[place]
            elif not self.header and len(texts) == self.width and not any(map(is_number, texts)):
                name = texts[place] if not name or unit_in_heading(texts[place]) else name
        return name, below

    def _states_units(self, line: int, texts: list[str], place: int) -> bool:
        """Whether a row apart from the header gives this column a unit."""
        unit = texts[place].strip("[]()")
        if is_number(unit) or not understood(unit) or any(texts[self.width :]):
            return False
        filled = [text.strip("[]()") for text in texts if text not in NO_UNIT]
        if folded(texts[0]).rstrip(":") in UNIT_WORDS:
            # "Unit, mm" above a wider table is about any of its columns.
            return place > 0 and (line > self.header or len(filled) >= min(3, self.named))
        if len(texts) < self.named or any(map(is_number, filled)):
            return False
        all_units = len(filled) > 1 and len(unit) > 1 and all(map(understood, filled))
        return all_units or (line > self.header and is_measure(unit))


def places(cells: Sequence[Cell], column: str | int) -> list[int]:
    """The places in a header that answer to a column, by the strictest comparison that has any."""
    if isinstance(column, int):
        return [column - 1] if column <= len(cells) else []
    exact = [place for place, cell in enumerate(cells) if as_text(cell) == column.strip()]
    name = folded(column)
    loose = name.replace("_", "").replace(" ", "")
    bare = [folded(name_and_unit(cell)[0]) for cell in cells]
    return (
        exact
        or [place for place, cell in enumerate(cells) if folded(cell) == name]
        or [place for place, each in enumerate(bare) if each == name]
        or [p for p, each in enumerate(bare) if each.replace("_", "").replace(" ", "") == loose]
    )


def layouts(
    rows: list[Row], columns: Sequence[str | int], header: int | None, blanks: bool = False
) -> Iterator[Layout]:
    """Every reading of these rows that has all the columns."""
    named = [folded(each) for each in columns if isinstance(each, str)]
    if header is None and not named:
        header = _header_by_position(rows, columns, blanks)
    if header == 0:
        start = _first_values(rows, columns) if not named else None
        if start is not None:
            width = len(rows[start][1])
            yield from _layout((0, [""] * width), rows[start:], columns, blanks)
        return
    clue = re.sub(r"[ _]", "", named[0]) if named else ""
    for index, (line, cells) in enumerate(rows):
        if line == header or (
            header is None and clue in re.sub(r"[ _]", "", folded("".join(map(as_text, cells))))
        ):
            names, below = _names(cells, blanks), rows[index + 1 :]
            if blanks and len(named) == len(columns):
                names, below = _with_clock(names, below)
            yield from _layout((line, names), below, columns, blanks)


def _with_clock(names: list[Cell], below: list[Row]) -> tuple[list[Cell], list[Row]]:
    """Add a nameless column where a blank splits a date and a time that have one heading."""
    cells = next((cells for _, cells in below[:3] if any(map(is_number, cells))), [])
    for place in range(1, len(cells)) if len(cells) == len(names) + 1 else ():
        if _STAMP.match(f"{cells[place - 1]} {cells[place]}"):
            line, units = below[0]
            if len(units) == len(names) and not any(map(is_number, units)):
                below = [(line, [*units[:place], "", *units[place:]]), *below[1:]]
            return [*names[:place], "", *names[place:]], below
    return names, below


def _names(cells: list[Cell], blanks: bool) -> list[Cell]:
    """A header's cells, without the comment sign that numpy and solvers put before them."""
    names = list(cells)
    if blanks and names[0] in ("#", "%", "//"):
        del names[0]
    elif isinstance(names[0], str) and re.match(r"\s*[#%]\s*[^\W\d]", names[0]):
        names[0] = names[0].lstrip("#% ")
    if blanks:  # "stress [MPa]" is one heading
        for place in range(len(names) - 1, 0, -1):
            if name_and_unit(names[place])[0] == "" != name_and_unit(names[place - 1])[0]:
                names[place - 1] = f"{names[place - 1]} {names.pop(place)}"
    return names


def _layout(
    header: Row, below: list[Row], columns: Sequence[str | int], blanks: bool
) -> Iterator[Layout]:
    line, names = header
    matches = [places(names, column) for column in columns]
    if not all(matches):
        return
    used = [found[0] for found in matches]
    units: list[Cell] = []
    below = _without_rule(below)
    if line and below and _is_units(below[0][1], used, below[1:3]):
        units, below = below[0][1], _without_rule(below[1:])
        if blanks and units[0] == "#":
            units = units[1:]
    scores = [_score(cells, used, len(names), blanks) for _, cells in below[:TRIAL_ROWS]]
    run = next((count for count, score in enumerate(scores) if score < 0.5), len(scores))
    first = below[0][0] if below else line + len(units[:1]) + 1
    fit = sum(scores) / len(scores) if scores else 0
    yield Layout(line, names, units, first, len(names), matches, fit, run)


def _without_rule(rows: list[Row]) -> list[Row]:
    """The rows after a line of dashes, with which a program underlines its header."""
    marks = [text for text in map(as_text, rows[0][1]) if text] if rows else []
    ruled = all(re.fullmatch(r":?[-=]{3,}:?", text) for text in marks)
    # A lone "---" may be a missing value.
    return rows[1:] if ruled and sum(map(len, marks)) > 5 else rows


def _score(cells: list[Cell], used: list[int], width: int, blanks: bool) -> float:
    filled = max(place for place, cell in enumerate(cells) if as_text(cell) or not place) + 1
    if filled > width or len(cells) <= max(used) or (blanks and filled != width):
        return 0
    values = sum(is_number(cells[place]) or flag(cells[place]) is not None for place in used)
    return 0.5 + 0.5 * values / len(used) if values else 0.25


def _is_units(cells: list[Cell], used: list[int], below: list[Row]) -> bool:
    """Whether a row states units. A first value that is a word, such as "n/a", does not."""
    texts = [as_text(cell) for cell in cells]
    if any(folded(text) in GAP_WORDS for text in texts):
        return False
    if any(is_number(text) and text != "1" for text in texts):
        return False
    if below and not any(is_number(cell) for _, row in below for cell in row):
        return False
    # A specimen called "A" is no ampere: a unit stands over a wanted column, or over numbers.
    numeric = {place for _, row in below for place, cell in enumerate(row) if is_number(cell)}
    over_values = [text for place, text in enumerate(texts) if place in {*numeric, *used}]
    bracketed = [unit for name, unit in map(name_and_unit, over_values) if unit and not name]
    if any(is_number(each) and each != "1" and not understood(each) for each in bracketed):
        return False  # a doubtful or negative value, as in "(12.5)"
    if bracketed or any(folded(text) in UNIT_WORDS for text in texts):
        return True
    if len(texts) > 1 and all(text in NO_UNIT for text in texts):
        return True
    if "1" in texts:  # the unit of a count, or a value: only a unit in a wanted column tells
        texts = [texts[place] for place in used if place < len(texts) and texts[place] != "1"]
        return bool(texts) and all(flag(text) is None and understood(text) for text in texts)
    return any(map(understood, over_values))


def _first_values(rows: list[Row], columns: Sequence[str | int]) -> int | None:
    used = [each - 1 for each in columns if isinstance(each, int)]
    for index, (_, cells) in enumerate(rows):
        if len(cells) > max(used) and any(
            is_number(cells[place]) or folded(cells[place]) in GAP_WORDS for place in used
        ):
            # Rows just above, with numbers in other columns, are values with a gap.
            while (
                index
                and len(above := rows[index - 1][1]) == len(cells)
                and is_number(above[0])
                and is_number(cells[0])
            ):
                index -= 1
            return index
    return None


def _header_by_position(rows: list[Row], columns: Sequence[str | int], blanks: bool) -> int:
    """With no name to look for, the header is the row above the first values, or above units."""
    start = _first_values(rows, columns)
    if not start:
        return 0
    used = [each - 1 for each in columns if isinstance(each, int)]
    width = len(rows[start][1])
    above = [row for row in rows[max(0, start - 2) : start] if len(_names(row[1], blanks)) == width]
    if len(above) == 2 and _is_units(above[1][1], used, rows[start : start + 2]):
        return above[0][0]
    return rows[start - 1][0] if rows[start - 1] in above else 0
