"""Holds the names that a part shares or changes to what the part itself says of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import attrs

from limen.contract.errors import suggestion
from limen.graph.nodes import Call
from limen.graph.quantities import Quantities
from limen.graph.resources import Resources
from limen.graph.wiring import Definitions, Wiring, wire
from limen.study.spec import Part
from limen.units.unit import Unit


class _Alone(NamedTuple):
    """Of a part's replaced names, as the part defines them."""

    units: dict[str, Unit]
    yearly: set[str]


def hold_to_parts(wiring: Wiring, resources: Resources) -> Iterator[str]:
    """Gives the mistakes, and fixes the units that the recording will then check."""
    parts = wiring.parts.values()
    yearly = {name for part in parts for name in (*part.yearly, *part.yearly_outside)}
    used = wiring.used() if any(part.added for part in parts) else set()
    for name, part in wiring.parts.items():  # inner parts come later, so their units win
        alone = resources.once(part, lambda: _alone(part, wiring, yearly, resources))  # noqa: B023
        resources.units.update(alone.units)
        for each, key in part.shared.items():
            node = wiring.nodes.get(wiring.aliases.get(each, each))
            behind = wiring.behind(node) if node else set()
            outside = each in part.yearly_outside or not yearly.isdisjoint(behind)
            if node and outside != (each in alone.yearly):
                sides = ["the part", "this study"]
                yield (
                    f"{key}: it is drawn anew each year in {sides[outside]}, but not in "
                    f"{sides[not outside]}; list it in each_year of [time] on both sides or neither"
                )
        for each, key in part.added.items():
            if each not in used:
                known = [n.removeprefix(f"{name}.") for n in part.written if n != each]
                short = each.removeprefix(f"{name}.")
                yield f'{key}: the part has no "{short}"{suggestion(short, known)}'


def _alone(part: Part, whole: Wiring, yearly: set[str], resources: Resources) -> _Alone:
    if not (part.replaced or part.shared):
        return _Alone({}, set())
    wiring = wire(
        Definitions(part.written, {}, {}, {}, {}, {}, parts=whole.parts), resources.catalogue
    )
    units, drawn, needed = {}, set(), set()
    for name in (*part.replaced, *part.shared):
        if node := wiring.nodes.get(name):
            behind = {name, *wiring.behind(node)}
            if not yearly.isdisjoint(behind):
                drawn.add(name)
            if isinstance(node.what, Call) and isinstance(node.what.returns, Unit):
                units[name] = node.wanted or node.what.returns  # so that it need not be prepared
            else:
                needed |= behind
    scratch = attrs.evolve(resources, dry=True, units={})
    Quantities(
        attrs.evolve(wiring, order=[n for n in wiring.order if n in needed]), scratch
    ).record()
    units |= {n: scratch.units[n] for n in (*part.replaced, *part.shared) if n in scratch.units}
    return _Alone(units, drawn)
