"""Influence lines: a load's effect on a member, against where the load stands."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

import limen

from .entries import Array, Rows, file_rows, number, positive, refuse_both, rows

Effect = Literal["moment", "force", "stress"]

# The key that holds a line's ordinates says what the effect is, and so gives its unit.
EFFECT_UNITS = {"moment": "tf*m", "force": "tf", "stress": "MPa"}
LINE_UNITS = {
    "span": "m",
    "influence_line.position": "m",
    "influence_line.moment": "m",
    "influence_line.force": "",
    "influence_line.stress": "MPa/tf",
}
# What an effect is divided by to give a stress, and its unit.
SECTIONS = {"moment": {"section_modulus": "m**3"}, "force": {"area": "m**2"}, "stress": {}}
KN_PER_TF = 9.80665
LONGEST_LINE = 5000.0  # m: longer than any bridge's, so a slip of the unit
BESIDE = 1e-9  # m to either side of a corner, which catches both values at a jump


@attrs.frozen(eq=False)
class Line:
    """Straight between its points, and 0 beyond them. Two points at one position make a jump."""

    positions: Array
    ordinates: Array
    warnings: tuple[str, ...] = ()
    """From reading its file."""

    def __call__(self, position: Array) -> Array:
        return np.asarray(np.interp(position, self.positions, self.ordinates, left=0, right=0))

    @property
    def length(self) -> float:
        return float(self.positions[-1] - self.positions[0])

    @property
    def peak(self) -> float:
        return float(self.ordinates.max())

    def area(self, sign: int = 1) -> float:
        """The area of the parts with this sign, as a positive number."""
        left, right = sign * self.ordinates[:-1], sign * self.ordinates[1:]
        heights = np.maximum(left, 0) + np.maximum(right, 0)
        rise = np.abs(left) + np.abs(right)
        part = np.divide(heights, rise, out=np.zeros_like(rise), where=rise > 0)
        return float(np.sum(np.diff(self.positions) * part * heights / 2))

    def positive_part(self) -> "Line":
        x, y = self.positions, self.ordinates
        crosses = np.flatnonzero(y[:-1] * y[1:] < 0)
        zeros = x[crosses] + np.diff(x)[crosses] * y[crosses] / -np.diff(y)[crosses]
        return Line(np.insert(x, crosses + 1, zeros), np.insert(np.maximum(y, 0), crosses + 1, 0))

    def area_to(self, position: Array) -> Array:
        """The area under the line, from its start to each position."""
        x, y = self.positions, self.ordinates
        before = np.append(0, np.cumsum(np.diff(x) * (y[:-1] + y[1:]) / 2))
        within = np.clip(position, x[0], x[-1])
        last = np.searchsorted(x, within, side="right") - 1
        return np.asarray(before[last] + (within - x[last]) * (y[last] + self(within)) / 2)

    def under(self, behind: Array, loads: Array) -> "Line":
        """The effect of a group of axles against the position of the point that they are behind."""
        corners = np.add.outer(self.positions, behind).ravel()
        fronts = np.unique([corners - BESIDE, corners + BESIDE])
        return Line(fronts, self(fronts[:, None] - behind) @ loads)


def effect_of(influence_line: Rows | None, influence_effect: Effect = "moment") -> str:
    """What the ordinates are. A list says so by its keys, and a file by `influence_effect`."""
    if influence_line is None:
        return influence_effect
    keys = {
        key
        for row in (influence_line if isinstance(influence_line, list | tuple) else ())
        if isinstance(row, Mapping)
        for key in row
    }
    if len(effects := keys & EFFECT_UNITS.keys()) != 1:
        raise ValueError(
            "influence_line must be a list of tables, each with a position and the same one of "
            'moment, force and stress, such as { position = "20 m", moment = "10 m" }'
        )
    return str(effects.pop())


def line_through(option: str, table: Rows, along: str, ordinate: str) -> Line:
    points = [
        [number(f"{where}: {key}", row[key]) for key in (along, ordinate)]
        for where, row in rows(option, table, (along, ordinate))
    ]
    line = Line(*np.array(points).T.copy())
    if (backwards := np.flatnonzero(np.diff(line.positions) < 0)).size:
        raise ValueError(
            f"{option}, row {backwards[0] + 2}: {along} is less than in the row before; "
            "list the points in order"
        )
    if not 0 < line.length <= LONGEST_LINE:
        raise ValueError(
            f"{option} is {line.length:g} m long; expected two or more points, over a length "
            f"above 0 and up to {LONGEST_LINE:g} m"
        )
    if line.area() + line.area(-1) == 0:
        raise ValueError(f"{option} is 0 everywhere, so traffic would have no effect")
    return line


def own_line(
    influence_line: Rows | None = None,
    influence_file: Path | None = None,
    influence_effect: Effect = "moment",
    read: Mapping[str, Any] | None = None,
) -> Line | None:
    """The line that the user lists or has in a file, in `LINE_UNITS`; None if there is none."""
    effect = effect_of(influence_line, influence_effect)
    if influence_file is not None:
        refuse_both("influence_line", influence_line, "influence_file")
        units = {key: LINE_UNITS[f"influence_line.{key}"] for key in ("position", effect)}
        points, warnings = file_rows(influence_file, units, read)
        line = line_through(str(influence_file), points, "position", effect)
        return attrs.evolve(line, warnings=warnings)
    if influence_effect != "moment":
        raise ValueError("influence_effect names a column of influence_file; give that file too")
    return (
        None
        if influence_line is None
        else line_through("influence_line", influence_line, "position", effect)
    )


def line_along(span: float, own: Line | None = None) -> Line:
    """The user's influence line, or else that of the moment at the middle of a simple span."""
    number("span (in m)", positive("span", span), 0, LONGEST_LINE)
    return own or Line(np.array([0, span / 2, span]), np.array([0, span / 4, 0]))


def midspan_ordinate(span: Array | float, distance: float) -> Array:
    """The simple span's line at a distance from midspan, for many spans at once."""
    return np.asarray(np.maximum(span / 2 - abs(distance), 0) / 2)


def adverse(line: Line) -> Line:
    """The line, for a model that seeks the largest positive effect."""
    if line.area() == 0:
        raise ValueError(
            "influence_line has no positive part, and the largest positive effect is sought; "
            "reverse its signs, so that the harmful effect is positive"
        )
    return line


def adverse_warnings(line: Line) -> Iterator[str]:
    yield from line.warnings
    # A shear line at midspan is balanced, and rounding must not tip it.
    if line.area(-1) > 1.01 * line.area():
        yield (
            "influence_line is mostly negative, and only the largest positive effect is found; "
            "reverse its signs if the negative one does the harm"
        )


def check_span_or_line(span: float, line: Line | None) -> Iterator[str]:
    """For a design load that stands on either a simple span or the user's line."""
    if line is not None:
        yield from adverse_warnings(adverse(line))
    elif span == 0:
        raise ValueError("give the span of a simple beam, an influence_line or an influence_file")
    else:
        line_along(span)


def effect_ports(
    influence_line: Rows | None = None, influence_effect: Effect = "moment"
) -> limen.Ports:
    """The unit of the effect of loads in kN."""
    units = {"moment": "kN*m", "force": "kN", "stress": "MPa"}
    return limen.Ports({}, units[effect_of(influence_line, influence_effect)])


def line_for_kilonewtons(
    influence_line: Rows | None = None,
    influence_file: Path | None = None,
    influence_effect: Effect = "moment",
    read: Mapping[str, Any] | None = None,
) -> Line | None:
    """As `own_line`, with a stress for each kN."""
    line = own_line(influence_line, influence_file, influence_effect, read)
    if line is None or effect_of(influence_line, influence_effect) != "stress":
        return line
    return attrs.evolve(line, ordinates=line.ordinates / KN_PER_TF)
