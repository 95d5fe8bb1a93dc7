"""Input that no wire or cable can have. A name means the same in every model here."""

import math
from collections.abc import Mapping

FEWEST_CYCLES = 1e5

POSITIVE = (
    "length",
    "piece_length",
    "tested_length",
    "piece_mean",
    "piece_std",
    "curve_scale",
    "curve_exponent",
    "curve_std",
    "elastic_modulus",
)
NOT_NEGATIVE = (
    "mean_stress",
    "test_mean_stress",
    "mean_stress_slope",
    "bending_stress",
    "length_error_rate",
    "length_error_fixed",
)


def refuse_impossible(inputs: Mapping[str, float]) -> None:
    mistakes = [
        f"{name} is {value:.10g}; expected {expected}"
        for name, value in inputs.items()
        if (expected := _unmet(name, value))
    ]
    if mistakes:
        raise ValueError(". ".join(mistakes))


def _unmet(name: str, value: float) -> str | None:
    if name in POSITIVE and not 0 < value < math.inf:
        return "a finite value above zero"
    if name in NOT_NEGATIVE and not 0 <= value < math.inf:
        return "a finite value of zero or more"
    if name == "wires" and not _is_whole(value, least=1):
        return "a whole number, 1 or more"
    if name == "tests" and not (value == math.inf or _is_whole(value, least=2)):
        return "a whole number, 2 or more, or inf to take the piece's mean and std as known"
    if name == "broken_fraction" and not 0 <= value < 1:
        return "a fraction from 0 up to, but not including, 1: write 0.05 for 5%"
    if name == "cycles" and not FEWEST_CYCLES <= value < math.inf:
        return f"a finite number, {FEWEST_CYCLES:,.0f} or more, where the P-S-N curve starts"
    return None


def _is_whole(value: float, least: int) -> bool:
    return least <= value < math.inf and math.isclose(value, round(value))
