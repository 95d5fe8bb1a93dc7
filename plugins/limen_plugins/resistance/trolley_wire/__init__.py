"""Wear and bending fatigue of a railway's contact wire, after Ohara and Yamashita."""

from pathlib import Path
from typing import Any

import limen

from .fatigue import fatigue_life, fatigue_strain, fitted_curve
from .traditional import traditional_limit
from .wear import allowable_tension, mean_stress, wear_limit, worn_area


@limen.hookimpl
def limen_resistance_models() -> list[limen.Model[..., Any]]:
    return [
        worn_area,
        mean_stress,
        allowable_tension,
        wear_limit,
        fatigue_strain,
        fatigue_life,
        fitted_curve,
        traditional_limit,
    ]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
