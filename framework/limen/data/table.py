"""A table of measurements, read as loggers and spreadsheets save it."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from limen.contract.errors import StudyError, suggestion
from limen.data import cells, labels
from limen.data.body import Body
from limen.data.column import column_pieces
from limen.data.delimited import TextFile
from limen.data.opening import open_table
from limen.data.settings import settings_from

_FLAGS = "true or false, yes or no, or 1 or 0"


@attrs.frozen(eq=False, repr=False)
class Table:
    """The wanted columns of a file. Values are read when they are asked for."""

    _columns: tuple[str | int, ...]
    _body: Body
    _warnings: list[str] = attrs.field(factory=list)

    def numbers(self, column: str | int, unit: str | None = None) -> NDArray[np.float64]:
        """A column's numbers, as written. If the file states a unit, it must agree with `unit`."""
        return np.concatenate(list(self.pieces(column, unit)))

    def pieces(
        self,
        column: str | int,
        unit: str | None = None,
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[NDArray[np.float64]]:
        """The same numbers in consecutive pieces, for a record too long to hold."""
        body, place = self._body, self._place(column)
        if unit and body.settings.units:
            heading, below = body.layout.labels(place)
            where = body.where(body.layout.header, place)
            self._warnings.extend(labels.check_unit(where, column, heading, below, unit))
            if not labels.states_unit(column, heading, below, unit):
                notices = ((body.where(line), text) for line, text in body.layout.notices(place))
                self._warnings.extend(labels.check_notices(notices, unit))
        return column_pieces(body, place, self._warnings.append, progress)

    def flags(self, column: str | int) -> NDArray[np.bool_]:
        """A column of true and false, yes and no, or 1 and 0; or one with only some rows marked."""
        place, rows = self._place(column), self._body.rows()
        words = [cells.folded(row[place]) for _, row in rows]
        marks = set(words) - {""}
        if marks and "" in words and all(cells.flag(x) or x in cells.TICKS for x in marks):
            self._warnings.append(
                f"{self._body.where(self._body.layout.header, place)}: {words.count(''):,} empty "
                "cells are read as false, since only the other rows are marked"
            )
            return np.array([word != "" for word in words])
        found: list[bool] = []
        for line, row in rows:
            if (value := cells.flag(row[place])) is None:
                # To leave out every row that says "failed" would be no remedy.
                if (word := cells.folded(row[place])).isalpha() and words.count(word) > 1:
                    raise StudyError(
                        f"{self.locate(column, len(found))}; expected {_FLAGS}. Replace that word "
                        "in all its rows"
                    )
                self._body.refuse(line, place, row[place], _FLAGS)
            found.append(value)
        return np.array(found, dtype=bool)

    def text(self, column: str | int) -> list[str]:
        """A column's cells, without the spaces around them."""
        place, source = self._place(column), self._body.source
        guessed = isinstance(source, TextFile) and not source.certain
        # A name outside ASCII that was found vouches for the code page.
        guessed = guessed and all(str(each).isascii() for each in self._columns)
        found = []
        for line, row in self._body.rows():
            found.append(cells.as_text(row[place]))
            if "\ufffd" in found[-1] or (guessed and not found[-1].isascii()):
                raise StudyError(
                    f"{self._body.where(line, place)}: this text is in an unknown code page; "
                    'name it, as in read.encoding = "cp1252" or "cp932"'
                )
        return found

    def unit(self, column: str | int) -> str | None:
        """The unit in the row below the header, or in a heading such as "fy [MPa]"."""
        stated = labels.stated_units(column, *self._body.layout.labels(self._place(column)))
        return stated[0] if stated and self._body.settings.units else None

    def locate(self, column: str | int, index: int) -> str:
        """The start of a message about a column's value number `index`, from 0."""
        place = self._place(column)
        line, row = self._body.rows()[index]
        return f'{self._body.where(line, place)}: found "{cells.as_text(row[place])[:60]}"'

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should be told about the numbers that were read so far."""
        return tuple(dict.fromkeys(self._warnings))

    def __repr__(self) -> str:
        return f"<Table {list(self._columns)} of {self._body.path}>"

    def _place(self, column: str | int) -> int:
        if column not in self._columns:
            known = suggestion(str(column), map(str, self._columns))
            raise StudyError(f'{self._body.path}: "{column}" was not given to read_table{known}')
        return self._body.layout.used[self._columns.index(column)]


def read_table(file: str | os.PathLike[str], columns: Sequence[str | int], /, **read: Any) -> Table:
    """Find columns, by name or by number from 1, in delimited text or a workbook.

    What the file leaves open is refused, with the setting that settles it. Pass on a study's
    `read` option as `**read`:

    encoding: a code page, such as "cp932". A byte-order mark overrides it.
    delimiter: one character; " " is any run of blanks.
    decimal: "." or ",". The other one may then separate thousands.
    sheet: a workbook's sheet, by name or by number from 1.
    header: the number of the line with the names, or False if there is none.
    missing: what marks a missing value, such as ["", "n/a", -9999]. Those rows are left out.
    skip: the numbers of lines to leave out.
    units: False to ignore the units that the file states.
    """
    settings = settings_from(read)
    wanted = (columns,) if isinstance(columns, str | int) else tuple(columns)
    for column in wanted or [None]:
        named = isinstance(column, str) and cells.folded(column)
        if not named and not (type(column) is int and column >= 1):
            raise StudyError(f"column: found {column!r}; expected a name, or a number from 1")
    path = Path(file)
    return Table(wanted, Body(path, *open_table(path, wanted, settings), settings))
