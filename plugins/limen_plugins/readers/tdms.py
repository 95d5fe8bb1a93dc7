"""National Instruments' TDMS, read in blocks through nptdms."""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import limen
from limen_plugins.readers.columns.layout import places
from limen_plugins.readers.columns.stated_units import in_limen_spelling, stated_units

BLOCK = 1 << 18  # values of a channel: 2 MB, which hides the cost of seeking


@limen.reader(recognises=lambda head: head.startswith(b"TDSm"))
def tdms(
    path: Path, *, group: str | None = None
) -> Callable[[Sequence[str | int]], Iterator[limen.Columns]]:
    """A TDMS file's channels, with their scaling applied. It needs the extra `tdms`.

    group: the group to read, if several have the wanted channels.
    """
    return functools.partial(_blocks, path, group)


def _blocks(path: Path, group: str | None, columns: Sequence[str | int]) -> Iterator[limen.Columns]:
    try:
        from nptdms import TdmsFile
    except ImportError:
        raise limen.StudyError(
            f'{path}: reading TDMS needs the package nptdms; install limen with its extra "tdms"'
        ) from None
    with _logged() as warnings, TdmsFile.open(path) as file:
        channels = _channels(path, file.groups(), group, columns)
        if len(lengths := {len(each) for each in channels.values()}) > 1:
            counts = ", ".join(f'"{each.name}" has {len(each):,}' for each in channels.values())
            raise limen.StudyError(f"{path}: the channels differ in length: {counts} values")
        units = {column: unit for column, each in channels.items() if (unit := _unit(each))}
        for start in range(0, lengths.pop(), BLOCK):
            values = {column: each.read_data(start, BLOCK) for column, each in channels.items()}
            yield limen.Columns(values=values, units=units, warnings=tuple(warnings))


def _channels(
    path: Path, groups: list[Any], name: str | None, columns: Sequence[str | int]
) -> dict[Any, Any]:
    """Each column's channel, from the one group that has them all."""
    names = [each.name for each in groups]
    if name is not None and name not in names:
        hint = limen.suggestion(str(name), names)
        raise limen.StudyError(f'{path}: read.group: there is no group "{name}"{hint}')
    groups = [each for each in groups if name in (None, each.name)]
    found = {each.name: [_answering(each, column) for column in columns] for each in groups}
    whole = {group: each for group, each in found.items() if all(len(x) == 1 for x in each)}
    if len(whole) > 1:
        listed = ", ".join(f'"{each}"' for each in list(whole)[:10])
        raise limen.StudyError(
            f"{path}: the groups {listed} all have the wanted channels; choose one, as in "
            f'read.group = "{next(iter(whole))}"'
        )
    if whole:
        return {column: x[0] for column, x in zip(columns, whole.popitem()[1], strict=True)}
    known = [channel.name for each in groups for channel in each.channels()]
    mistakes = [
        f'{path}: there is no channel "{column}"{limen.suggestion(str(column), set(known))}'
        for place, column in enumerate(columns)
        if not any(each[place] for each in found.values())
    ]
    raise limen.StudyError(*mistakes or [f"{path}: no group has just one each of {list(columns)}"])


def _answering(group: Any, column: str | int) -> list[Any]:
    """The channels that answer to a number, a name, or "group/channel"."""
    channels = group.channels()
    found = places([each.name for each in channels], column)
    found = found or places([f"{group.name}/{each.name}" for each in channels], column)
    return [channels[place] for place in found]


def _unit(channel: Any) -> str | None:
    properties = channel.properties
    label = str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "")
    stated = stated_units("", channel.name, label.strip())
    return in_limen_spelling(stated[0]) if stated else None


@contextlib.contextmanager
def _logged() -> Iterator[list[str]]:
    """What nptdms only logs, such as a file that is cut short or a scale that it cannot apply."""
    warnings: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warnings.append(record.getMessage())

    logger, collector = logging.getLogger("nptdms"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield warnings
    finally:
        logger.removeHandler(collector)
