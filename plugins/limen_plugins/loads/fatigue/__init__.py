"""Fatigue: stress records and spectra, S-N curves from codes and tests, and crack growth."""

from pathlib import Path
from typing import Any

import limen
from limen_plugins.loads.fatigue.code_damage import spectrum_damage
from limen_plugins.loads.fatigue.crack_growth import cycles_to_depth
from limen_plugins.loads.fatigue.measured import measured_histogram, measured_history
from limen_plugins.loads.fatigue.miner import damage
from limen_plugins.loads.fatigue.record_spectrum import history_spectrum
from limen_plugins.loads.fatigue.tested import sn_resistance
from limen_plugins.mechanics.rainflow import count_cycles

__all__ = [
    "count_cycles",
    "cycles_to_depth",
    "damage",
    "history_spectrum",
    "measured_histogram",
    "measured_history",
    "sn_resistance",
    "spectrum_damage",
]


@limen.hookimpl
def limen_load_models() -> list[limen.Model[..., Any]]:
    return [measured_history, measured_histogram, history_spectrum, damage, spectrum_damage]


@limen.hookimpl
def limen_resistance_models() -> list[limen.Model[..., Any]]:
    return [sn_resistance, cycles_to_depth]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
