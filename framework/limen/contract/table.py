"""The wanted columns of a file of measurements."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray


class Table(ABC):
    """A file of measurements, as `limen.read_table` gives it. Values are read on demand."""

    def numbers(self, column: str | int, unit: str | None = None) -> NDArray[np.float64]:
        """A column's numbers, as written. If the file states a unit, it must agree with `unit`."""
        return np.concatenate(list(self.pieces(column, unit)))

    @abstractmethod
    def pieces(
        self,
        column: str | int,
        unit: str | None = None,
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[NDArray[np.float64]]:
        """The same numbers in consecutive pieces, for a record too long to hold."""

    @abstractmethod
    def flags(self, column: str | int) -> NDArray[np.bool_]:
        """A column of true and false, yes and no, or 1 and 0; or one with only some rows marked."""

    @abstractmethod
    def text(self, column: str | int) -> list[str]:
        """A column's cells, without the spaces around them."""

    @abstractmethod
    def unit(self, column: str | int) -> str | None:
        """The unit that the file states for a column, as in the heading "fy [MPa]"."""

    @abstractmethod
    def heading(self, column: str | int) -> str:
        """A column's name as the file has it, or "" if it has none."""

    @abstractmethod
    def locate(self, column: str | int, index: int) -> str:
        """Where a column's value number `index`, from 0, stands in the file, for a message."""

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """What the user should be told about the numbers that were read so far."""
