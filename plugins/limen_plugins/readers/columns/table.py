"""A `limen.Table` of cells, whose refusals name the line and the cell."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from limen import StudyError, Table, suggestion
from limen_plugins.readers.columns import cells, stated_units
from limen_plugins.readers.columns.numbers import column_pieces
from limen_plugins.readers.columns.rows import Body
from limen_plugins.readers.columns.text_blocks import TextFile

_FLAGS = "true or false, yes or no, or 1 or 0"


@attrs.frozen(eq=False, repr=False)
class CellTable(Table):
    """The wanted columns of a file. Values are read when they are asked for."""

    _columns: Sequence[str | int]
    _body: Body
    _warnings: list[str] = attrs.field(factory=list)

    def pieces(
        self,
        column: str | int,
        unit: str | None = None,
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[NDArray[np.float64]]:
        body, place = self._body, self._place(column)
        if body.settings.units:
            self._warnings.extend(self._check_unit(column, unit))
        return column_pieces(body, place, self._warnings.append, progress)

    def _check_unit(self, column: str | int, unit: str | None) -> Iterator[str]:
        body, place = self._body, self._place(column)
        heading, below = body.layout.labels(place)
        notices = [(body.where(line), text) for line, text in body.layout.notices(place)]
        names = [cells.as_text(name) for name in body.layout.names]
        yield from stated_units.check_scales(notices, heading, names, unit or self.unit(column))
        if unit:
            where = body.where(body.layout.header or body.layout.first, place)
            yield from stated_units.check_unit(where, column, heading, below, unit)
            if not stated_units.states_unit(column, heading, below, unit):
                yield from stated_units.check_notices(notices, unit)

    def flags(self, column: str | int) -> NDArray[np.bool_]:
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
        stated = stated_units.stated_units(column, *self._body.layout.labels(self._place(column)))
        if not (stated and self._body.settings.units):
            return None
        return stated_units.in_limen_spelling(stated[0])

    def heading(self, column: str | int) -> str:
        return self._body.layout.labels(self._place(column))[0]

    def locate(self, column: str | int, index: int) -> str:
        place = self._place(column)
        line, row = self._body.rows()[index]
        return f'{self._body.where(line, place)}: found "{cells.as_text(row[place])[:60]}"'

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._warnings))

    def __repr__(self) -> str:
        return f"<Table {list(self._columns)} of {self._body.path}>"

    def _place(self, column: str | int) -> int:
        if column not in self._columns:
            known = suggestion(str(column), map(str, self._columns))
            raise StudyError(f'{self._body.path}: "{column}" was not given to read_table{known}')
        return self._body.layout.used[self._columns.index(column)]
