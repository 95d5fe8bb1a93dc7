"""Reads the [correlation] table into pairs of random variables."""

from collections.abc import Iterator, Mapping
from typing import Any

from limen.contract.errors import suggestion
from limen.graph.quantities import Quantities
from limen.graph.wiring import Wiring
from limen.study.spec import parts_around
from limen.study.tables import leaves
from limen.study.values import Column, as_quantity, axes_of, owner_of, shown

_COMMON_PARAMETER = "give it a random parameter, such as its mean"


def correlated_pairs(
    table: Mapping[Any, Any], quantities: Quantities, mistakes: list[str]
) -> dict[tuple[str, str], Any]:
    wiring = quantities.wiring
    pairs: dict[tuple[str, str], Any] = {}
    for path, raw in leaves(table):
        key, readings = _readings(wiring, path)
        best = max(
            readings, key=lambda p: sum(owner_of(n) in wiring.nodes for n in p), default=None
        )
        quantity = None if raw != raw else as_quantity(raw)
        if best is None or quantity is None or quantity[1]:
            mistakes.append(f"{key}: found {shown(raw)}; expected a pair and a number, a.b = 0.5")
            continue
        for a, b in linked_axes(key, best, quantities, mistakes):
            # A case's value wins, whichever name it puts first. Parts that share a pair may agree.
            if isinstance(raw, Column) or wiring.parts:
                earlier = pairs.pop((b, a), pairs.get((a, b), quantity[0]))
                if not isinstance(raw, Column) and earlier != quantity[0]:
                    mistakes.append(f"{key}: {a} and {b} have {earlier:g} already")
            elif (a, b) in pairs:
                mistakes.append(f"{key}: {a} and {b} have a correlation already")
            pairs[a, b] = quantity[0]
    return pairs


def linked_axes(
    key: str, names: tuple[str, ...], quantities: Quantities, mistakes: list[str]
) -> list[tuple[str, ...]]:
    """The sets of single variables that these names link. Vectors link element by element."""
    variables = quantities.variables
    if refused := [text for name in names for text in _unlinkable(name, quantities)]:
        mistakes += [f"{key}: {text}" for text in refused]
    if refused or not all(owner_of(name) in variables for name in names):
        return []
    axes = [axes_of(name, variables[name].size if name in variables else 0) for name in names]
    size = max(map(len, axes))
    if any(len(each) not in (1, size) for each in axes):
        mistakes.append(f"{key}: the vectors differ in size, so their elements cannot be paired")
    elif size > 1 and len(set(names)) == 1:
        mistakes.append(
            f"{key}: to link a vector's elements, {_COMMON_PARAMETER}, or make it a field"
        )
    else:
        return [tuple(each[row % len(each)] for each in axes) for row in range(size)]
    return []


def _unlinkable(name: str, quantities: Quantities) -> Iterator[str]:
    variables, owner = quantities.variables, owner_of(name)
    if (variable := variables.get(owner)) is None:
        if owner in quantities.terms or owner not in quantities.wiring.nodes:  # else it is refused
            yield f'"{name}" is not a random variable{suggestion(name, variables)}'
    elif variable.field:
        yield f'"{owner}" is a field; to link it to other variables, {_COMMON_PARAMETER}'
    elif variable.conditional:
        yield (
            f'"{name}" has a random parameter, which already says how it depends on '
            "the others; link the variables behind that parameter instead"
        )
    elif name != owner and name not in axes_of(owner, variable.size):
        yield f'"{name}" is not an element of {owner}, which has {variable.size or "none"}'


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
