"""Fatigue load model 4 of EN 1991-2: five lorries that cross one at a time."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, Rows, positive
from limen_plugins.mechanics.extrapolation import doubt_above
from limen_plugins.mechanics.influence import (
    LINE_UNITS,
    SECTIONS,
    Effect,
    effect_of,
    line_along,
    line_for_kilonewtons,
)
from limen_plugins.mechanics.rainflow import crossing_cycles

from .spectrum import LONGEST_SPAN, TOGETHER

Traffic = Literal["long", "medium", "local"]

# Table 4.7: each lorry's axles in kN, their spacings in m, and the lorries' shares.
LORRIES = (
    ((70, 130), (4.5,)),
    ((70, 120, 120), (4.2, 1.3)),
    ((70, 150, 90, 90, 90), (3.2, 5.2, 1.3, 1.3)),
    ((70, 140, 90, 90), (3.4, 6.0, 1.8)),
    ((70, 130, 90, 80, 80), (4.8, 3.6, 4.4, 1.3)),
)
SHARES = {
    "long": (0.20, 0.05, 0.50, 0.15, 0.10),
    "medium": (0.40, 0.10, 0.30, 0.15, 0.05),
    "local": (0.80, 0.05, 0.05, 0.05, 0.05),
}
RETURNS = {"ranges": "MPa", "counts": ""}
KN_PER_M2 = 1e-3  # MPa


@attrs.frozen(eq=False)
class Crossings:
    """Every cycle of each lorry's crossing: its lorry, its range of effect, and its share."""

    lorries: list[int]
    effects: Array
    counts: Array
    remarks: tuple[str, ...]


def cross(
    traffic: Traffic,
    span: float | None = None,
    influence_line: Rows | None = None,
    influence_file: Path | None = None,
    influence_effect: Effect = "moment",
    read: Mapping[str, Any] | None = None,
) -> Crossings:
    line = line_for_kilonewtons(influence_line, influence_file, influence_effect, read)
    if line is None:
        if span is None:
            raise ValueError(
                "give the span of a simple beam, an influence_line or an influence_file"
            )
        line = line_along(span)
    cycles = [
        crossing_cycles(line.under(np.cumsum([0, *spacings]), np.array(axles, float)).ordinates)
        for axles, spacings in LORRIES
    ]
    lorries = [lorry for lorry, each in enumerate(cycles) for _ in each]
    long = doubt_above("the influence line's length", line.length, LONGEST_SPAN, TOGETHER, "m")
    shares = np.array(SHARES[traffic])[lorries]
    return Crossings(lorries, np.concatenate(cycles), shares, (*line.warnings, *long))


def _ports(influence_line: Rows | None = None, influence_effect: Effect = "moment") -> limen.Ports:
    return limen.Ports(SECTIONS[effect_of(influence_line, influence_effect)], RETURNS)


def _check(crossings: Crossings, **others: object) -> Iterator[str]:
    for name in others.keys() & {"section_modulus", "area"}:
        positive(name, others[name])
    yield from crossings.remarks


def _cycle_table(crossings: Crossings) -> dict[str, object]:
    rows = zip(
        crossings.lorries, crossings.effects.tolist(), crossings.counts.tolist(), strict=True
    )
    return {
        "crossings": [
            {"lorry": lorry + 1, "range of effect": effect, "share": share}
            for lorry, effect, share in rows
        ]
    }


@limen.model(
    units=LINE_UNITS,
    returns=RETURNS,
    vectors=list(RETURNS),
    ports=_ports,
    valid={"span": (1, LONGEST_SPAN)},
    example={"span": 20, "section_modulus": 0.03, "traffic": "long"},
    prepare={"crossings": cross},
    files=["influence_file"],
    check=_check,
    source="EN 1991-2:2003, fatigue load model 4, as secondary sources give it",
    equations=[
        r"\Delta\sigma_i = \Delta M_i / W",
        r"The $\Delta M_i$ are the ranges of effect, in kN and m, that a rainflow count finds in "
        r"each lorry's crossing. $n_i$ is that lorry's share of the traffic.",
    ],
    symbols={"ranges": r"\Delta\sigma_i", "counts": "n_i", "section_modulus": "W", "area": "W"},
    constants=_cycle_table,
    assumed={"valid.span": "lorries cross one at a time"},
)
def flm4_spectrum(*, crossings: Crossings, **section: Array) -> dict[str, Array]:
    """The stress ranges at midspan from the Eurocode's five lorries, and their counts a lorry.

    Give `span` and `section_modulus`, and the `traffic`: "long", "medium" or "local". An influence
    line may take the place of the span; one of force needs `area`, and one of stress nothing more.
    """
    ranges = crossings.effects[None]
    for size in section.values():
        ranges = ranges * KN_PER_M2 / np.where(size > 0, size, np.nan).reshape(-1, 1)
    return {"ranges": ranges, "counts": crossings.counts[None]}
