"""Finds a number in what a solver wrote."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

import attrs

_PICKS: Mapping[str, Callable[[Sequence[float]], float]] = {
    "first": lambda values: values[0],
    "last": lambda values: values[-1],
    "min": min,
    "max": max,
    "max_abs": lambda values: max(map(abs, values)),
}
_KEYS = ("pattern", "unit", "file", "pick")
# Fortran writes 1.5D+03 or 0.15E 04, and leaves out the letter of a long exponent: 1.5-100.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdDQ]([+ -]?\d+)|([+-]\d{3}))?", re.ASCII)
_MINUS = "\N{MINUS SIGN}\N{EN DASH}-"
_GROUPING = "'’`_\N{NO-BREAK SPACE}\N{THIN SPACE}\N{NARROW NO-BREAK SPACE}"  # as in 1'150.5
_EXPONENT = rf"(?:[eEdDQ][ +{_MINUS}]?| [eEdD][+{_MINUS}])"
_POWER_OF_TEN = r" ?[x×*·] ?10(?:\^|\*\*|(?=[⁻⁰¹²³⁴-⁹]))"
_DIGITS_GO_ON = re.compile(
    rf"\.?(?:\d|{_EXPONENT}\d|{_POWER_OF_TEN}|[{_GROUPING}]\d{{3}}|-[ \t]*$)", re.MULTILINE
)
_LONG_EXPONENT = re.compile(r"[+-]\d{3}(?![\d.])")
_STARTED_BEFORE = re.compile(rf"(?:[\d.{_MINUS}]|\d[{_GROUPING}]|[=:] *[{_MINUS}] +)\Z")
_EXPONENT_BEFORE = re.compile(rf"[\d.](?:{_EXPONENT}|{_POWER_OF_TEN})\Z")
# One space may part two numbers, or the thousands of one, as in 1 150.5.
_SPACED_THOUSANDS = re.compile(r"(?<![\w.+-])[+-]?[1-9]\d{0,2}(?: \d{3})+(?!\d)")
# Either side of the comma in 12,5 or 1,250.5 or 1.250,5.
_LEFT_OF_COMMA = re.compile(r"[+-]?\d+(?:\.\d{3})*")
_RIGHT_OF_COMMA = re.compile(r"\d+(?![\d.])|\d{3}\.")
_NAMES_COMMA = re.compile(r",(?!\d*\})")  # in a pattern, and not as in {1,3}
# What stands in a number's place after an overflow or a divergence, in Fortran and in C.
_NO_NUMBER = r"(?i:[+-]?(?:\b(?:nan[qs]?|inf|infinity)\b|\d\.#[a-z]+\d*))|\*{4,}|\B\*{2,}\B"
_LABEL = re.compile(r"[^\W\d][^\d\n]*\Z")  # the "U = " of "step 3: U = "
_CONTEXT = 12  # characters on either side of a number, enough for any exponent or separator


@attrs.frozen
class Output:
    name: str
    pattern: re.Pattern[str]
    unit: str
    file: str | None
    """None for what the solver prints."""
    pick: str | None

    def read(self, path: Path) -> float:
        place = self.file or "what it printed"
        if not path.is_file():
            raise ValueError(f"it wrote no {place}, which should hold {self.name}")
        matches = list(self.pattern.finditer(text := text_of(path)))
        if not matches:
            raise ValueError(f"the pattern of {self.name} matches nothing in {place}")
        if len(matches) > 1 and not self.pick:
            raise ValueError(
                f"the pattern of {self.name} matches {len(matches)} times in {place}; narrow it, "
                f"or set pick to one of {', '.join(_PICKS)}"
            )
        matches = self._counted(matches)
        values = [self._number(each, place) for each in matches]
        if word := self._passed_over(text, matches[0]):
            raise ValueError(
                f'{self.name} is "{word:.40}" in {place}; expected a finite number that its '
                "pattern matches"
            )
        return _PICKS[self.pick or "first"](values)

    def _counted(self, matches: list[re.Match[str]]) -> list[re.Match[str]]:
        return {"first": matches[:1], "last": matches[-1:]}.get(self.pick or "", matches)

    def _passed_over(self, text: str, known: re.Match[str]) -> str | None:
        """A pattern of digits skips a NaN, and an earlier step would then pass for the last.

        So a number that the pattern is known to take is tried in the place of each such word.
        """
        number = known[1].strip()
        pieces, words, taken, length = list[str](), dict[int, str](), 0, 0
        for start, end in sorted(self._suspects(text)):
            if start >= taken:
                pieces += text[taken:start], number
                length += start - taken + len(number)
                words[length], taken = text[start:end] or "blank", end
        if not words:
            return None
        matches = self._counted(list(self.pattern.finditer("".join([*pieces, text[taken:]]))))
        ends = (each.start(1) + len((each[1] or "").rstrip()) for each in matches)
        return next((words[end] for end in ends if end in words), None)

    def _suspects(self, text: str) -> Iterator[tuple[int, int]]:
        """Where a word for no number stands, or whatever the pattern skips after its label."""
        for word in re.finditer(_NO_NUMBER, text):
            line_so_far = text[text.rfind("\n", 0, word.start()) + 1 : word.start()]
            if word[0][0] != "*" or line_so_far.strip():  # else it is a banner
                yield word.span()
        matches = list(self.pattern.finditer(text))
        first, taken = matches[0], {n for each in matches for n in range(*each.span(1))}
        if label := _LABEL.search(first.string, first.start(), first.start(1)):
            name = label[0].strip()
            # Without "=" or ":", the label may also be a word of a sentence.
            value = r"(\S*)" if name[-1] in "=:" else r"((?![^\W\d])\S+)"
            # A heading may come before the first value.
            for word in re.compile(rf"{re.escape(name)}[ \t]*{value}").finditer(text, first.end()):
                if taken.isdisjoint(range(word.start(1), word.end(1) + 1 + (not word[1]))):
                    yield word.span(1)

    def _number(self, match: re.Match[str], place: str) -> float:
        text = (match[1] or "").strip()
        parts = _NUMBER.fullmatch(text)
        value = float(f"{parts[1]}e{int(parts[2] or parts[3] or 0)}") if parts else math.nan
        if not (parts and math.isfinite(value)):
            raise ValueError(f'{self.name} is "{text:.40}" in {place}; expected a finite number')
        start = match.string.index(text, match.start(1))
        before = match.string[max(0, start - _CONTEXT) : start]
        after = match.string[start + len(text) : start + len(text) + _CONTEXT]
        around = " ".join(f"{before}{text}{after}".split())
        if _cut_at_comma(before, text, after) and not _NAMES_COMMA.search(self.pattern.pattern):
            raise ValueError(
                f'the pattern of {self.name} takes "{text}", which may be only part of a number in '
                f'"{around}"; let the solver write a decimal point and no separators, or, if the '
                "comma parts two numbers, put it in the pattern"
            )
        if _cut_at_space(match):
            raise ValueError(
                f'the pattern of {self.name} takes "{text}", which may be only part of a number in '
                f'"{around}"; let the solver write no separators, or, if the space parts two '
                "numbers, let the pattern match both"
            )
        signed, bare = text[0] in "+-", not (parts[2] or parts[3])
        if (
            _EXPONENT_BEFORE.search(before)
            or (not signed and _STARTED_BEFORE.search(before))
            or _DIGITS_GO_ON.match(after)
            or (bare and _LONG_EXPONENT.match(after))
        ):
            raise ValueError(
                f'the pattern of {self.name} takes "{text}", which is only part of a number in '
                f'"{around}"; let its group take the sign and the exponent, as (\\S+) does'
            )
        return value


def _cut_at_comma(before: str, text: str, after: str) -> bool:
    if after[:1] == "," and _LEFT_OF_COMMA.fullmatch(text) and _RIGHT_OF_COMMA.match(after, 1):
        return True
    return before[-1:] == "," and before[-2:-1].isdigit() and bool(_RIGHT_OF_COMMA.match(text))


def _cut_at_space(match: re.Match[str]) -> bool:
    """Whether the group lies in something like 1 150.5, of which the pattern sees only a part."""
    near = max(0, match.start(1) - _CONTEXT), match.end(1) + _CONTEXT
    return any(
        each.start() < match.end(1)
        and match.start(1) < each.end()
        and (each.start() < match.start() or match.end() < each.end())
        for each in _SPACED_THOUSANDS.finditer(match.string, *near)
    )


def text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig", errors="replace")


def outputs_from(table: Mapping[str, Any]) -> list[Output]:
    if not table:
        raise ValueError("outputs: it is empty; give a table for each number to read")
    return [_output(name, entry) for name, entry in table.items()]


def pattern_from(text: str, key: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.MULTILINE)
    except re.error as error:
        raise ValueError(f"{key}: it is not a regular expression: {error}") from None


def _output(name: str, entry: Any) -> Output:
    key = f"outputs.{name}"
    if not name.isidentifier():
        raise ValueError(f"{key}: a name has letters, digits and underscores")
    if not isinstance(entry, Mapping):
        raise ValueError(
            f"{key}: expected a table, such as {{ pattern = 'U = (\\S+)', unit = 'mm' }}"
        )
    for each, value in entry.items():
        if each not in _KEYS:
            raise ValueError(f"{key}.{each}: there is no such key; expected {', '.join(_KEYS)}")
        if not isinstance(value, str):
            raise ValueError(f"{key}.{each}: found {value!r}; expected text")
    if "pattern" not in entry:
        raise ValueError(f"{key}.pattern: it is missing; give a regular expression with one group")
    if "unit" not in entry:
        raise ValueError(f'{key}.unit: it is missing; give the solver\'s unit, or "" for none')
    pattern = pattern_from(entry["pattern"], f"{key}.pattern")
    if pattern.groups != 1:
        raise ValueError(
            f"{key}.pattern: it has {pattern.groups} groups; expected one, around the number, "
            "as in 'U = (\\S+)'. Write any other as (?:...)"
        )
    if (pick := entry.get("pick")) not in (None, *_PICKS):
        raise ValueError(f'{key}.pick: found "{pick}"; expected one of {", ".join(_PICKS)}')
    file = entry.get("file")
    path = PureWindowsPath(file or "")  # which knows both kinds of slash
    if file is not None and (path.anchor or ".." in path.parts or not path.parts):
        raise ValueError(f'{key}.file: found "{file}"; expected a name within the run\'s folder')
    return Output(name, pattern, entry["unit"], file and path.as_posix(), pick)
