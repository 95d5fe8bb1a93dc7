"""Load model 71 of EN 1991-2, and its dynamic factors."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, positive
from limen_plugins.mechanics.influence import (
    LINE_UNITS,
    Line,
    check_span_or_line,
    effect_ports,
    line_for_kilonewtons,
    midspan_ordinate,
)

Values = Array | float
Track = Literal["careful", "standard"]

CODE = "EN 1991-2:2003"
AXLE_LOAD, UNIFORM_LOAD = 250.0, 80.0  # kN and kN/m
AXLES = np.array([0.8, 2.4, 4.0, 5.6])  # m behind the front of the gap in the uniform load
GAP = 6.4  # m
# The factor is a / (√L − 0.2) + b, from 1 up to the last of these.
DYNAMIC = {"careful": (1.44, 0.82, 1.67), "standard": (2.16, 0.73, 2.00)}


def _on_simple_span(span: Values) -> Array:
    """The moment is convex between the axles' passings of midspan, so one of those decides."""

    def with_axle_at_midspan(axle: float) -> Array:
        axles = sum(midspan_ordinate(span, each - axle) for each in AXLES)
        # Beyond each end of the gap lies a triangle whose base is twice its height.
        area = midspan_ordinate(span, axle) ** 2 + midspan_ordinate(span, GAP - axle) ** 2
        return np.asarray(AXLE_LOAD * axles + UNIFORM_LOAD * area)

    return np.asarray(np.maximum(with_axle_at_midspan(AXLES[0]), with_axle_at_midspan(AXLES[1])))


def _on_line(line: Line) -> float:
    """Whatever would relieve the member is left off, axles included."""
    adverse = line.positive_part()
    axles = adverse.under(AXLES, np.full(len(AXLES), AXLE_LOAD))

    def effect(front: Array) -> Array:
        gap = adverse.area_to(front) - adverse.area_to(front - GAP)
        return axles(front) + UNIFORM_LOAD * (adverse.area() - gap)

    # Between these positions the effect is a parabola, whose top three points give.
    corners = np.unique([*axles.positions, *adverse.positions, *adverse.positions + GAP])
    middles, half = (corners[1:] + corners[:-1]) / 2, np.diff(corners) / 2
    left, middle, right = effect(corners[:-1]), effect(middles), effect(corners[1:])
    bend = 2 * middle - left - right
    shift = np.divide(right - left, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
    return float(effect(np.append(corners, middles + half * np.clip(shift, -1, 1))).max())


def _check(span: float, class_factor: float, line: Line | None) -> Iterator[str]:
    positive("class_factor", class_factor)
    yield from check_span_or_line(span, line)


@limen.model(
    units=LINE_UNITS,
    returns="kN*m",
    ports=effect_ports,
    valid={"span": (0, 200), "class_factor": (0.75, 1.46)},
    example={"span": 20},
    prepare={"line": line_for_kilonewtons},
    files=["influence_file"],
    check=_check,
    source=f"{CODE}, 6.3.2, as secondary sources give it",
    equations=[
        r"M = \alpha \max\left(250 \,\mathrm{kN} \sum \eta_i "
        r"+ 80 \,\mathrm{kN/m} \cdot \Omega\right)",
        r"$\eta_i$ are the influence line's positive ordinates under four axles 1.6 m apart, and "
        r"$\Omega$ is its positive area from 0.8 m beyond the outer axles.",
    ],
    symbols={"lm71_moment": "M", "span": "L", "class_factor": r"\alpha"},
    assumed={
        "span": "an influence line takes its place",
        "class_factor": "normal traffic; a national annex may set another",
        "valid.span": "ordinary girder bridges",
        "valid.class_factor": "from light to heavy traffic",
    },
)
def lm71_moment(
    span: Values = 0.0, class_factor: Values = 1.0, *, line: Line | None = None
) -> Array:
    """Largest midspan moment of a simple span under load model 71, without the dynamic factor.

    An `influence_line` or an `influence_file` may take the place of the span.
    """
    if line is not None:
        return np.asarray(class_factor * _on_line(line))
    return class_factor * _on_simple_span(np.where(span > 0, span, np.nan))


def _check_span(span: float) -> None:
    positive("span", span)


def _dynamic_equation(track: Track) -> list[str]:
    a, b, most = DYNAMIC[track]
    return [
        rf"\Phi = \frac{{{a}}}{{\sqrt{{L / \text{{m}}}} - 0.2}} + {b}, "
        rf"\quad 1 \le \Phi \le {most}"
    ]


@limen.model(
    units={"span": "m"},
    valid={"span": (1, 200)},
    example={"span": 20, "track": "careful"},
    check=_check_span,
    source=f"{CODE}, 6.4.5.2, as secondary sources give it",
    equations=_dynamic_equation,
    symbols={"dynamic_factor": r"\Phi", "span": "L"},
    assumed={"valid.span": "ordinary girder bridges"},
    intervals=True,
)
def dynamic_factor(span: Values, *, track: Track) -> Array:
    """The factor on load model 71: Φ₂ on "careful" track, or Φ₃ on "standard" track.

    `span` is the determinant length, which for a simple beam is its span. Resonance is not covered.
    """
    a, b, most = DYNAMIC[track]
    # Below 1 m the factor is at its limit, and the formula heads for a pole.
    length = np.maximum(np.where(span > 0, span, np.nan), 1)
    return np.clip(a / (np.sqrt(length) - 0.2) + b, 1, most)
