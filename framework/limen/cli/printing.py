"""Writes to the terminal, where a user's text must stay text."""

import codecs
import re
import traceback
import unicodedata

import typer

# Control codes, and the marks that reverse the direction of what follows.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_COLOURS = {"error": "red", "warning": "yellow"}
_SIGNS = {
    **dict(zip("─│├└–—−·×‘’“”′", "-|+`---*x''\"\"'", strict=True)),
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "→": "->", "←": "<-", "∞": "inf"},
    **{"√": "sqrt", "∂": "d", "°": "deg", "‰": "permille", "µ": "u", "μ": "u"},
}
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
SPELL_OUT = "limen.spell_out"
"""The error handler for a stream whose encoding lacks some letters."""


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """ "beta" for β, and "^4" for ⁴. A letter with no such spelling is escaped, and so not lost."""
    assert isinstance(error, UnicodeEncodeError)
    raised = _RAISED.match(error.object, error.start)
    letters = raised[0] if raised else error.object[error.start]
    plain = "".join(_SIGNS.get(each, each) for each in unicodedata.normalize("NFKC", letters))
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(plain[0], "")):
        plain = greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    text = "^" * bool(raised) + plain if plain.isascii() else ascii(letters)[1:-1]
    return text, error.start + len(letters)


codecs.register_error(SPELL_OUT, _spell_out)


def spelled(text: str, encoding: str | None) -> str:
    """The text as a stream of that encoding shows it."""
    return text.encode(encoding or "utf-8", SPELL_OUT).decode(encoding or "utf-8")


def safe(text: str, lines: bool = False) -> str:
    text = _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)
    return text if lines else text.replace("\n", "\\n")


def say(text: str = "", bold: bool = False) -> None:
    typer.secho(safe(text, lines=True), bold=bold or None)


def warn(text: str, kind: str = "warning") -> None:
    typer.echo(f"{typer.style(kind, fg=_COLOURS.get(kind))}: {safe(text, lines=True)}", err=True)


def show_trace(error: BaseException) -> None:
    warn("\n" + "".join(traceback.format_exception(error)).rstrip(), "traceback")
