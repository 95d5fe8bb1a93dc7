"""Road traffic on bridges: design loads, lifetime maxima and stress ranges (Kanai; EN 1991-2)."""

from pathlib import Path
from typing import Any

import limen

from .design_loads import impact_factor, l_load_intensity, l_load_moment, load_factor, t_load_moment
from .fatigue_lorries import flm4_spectrum
from .jams import jam_maximum
from .load_model_1 import lm1_moment
from .passages import wheel_maximum
from .spectrum import stress_ranges
from .traffic_signal import signal_jams


@limen.hookimpl
def limen_load_models() -> list[limen.Model[..., Any]]:
    return [
        impact_factor,
        t_load_moment,
        l_load_intensity,
        l_load_moment,
        wheel_maximum,
        jam_maximum,
        signal_jams,
        load_factor,
        stress_ranges,
        lm1_moment,
        flm4_spectrum,
    ]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
