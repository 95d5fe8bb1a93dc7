"""Writes to the terminal, where a user's text must stay text."""

import re

import typer

# Control codes, and the marks that reverse the direction of what follows.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_COLOURS = {"error": "red", "warning": "yellow"}


def safe(text: str, lines: bool = False) -> str:
    text = _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)
    return text if lines else text.replace("\n", "\\n")


def say(text: str = "", bold: bool = False) -> None:
    typer.secho(safe(text, lines=True), bold=bold or None)


def warn(text: str, kind: str = "warning") -> None:
    typer.echo(f"{typer.style(kind, fg=_COLOURS.get(kind))}: {safe(text, lines=True)}", err=True)
