"""Fatigue strength of parallel-wire stay cables, after Makino, Komatsu, Tanaka and Haraguchi."""

from pathlib import Path
from typing import Any

import limen

from .cable import fatigue_strength, length_error_stress
from .load_sharing import spectrum_damage
from .piece_tests import fitted_curve
from .published import published_reductions, published_strength
from .wire import piece_strength, wire_strength


@limen.hookimpl
def limen_resistance_models() -> list[limen.Model[..., Any]]:
    return [
        piece_strength,
        wire_strength,
        length_error_stress,
        fatigue_strength,
        published_strength,
        published_reductions,
        fitted_curve,
        spectrum_damage,
    ]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
