"""Influence lines, along the road and across it."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from .entries import Array, Rows, number, positive, rows

# The key that holds a line's ordinates says what the effect is, and so gives its unit.
EFFECT_UNITS = {"moment": "tf*m", "force": "tf", "stress": "MPa"}
LINE_UNITS = {
    "span": "m",
    "influence_line.position": "m",
    "influence_line.moment": "m",
    "influence_line.force": "",
    "influence_line.stress": "MPa/tf",
}
WANDER_UNITS = {"wander": "m", "transverse_line.offset": "m", "transverse_line.share": ""}
WANDER = 0.3  # m, the printed std of a wheel's lateral position
IMPACT_STD = 0.1  # printed, about a mean of 0, for a road without steps
LONGEST_LINE = 5000.0  # m: longer than any bridge's, so a slip of the unit
BESIDE = 1e-9  # m to either side of a corner, which catches both values at a jump


@attrs.frozen(eq=False)
class Line:
    """Straight between its points, and 0 beyond them. Two points at one position make a jump."""

    positions: Array
    ordinates: Array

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

    def under(self, behind: Array, loads: Array) -> "Line":
        """The effect of a group of axles against the position of the point that they are behind."""
        corners = np.add.outer(self.positions, behind).ravel()
        fronts = np.unique([corners - BESIDE, corners + BESIDE])
        return Line(fronts, self(fronts[:, None] - behind) @ loads)


def effect_of(influence_line: Rows | None) -> str:
    if influence_line is None:
        return "moment"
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


def _line(option: str, table: Rows, along: str, ordinate: str) -> Line:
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


def line_along(span: float, influence_line: Rows | None = None) -> Line:
    """The user's influence line, or else that of the moment at the middle of a simple span."""
    number("span (in m)", positive("span", span), 0, LONGEST_LINE)
    if influence_line is None:
        return Line(np.array([0, span / 2, span]), np.array([0, span / 4, 0]))
    return _line("influence_line", influence_line, "position", effect_of(influence_line))


def adverse_line(span: float, influence_line: Rows | None = None) -> Line:
    """As `line_along`, for a model that seeks the largest positive effect."""
    line = line_along(span, influence_line)
    if line.area() == 0:
        raise ValueError(
            "influence_line has no positive part, and the largest positive effect is sought; "
            "reverse its signs, so that the harmful effect is positive"
        )
    return line


def sign_warnings(line: Line) -> Iterator[str]:
    # A shear line at midspan is balanced, and rounding must not tip it.
    if line.area(-1) > 1.01 * line.area():
        yield (
            "influence_line is mostly negative, and only the largest positive effect is found; "
            "reverse its signs if the negative one does the harm"
        )


def line_across(transverse_line: Rows | None, wander: float) -> Line | None:
    """The share of a load that the member takes, against the load's offset from its mean track."""
    number("wander", wander, 0)
    if transverse_line is None:
        if not np.isclose(wander, WANDER) and wander > 0:
            raise ValueError("wander acts only through a transverse_line; give one, or omit wander")
        return None
    line = _line("transverse_line", transverse_line, "offset", "share")
    if not line(np.zeros(1))[0] > 0:
        raise ValueError(
            "transverse_line has no positive share at offset 0; offsets are measured from the "
            "mean track of the load, which must bear on the member"
        )
    return line
