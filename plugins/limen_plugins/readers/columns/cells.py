"""What one cell says: a number in either decimal convention, a flag, or a name with its unit."""

import math
import re
import unicodedata
from typing import TypeAlias

Cell: TypeAlias = str | float
"""A workbook's numbers stay numbers, so that no decimal convention applies to them."""

Row: TypeAlias = tuple[int, list[Cell]]
"""A line's number, from 1, and its cells."""

UNCOMPUTED = "a formula without a saved value"
GAP_WORDS = frozenset({"nan", "na", "n/a", "n.a.", "#n/a", "null", "none", "inf", "-inf", "err"})
TRUE = frozenset({"true", "t", "yes", "y", "1", "wahr", "ja", "vrai", "oui", "sí", "si", "はい"})
# Ticks that people put beside some rows, leaving the others empty.
TICKS = frozenset("x*✓✔○〇●→")
FALSE = frozenset({"false", "f", "no", "n", "0", "falsch", "nein", "faux", "non", "いいえ"})

# Superscripts and fractions are left alone: NFKC would turn 10² into 102.
_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), ord("-")),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")),
    ord("’"): ord("'"),
}


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    whole = rf"(?:{grouped}{lakhs})(?:[{point}]\d*)?"
    plain = rf"(?:\d+(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+|[dD][+-]\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{whole})", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_FOR_FLOAT = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans(",dD", ".ee", ". '"),
}
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)


def plain(text: str) -> str:
    return (text if text.isascii() else text.translate(_PLAIN)).strip()


def number(cell: Cell, decimal: str) -> float | None:
    """The finite number in a cell, given the decimal mark; None if it holds anything else."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    text = plain(cell)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    value = float(text.translate(_FOR_FLOAT[decimal]))
    return value if math.isfinite(value) else None


def is_number(cell: Cell) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_figure(cell: Cell) -> bool:
    """Whether a cell starts as a number, a date or a time does."""
    return re.match(r"[-+]?[.,]?\d", plain(as_text(cell))) is not None


def proven_decimal(cell: Cell) -> str | None:
    """The decimal mark, if the cell is a number with only one of the two."""
    point, comma = number(cell, "."), number(cell, ",")
    if (point is None) == (comma is None):
        return None
    return "." if comma is None else ","


def is_ambiguous(cell: Cell) -> bool:
    """Whether the cell is two different numbers, as 1,234 is."""
    point, comma = number(cell, "."), number(cell, ",")
    return point is not None and comma is not None and point != comma


def flag(cell: Cell) -> bool | None:
    word = folded(cell)
    if word in TRUE or word in FALSE:
        return word in TRUE
    value = None if is_ambiguous(cell) and word != "1.000" else number(word.replace(",", "."), ".")
    return value == 1 if value in (0, 1) else None


def as_text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else repr(cell).removesuffix(".0")


def folded(cell: Cell) -> str:
    """A name as it is compared: without case, width, stray spaces or invisible characters."""
    return " ".join(unicodedata.normalize("NFKC", plain(as_text(cell))).casefold().split())


def name_and_unit(cell: Cell) -> tuple[str, str | None]:
    """The two parts of a heading such as "fy [MPa]" or "fy (MPa)"."""
    text = plain(as_text(cell))
    if len(text) < 500 and (match := _WITH_UNIT.fullmatch(text)):
        return match[1], (match[2] or match[3] or "").strip()
    return text, None
