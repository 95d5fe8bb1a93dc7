"""A user's text, made fit for a screen, a spreadsheet or a page that is handed on."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path

# Control codes, halves of a pair, what XML forbids, and the marks that reverse what follows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_START = r"(?<![\w.:/\\)\]])"
_PATH = re.compile(_START + r"""((?:/|[A-Za-z]:\\)(?:[^\s/\\"']+[/\\])+)([^\s/\\"',:;)]*)""")


def printable(text: str, kept: str = "\t\n") -> str:
    """With each control code written out, but for those that are `kept`."""
    return _UNPRINTABLE.sub(lambda m: m[0] if m[0] in kept else ascii(m[0])[1:-1], text)


def width_of(text: str) -> int:
    """In Latin letters."""
    if text.isascii():
        return len(text)
    visible = (each for each in text if not unicodedata.combining(each))
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in visible)


def wrapped(text: str, room: int) -> list[str]:
    """Lines that fit. A word is broken only where it is longer than a line."""
    if width_of(text) <= room:
        return [text] * bool(text)
    lines = [""]
    for word in text.split():
        if lines[-1] and width_of(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
            continue
        lines += [""] * bool(lines[-1])
        for letter in word:
            lines += [""] * (width_of(lines[-1] + letter) > room)
            lines[-1] += letter
    return lines


def fitted(text: str, room: int) -> str:
    """One line. A cut falls in the middle, since names often differ only at their ends."""
    text = " ".join(printable(text).split())
    if len(text) <= room and width_of(text) <= room:
        return text
    head, tail = text[: room // 2], text[-((room - 1) // 2) :]
    while width_of(head + tail) >= room:
        head, tail = (head[:-1], tail) if len(head) > len(tail) else (head, tail[1:])
    return f"{head}…{tail}"


def path_remover(places: Iterable[Path]) -> Callable[[str], str]:
    """A function that leaves a file's name in a text, without its place on this machine."""
    folders = {form(each) for each in places for form in (os.fspath, os.path.realpath)}
    known = sorted((f + os.sep for f in folders if os.path.dirname(f) != f), key=len, reverse=True)
    start = re.compile(f"{_START}(?:{'|'.join(map(re.escape, known)) or '(?!)'})")
    return lambda text: _PATH.sub(_name_alone, start.sub("", text))


def _name_alone(match: re.Match[str]) -> str:
    """A temporary folder may be gone by now, so the top one decides. `a /var/b` is a formula."""
    folder, name = match.groups()
    top, *below = folder.strip("/").split("/")
    is_path = folder[0] != "/" or os.path.exists(match[0]) or (below and os.path.isdir(f"/{top}"))
    return f"…/{name}" if is_path else match[0]
