"""Reads the [correlation] table into pairs of random variables."""

from collections.abc import Iterator, Mapping
from typing import Any

from limen.contract.errors import suggestion
from limen.graph.quantities import Quantities
from limen.graph.wiring import Wiring
from limen.study.spec import parts_around
from limen.study.tables import leaves
from limen.study.values import Column, as_quantity, shown


def correlated_pairs(
    table: Mapping[Any, Any], quantities: Quantities, mistakes: list[str]
) -> dict[tuple[str, str], Any]:
    wiring, variables = quantities.wiring, quantities.variables
    pairs: dict[tuple[str, str], Any] = {}
    for path, raw in leaves(table):
        key, readings = _readings(wiring, path)
        best = max(readings, key=lambda pair: sum(n in wiring.nodes for n in pair), default=None)
        quantity = None if raw != raw else as_quantity(raw)
        if best is None or quantity is None or quantity[1]:
            mistakes.append(f"{key}: found {shown(raw)}; expected a pair and a number, a.b = 0.5")
        elif not all(name in variables and not variables[name].conditional for name in best):
            mistakes += unlinkable(key, best, quantities)
        else:
            # A case's value wins, whichever name it puts first. Parts that share a pair may agree.
            if isinstance(raw, Column) or wiring.parts:
                earlier = pairs.pop(best[::-1], pairs.get(best, quantity[0]))
                if not isinstance(raw, Column) and earlier != quantity[0]:
                    mistakes.append(f"{key}: {' and '.join(best)} have {earlier:g} already")
            pairs[best] = quantity[0]
    return pairs


def unlinkable(key: str, names: tuple[str, ...], quantities: Quantities) -> Iterator[str]:
    variables = quantities.variables
    for name in names:
        if name in variables and variables[name].conditional:
            yield (
                f'{key}: "{name}" has a random parameter, which already says how it depends on '
                "the others; link the variables behind that parameter instead"
            )
        elif name not in variables and (
            name in quantities.terms or name not in quantities.wiring.nodes  # else it is refused
        ):
            yield f'{key}: "{name}" is not a random variable{suggestion(name, variables)}'


def _readings(wiring: Wiring, path: tuple[str, ...]) -> tuple[str, Iterator[tuple[str, str]]]:
    """An entry's key, and each way to cut its path into two names."""
    place = prefix = ""
    for part in parts_around(wiring.parts, ".".join(path))[:1]:
        word, *rest = path[part.count(".") + 1 :]
        if word == "correlation":  # the part's own entry
            place, prefix, path = wiring.parts[part].place, f"{part}.", tuple(rest)

    def name(steps: tuple[str, ...]) -> str:
        return wiring.source(prefix + ".".join(steps))

    readings = ((name(path[:at]), name(path[at:])) for at in range(1, len(path)))
    return place + ".".join(("correlation", *path)), readings
