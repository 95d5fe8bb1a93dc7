"""Following rays from the origin, which needs only the sign of g."""

from collections.abc import Sequence

import attrs
import numpy as np

from .margin import Array, Margin, length

SUBDIVISIONS = np.arange(1, 5) / 5  # four points in one call of g cost little more than one
BRACKETS = np.array([0.0, 0.5, 0.9, 0.999, 1.001, 1.1, 1.5, 3.0])  # times the point's radius
EDGE_SUBDIVISIONS = 16  # to about 1e-12, so that differences over a step of 1e-6 keep six digits


@attrs.frozen(eq=False)
class Crossings:
    """The first point found on each ray that is past the limit state, or undefined."""

    case: Array
    u: Array
    undefined: Array

    @classmethod
    def joined(cls, parts: Sequence["Crossings"]) -> "Crossings":
        columns = zip(*((part.case, part.u, part.undefined) for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    def __len__(self) -> int:
        return len(self.case)

    def take(self, rows: Array) -> "Crossings":
        return Crossings(self.case[rows], self.u[:, rows], self.undefined[rows])


def trace(margin: Margin, tips: Array, case: Array, shares: Array, refinements: int) -> Crossings:
    """Look at rising shares of the way to each tip. A ray that crosses nothing is left out."""
    stations = np.broadcast_to(shares[:, None], (len(shares), len(case)))
    values = _along(margin, tips, case, stations)
    rows = np.flatnonzero(~margin.inside(values, case).all(axis=0))
    tips, case, stations, values = tips[:, rows], case[rows], stations[:, rows], values[:, rows]
    bracket = _first_outside(margin, case, np.zeros(len(rows)), stations, values)
    _, high, value = subdivide(margin, tips, case, bracket, refinements)
    return Crossings(case, tips * high, np.isnan(value))


def radial(margin: Margin) -> Margin:
    """The same limit state, with the distance left along the ray as its margin.

    That is as smooth as the limit state itself, even where g jumps or is flat.
    """

    def at(u: Array, case: Array) -> Array:
        stations = np.broadcast_to(BRACKETS[1:, None], (len(BRACKETS) - 1, len(case)))
        values = _along(margin, u, case, stations)
        bracket = _first_outside(margin, case, np.zeros(len(case)), stations, values)
        _, high, _ = subdivide(margin, u, case, bracket, EDGE_SUBDIVISIONS)
        crosses = ~margin.inside(values, case).all(axis=0)
        return np.where(crosses, (high - 1) * length(u), np.inf)

    return attrs.evolve(margin, at=at, at_origin=np.full(len(margin.sign), np.inf))


def subdivide(
    margin: Margin, tips: Array, case: Array, bracket: tuple[Array, Array, Array], times: int
) -> tuple[Array, Array, Array]:
    """Keep the fifth of each bracket that holds the first crossing, so many times.

    A bracket is two shares of the way to the tip, and the value at the outer one. A root finder
    would not do: it finds any crossing, and gains nothing where g jumps.
    """
    low, high, value = bracket
    for _ in range(times):
        stations = low + SUBDIVISIONS[:, None] * (high - low)
        values = np.vstack([_along(margin, tips, case, stations), value])
        low, high, value = _first_outside(margin, case, low, np.vstack([stations, high]), values)
    return low, high, value


def _along(margin: Margin, tips: Array, case: Array, stations: Array) -> Array:
    return margin.at_pattern(
        lambda which, rows: tips[:, None, rows] * stations[which, rows], len(stations), case
    )


def _first_outside(
    margin: Margin, case: Array, start: Array, stations: Array, values: Array
) -> tuple[Array, Array, Array]:
    """The stations on either side of the first crossing, and the value at the outer one."""
    first, rays = margin.inside(values, case).argmin(axis=0), np.arange(len(case))
    low = np.where(first > 0, stations[first - 1, rays], start)
    return low, stations[first, rays], values[first, rays]
