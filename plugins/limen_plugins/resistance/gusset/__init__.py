"""Fatigue of a welded gusset end on a steel girder, after Ishikawa and Okura."""

from pathlib import Path
from typing import Any

import limen
from limen_plugins.resistance.gusset.resistance import design_life, fatigue_resistance

__all__ = ["design_life", "fatigue_resistance"]


@limen.hookimpl
def limen_resistance_models() -> list[limen.Model[..., Any]]:
    return [fatigue_resistance, design_life]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
