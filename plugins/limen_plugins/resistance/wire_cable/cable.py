"""A cable, wire by wire: it fails when a given fraction of its wires has broken."""

import math

import numpy as np

import limen

from .refusals import refuse_impossible
from .weakest_link import Array, Values, kth_weakest_wire, std_ratio
from .wire import (
    BROKEN_FRACTION,
    CYCLES_RANGE,
    HIGHEST_BENDING,
    LONGEST,
    MEAN_STRESS_RANGE,
    MEAN_STRESS_SLOPE,
    PAPER,
    PIECE_LENGTH,
    PIECE_MEAN,
    PIECE_RANGES,
    PIECE_STD,
    PIECE_UNITS,
    STANDARD_NORMAL,
    STRESS,
    TEST_CYCLES,
    TEST_MEAN_STRESS,
    check_wire,
    cycles_gain,
)

ELASTIC_MODULUS = 21_000.0
LENGTH_ERROR_RATE, LENGTH_ERROR_FIXED = 1.82 / 20_000, 6.1
SHORTEST = 10.0
# The share of a secondary bending stress that counts against the axial range.
BENDING_SHARE = 0.5
# Keeps a product such as 0.29 × 100 from rounding down to 28.
ROUNDING = 1e-9

LENGTH_UNITS = {"length": "m", "elastic_modulus": STRESS, "length_error_fixed": "mm"}
LENGTH_RANGES = {"length": (SHORTEST, LONGEST), "elastic_modulus": (19_000, 22_000)}
CABLE_UNITS = {
    **dict.fromkeys(["mean_stress", "test_mean_stress", "bending_stress"], STRESS),
    **LENGTH_UNITS,
    **PIECE_UNITS,
}
CABLE_RANGES = {
    "wires": (1, 421),
    "broken_fraction": (0, BROKEN_FRACTION),
    "bending_stress": (0, HIGHEST_BENDING),
    **LENGTH_RANGES,
    **PIECE_RANGES,
    **CYCLES_RANGE,
}


def check_possible(**inputs: float) -> None:
    refuse_impossible(inputs)


@limen.model(
    units=LENGTH_UNITS,
    returns=STRESS,
    valid=LENGTH_RANGES,
    source=f"{PAPER}, equations 18 to 20",
    example={"length": 100},
    check=check_possible,
)
def length_error_stress(
    length: Values,
    elastic_modulus: Values = ELASTIC_MODULUS,
    length_error_rate: Values = LENGTH_ERROR_RATE,
    length_error_fixed: Values = LENGTH_ERROR_FIXED,
) -> Array:
    """The further mean stress in a wire that was made too short."""
    millimetres = np.where(length > 0, 1000 * length, np.nan)
    return np.asarray(elastic_modulus * (length_error_rate + length_error_fixed / millimetres))


@limen.model(
    units=CABLE_UNITS,
    returns=STRESS,
    defaults=dict.fromkeys(["scatter", "mean_scatter", "std_scatter"], STANDARD_NORMAL),
    valid=CABLE_RANGES | MEAN_STRESS_RANGE,
    source=f"{PAPER}: the assumptions of section 4, worked out by order statistics",
    example={"wires": 421, "length": 500, "mean_stress": 50},
    check=check_wire,
)
def fatigue_strength(
    wires: Values,
    length: Values,
    mean_stress: Values,
    scatter: Values,
    mean_scatter: Values,
    std_scatter: Values,
    broken_fraction: Values = BROKEN_FRACTION,
    cycles: Values = TEST_CYCLES,
    bending_stress: Values = 0.0,
    piece_length: Values = PIECE_LENGTH,
    piece_mean: Values = PIECE_MEAN,
    piece_std: Values = PIECE_STD,
    test_mean_stress: Values = TEST_MEAN_STRESS,
    mean_stress_slope: Values = MEAN_STRESS_SLOPE,
    elastic_modulus: Values = ELASTIC_MODULUS,
    length_error_rate: Values = LENGTH_ERROR_RATE,
    length_error_fixed: Values = LENGTH_ERROR_FIXED,
    *,
    tests: float = 100.0,
) -> Array:
    """The stress range at which `broken_fraction` of a cable's wires break within `cycles`.

    The piece's mean and std are as uncertain as `tests` results leave them; `inf` takes them as
    known. Stresses are on the intact section.
    """
    mean, std = piece_mean + cycles_gain(cycles), piece_std
    if math.isfinite(tests):
        std = piece_std * std_ratio(tests, std_scatter)
        mean = mean + std * mean_scatter / math.sqrt(tests)
    broken = np.maximum(1, np.floor(broken_fraction * wires + ROUNDING))
    wire = mean + std * kth_weakest_wire(broken, wires, length / piece_length, scatter)

    intact = np.where(broken_fraction < 1, 1 - broken_fraction, np.nan)
    error = length_error_stress(length, elastic_modulus, length_error_rate, length_error_fixed)
    correction = mean_stress_slope * (mean_stress / intact + error - test_mean_stress)
    return np.asarray(intact * (wire - correction) - BENDING_SHARE * bending_stress)
