"""The built-in analyses: solving for a target, calibration, time, outputs and Sobol indices."""

from typing import Any

import limen

from . import calibrate, outputs, sobol, solve
from .time import analysis


@limen.hookimpl
def limen_analyses() -> list[limen.Analysis[..., Any]]:
    return [solve.solve, calibrate.calibrate, analysis.time, outputs.outputs, sobol.sobol]
