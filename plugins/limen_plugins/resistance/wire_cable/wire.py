"""One 7 mm prestressing wire: the P-S-N curve of a test piece, and a wire of any length."""

from collections.abc import Callable, Iterator, Mapping
from statistics import NormalDist
from typing import Any

import numpy as np

import limen
from limen_plugins.mechanics.extrapolation import doubt_above

from .notation import (
    ASSUMED,
    GAIN,
    MEDIAN_CURVE,
    PRINTED,
    SYMBOLS,
)
from .refusals import FEWEST_CYCLES, refuse_impossible
from .weakest_link import Array, Values, weakest_of

PAPER = (
    "Makino, Komatsu, Tanaka and Haraguchi (1986), "
    "The fatigue strength of long and large parallel wire cables"
)
STRESS = "kgf/mm**2"
STANDARD_NORMAL = limen.Normal(mean=0, std=1)

# The tests: what a piece survives for TEST_CYCLES at TEST_MEAN_STRESS.
PIECE_LENGTH, PIECE_MEAN, PIECE_STD = 0.55, 46.1, 4.17
TEST_CYCLES, TEST_MEAN_STRESS, MEAN_STRESS_SLOPE = 2e6, 50.0, 0.21
# Equation 4. Its offset and its std are both printed as 4.24.
CURVE_SCALE, CURVE_EXPONENT, CURVE_OFFSET, CURVE_STD = 27.2, 0.821, 4.24, 4.24
# Table 3's last median before TEST_CYCLES, and how far the curve lies above it.
LAST_SHORT_LIFE, CURVE_EXCESS = 23.79e4, 3.6

MEASURED_MEDIANS = (  # table 3: cycles and range
    (11.35e4, 65.0),
    (13.9e4, 60.0),
    (18.13e4, 56.5),
    (18.07e4, 55.0),
    (23.62e4, 51.4),
    (LAST_SHORT_LIFE, 50.0),
    (TEST_CYCLES, PIECE_MEAN),
)
FIVE_PERCENT = NormalDist().inv_cdf(0.05)

LONGEST = 500.0
PIECE_UNITS = {"piece_length": "m", "piece_mean": STRESS, "piece_std": STRESS}
PIECE_RANGES = {"piece_mean": (35, 65), "piece_std": (2, 8)}
CYCLES_RANGE = {"cycles": (FEWEST_CYCLES, TEST_CYCLES)}
HIGHEST_MEAN_STRESS, BROKEN_FRACTION, HIGHEST_BENDING = 95.0, 0.05, 6.0
MEAN_STRESS_RANGE = {"mean_stress": (30, HIGHEST_MEAN_STRESS)}
UNSAFE_ABOVE = {
    "mean_stress": (
        HIGHEST_MEAN_STRESS,
        "kgf/mm²",
        "the straight correction for it ignores that the wire nears its tensile strength",
    ),
    "broken_fraction": (
        BROKEN_FRACTION,
        "",
        "the paper allows no more, and the wires that are left may be overloaded",
    ),
    "bending_stress": (
        HIGHEST_BENDING,
        "kgf/mm²",
        "only half of it is counted, which the paper supports no further",
    ),
}


def curve_median(
    cycles: Values,
    scale: Values = CURVE_SCALE,
    exponent: Values = CURVE_EXPONENT,
    offset: Values = CURVE_OFFSET,
) -> Array:
    # The paper's N counts tens of thousands. A sample below the fit gets no further credit.
    decades = np.log10(np.maximum(cycles, FEWEST_CYCLES) / 1e4)
    return scale * np.exp(exponent / decades) + offset


def cycles_gain(cycles: Values) -> Array:
    """What a piece's mean strength gains over its value at 2·10⁶ cycles.

    There the curve lies 3.0 below the measured mean. Lifting all of it by that much would
    overstate short lives, so the lift grows from nothing across the gap in the measured medians.
    """
    into_gap = np.log(np.clip(cycles, LAST_SHORT_LIFE, TEST_CYCLES) / LAST_SHORT_LIFE)
    share = into_gap / np.log(TEST_CYCLES / LAST_SHORT_LIFE)
    lift = PIECE_MEAN - curve_median(TEST_CYCLES)
    gain: Array = curve_median(cycles) + share * lift - PIECE_MEAN
    return gain


def check_wire(**inputs: float) -> Iterator[str]:
    refuse_impossible(inputs)
    if inputs["cycles"] < TEST_CYCLES:
        yield limen.Note(
            f"Below {TEST_CYCLES:,.0f} cycles the strength follows the P-S-N curve of the paper's "
            f"7 mm wire, which lies up to {CURVE_EXCESS} kgf/mm² above its measured medians. "
            "It is for one constant range; for a spectrum, use wire_cable.spectrum_damage."
        )
    yield from doubt_above(
        "cycles",
        inputs["cycles"],
        TEST_CYCLES,
        "the wire's curve was fitted no further and is nearly flat there, so the many small "
        "cycles of a spectrum would hide its large ones. "
        "For a spectrum, use wire_cable.spectrum_damage",
    )
    for name, (limit, unit, why) in UNSAFE_ABOVE.items():
        yield from doubt_above(name, inputs.get(name, 0.0), limit, why, unit)
    if "length" in inputs and inputs["length"] < inputs["piece_length"]:
        yield limen.Doubt(
            f"length is {inputs['length']:g} m, shorter than the test piece of "
            f"{inputs['piece_length']:g} m, so the strength is extrapolated above what was measured"
        )


def table_3() -> dict[str, tuple[list[float], list[float]]]:
    """The paper's medians, as points of a plot."""
    cycles, ranges = zip(*MEASURED_MEDIANS, strict=True)
    return {"0.55 m pieces, measured medians": (list(cycles), list(ranges))}


def plot_curves(lines: dict[str, tuple[Array, Array]], points: Mapping[str, Any]) -> limen.Plot:
    caption = "The S-N curves of the cable's wire."
    return limen.Plot(caption, "cycles", "stress range", ("", STRESS), (True, True), lines, points)


def plot_strength(
    strength: Callable[..., Array], inputs: dict[str, float], label: str
) -> Iterator[limen.Plot]:
    """The median of a model's strength, and its 5% value, against the cycles."""
    cycles = np.geomspace(FEWEST_CYCLES, TEST_CYCLES, 30)
    fractiles = {"median": 0.0, "5% fail": FIVE_PERCENT}
    if np.isfinite(inputs.get("tests", np.inf)):
        del fractiles["5% fail"]  # one scatter alone leaves out the uncertainty of the tests
    lines = {
        f"{label}, {share}": (cycles, strength(**inputs | {"cycles": cycles, "scatter": scatter}))
        for share, scatter in fractiles.items()
    }
    yield plot_curves(lines, table_3())


def _median(
    cycles: float, curve_scale: float, curve_exponent: float, curve_offset: float
) -> dict[str, object]:
    return {
        "median": (float(curve_median(cycles, curve_scale, curve_exponent, curve_offset)), STRESS)
    }


def _plot_piece(**inputs: float) -> Iterator[limen.Plot]:
    return plot_strength(piece_strength, inputs, "piece")


def _plot_wire(**inputs: float) -> Iterator[limen.Plot]:
    return plot_strength(wire_strength, inputs, "wire")


def gain_constant(cycles: float) -> dict[str, object]:
    return {"cycles_gain": (float(cycles_gain(cycles)), STRESS)} if cycles != TEST_CYCLES else {}


@limen.model(
    units=dict.fromkeys(
        ["mean_stress", "test_mean_stress", "curve_scale", "curve_offset", "curve_std"], STRESS
    ),
    returns=STRESS,
    defaults={"scatter": STANDARD_NORMAL},
    valid=CYCLES_RANGE | MEAN_STRESS_RANGE,
    source=f"{PAPER}, equations 1 and 4",
    example={"cycles": 5e5, "mean_stress": 50},
    check=check_wire,
    equations=[
        MEDIAN_CURVE,
        r"\Delta\sigma_R = \Delta\sigma_{50} + s_0 u - \kappa (\sigma_m - \sigma_t)",
    ],
    constants=_median,
    plots=_plot_piece,
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def piece_strength(
    cycles: Values,
    mean_stress: Values,
    scatter: Values,
    curve_scale: Values = CURVE_SCALE,
    curve_exponent: Values = CURVE_EXPONENT,
    curve_offset: Values = CURVE_OFFSET,
    curve_std: Values = CURVE_STD,
    test_mean_stress: Values = TEST_MEAN_STRESS,
    mean_stress_slope: Values = MEAN_STRESS_SLOPE,
) -> Array:
    """The stress range that a 0.55 m test piece survives for `cycles`: its P-S-N curve."""
    median = curve_median(cycles, curve_scale, curve_exponent, curve_offset)
    return median + curve_std * scatter - mean_stress_slope * (mean_stress - test_mean_stress)


@limen.model(
    units={"length": "m", "mean_stress": STRESS, "test_mean_stress": STRESS} | PIECE_UNITS,
    returns=STRESS,
    defaults={"scatter": STANDARD_NORMAL},
    valid={"length": (0, LONGEST)} | CYCLES_RANGE | MEAN_STRESS_RANGE | PIECE_RANGES,
    source=f"{PAPER}, equations 1 and 6",
    example={"length": 100, "mean_stress": 50},
    check=check_wire,
    equations=[
        r"z = \Phi^{-1}(1 - (1 - \Phi(u))^{L_0 / L})",
        r"\Delta\sigma_R = \mu_0 + G + s_0 z - \kappa (\sigma_m - \sigma_t)",
        GAIN,
    ],
    constants=gain_constant,
    plots=_plot_wire,
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def wire_strength(
    length: Values,
    mean_stress: Values,
    scatter: Values,
    cycles: Values = TEST_CYCLES,
    piece_length: Values = PIECE_LENGTH,
    piece_mean: Values = PIECE_MEAN,
    piece_std: Values = PIECE_STD,
    test_mean_stress: Values = TEST_MEAN_STRESS,
    mean_stress_slope: Values = MEAN_STRESS_SLOPE,
) -> Array:
    """The stress range that one wire survives: that of the weakest of its pieces."""
    mean = piece_mean + cycles_gain(cycles) - mean_stress_slope * (mean_stress - test_mean_stress)
    return mean + piece_std * weakest_of(length / piece_length, scatter)
