"""Reads a study file's TOML."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from limen.contract.errors import StudyError
from limen.study.spec import SECTIONS, shape_mistakes
from limen.study.tables import unknown_keys
from limen.study.text import read_text

FORMAT = 1
_LARGEST = 200_000_000
_HINTS = (
    ("[“”„‘’]", 'write straight quotes, "like these"'),
    ("[\u00a0\u3000]", "it holds a no-break or a full-width space; write a plain one"),
    ("[＝，［］｛｝]", "it holds a full-width sign; write = , [ ] { } in ASCII"),
    (r'"[^"]*\\[^"]*"', "write a path with / or in 'single quotes'"),
    (r"=\s*[-+]?\d+,\d", "write decimals with a point"),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "write a digit on each side of the point, as in 0.5 or 5.0"),
    (r"=\s*(True|False)\b", "write true and false in small letters"),
    (r"=\s*(?!(true|false|inf)\b)([^\W\d]|[\d.]+ +[^\W\d])", 'put text in quotes, as in "8 m"'),
)
# A string, a comment, or a bare key that holds a letter outside ASCII.
_BARE_KEY = re.compile(
    r'"""(?:[^\\]|\\.)*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#[^\n]*'
    r"|(?P<word>(?:[\w-]|[^\x00-\x7f\s])+)(?P<key>(?=[ \t]*[=.]|[ \t]*\][ \t]*(?:#|\n|$)))?",
    re.DOTALL,
)


def sections_in(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The title and the tables of a study file, and the mistakes of those that are left out."""
    tables = read_study(path)
    if (version := tables.pop("format", FORMAT)) != FORMAT:
        raise StudyError(f"{path}: format: found {version!r}; this limen reads format {FORMAT}")
    return sections_among(tables)


def sections_among(tables: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    known = ("title", *SECTIONS)
    shapes = shape_mistakes({key: value for key, value in tables.items() if key in known})
    sound = {key: value for key, value in tables.items() if key in known and key not in shapes}
    return sound, [*unknown_keys(tables, known), *shapes.values()]


def stamp(path: Path) -> tuple[int, int]:
    """A file's size and the time of its last change, by which a later change is noticed."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def read_study(path: Path) -> dict[str, Any]:
    if path.is_file() and path.stat().st_size > _LARGEST:
        raise StudyError(f"{path}: it is larger than 200 MB, the limit for a study")
    text = read_text(path)
    try:
        return parse_toml(text)
    except RecursionError:
        raise StudyError(f"{path}: its lists or tables are nested too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = next((f"; {hint}" for sign, hint in _HINTS if re.search(sign, line[:500])), "")
        quoted = f": {line.strip()[:100]}" if line else ""
        raise StudyError(f"{path}: it is not valid TOML: {error}{quoted}{hint}") from None


def parse_toml(text: str) -> dict[str, Any]:
    """TOML 1.0, but that a name in any script needs no quotes."""
    return tomllib.loads(text if text.isascii() else _BARE_KEY.sub(_quoted, text))


def _quoted(match: re.Match[str]) -> str:
    word = match["word"]
    is_key = match["key"] is not None and f"_{word}".replace("-", "_").isidentifier()
    return f'"{word}"' if is_key and not word.isascii() else match[0]
