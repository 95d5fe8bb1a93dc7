"""Load model 1 of EN 1991-2: a tandem and a uniform load on one lane."""

from collections.abc import Iterator

import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, number
from limen_plugins.mechanics.influence import (
    LINE_UNITS,
    Line,
    check_span_or_line,
    effect_ports,
    line_for_kilonewtons,
    midspan_ordinate,
)

Values = Array | float

LANE_WIDTH, TANDEM_SPACING = 3.0, 1.2  # m
# Table 4.2: each axle in kN, and the uniform load in kN/m².
LANES, OTHER_LANES = {1: (300.0, 9.0), 2: (200.0, 2.5), 3: (100.0, 2.5)}, (0.0, 2.5)


def _ordinates(span: Values, line: Line | None) -> tuple[Values, Values]:
    """The largest sum of ordinates under the tandem, and the adverse area."""
    if line is None:
        return span / 4 + midspan_ordinate(span, TANDEM_SPACING), span**2 / 8
    return line.under(np.array([0, TANDEM_SPACING]), np.ones(2)).peak, line.area()


def _check(
    span: float, tandem_factor: float, uniform_factor: float, lane: int, line: Line | None
) -> Iterator[str]:
    number("lane", lane, 1)
    number("tandem_factor", tandem_factor, 0)
    number("uniform_factor", uniform_factor, 0)
    yield from check_span_or_line(span, line)


def _constants(span: float, lane: int, line: Line | None) -> dict[str, object]:
    axle, uniform = LANES.get(lane, OTHER_LANES)
    ordinates, area = _ordinates(span, line)
    return {
        "axle_load": (axle, "kN"),
        "uniform_load": (uniform, "kN/m**2"),
        "tandem_ordinates": float(ordinates),
        "adverse_area": float(area),
    }


@limen.model(
    units=LINE_UNITS,
    returns="kN*m",
    ports=effect_ports,
    valid={"span": (0, 200)},
    example={"span": 20},
    prepare={"line": line_for_kilonewtons},
    files=["influence_file"],
    check=_check,
    source="EN 1991-2:2003, load model 1, as secondary sources give it",
    equations=[
        r"M = \alpha_Q Q \eta + \alpha_q q \cdot 3 \,\text{m} \cdot \Omega",
        r"$\eta$ is the largest sum of the influence line's ordinates under two axles 1.2 m apart, "
        r"and $\Omega$ is the area of its positive parts. Lengths in both are in m.",
    ],
    symbols={
        "lm1_moment": "M",
        "span": "l",
        "tandem_factor": r"\alpha_Q",
        "uniform_factor": r"\alpha_q",
        "axle_load": "Q",
        "uniform_load": "q",
        "tandem_ordinates": r"\eta",
        "adverse_area": r"\Omega",
    },
    constants=_constants,
    printed=dict.fromkeys(["axle_load", "uniform_load"], "table 4.2"),
    assumed={
        **dict.fromkeys(["tandem_factor", "uniform_factor"], "a national annex may set another"),
        "span": "an influence line takes its place",
        "lane": "the most heavily loaded lane",
        "valid.span": "the loaded lengths for which the load is meant",
    },
)
def lm1_moment(
    span: Values = 0.0,
    tandem_factor: Values = 1.0,
    uniform_factor: Values = 1.0,
    *,
    lane: int = 1,
    line: Line | None = None,
) -> Array:
    """Largest midspan moment of a simple span under one lane of the Eurocode's load model 1.

    It is a characteristic value, and includes dynamic effects. An `influence_line` or an
    `influence_file` may take the place of the span.
    """
    axle, uniform = LANES.get(lane, OTHER_LANES)
    ordinates, area = _ordinates(np.where(span > 0, span, np.nan), line)
    return np.asarray(
        tandem_factor * axle * ordinates + uniform_factor * uniform * LANE_WIDTH * area
    )
