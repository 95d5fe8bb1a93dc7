"""A cable, wire by wire: it fails when a given fraction of its wires has broken."""

import math
from collections.abc import Iterator

import numpy as np

import limen

from .notation import (
    ASSUMED,
    GAIN,
    LENGTH_ERROR,
    PRINTED,
    RANKED_WIRE,
    SYMBOLS,
    TRUE_STD,
)
from .refusals import refuse_impossible
from .weakest_link import Array, Values, kth_weakest_wire, std_ratio
from .wire import (
    BROKEN_FRACTION,
    CYCLES_RANGE,
    FIVE_PERCENT,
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
    gain_constant,
    plot_strength,
)

ELASTIC_MODULUS = 21_000.0
LENGTH_ERROR_RATE, LENGTH_ERROR_FIXED = 1.82 / 20_000, 6.1
SHORTEST = 10.0
# The share of a secondary bending stress that counts against the axial range.
BENDING_SHARE = 0.5
# Keeps a product such as 0.29 × 100 from rounding down to 28.
ROUNDING = 1e-9
NOTICEABLE = 0.01  # of the strength: a smaller loss is not worth a warning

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


def _shortness(
    length: float, length_error_rate: float, length_error_fixed: float
) -> dict[str, object]:
    return {"shortness": (1000 * length * length_error_rate + length_error_fixed, "mm")}


@limen.model(
    units=LENGTH_UNITS,
    returns=STRESS,
    valid=LENGTH_RANGES,
    source=f"{PAPER}, equations 18 to 20",
    example={"length": 100},
    check=check_possible,
    equations=[r"\Delta L = e_1 L + e_0, \quad \delta = E \Delta L / L"],
    constants=_shortness,
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def length_error_stress(
    length: Values,
    elastic_modulus: Values = ELASTIC_MODULUS,
    length_error_rate: Values = LENGTH_ERROR_RATE,
    length_error_fixed: Values = LENGTH_ERROR_FIXED,
) -> Array:
    """The further mean stress in a wire that was made too short."""
    millimetres = np.where(length > 0, 1000 * length, np.nan)
    return elastic_modulus * (length_error_rate + length_error_fixed / millimetres)


def broken_at_failure(broken_fraction: Values, wires: Values) -> Array:
    return np.asarray(np.maximum(1, np.floor(broken_fraction * wires + ROUNDING)))


def true_scatter(
    std: Values, tests: float, mean_scatter: Values, std_scatter: Values
) -> tuple[Values, Values]:
    """The error in a mean from `tests` results, and the true std, where they showed `std`."""
    if not math.isfinite(tests):
        return 0.0, std
    true_std = std * std_ratio(tests, std_scatter)
    return true_std * mean_scatter / math.sqrt(tests), true_std


def error_stress_of(inputs: dict[str, float]) -> float:
    names = ("length", "elastic_modulus", "length_error_rate", "length_error_fixed")
    return float(length_error_stress(*(inputs[name] for name in names)))


def _check(**inputs: float) -> Iterator[str]:
    yield from check_wire(**inputs)
    weak = inputs | {"scatter": FIVE_PERCENT}
    # The same wire decides under this smaller fraction, and less area is taken away.
    broken = broken_at_failure(inputs["broken_fraction"], inputs["wires"])
    least = 0.0 if broken == 1 else float(broken) / inputs["wires"]
    here = fatigue_strength(**weak)
    best = max(fatigue_strength(**weak | {"broken_fraction": each}) for each in (0.0, least))
    if best > (1 + NOTICEABLE) * here > 0:
        yield (
            f"a broken_fraction below {inputs['broken_fraction']:g} would give "
            f"{best / here - 1:.0%} more strength, because this model takes the broken wires' area "
            "away from the first cycle; wire_cable.spectrum_damage breaks them one by one"
        )


def _steps(**inputs: float) -> dict[str, object]:
    broken = broken_at_failure(inputs["broken_fraction"], inputs["wires"])
    pieces = inputs["length"] / inputs["piece_length"]
    _, std = true_scatter(inputs["piece_std"], inputs["tests"], 0.0, inputs["std_scatter"])
    return {
        "broken": int(broken),
        "standard_strength": float(
            kth_weakest_wire(broken, inputs["wires"], pieces, inputs["scatter"])
        ),
        "true_std": (float(std), STRESS),
        "length_error_stress": (error_stress_of(inputs), STRESS),
        **gain_constant(inputs["cycles"]),
    }


def _plot(**inputs: float) -> Iterator[limen.Plot]:
    return plot_strength(fatigue_strength, inputs, "cable")


@limen.model(
    units=CABLE_UNITS,
    returns=STRESS,
    defaults=dict.fromkeys(["scatter", "mean_scatter", "std_scatter"], STANDARD_NORMAL),
    valid=CABLE_RANGES | MEAN_STRESS_RANGE,
    source=f"{PAPER}: the assumptions of section 4, worked out by order statistics",
    example={"wires": 421, "length": 500, "mean_stress": 50},
    check=_check,
    equations=[
        r"k = \max(1, \lfloor f n \rfloor), \quad " + LENGTH_ERROR,
        RANKED_WIRE,
        TRUE_STD,
        r"X = \mu_0 + G + s (z + u_\mu / \sqrt{n_t})",
        r"\Delta\sigma_R = (1 - f) \left(X - \kappa "
        r"\left(\frac{\sigma_m}{1 - f} + \delta - \sigma_t\right)\right) "
        r"- \frac{\sigma_b}{2}",
        GAIN,
    ],
    constants=_steps,
    plots=_plot,
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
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
    mean_error, std = true_scatter(piece_std, tests, mean_scatter, std_scatter)
    mean = piece_mean + cycles_gain(cycles) + mean_error
    broken = broken_at_failure(broken_fraction, wires)
    wire = mean + std * kth_weakest_wire(broken, wires, length / piece_length, scatter)

    intact = np.where(broken_fraction < 1, 1 - broken_fraction, np.nan)
    error = length_error_stress(length, elastic_modulus, length_error_rate, length_error_fixed)
    correction = mean_stress_slope * (mean_stress / intact + error - test_mean_stress)
    return np.asarray(intact * (wire - correction) - BENDING_SHARE * bending_stress)
