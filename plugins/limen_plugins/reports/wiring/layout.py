"""Places cards in rows of a fixed width, with lanes for the arrows that pass a row."""

import itertools
import re
from collections.abc import Mapping
from typing import NamedTuple

from limen_plugins.reports.text import fitted, width_of
from limen_plugins.reports.wiring.cards import Card

WIDTH, CARD_WIDTH, LINE_HEIGHT = 740, 164, 13
_LANE, _GAP, _ROW_GAP, _PADDING = 2, 10, 34, 12
_LETTERS, _TITLE_LETTERS = 28, 23
_MOST_IN_ROW, _MOST_ROWS = 4, 10
_MOST_TEXT_LINES = 4
_SWEEPS = 4
_WORD = re.compile(r" ?(?:\S+?(?:\.(?=[^\W\d])|(?<![eE])[-+,])|\S+)")

Slot = tuple[str, int]
"""A card's key, and a row: the card's own, or one that its arrows pass."""


class Line(NamedTuple):
    text: str
    is_constant: bool


class Placed(NamedTuple):
    card: Card
    x: float
    y: float
    height: float
    title: str
    lines: list[Line]
    is_cut: bool
    """Whether some of its inputs found no room."""


class Picture(NamedTuple):
    width: float
    height: float
    cards: list[Placed]
    arrows: list[str]
    lanes: list[str]
    """SVG paths, which end at a card or run on."""


def picture(cards: Mapping[str, Card]) -> Picture:
    """Row 0 is at the bottom, and holds the limit states."""
    level = _levels(cards)
    links: dict[tuple[Slot, Slot], None] = {}
    for key, row in level.items():
        for need in (each for each in cards[key].needs if each in level):
            way = [(key, row), *((need, n) for n in range(row + 1, level[need] + 1))]
            links |= dict.fromkeys(itertools.pairwise(way))
    slots = dict.fromkeys([*level.items(), *(upper for _, upper in links)])
    rows = [[slot for slot in slots if slot[1] == n] for n in range(max(level.values()) + 1)]
    widths = {slot: CARD_WIDTH if level[slot[0]] == slot[1] else _LANE for slot in slots}
    width = max(WIDTH, *(sum(widths[slot] + _GAP for slot in row) for row in rows))
    x = _centres(rows, list(links), widths, width)
    lines = {key: _lines(cards[key]) for key in level}
    heights = {slot: _PADDING + LINE_HEIGHT * (1 + len(lines[slot[0]])) for slot in level.items()}
    top, bottom, y = {}, {}, 2
    for n in reversed(range(len(rows))):
        top[n], bottom[n] = y, y + max(heights.get(slot, 0) for slot in rows[n])
        y = bottom[n] + _ROW_GAP
    arrows, lanes = list[str](), list[str]()
    for lower, upper in links:
        start, end, to = bottom[upper[1]], top[lower[1]], x[lower]
        if lower in heights:  # arrows arrive side by side, in the order in which they set out
            sources = sorted((u for each, u in links if each == lower), key=x.__getitem__)
            to += (sources.index(upper) - (len(sources) - 1) / 2) * min(22, 140 / len(sources))
        middle, at = (start + end) / 2, x[upper]
        (arrows if lower in heights else lanes).append(
            f"M{at:.0f} {top[upper[1]] + heights.get(upper, 0)}V{start}"
            f"C{at:.0f} {middle} {to:.0f} {middle - 6} {to:.0f} {end - 6}V{end}"
        )
    placed = [
        Placed(
            cards[key],
            round(x[key, row] - CARD_WIDTH / 2),
            top[row],
            heights[key, row],
            fitted(cards[key].title, _TITLE_LETTERS),
            lines[key],
            any(need not in level for need in cards[key].needs),
        )
        for key, row in level.items()
    ]
    return Picture(width, bottom[0] + 2, placed, arrows, lanes)


def _levels(cards: Mapping[str, Card]) -> dict[str, int]:
    """Each card takes the first row with room above all its users. What finds none is left out."""
    level: dict[str, int] = {}
    lowest: dict[str, int] = {}
    used = {need for card in cards.values() for need in card.needs}
    room = [_MOST_IN_ROW] * _MOST_ROWS
    for key, card in cards.items():
        start = lowest.get(key, _MOST_ROWS if key in used else 0)
        if (row := next((n for n in range(start, _MOST_ROWS) if room[n]), None)) is not None:
            level[key] = row
            room[row] -= 1
            lowest |= {need: max(lowest.get(need, 0), row + 1) for need in card.needs}
    return level


def _centres(
    rows: list[list[Slot]], links: list[tuple[Slot, Slot]], widths: Mapping[Slot, int], width: float
) -> dict[Slot, float]:
    """Row by row, up and down, each slot moves towards those that it is joined to."""
    x = {slot: width / 2 for row in rows for slot in row}
    for sweep in range(2 * _SWEEPS + 1):
        pairs = links if sweep % 2 else [link[::-1] for link in links]
        for row in rows[:: -1 if sweep % 2 else 1]:
            pulls = {slot: [x[b] for a, b in pairs if a == slot] or [x[slot]] for slot in row}
            wanted = {slot: sum(each) / len(each) for slot, each in pulls.items()}
            x |= _spread(wanted, widths, width)
    return x


def _spread(
    wanted: Mapping[Slot, float], widths: Mapping[Slot, int], width: float
) -> dict[Slot, float]:
    """The nearest places that do not overlap: neighbours that would are moved as one block."""
    order = sorted(wanted, key=wanted.__getitem__)
    *edges, total = itertools.accumulate((widths[slot] + _GAP for slot in order), initial=0)
    packed = [edge + (widths[slot] + _GAP) / 2 for edge, slot in zip(edges, order, strict=True)]
    blocks: list[list[float]] = []
    for slot, place in zip(order, packed, strict=True):
        block = [wanted[slot] - place]
        while blocks and sum(blocks[-1]) / len(blocks[-1]) > sum(block) / len(block):
            block = blocks.pop() + block
        blocks.append(block)
    shifts = (min(max(sum(b) / len(b), 0), width - total) for b in blocks for _ in b)
    return {slot: at + shift for slot, at, shift in zip(order, packed, shifts, strict=True)}


def _lines(card: Card) -> list[Line]:
    lines = [Line(each, False) for each in _wrapped(card.text)]
    for text in card.lines:
        name, equals, value = text.partition(" = ")
        # A number is never cut: it goes on a line of its own.
        parts = [text] if width_of(text) <= _LETTERS else [name + equals.rstrip(), value]
        lines += [Line(fitted(each, _LETTERS), True) for each in parts if each]
    return lines


def _wrapped(text: str) -> list[str]:
    """Broken at spaces, or after a sign or the dot of a long name, but never in a number."""
    lines = [""]
    for word in re.findall(_WORD, " ".join(text.split())):
        if lines[-1] and width_of(lines[-1] + word) > _LETTERS:
            lines.append("")
        lines[-1] += word
        if len(lines) > _MOST_TEXT_LINES:
            lines[-2:] = ["…"]
            break
    return [fitted(each, _LETTERS) for each in lines]
