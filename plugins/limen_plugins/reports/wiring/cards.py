"""A study's wiring, cut down to the boxes that one page can hold."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from limen_plugins.reports.wiring.outline import Box

_MOST_SINGLES = 3  # more random variables than this, with the same users, share a box
_MOST_LINES = 3
_MOST_NAMES = 6
_MOST_ENDS = 8


class Card(NamedTuple):
    kind: str
    title: str
    text: str
    lines: list[str]
    """Its constants."""
    needs: list[str]
    names: int = 1
    """How many of the study's names it stands for."""


def cards(boxes: Mapping[str, Box]) -> dict[str, Card]:
    """What the limit states and the evidence lead to, each card before those that it needs.

    A constant becomes a line on the cards that use it, and an output is merged with its model.
    """
    needs = {key: _needs(boxes, box) for key, box in boxes.items()}
    ends = [key for key, box in boxes.items() if box.kind in ("limit state", "evidence")]
    users: dict[str, list[str]] = {key: [] for key in ends}
    waiting = list(ends)
    for key in waiting:
        for need in needs[key]:
            if need not in users:
                waiting.append(need)
            users.setdefault(need, []).append(key)
    alike: dict[tuple[str, ...], list[str]] = {}
    for key in (key for key in waiting if boxes[key].kind == "random"):
        alike.setdefault((*users[key], "", *needs[key]), []).append(key)
    groups = {keys[0]: keys for keys in alike.values() if len(keys) > _MOST_SINGLES}
    merged = {key for keys in groups.values() for key in keys[1:]}
    found = {}
    for key in (key for key in waiting if key not in merged):
        box, kept = boxes[key], [need for need in needs[key] if need not in merged]
        if members := groups.get(key):
            names = [boxes[each].name for each in members]
            text = ", ".join(names if len(names) <= _MOST_NAMES else [*names[:3], "…", names[-1]])
            found[key] = Card("random", f"{len(names)} variables", text, [], kept, len(names))
            continue
        constants = [boxes[need] for need in box.needs if boxes[need].kind == "constant"]
        lines = [f"{each.name.removeprefix(box.name + '.')} = {each.text}" for each in constants]
        found[key] = Card(box.kind, box.name, box.text, _few(lines), kept)
    return _users_first(found)


def _needs(boxes: Mapping[str, Box], box: Box) -> list[str]:
    keys = (boxes[key].needs[0] if boxes[key].kind == "output" else key for key in box.needs)
    return [key for key in dict.fromkeys(keys) if boxes[key].kind != "constant"]


def _few(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[: _MOST_LINES - 1], f"and {len(lines) - _MOST_LINES + 1} more"]


def _users_first(found: Mapping[str, Card]) -> dict[str, Card]:
    """Of very many limit states, only the first are kept, which leaves room for their inputs."""
    used = {need for card in found.values() for need in card.needs}
    roots = [key for key in found if key not in used][:_MOST_ENDS]
    reached = list(roots)
    users = Counter[str]()
    for key in reached:
        reached += [need for need in found[key].needs if not users[need]]
        users.update(found[key].needs)
    order = list(roots)
    for key in order:
        users.subtract(found[key].needs)
        order += [need for need in found[key].needs if not users[need]]
    return {key: found[key] for key in order}
