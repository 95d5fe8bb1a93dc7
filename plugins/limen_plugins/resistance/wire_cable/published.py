"""The paper's own rule for a cable, kept as printed, with a warning where it is unsafe."""

from collections.abc import Iterator

import numpy as np

import limen

from .cable import (
    BENDING_SHARE,
    CABLE_RANGES,
    CABLE_UNITS,
    ELASTIC_MODULUS,
    LENGTH_ERROR_FIXED,
    LENGTH_ERROR_RATE,
    LENGTH_UNITS,
    SHORTEST,
    check_possible,
    fatigue_strength,
    length_error_stress,
)
from .notation import (
    ASSUMED,
    GAIN,
    PRINTED,
    SYMBOLS,
)
from .weakest_link import Array, Values, weakest_of
from .wire import (
    BROKEN_FRACTION,
    FIVE_PERCENT,
    HIGHEST_MEAN_STRESS,
    MEAN_STRESS_RANGE,
    MEAN_STRESS_SLOPE,
    PAPER,
    PIECE_LENGTH,
    PIECE_MEAN,
    PIECE_STD,
    STANDARD_NORMAL,
    STRESS,
    TEST_CYCLES,
    TEST_MEAN_STRESS,
    check_wire,
    cycles_gain,
    gain_constant,
    plot_strength,
)

# The rule's unit of length is all the wire that was tested: 100 pieces.
TESTED_LENGTH = 55.0
# Two of its reductions are fixed, whatever the cable: at the shortest length, and at the highest
# mean stress with this range.
HIGHEST_RANGE = 30.0

FIXED_REDUCTIONS = [
    r"\Delta\sigma_2 = \kappa E (e_1 + e_0 / 10\,\text{m})",
    r"\Delta\sigma_3 = (95 \kappa + 30) \frac{f}{1 - f} \;\mathrm{kgf/mm^2}",
]


@limen.model(
    units=LENGTH_UNITS | {"tested_length": "m", "piece_std": STRESS},
    returns=dict.fromkeys(["size", "length_error", "broken_wires"], STRESS),
    valid={
        name: CABLE_RANGES[name]
        for name in ("wires", "length", "broken_fraction", "piece_std", "elastic_modulus")
    },
    source=f"{PAPER}, equations 16, 21 and 32",
    example={"wires": 421, "length": 500},
    check=check_possible,
    equations=[
        r"\Delta\sigma_1 = s_0 (\Phi^{-1}(0.05) - \Phi^{-1}(1 - 0.95^{L_t / (n L)}))",
        *FIXED_REDUCTIONS,
    ],
    constants=lambda wires, length, tested_length: {"pieces": wires * length / tested_length},
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def published_reductions(
    wires: Values,
    length: Values,
    broken_fraction: Values = BROKEN_FRACTION,
    tested_length: Values = TESTED_LENGTH,
    piece_std: Values = PIECE_STD,
    mean_stress_slope: Values = MEAN_STRESS_SLOPE,
    elastic_modulus: Values = ELASTIC_MODULUS,
    length_error_rate: Values = LENGTH_ERROR_RATE,
    length_error_fixed: Values = LENGTH_ERROR_FIXED,
) -> dict[str, Array]:
    """The three reductions from a piece's 5% strength to the cable's, by the published rule."""
    weakest = weakest_of(wires * length / tested_length, FIVE_PERCENT)
    error = length_error_stress(SHORTEST, elastic_modulus, length_error_rate, length_error_fixed)
    return {
        "size": piece_std * (FIVE_PERCENT - weakest),
        "length_error": mean_stress_slope * error,
        "broken_wires": _broken_wires_reduction(broken_fraction, mean_stress_slope),
    }


def _broken_wires_reduction(broken_fraction: Values, mean_stress_slope: Values) -> Values:
    rise = 1 / (1 - broken_fraction) - 1
    return (mean_stress_slope * HIGHEST_MEAN_STRESS + HIGHEST_RANGE) * rise


def _check_strength(**inputs: float) -> Iterator[str]:
    yield from check_wire(**inputs)
    cable = inputs | {"scatter": FIVE_PERCENT}
    published = published_strength(**cable)
    del cable["tested_length"]
    by_wire = fatigue_strength(mean_scatter=0.0, std_scatter=0.0, **cable | {"tests": np.inf})
    if published > by_wire:
        yield limen.Doubt(
            f"the published rule is unsafe for {cable['wires']:g} wires of {cable['length']:g} m "
            f"at a mean_stress of {cable['mean_stress']:.4g} kgf/mm²: its 5% strength is "
            f"{published:.2f} kgf/mm², but wire by wire it is {by_wire:.2f}; "
            "use wire_cable.fatigue_strength"
        )


def _plot(**inputs: float) -> Iterator[limen.Plot]:
    return plot_strength(published_strength, inputs, "published rule")


@limen.model(
    units=CABLE_UNITS | {"tested_length": "m"},
    returns=STRESS,
    defaults={"scatter": STANDARD_NORMAL},
    valid=CABLE_RANGES | MEAN_STRESS_RANGE,
    source=f"{PAPER}, equations 5 and 14 to 35",
    example={"wires": 421, "length": 500},
    check=_check_strength,
    equations=[
        r"z = \Phi^{-1}(1 - (1 - \Phi(u))^{L_t / (n L)})",
        *FIXED_REDUCTIONS,
        r"\Delta\sigma_R = \mu_0 + G + s_0 z - \Delta\sigma_2 - \Delta\sigma_3 - \sigma_b / 2",
        GAIN,
    ],
    constants=gain_constant,
    plots=_plot,
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def published_strength(
    wires: Values,
    length: Values,
    scatter: Values,
    mean_stress: Values = TEST_MEAN_STRESS,
    broken_fraction: Values = BROKEN_FRACTION,
    cycles: Values = TEST_CYCLES,
    bending_stress: Values = 0.0,
    tested_length: Values = TESTED_LENGTH,
    piece_length: Values = PIECE_LENGTH,
    piece_mean: Values = PIECE_MEAN,
    piece_std: Values = PIECE_STD,
    test_mean_stress: Values = TEST_MEAN_STRESS,
    mean_stress_slope: Values = MEAN_STRESS_SLOPE,
    elastic_modulus: Values = ELASTIC_MODULUS,
    length_error_rate: Values = LENGTH_ERROR_RATE,
    length_error_fixed: Values = LENGTH_ERROR_FIXED,
) -> Array:
    """The stress range that a cable survives, by the paper's rule. Unsafe for small cables.

    The rule ignores `mean_stress`, `test_mean_stress` and `piece_length`. They serve only to warn
    where its 5% value is above that of `fatigue_strength`.
    """
    weakest = weakest_of(wires * length / tested_length, scatter)
    error = length_error_stress(SHORTEST, elastic_modulus, length_error_rate, length_error_fixed)
    strength: Array = (
        piece_mean
        + cycles_gain(cycles)
        + piece_std * weakest
        - mean_stress_slope * error
        - _broken_wires_reduction(broken_fraction, mean_stress_slope)
        - BENDING_SHARE * bending_stress
    )
    return strength
