"""Text with {{name}} where an input's value goes."""

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches

# CalculiX reads the first 20 characters of a number, and drops the rest without a word.
WIDEST = 20
NARROWEST = 10  # which still holds five digits of -1.2345e-5
_MOST_DIGITS = 17
_WHOLE = "d"
_BRACES = re.compile(r"\{\{(.*?)\}\}|\{\{")
_FIELD = re.compile(r"\s*([^\W\d]\w*)\s*(?::\s*([0-9]{0,3})(d?)\s*)?")


def fields(text: str) -> set[str]:
    """The names that it uses."""
    found = (_FIELD.fullmatch(each[1] or "") for each in _BRACES.finditer(text))
    return {each[1] for each in found if each}


def mistakes(text: str, inputs: Collection[str]) -> Iterator[tuple[int, str]]:
    """Each with its line."""
    for braces in _BRACES.finditer(text):
        field = _FIELD.fullmatch(braces[1] or "")
        if not field:
            why = "expected {{name}}, {{name:12}} for a width, or {{name:d}} for a whole number"
        elif field[1] not in inputs:
            near = get_close_matches(field[1], inputs, n=1)
            why = "that is not one of `inputs`" + (f'; did you mean "{near[0]}"?' if near else "")
        elif field[2] and not field[3] and int(field[2]) < NARROWEST:
            why = f"that would round the value too much; use a field of {NARROWEST} or more"
        else:
            continue
        yield text.count("\n", 0, braces.start()) + 1, f"found {braces[0]:.60}; {why}"


def filled(text: str, values: Mapping[str, float]) -> str:
    def value_of(braces: re.Match[str]) -> str:
        field = _FIELD.fullmatch(braces[1])
        assert field
        name, width, value = field[1], int(field[2] or 0), float(values[field[1]])
        if field[3] != _WHOLE:
            return written(value, width or WIDEST).rjust(width)
        if not value.is_integer():
            raise ValueError(f"{braces[0]} takes a whole number, and {name} is {value!r}")
        if width and len(str(int(value))) > width:
            raise ValueError(f"{braces[0]} is too narrow for {int(value)}")
        return str(int(value)).rjust(width)

    return _BRACES.sub(value_of, text)


def written(value: float, width: int) -> str:
    """Exactly if it fits, and otherwise with as many digits as do."""
    if len(text := _with_point(repr(value))) <= width:
        return text
    forms = (f"{value:.{n}{form}}" for n in range(_MOST_DIGITS, 0, -1) for form in "ge")
    fitting = [text for text in map(_with_point, forms) if len(text) <= width]
    return min(fitting, key=lambda text: abs(float(text) - value))


def _with_point(number: str) -> str:
    """Fortran's fixed formats scale a number that has no point. The exponent is cut short."""
    digits, _, exponent = number.partition("e")
    return digits + "." * ("." not in digits) + (f"e{int(exponent)}" if exponent else "")
