"""Results as an engineer reads them at a glance: a table, the verdict, and the warnings."""

import shutil
import sys
from collections.abc import Sequence

import typer
from rich.cells import cell_len

from limen.cli.printing import safe, say, warn
from limen.reports import summary
from limen.reports.summary import Column
from limen.run.answers import Answers

_GAP = "  "
_MOST_WARNINGS = 50
_MOST_NOTES = 10
_MOST_FACTOR_ROWS = 60


def show(answers: Answers, table: bool) -> None:
    """Warnings go to standard error, numbered as in the table."""
    numbers: dict[str, int] = {}
    marks = [
        sorted({numbers.setdefault(text, len(numbers) + 1) for text in each.warnings})
        for each in answers
    ]
    if table:
        _show_tables(answers, marks)
    for notice in answers.notices[:_MOST_WARNINGS]:
        warn(notice, "notice")
    for text, number in list(numbers.items())[:_MOST_WARNINGS]:
        warn(f"[{number}] {text}" if table else text)
    if (more := len(numbers) - _MOST_WARNINGS) > 0:
        warn(f"{more:,} more are in the output of --json and --csv")


def _show_tables(answers: Answers, marks: Sequence[Sequence[int]]) -> None:
    if answers.title:
        say(safe(answers.title), bold=True)
    calls = sum(each.calls for each in answers)
    say(f"method {safe(answers[0].method)}, seed {answers.seed}, {calls:,} calls\n")
    *columns, status = summary.columns(answers, answers.units)
    marked = [
        f"{cell} {mark}" if mark else cell for cell, mark in zip(status.cells, marks, strict=True)
    ]
    _show_table([*columns, status._replace(cells=marked)])
    factors = summary.factor_columns(answers, answers.units)
    if factors and len(factors[0].cells) <= _MOST_FACTOR_ROWS:
        _show_table(factors)
    elif factors:
        say("Design values and partial factors are in --json, --csv and --report.")
    for name, fit in answers.fits.items():
        stated = ", ".join(f"{k} {summary.figure(v)}" for k, v in fit["parameters"].items())
        say(safe(f"{name} is fitted: {stated}."))
    notes = summary.note_lines(answers)
    for note in notes[:_MOST_NOTES]:
        say(f"note: {safe(note)}")
    if len(notes) > _MOST_NOTES:
        say(f"{len(notes) - _MOST_NOTES:,} more notes are in --json and --report.")
    for line in (*summary.calibration_lines(answers), *summary.crossing_lines(answers)):
        say(safe(line))
    say(safe(summary.verdict(answers)), bold=True)


def _show_table(columns: Sequence[Column]) -> None:
    """In a narrow terminal, some columns make a second table, so that no row wraps."""
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    headings, moved = [each.heading for each in columns], list[Column]()
    for heading in ("95% interval", "matters most"):
        width = sum(_width(each) + len(_GAP) for each in columns if each not in moved)
        if heading in headings and width - len(_GAP) > room:
            moved.append(columns[headings.index(heading)])
    _print_rows([each for each in columns if each not in moved])
    if moved:
        _print_rows([*columns[: headings.index("limit state") + 1], *moved])


def _width(column: Column) -> int:
    return max(cell_len(safe(text)) for text in {column.heading, *column.cells})


def _print_rows(columns: Sequence[Column]) -> None:
    texts = [[safe(each.heading), *map(safe, each.cells)] for each in columns]
    widths = [_width(each) for each in columns]
    lines = []
    for row in zip(*texts, strict=True):
        cells = []
        for column, text, width in zip(columns, row, widths, strict=True):
            space = " " * (width - cell_len(text))
            text = _coloured(column.heading, text)
            cells.append(space + text if column.is_numeric else text + space)
        lines.append(_GAP.join(cells).rstrip())
    rule = _GAP.join("─" * width for width in widths)
    typer.echo("\n".join([lines[0], rule, *lines[1:], ""]))


def _coloured(heading: str, text: str) -> str:
    if heading in ("target", "annual target") and text.endswith(("met", "MET")):
        return typer.style(text, fg="red" if text.endswith("MET") else "green")
    if heading == "status" and text not in ("ok", heading):
        return typer.style(text, fg="red" if text.startswith("failed") else "yellow")
    return text
