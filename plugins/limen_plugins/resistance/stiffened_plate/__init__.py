"""The stiffened compression flange of a steel box girder (Kanai)."""

from pathlib import Path
from typing import Any

import limen

from .codes import allowable_stress
from .experiments import Specimen, specimens
from .stiffeners import governing_strength, overall_slenderness, stiffener_ratio
from .strength import buckling_strength, slenderness, ultimate_strength

__all__ = [
    "Specimen",
    "allowable_stress",
    "buckling_strength",
    "governing_strength",
    "overall_slenderness",
    "slenderness",
    "specimens",
    "stiffener_ratio",
    "ultimate_strength",
]


@limen.hookimpl
def limen_resistance_models() -> list[limen.Model[..., Any]]:
    return [
        slenderness,
        ultimate_strength,
        buckling_strength,
        allowable_stress,
        overall_slenderness,
        stiffener_ratio,
        governing_strength,
    ]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
