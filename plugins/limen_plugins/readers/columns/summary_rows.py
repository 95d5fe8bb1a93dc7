"""Rows at either end of a table that hold numbers, but no measurement: totals and settings."""

import itertools
import math
import re
from collections.abc import Mapping

from limen_plugins.readers.columns.cells import (
    GAP_WORDS,
    Cell,
    as_text,
    folded,
    is_figure,
    is_number,
    name_and_unit,
    number,
    proven_decimal,
)

SUMMARY_ROWS = 20

_EXTREME = r"min|max|minimum|maximum|count|anzahl|最大値?|最小値?"
_STATISTIC = (
    r"(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|mittel(?:wert)?|moyenne|median"
    r"|std?\.? ?dev(?:iation)?|std|s\.?d|standard deviation|standardabweichung|[ée]cart[- ]type"
    r"|variance|c\.?o\.?v|coefficient of variation|合計|総計|平均値?|標準偏差|変動係数"
)
_BEFORE = re.compile(rf"(?:{_STATISTIC}|{_EXTREME})\.?(?: value)? ?[:=]?")
# After a number, "max" is more likely a remark on that measurement.
_AFTER = re.compile(rf"[<←=\- ]*(?:{_STATISTIC})\.?(?: value)?")

Rows = Mapping[int, list[Cell]]


def summary_labels(rows: Rows, used: list[int]) -> tuple[int, dict[int, str]] | None:
    """The place of the labels that betray such rows, and the label on each of their lines."""
    rows = dict(sorted(rows.items()))
    before = [
        {line: as_text(cells[place]) for line, cells in rows.items() if place < len(cells)}
        for place in range(min(used))
    ]
    # An empty column is a sheet's margin, or sets the table apart from another one.
    gaps = [place for place, labels in enumerate(before) if not any(labels.values())]
    first = gaps[-1] + 1 if gaps else 0
    for place, labels in enumerate(before):
        found = {line: text for line, text in labels.items() if _BEFORE.fullmatch(_bare(text))}
        if place < first:
            found = {x: text for x, text in found.items() if not _has_value(rows[x], [place + 1])}
        if place == first:
            found |= _words_around_figures(labels) or _unlabelled_at_end(rows, labels, used)
        # Where every row is a "max" or a "min", those are the measurements.
        if len(found) < len(labels) and any(_has_value(rows[line], used) for line in found):
            return place, found
    return _labels_after(rows, max(used) + 1)


def _has_value(cells: list[Cell], used: list[int]) -> bool:
    """A row with none is refused as a gap, or left out as missing."""
    return any(is_number(cells[place]) for place in used if place < len(cells))


def _bare(text: str) -> str:
    return folded(name_and_unit(text)[0] or text)


def _words_around_figures(labels: Mapping[int, str]) -> dict[int, str]:
    """Words above or below a column of times or numbers, as "Gain" and "Samples" are."""
    lines = list(labels)
    above = list(itertools.takewhile(lambda line: _is_word(labels[line]), lines))
    below = list(itertools.takewhile(lambda line: _is_word(labels[line]), reversed(lines)))
    between = lines[len(above) : len(lines) - len(below)]
    if len(between) < 3 or not all(is_figure(labels[line]) for line in between):
        return {}
    # A word among measurements in no order, such as "slipped", says nothing of its row.
    if min(_steps([labels[line] for line in between]), default=0) < 0:
        return {}
    return {line: labels[line] for line in above + below}


def _steps(labels: list[str]) -> list[float]:
    """From each of the first numbers to the next. Names and dates have none."""
    values = [number(text, proven_decimal(text) or ".") for text in labels[: SUMMARY_ROWS // 2]]
    return [b - a for a, b in itertools.pairwise(values) if a is not None and b is not None]


def _unlabelled_at_end(rows: Rows, labels: Mapping[int, str], used: list[int]) -> dict[int, str]:
    """The last rows, if they alone have nothing before their numbers, as a sheet's sums do."""
    empty = [line for line, text in labels.items() if not text]
    bare = not any(as_text(cell) for line in empty for cell in rows[line][: min(used)])
    named = len(labels) - len(empty)
    last = named > max(2, len(empty)) and empty == list(labels)[named:]
    # A shorter column of measurements beside the wanted one is not evenly spaced, as labels are.
    steps = _steps(list(labels.values()))
    even = all(step > 0 and math.isclose(step, steps[0]) for step in steps)
    return dict.fromkeys(empty, "") if bare and last and even else {}


def _is_word(text: str) -> bool:
    """Whether a label is a word, and unlike the name of a specimen, such as "B" or "R12"."""
    if is_figure(text) or folded(text) in GAP_WORDS or re.fullmatch(r"[A-MO-Z]|\S*\d\S*", text):
        return False
    return any(map(str.isalpha, text))


def _labels_after(rows: Rows, place: int) -> tuple[int, dict[int, str]] | None:
    """Labels to the right of the last numbers, with no number of their own beside them."""
    found = {}
    for line, cells in reversed(list(rows.items())):
        rest = [text for text in map(as_text, cells[place:]) if text]
        if len(rest) != 1 or not _AFTER.fullmatch(_bare(as_text(cells[place]))):
            break
        found[line] = rest[0]
    unlabelled = any(not any(map(as_text, cells[place:])) for cells in rows.values())
    return (place, found) if found and unlabelled else None
