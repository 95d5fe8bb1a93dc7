"""`read_table`: finds the reader of a file of measurements, and gives it its options."""

import contextlib
import inspect
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from limen.catalogue.kinds import BUILT_IN
from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError, suggestion
from limen.contract.table import Table
from limen.study.column_blocks import BlockTable
from limen.study.text import read_bytes

HEAD = 4096  # bytes that a reader's `recognises` gets: room for a logger's header
OF_EVERY_READER = ("missing", "units")


def read_table(file: str | os.PathLike[str], columns: Sequence[str | int], /, **read: Any) -> Table:
    """Open a file of measurements, and find its columns by name or by number from 1.

    If the file can be read in two ways, it is refused, and the message names the setting that
    decides. Pass on a study's `read` option as `**read`.

    Other Parameters:
        format (str): A reader, such as "acme.logger". By default it is the built-in one that knows
            the file. A plugin's reader takes `missing`, `units` and its own options.
        encoding (str): A code page, such as "cp932". A byte-order mark overrides it.
        delimiter (str): One character; " " is any run of blanks.
        decimal (str): "." or ",". The other one may then separate thousands.
        sheet (str | int): A workbook's sheet, by name or by number from 1.
        header (int): The number of the line with the names, or False if there is none.
        missing (list): What marks a missing value, such as `["", "n/a", -9999]`. Those rows are
            left out.
        skip (list): The numbers of lines to leave out.
        units (bool): False to ignore the units that the file states.
    """
    wanted = (columns,) if isinstance(columns, str | int) else tuple(columns)
    for column in wanted or [None]:
        if not (column.strip() if isinstance(column, str) else type(column) is int and column >= 1):
            raise StudyError(f"column: found {column!r}; expected a name, or a number from 1")
    path = Path(file)
    head = read_bytes(path, HEAD)
    found = _reader(path, head, read.pop("format", None))
    Catalogue.current().readers_used[found.name] = found
    options = found.item.options
    known = [*options, *OF_EVERY_READER, "format"]
    mistakes = [
        f"read.{key}: there is no such setting{suggestion(key, set(known))}"
        for key in read
        if key not in known
    ]
    if lacking := [k for k in options if options[k] is inspect.Parameter.empty and k not in read]:
        needs = (f"read.{key}: it is missing; the reader {found.name} needs it" for key in lacking)
        raise StudyError(*mistakes, *needs)

    def call() -> Any:
        result = found.item(path, **{key: read[key] for key in read if key in options})
        return result(wanted) if callable(result) and not mistakes else result

    def blocks() -> Iterator[Any]:
        with _blaming(found, path):
            yield from call()

    with _blaming(found, path, mistakes):
        if isinstance(opened := call(), Table):
            return opened
        foreign = found.item.recognises and not found.item.recognises(head)
    if mistakes:
        raise StudyError(*mistakes)
    general = {key: read[key] for key in OF_EVERY_READER if key in read and key not in options}
    source = f"{path} (reader {found.name})"
    warnings = [f"{source}: the reader does not recognise this file; check read.format"]
    return BlockTable(source, blocks, wanted, warnings if foreign else [], **general)


def _reader(path: Path, head: bytes, name: object) -> Found:
    """The named reader. Only a built-in one is chosen unasked, so a new plugin changes nothing."""
    if not isinstance(name, str | None):
        raise StudyError(f'read.format: found {name!r}; expected a name, such as "acme.logger"')
    try:
        if name is not None:
            return Catalogue.current().find("reader", name)
        readers = Catalogue.current().plugin(BUILT_IN["reader"]).provided("reader")
    except StudyError as error:
        raise StudyError(f"{path if name is None else 'read.format'}: {error}") from error
    knowing = (r for r in readers.values() if r.item.recognises and r.item.recognises(head))
    return next(knowing, readers["delimited"])


@contextlib.contextmanager
def _blaming(found: Found, path: Path, mistakes: Sequence[str] = ()) -> Iterator[None]:
    """Name the reader in whatever it raises, but for a built-in one's own refusals."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, StudyError) and found.plugin == BUILT_IN["reader"]:
            raise StudyError(*error.mistakes, *mistakes) from None
        cause = f"{path}: the reader {found.name} raised {type(error).__name__}: {error}"
        raise StudyError(cause, *mistakes) from error
