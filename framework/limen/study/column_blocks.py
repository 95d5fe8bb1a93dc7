"""A table from the `Columns` that a reader yields, each block checked as it comes."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

import attrs
import numpy as np
from numpy.typing import NDArray

from limen.contract.errors import StudyError, suggestion
from limen.contract.reader import Columns
from limen.contract.table import Table
from limen.units.unit import convert

_FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


@attrs.define(eq=False, repr=False)
class BlockTable(Table):
    _source: str
    """The file and its reader, as every message starts."""
    _blocks: Callable[[], Iterator[Any]]
    _wanted: Sequence[str | int]
    _warnings: list[str]
    _missing: Any = ()
    _units: bool = True
    _names: dict[str | int, str] = attrs.field(init=False, factory=dict)
    _stated: dict[str, str] = attrs.field(init=False, factory=dict)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self._missing, list | tuple):
            self._missing = [self._missing]
        if not all(type(each) in (str, int, float) for each in self._missing):
            raise StudyError(
                f'read.missing: found {self._missing!r}; expected ["nan", -9999] or so'
            )
        if not isinstance(self._units, bool):
            raise StudyError(f"read.units: found {self._units!r}; expected true or false")
        next(self._arrays(self._wanted[0]))  # finds the columns and their units

    def pieces(
        self,
        column: str | int,
        unit: str | None = None,
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> Iterator[NDArray[np.float64]]:
        if unit and (stated := self.unit(column)) and stated != unit:
            try:
                agrees = math.isclose(convert(1.0, stated, unit), 1)
            except StudyError:
                agrees = False
            if not agrees:
                self._refuse(
                    f'the file gives the unit of "{self.heading(column)}" as "{stated}", but the '
                    f'study as "{unit}"; correct the study\'s unit or, if the file is wrong, set '
                    "read.units = false"
                )
        return self._numbers(column)

    def flags(self, column: str | int) -> NDArray[np.bool_]:
        flags = [_FLAGS.get(each.casefold()) for each in self.text(column)]
        if None in flags:
            raise StudyError(f"{self.locate(column, flags.index(None))}; expected true or false")
        return np.array(flags)

    def text(self, column: str | int) -> list[str]:
        return [_text(cell) for array in self._arrays(column) for cell in array]

    def unit(self, column: str | int) -> str | None:
        return (self._stated[self.heading(column)] or None) if self._units else None

    def heading(self, column: str | int) -> str:
        if column not in self._names:
            self._refuse(f'"{column}" was not given to read_table')
        return self._names[column]

    def locate(self, column: str | int, index: int) -> str:
        place = f'value {index + 1} of "{self.heading(column)}"'
        cell = np.concatenate(list(self._arrays(column)))[index]
        return f'{self._source}, {place}: found "{_text(cell)[:60]}"'

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._warnings))

    def _numbers(self, column: str | int) -> Iterator[NDArray[np.float64]]:
        count = 0
        for array in self._arrays(column):
            values = np.array(array if array.dtype.kind in "fiub" else [*map(_real, array)], float)
            for index in np.flatnonzero(~np.isfinite(values)):
                raise StudyError(
                    f"{self.locate(column, count + int(index))}; expected a number. Leave out such "
                    f'rows with read.missing = ["{_text(array[index])[:60]}"]'
                )
            count += len(values)
            yield values

    def _arrays(self, column: str | int) -> Iterator[NDArray[Any]]:
        """A column in blocks, without the rows in which a wanted cell is marked as missing."""
        total = kept = 0
        for block in self._blocks():
            if arrays := self._checked(block):
                keep = ~np.any([self._is_missing(each) for each in arrays.values()], axis=0)
                total, kept = total + len(keep), kept + int(keep.sum())
                if keep.any():
                    yield arrays[self.heading(column)][keep]
        if not kept:
            self._refuse("the table has no values")
        if kept < total:
            left = f"{total - kept:,} of {total:,} rows"
            self._warnings.append(f"{self._source}: read.missing leaves out {left}")

    def _checked(self, block: Any) -> dict[str, NDArray[Any]]:
        """The wanted arrays of a block that keeps the contract. A block may have only warnings."""
        if not isinstance(block, Columns) or not all(
            isinstance(each, Mapping) for each in (block.values, block.units)
        ):
            self._refuse(f"it gave {block!r:.60}; expected limen.Columns, with dicts by name")
        said = [block.warnings] if isinstance(block.warnings, str) else block.warnings or ()
        self._warnings += [f"{self._source}: {each}" for each in said]
        if not block.values:  # a header may come as a block of its own
            self._stated = {name: unit for name, unit in block.units.items() if unit} | self._stated
            return {}
        if any(hasattr(each, key) for each in block.values.values() for key in ("unit", "units")):
            self._refuse("it gave a quantity; expected a plain array, with its unit in `units`")
        try:
            arrays = {name: _array(each) for name, each in block.values.items()}
        except (TypeError, ValueError) as error:
            self._refuse(f"it gave a column that is no array: {error}")
        shapes = {name: each.shape for name, each in arrays.items()}
        if len(set(shapes.values())) > 1 or any(len(each) != 1 for each in shapes.values()):
            self._refuse(f"it gave the shapes {shapes}; expected flat columns of one length")
        for name, unit in block.units.items():
            if name not in arrays or not isinstance(unit, str | None):
                self._refuse(
                    f'it gave the unit {unit!r} for "{name}"; expected a column\'s, as text'
                )
        self._names = self._names or {each: self._find(each, [*arrays]) for each in self._wanted}
        for name in self._names.values():
            if name not in arrays:
                self._refuse(f'a later block lacks the column "{name}"')
            unit = block.units.get(name) or ""
            if unit not in ("", first := self._stated.setdefault(name, unit)) and self._units:
                self._refuse(f'the unit of "{name}" changes from "{first}" to "{unit}"')
        return {name: arrays[name] for name in self._names.values()}

    def _find(self, column: str | int, names: list[Any]) -> Any:
        alike = [name for name in names if str(name).casefold() == str(column).strip().casefold()]
        if column in names:
            return column
        if isinstance(column, int):
            alike = names[column - 1 : column]
        if len(alike) != 1:
            self._refuse(f'there is no column "{column}"{suggestion(str(column), map(str, names))}')
        return alike[0]

    def _is_missing(self, array: NDArray[Any]) -> NDArray[np.bool_]:
        words = {_text(each).casefold() for each in self._missing}
        if words and array.dtype.kind not in "fiu":
            is_word = np.array([_text(each).casefold() in words for each in array], bool)
            is_code = np.isin([*map(_real, array)], [*map(_real, words)])
            return np.asarray(is_word | is_code)
        found = np.zeros(len(array), bool)
        for code in map(_real, words - {"nan"}):
            found |= array == code  # in the array's own precision, as the logger wrote it
        return found | np.isnan(array) if "nan" in words else found

    def _refuse(self, cause: str) -> NoReturn:
        raise StudyError(f"{self._source}: {cause}")


def _array(values: Any) -> NDArray[Any]:
    masked = isinstance(values, np.ma.MaskedArray)
    return np.asarray(values.astype(float).filled(np.nan) if masked else values)


def _text(cell: object) -> str:
    return cell.strip() if isinstance(cell, str) else str(cell).removesuffix(".0")


def _real(cell: object) -> float:
    try:
        return math.nan if "_" in str(cell) else float(str(cell))  # Python would skip it
    except ValueError:
        return math.nan
