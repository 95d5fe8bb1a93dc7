"""Results as an engineer reads them at a glance: the verdict, then tables that fit the screen."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import limen
from limen_plugins.reports import columns, summary
from limen_plugins.reports.columns import Column
from limen_plugins.reports.formatting import figure, with_units
from limen_plugins.reports.text import printable, width_of, wrapped

_GAP = "  "
_NARROWEST = 8  # a column is not squeezed below the width of a probability
_MOST_WARNINGS, _MOST_NOTES, _MOST_SIDE_ROWS = 50, 10, 60
_SCREENFUL = 40  # lines, after which the verdict has scrolled away and is repeated
_BOLD, _RED, _GREEN, _YELLOW = 1, 31, 32, 33  # ANSI codes
_COLOURS = {"NOT MET": _RED, "failed": _RED, "met": _GREEN, "doubtful": _YELLOW}
# These stay in a table even where every row has the same value.
_ALWAYS = ("verdict", "annual verdict", "status")


class Screen(NamedTuple):
    width: int
    colour: bool
    spell: Callable[[str], str]

    def text(self, text: str) -> str:
        return self.spell(printable(text, kept=""))

    def styled(self, text: str, code: int | None) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.colour and code else text

    def lines(self, sentence: str, code: int | None = None) -> list[str]:
        return [self.styled(each, code) for each in wrapped(self.text(sentence), self.width)]


def show(results: limen.Results, screen: Screen, with_warnings: bool) -> str:
    """Warnings are numbered in the order in which the results first give them."""
    numbers: dict[str, int] = {}
    marks = [
        sorted({numbers.setdefault(text, len(numbers) + 1) for text in each.warnings})
        for each in results
    ]
    verdict = [line for each in summary.verdict(results) for line in screen.lines(each, _BOLD)]
    lines = [*screen.lines(results.title, _BOLD), *verdict]
    for each in (*summary.calibration_lines(results), *summary.crossing_lines(results)):
        lines += screen.lines(each)
    if results:
        cited = [str(each) if each else "" for each in marks]
        table = columns.result_columns(results, list(results), cited)
        lines += _table("", _without_repeats(table), screen)
    for title, table in _side_tables(results):
        if table and len(table[0].cells) > _MOST_SIDE_ROWS:
            lines += ["", *screen.lines(f"{title}: see --json, --csv or --report.")]
        elif table:
            lines += _table(title, table, screen)
    for name, status in results.analysis_status.items():
        title = status["title"] or name
        title += f" ({status['status']})" * (status["status"] != "ok")
        lines += _table(title, columns.analysis_columns(results, name), screen)
    remarks = [*_remarks(results), *(_warnings(results, numbers) if with_warnings else ())]
    lines += ["", *(line for each in remarks for line in screen.lines(each))]
    if len(lines) > _SCREENFUL:
        lines += verdict
    return "\n".join(lines).rstrip() + "\n"


def _side_tables(results: limen.Results) -> Iterator[tuple[str, list[Column]]]:
    yield "Reported quantities, at the means", columns.reported_columns(results)
    yield "Design values and partial factors", columns.factor_columns(list(results), results.units)


def _without_repeats(table: Sequence[Column]) -> list[Column]:
    """The period says nothing where it is the swept or the solved time."""
    periods = [cell.split()[0] for each in table if each.heading == "over" for cell in each.cells]
    repeated = any(each.cells == periods for each in table if "[" in each.heading)
    return [each for each in table if not (repeated and each.heading == "over")]


def _remarks(results: limen.Results) -> Iterator[str]:
    for name, fit in results.fits.items():
        stated = ", ".join(f"{key} {figure(value, 4)}" for key, value in fit["parameters"].items())
        yield f"{name} is fitted: {stated}."
    notes = summary.note_lines(results)
    yield from (f"note: {with_units(note)}" for note in notes[:_MOST_NOTES])
    if len(notes) > _MOST_NOTES:
        yield f"{len(notes) - _MOST_NOTES:,} more notes are in --json and --report."
    if results:
        calls = sum(each.calls for each in results)
        yield f"method {results[0].method}, seed {results.seed}, {calls:,} calls"


def _warnings(results: limen.Results, numbers: dict[str, int]) -> Iterator[str]:
    texts = [f"warning: [{number}] {text}" for text, number in numbers.items()]
    for name, status in results.analysis_status.items():
        texts += [f"warning: {name}: {text}" for text in status["warnings"]]
    texts += [f"notice: {text}" for text in results.notices]
    yield from map(with_units, texts[:_MOST_WARNINGS])
    if len(texts) > _MOST_WARNINGS:
        yield f"{len(texts) - _MOST_WARNINGS:,} more are in the JSON."


def _table(title: str, table: Sequence[Column], screen: Screen) -> Iterator[str]:
    """What does not vary is said once, below the table."""
    same = [each for each in table if len(each.cells) > 1 and len(set(each.cells)) == 1]
    has_answer = any(each.heading.startswith("solved ") for each in table)
    same = [each for each in same if each.heading not in _ALWAYS + ("β", "pf") * (not has_answer)]
    if all(each.is_key or each in same for each in table):
        same = [each for each in same if each.is_key]
    kept = [
        each._replace(heading=screen.text(each.heading), cells=list(map(screen.text, each.cells)))
        for each in table
        if each not in same
    ]
    yield ""
    yield from screen.lines(title)
    groups = columns.grouped(kept, lambda group: _total(group) <= screen.width)
    for number, group in enumerate(groups if kept else ()):
        yield from [""] * bool(number)
        yield from _rows(group, screen)
    if same:
        facts = "; ".join(f"{each.heading}: {each.cells[0]}" for each in same)
        yield from screen.lines(f"In every row, {facts}.")


def _total(table: Sequence[Column]) -> int:
    return sum(map(columns.least_width, table)) + len(_GAP) * (len(table) - 1)


def _widths(table: Sequence[Column], room: int) -> list[int]:
    widths, spare = list(map(columns.least_width, table)), room - _total(table)
    while spare < 0 and max(widths) > _NARROWEST:  # long text then takes several lines
        widths[widths.index(max(widths))] -= 1
        spare += 1
    wanted = [max(0, width_of(c.heading) - w) for c, w in zip(table, widths, strict=True)]
    for place in sorted(range(len(table)), key=wanted.__getitem__):
        if wanted[place] <= spare:
            widths[place] += wanted[place]
            spare -= wanted[place]
    return widths


def _rows(table: Sequence[Column], screen: Screen) -> Iterator[str]:
    widths = _widths(table, screen.width)

    def joined(texts: Sequence[str]) -> str:
        cells = []
        for column, text, width in zip(table, texts, widths, strict=True):
            space = " " * (width - width_of(text))
            colour = _COLOURS.get(text.partition(" [")[0]) if column.heading in _ALWAYS else None
            text = screen.styled(text, colour)
            cells.append(space + text if column.is_numeric else text + space)
        return _GAP.join(cells).rstrip()

    headings = (wrapped(c.heading, w)[::-1] for c, w in zip(table, widths, strict=True))
    yield from map(joined, list(itertools.zip_longest(*headings, fillvalue=""))[::-1])
    yield _GAP.join(screen.spell("─") * width for width in widths)
    for row in zip(*(each.cells for each in table), strict=True):
        yield from map(joined, itertools.zip_longest(*map(wrapped, row, widths), fillvalue=""))
