"""Notes where a model is used twice, and so has independent copies of its random defaults."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from limen.graph.margins import Margin
from limen.graph.models.preparing import Remark
from limen.graph.wiring import Wiring


def repeated_defaults(wiring: Wiring, limit_states: Iterable[Margin]) -> Iterator[Remark]:
    """Copies in different parts concern only the limit states that join those parts."""
    for names in _grouped(wiring.copies.items()):
        how = f'name it in each model\'s table: {names[0].rpartition(".")[2]} = "<name>"'
        yield from (Remark(name, _note(names, how), is_note=True) for name in names)
    for margin in limit_states if wiring.parts else ():
        used = sorted(name for name in margin.behind if name in wiring.copies)
        for names in _grouped((name, wiring.copies[name][1]) for name in used):
            if len({wiring.copies[name][0] for name in names}) > 1:
                own = next(n for n in names if wiring.copies[n][0]).partition(".")[2]
                how = f'share it with each part: shared = {{ "{own}" = "<name>" }}'
                yield Remark(margin.key, _note(names, how), is_note=True)


def _grouped(pairs: Iterable[tuple[str, Any]]) -> list[list[str]]:
    groups: dict[Any, list[str]] = {}
    for name, key in pairs:
        groups.setdefault(key, []).append(name)
    return [names for names in groups.values() if len(names) > 1]


def _note(names: Sequence[str], how: str) -> str:
    listed = ", ".join(names[:2]) + ", ..." if len(names) > 2 else " and ".join(names)
    return (
        f"{listed} are independent copies of one random default. To share one, define it in "
        f"[variables], and {how}"
    )
