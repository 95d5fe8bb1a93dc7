"""What a cell's number format says of its number: a unit, a percentage, or a date."""

import datetime
import re
from typing import Literal

import attrs

from limen_plugins.readers.columns.stated_units import in_limen_spelling, understood

BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "yyyy-mm-dd"),
    46: "[h]:mm:ss",
}
# Quoted text, an escaped character, a currency, a colour or a condition, padding, or anything else.
_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[(?![hms]+\])[^\]]*\]|[_*].|(.)', re.S)
_DIGITS = re.compile(r"general|[0#?][0#?,.]*(?:e[-+]0+)?", re.I)


@attrs.frozen
class NumberFormat:
    kind: Literal["number", "date", "duration"] = "number"
    unit: str | None = None
    factor: float = 1.0
    """The figure that is shown, over the number that is saved."""


class Formatted(float):
    """A cell's saved number, which is shown with a unit."""

    number_format: NumberFormat


def number_format(code: str) -> NumberFormat:
    """What the first section of a format, the one for positive numbers, says."""
    shown = signs = ""
    for part in _PART.finditer(code):
        if part[4] == ";":
            break
        shown += "".join(filter(None, part.groups()))
        signs += part[4] or ""
    if re.search(r"\[[hms]+\]", signs, re.I):
        return NumberFormat("duration")
    digits = _DIGITS.search(re.sub(r"(?<=s)[.,]0+", "", signs))
    if digits is None:
        return NumberFormat("date" if re.search(r"[dmyhs]", signs, re.I) else "number")
    if "%" in signs:
        return NumberFormat(unit="%", factor=100.0)
    # Each comma that ends the digits hides three of them.
    factor = 1000.0 ** (len(digits[0].rstrip(",")) - len(digits[0]))
    before, _, after = shown.partition(digits[0])
    for text in (after.strip(" ()[]"), before.strip(" ()[]")):
        is_multiple = factor != 1 and text in ("K", "m")  # thousands and millions
        if re.search(r"[^\W\d]|[%‰°]", text) and understood(text) and not is_multiple:
            return NumberFormat(unit=in_limen_spelling(text), factor=factor)
    return NumberFormat()


def formatted(value: float, form: NumberFormat, from_1904: bool) -> float | str:
    """A cell's value. A date or a duration is text, so that it cannot pass as a measurement."""
    if form.kind == "number":
        if form.unit is None:
            return value
        cell = Formatted(value)
        cell.number_format = form
        return cell
    try:
        span = datetime.timedelta(milliseconds=round(value * 86_400_000))
        if form.kind == "duration":
            return str(span)
        # Excel counts a 29 February 1900.
        start = (1904, 1, 1) if from_1904 else (1899, 12, 31 if value < 60 else 30)
        moment = datetime.datetime(*start) + span
    except (OverflowError, ValueError):
        return f"{value:g} days, formatted as a {form.kind}"
    return str(moment.time() if 0 <= value < 1 else moment if value % 1 else moment.date())
