"""The 45 large compression tests behind the strength curves (Kanai, table 4)."""

import csv
from pathlib import Path

import attrs

PAPER = (
    "Kanai, Resistance analysis of steel box girder bridges and their reliability under "
    "traffic loadings"
)


@attrs.frozen
class Specimen:
    """One test. Strengths are fractions of the yield stress; None is a value with no data."""

    number: int
    stiffeners: int
    slenderness: float  # of a panel between stiffeners
    overall_slenderness: float | None  # of panels and stiffeners buckling together
    stiffener_ratio: float | None  # γ/γ*
    ultimate: float
    buckling: float
    stiffener: str  # "flat", "hybrid", "tee" or "none"


def specimens() -> tuple[Specimen, ...]:
    """Table 4 of the paper, in its order."""
    text = Path(__file__).with_name("specimens.csv").read_text(encoding="utf-8")
    return tuple(
        Specimen(
            int(row["number"]),
            int(row["stiffeners"]),
            float(row["slenderness"]),
            float(row["overall_slenderness"]) if row["overall_slenderness"] else None,
            float(row["stiffener_ratio"]) if row["stiffener_ratio"] else None,
            float(row["ultimate"]),
            float(row["buckling"]),
            row["stiffener"],
        )
        for row in csv.DictReader(text.splitlines())
    )
