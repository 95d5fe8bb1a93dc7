"""Finds a number in what a solver wrote."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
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
# Fortran writes 1.5D+03, and leaves out the letter of a long exponent: 1.5-100.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+)|([+-]\d{3}))?", re.ASCII)
_DIGITS_GO_ON = re.compile(r"\d|\.\d|\.?[eEdD][+-]?\d")
_LONG_EXPONENT = re.compile(r"[+-]\d{3}(?![\d.])")
_STARTED_BEFORE = re.compile(r"(?:[\d.\N{MINUS SIGN}-]|[\d.][eEdD]\+?)\Z")
_EXPONENT_BEFORE = re.compile(r"[\d.][eEdD]\Z")
# Either side of the comma in 12,5 or 1,250.5 or 1.250,5.
_LEFT_OF_COMMA = re.compile(r"[+-]?\d+(?:\.\d{3})*")
_RIGHT_OF_COMMA = re.compile(r"\d+(?![\d.])|\d{3}\.")
_NAMES_COMMA = re.compile(r",(?!\d*\})")  # in a pattern, and not as in {1,3}
# What stands in a number's place after an overflow or a divergence, in Fortran and in C.
_NO_NUMBER = re.compile(r"[+-]?(?:\b(?:nan|inf|infinity)\b|\d\.#[a-z]+\d*)|\*{4,}", re.IGNORECASE)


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
        if word := self._passed_over(text, matches[0][1].strip()):
            raise ValueError(f'{self.name} is "{word:.40}" in {place}; expected a finite number')
        return _PICKS[self.pick or "first"](values)

    def _counted(self, matches: list[re.Match[str]]) -> list[re.Match[str]]:
        return {"first": matches[:1], "last": matches[-1:]}.get(self.pick or "", matches)

    def _passed_over(self, text: str, number: str) -> str | None:
        """A pattern of digits skips a NaN, and an earlier step would then pass for the last.

        So a number that the pattern is known to take is tried in the place of each such word.
        """
        pieces, words, taken, length = list[str](), dict[int, str](), 0, 0
        for word in _NO_NUMBER.finditer(text):
            line_so_far = text[text.rfind("\n", 0, word.start()) + 1 : word.start()]
            if word[0][0] == "*" and not line_so_far.strip():  # a banner
                continue
            pieces += text[taken : word.start()], number
            length += word.start() - taken + len(number)
            words[length], taken = word[0], word.end()
        if not words:
            return None
        matches = self._counted(list(self.pattern.finditer("".join([*pieces, text[taken:]]))))
        ends = (each.start(1) + len((each[1] or "").rstrip()) for each in matches)
        return next((words[end] for end in ends if end in words), None)

    def _number(self, match: re.Match[str], place: str) -> float:
        text = (match[1] or "").strip()
        parts = _NUMBER.fullmatch(text)
        value = float(f"{parts[1]}e{parts[2] or parts[3] or 0}") if parts else math.nan
        if not (parts and math.isfinite(value)):
            raise ValueError(f'{self.name} is "{text:.40}" in {place}; expected a finite number')
        start = match.string.index(text, match.start(1))
        before, after = (
            match.string[max(0, start - 12) : start],
            match.string[start + len(text) :][:12],
        )
        around = " ".join(f"{before}{text}{after}".split())
        if _cut_at_comma(before, text, after) and not _NAMES_COMMA.search(self.pattern.pattern):
            raise ValueError(
                f'the pattern of {self.name} takes "{text}", which may be only part of a number in '
                f'"{around}"; let the solver write a decimal point and no separators, or, if the '
                "comma parts two numbers, put it in the pattern"
            )
        signed, bare = text[0] in "+-", not (parts[2] or parts[3])
        if (
            (_EXPONENT_BEFORE if signed else _STARTED_BEFORE).search(before)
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
