"""From a study's options to a grid and the loads on it, in metres."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real

import attrs
import numpy as np

from limen_plugins.loads.grillage.stiffness import Array

Tables = Sequence[Mapping[str, object]]

# Far beyond any deck, and the dense stiffness matrix still fits in memory.
MOST_GIRDERS = 30
MOST_CROSS_BEAMS = 40


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} is {value!r}; it must be one finite value")
    return float(value)


def count(name: str, value: object, least: int, most: int) -> int:
    found = number(name, value)
    if not (found.is_integer() and least <= found <= most):
        raise ValueError(f"{name} is {found:g}; it must be a whole number from {least} to {most}")
    return int(found)


def for_each(name: str, value: object, size: int, of: str, *, zero: bool = False) -> Array:
    """A value for each member, from one for all or a list."""
    items = list(value) if isinstance(value, list | tuple | np.ndarray) else [value] * size
    if len(items) != size:
        raise ValueError(
            f"{name} has {len(items)} values; give one value, or a list for the {size} {of}"
        )
    values = np.array([number(name, item) for item in items])
    if values.min() < 0 or (values.min() == 0 and not zero):
        expected = "0 or more" if zero else "positive"
        raise ValueError(f"{name} is {values.min():g}; it must be {expected}")
    return values


def running_sum(spacings: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(spacings)])


def cross_beam_stations(span: float, cross_beams: object, spacing: object) -> Array:
    """Where the cross beams lie along the span, with the two over the supports."""
    bays = count("cross_beams", cross_beams, 2, MOST_CROSS_BEAMS) - 1
    if spacing is None:
        return np.linspace(0, span, bays + 1)
    stations = running_sum(for_each("cross_beam_spacing", spacing, bays, "bays"))
    if not math.isclose(stations[-1], span, rel_tol=1e-9):
        raise ValueError(
            f"cross_beam_spacing adds up to {stations[-1]:.10g} m; it must add up to the span of "
            f"{span:.10g} m, or be left out for even spacing"
        )
    return stations


@attrs.frozen
class Load:
    """A load over the whole span: along a line where `left` is `right`, else on the strip."""

    name: str
    left: float
    right: float

    @property
    def unit(self) -> str:
        return "kN/m" if self.left == self.right else "kN/m**2"

    def on_girders(self, girders: Array) -> Array:
        """The line load on each girder from a unit of this load."""
        if self.left == self.right:
            return lever_rule(self.left, girders)
        # The shares are linear between girders, so each piece acts at its middle.
        edges = np.unique(np.clip([self.left, *girders, self.right], self.left, self.right))
        shares = [lever_rule(middle, girders) for middle in (edges[:-1] + edges[1:]) / 2]
        return np.diff(edges) @ np.array(shares)


def lever_rule(position: float, girders: Array) -> Array:
    """The slab spans simply between girders, and overhangs from the outer two."""
    bay = int(np.clip(np.searchsorted(girders, position) - 1, 0, len(girders) - 2))
    fraction = (position - girders[bay]) / (girders[bay + 1] - girders[bay])
    shares = np.zeros_like(girders)
    shares[bay : bay + 2] = 1 - fraction, fraction
    return shares


def read_loads(line_loads: Tables | None, area_loads: Tables | None) -> list[Load]:
    loads = [
        *read_list("line_loads", line_loads, ("at",)),
        *read_list("area_loads", area_loads, ("from", "to")),
    ]
    if not loads:
        raise ValueError(
            'the deck has no load; give line_loads, such as [{ load = "parapet", at = "5 m" }], '
            "or area_loads"
        )
    units = {load.name: load.unit for load in loads}
    for load in loads:
        if load.unit != units[load.name]:
            raise ValueError(f"{load.name!r} is in both line_loads and area_loads; rename one")
    return loads


def read_list(option: str, tables: Tables | None, positions: tuple[str, ...]) -> list[Load]:
    keys = ("load", *positions)
    expected = f"the keys {', '.join(keys)}"
    if not isinstance(tables, list | tuple | None):
        raise ValueError(f"{option} is {tables!r}; write a list of tables with {expected}")
    loads = []
    for index, table in enumerate(tables or (), 1):
        where = f"item {index} of {option}"
        if not isinstance(table, Mapping) or set(table) != set(keys):
            raise ValueError(f"{where} is {table!r}; write a table with just {expected}")
        name = table["load"]
        if not isinstance(name, str) or not name.isidentifier():
            raise ValueError(
                f'load in {where} is {name!r}; write the name of an input, such as "parapet", '
                "and give its value under that name"
            )
        edges = [number(f"{key} in {where}", table[key]) for key in positions]
        if len(edges) == 2 and edges[0] >= edges[1]:
            raise ValueError(
                f"{where} runs from {edges[0]:g} m to {edges[1]:g} m; from must be less than to"
            )
        loads.append(Load(name, edges[0], edges[-1]))
    return loads
