"""The settings that settle what a file leaves open. A study gives them as the option `read`."""

import codecs
import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from limen import StudyError, Table, reader


@attrs.frozen(kw_only=True)
class Settings:
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    missing: tuple[str | float, ...] = ()
    skip: frozenset[int] = frozenset()
    units: bool = True


def _is_count(value: object, least: int) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and value >= least


def _is_encoding(value: Any) -> bool:
    try:
        "a".encode(value)
        return codecs.lookup(value).name not in ("idna", "punycode", "unicode-escape")
    except (LookupError, TypeError, ValueError):
        return False


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def settings_from(given: Mapping[str, Any]) -> Settings:
    """Check every setting, and report all the mistakes together."""
    values = {key: value for key, value in given.items() if value is not None}
    if values.get("header") is False:
        values["header"] = 0
    if values.get("delimiter") in ("tab", "\\t"):
        values["delimiter"] = "\t"
    delimiter, sheet = values.get("delimiter", ","), values.get("sheet", 1)
    missing, skip = _listed(values.get("missing", [])), _listed(values.get("skip", []))
    rules = {
        "encoding": (
            _is_encoding(values.get("encoding", "utf-8")),
            'the name of an encoding, such as "utf-8", "cp1252" or "cp932"',
        ),
        "delimiter": (
            isinstance(delimiter, str)
            and len(delimiter) == 1
            and not (delimiter.isalnum() or delimiter in '"\r\n.+-'),
            'one character, such as ",", ";", "\\t", or " " for any run of blanks',
        ),
        "decimal": (values.get("decimal", ".") in (".", ","), '"." or ","'),
        "sheet": (isinstance(sheet, str) or _is_count(sheet, 1), "a name, or a number from 1"),
        "header": (
            _is_count(values.get("header", 0), 0),
            "the number of the line with the column names, or false if there is none",
        ),
        "missing": (
            all(type(each) in (str, int, float) for each in missing),
            'a list of what marks a missing value, such as ["", "n/a", -9999]',
        ),
        "skip": (all(_is_count(each, 1) for each in skip), "a list of line numbers, from 1"),
        "units": (isinstance(values.get("units", True), bool), "true or false"),
    }
    mistakes = [
        f"read.{key}: found {values[key]!r}; expected {expected}"
        for key, (good, expected) in rules.items()
        if not good
    ]
    if mistakes:
        raise StudyError(*mistakes)
    return Settings(**{**values, "missing": tuple(missing), "skip": frozenset(skip)})


Opener = Callable[[Path, Settings, Sequence[str | int]], Table]


def with_settings(
    recognises: Callable[[bytes], bool] | None = None, *, has_sheets: bool = False
) -> Callable[[Opener], Any]:
    """Declare `function(path, settings, columns)` as a reader whose options are the settings."""

    def declare(function: Opener) -> Any:
        def read(
            path: Path,
            *,
            encoding: str | None = None,
            delimiter: str | None = None,
            decimal: str | None = None,
            sheet: str | int | None = None,
            header: int | None = None,
            missing: Sequence[str | float] = (),
            skip: Sequence[int] = (),
            units: bool = True,
        ) -> Callable[[Sequence[str | int]], Table]:
            options = locals()
            settings = settings_from({key: options[key] for key in attrs.fields_dict(Settings)})
            if sheet is not None and not has_sheets:
                raise StudyError(
                    f"{path}: read.sheet is given, but this is a text file, with no sheets"
                )
            return functools.partial(function, Path(path), settings)

        for name in ("__name__", "__qualname__", "__doc__", "__module__"):
            setattr(read, name, getattr(function, name))
        return reader(recognises=recognises)(read)

    return declare
