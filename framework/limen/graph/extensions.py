"""Warns where a study that `extend` has joined on changes the first one."""

from collections.abc import Iterable, Iterator

from limen.graph.wiring import Wiring
from limen.study.spec import Spec


def extension_warnings(spec: Spec, wirings: Iterable[Wiring]) -> list[str]:
    """For the results of every limit state."""
    taken = (text for wiring in wirings for text in _taken(spec, wiring))
    return list(dict.fromkeys([*spec._warnings, *taken]))


def _taken(spec: Spec, wiring: Wiring) -> Iterator[str]:
    for first, added in spec._extensions:
        for node, name in wiring.matched:
            if name in added and any(f"{node}.".startswith(f"{each}.") for each in first):
                yield (
                    f'extend: the model {node} takes "{name}" from the other study, by its '
                    "spelling; if that is meant, give it in the model's table"
                )
