"""A cable under a spectrum of ranges, in which each broken wire's load passes to the others."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import limen
from limen_plugins.mechanics.extrapolation import doubt_above
from limen_plugins.mechanics.stress_spectrum import (
    SpectrumSums,
    plot_spectrum,
    refuse_impossible_spectrum,
    spectrum_table,
)

from .cable import (
    CABLE_RANGES,
    ELASTIC_MODULUS,
    LENGTH_ERROR_FIXED,
    LENGTH_ERROR_RATE,
    LENGTH_RANGES,
    LENGTH_UNITS,
    broken_at_failure,
    error_stress_of,
    length_error_stress,
    true_scatter,
)
from .notation import ASSUMED, LENGTH_ERROR, MEDIAN_CURVE, PRINTED, RANKED_WIRE, SYMBOLS, TRUE_STD
from .refusals import FEWEST_CYCLES, refuse_impossible
from .weakest_link import Array, Values, kth_weakest_wire
from .wire import (
    BROKEN_FRACTION,
    CURVE_EXPONENT,
    CURVE_OFFSET,
    CURVE_SCALE,
    CURVE_STD,
    HIGHEST_MEAN_STRESS,
    MEAN_STRESS_RANGE,
    MEAN_STRESS_SLOPE,
    PAPER,
    PIECE_LENGTH,
    STANDARD_NORMAL,
    STRESS,
    TEST_MEAN_STRESS,
    UNSAFE_ABOVE,
    curve_median,
)

# The curve was fitted from 10⁵ cycles, and checked at 10⁷. With 1/N straight between these lives,
# a spectrum of any size needs only sums over its ranges; lives move by under 3%.
LIVES = np.geomspace(1e7, FEWEST_CYCLES, 11)
# Assumed outside those lives. The curve itself flattens at long lives and soars at short ones.
OUTER_SLOPE = 6.0
# Wires break in stages of this share of the cable, so up to 199 wires break one by one.
STAGE_SHARE = 0.01
# Far out in the tails a normal strength reaches zero. A wire this weak, in kgf/mm², breaks at once.
WEAKEST = 1e-3
NO_DAMAGE, NO_STRESS = 1e-200, 1e-6  # these stand for 0 in a division


def wire_damage(
    spectrum: SpectrumSums, factor: Values, strengths: list[Array], outer_slope: float
) -> Array:
    """Miner's sum of a wire that survives `LIVES` at `strengths`, under `factor` × the ranges."""
    levels = [strength / factor for strength in strengths]
    cycles, firsts = zip(*(spectrum.above(level, 0, 1) for level in levels), strict=True)
    (every,), (past_first,), (past_last,) = (
        spectrum.above(x, outer_slope) for x in (0, levels[0], levels[-1])
    )
    damage = (every - past_first) * (1 / levels[0]) ** outer_slope / LIVES[0]
    damage += past_last * (1 / levels[-1]) ** outer_slope / LIVES[-1]
    for i in range(len(LIVES) - 1):
        count, total = cycles[i] - cycles[i + 1], firsts[i] - firsts[i + 1]
        rise = (1 / LIVES[i + 1] - 1 / LIVES[i]) / (levels[i + 1] - levels[i])
        damage += count / LIVES[i] + rise * (total - count * levels[i])
    return np.asarray(damage)


def stages(wires: Values, broken_fraction: Values) -> Iterator[tuple[Array, Array]]:
    """For each stage: the rank of the wire whose break ends it, and the factor on the stress.

    A stage's factor is that of its middle, whichever wire the cable fails at. So tolerating more
    wires only adds to the life.
    """
    last, step = (
        broken_at_failure(broken_fraction, wires),
        np.maximum(1, np.floor(STAGE_SHARE * wires)),
    )
    yield np.ones_like(last), np.ones_like(last)
    for stage in range(1, int(np.nanmax(np.ceil((last - 1) / step), initial=0)) + 1):
        broken = stage * step - (step - 1) / 2
        yield np.minimum(1 + stage * step, last), wires / np.maximum(wires - broken, 1)


def _check(
    ranges: Array, cycles: Array, stress_factor: float, repeats: float, **inputs: float
) -> Iterator[str]:
    refuse_impossible_spectrum(ranges, cycles, stress_factor=stress_factor, repeats=repeats)
    refuse_impossible(inputs)
    if not 1 <= inputs["outer_slope"] <= 30:
        raise ValueError(f"outer_slope is {inputs['outer_slope']:g}; expected 1 to 30")
    why = "a flatter curve credits the wire with lives that no test reached"
    yield from doubt_above("outer_slope", inputs["outer_slope"], OUTER_SLOPE, why)
    left = 1 - (broken_at_failure(inputs["broken_fraction"], inputs["wires"]) - 1) / inputs["wires"]
    _, unit, why = UNSAFE_ABOVE["mean_stress"]
    last = float(inputs["mean_stress"] / left)
    yield from doubt_above("mean_stress in the last wires", last, HIGHEST_MEAN_STRESS, why, unit)
    highest = curve_median(FEWEST_CYCLES, *(inputs[name] for name in CURVE))
    largest = stress_factor * SpectrumSums(ranges, cycles).largest.item()
    why = "no piece was tested at so large a range"
    yield from doubt_above("the largest range", largest, float(highest), why, unit)
    if inputs["length"] < inputs["piece_length"]:
        yield limen.Doubt("length is shorter than the test piece, so its strength is extrapolated")


def _wires(inputs: dict[str, Any]) -> tuple[float, list[dict[str, float]]]:
    """The true std, and each stage's wire with the shift of its curve under the first load."""
    pieces = inputs["length"] / inputs["piece_length"]
    error, std = true_scatter(
        *(inputs[x] for x in ("curve_std", "tests", "mean_scatter", "std_scatter"))
    )
    rows = []
    for rank, load in stages(inputs["wires"], inputs["broken_fraction"]):
        z = float(kth_weakest_wire(rank, inputs["wires"], pieces, inputs["scatter"]))
        mean = load * inputs["mean_stress"] + error_stress_of(inputs) - inputs["test_mean_stress"]
        shift = error + std * z - inputs["mean_stress_slope"] * mean
        rows.append({"k": int(rank), "λ": float(load), "z": z, "h, kgf/mm²": float(shift)})
    return float(std), rows


def _steps(**inputs: Any) -> dict[str, object]:
    std, rows = _wires(inputs)
    return {
        "true_std": (std, STRESS),
        "length_error_stress": (error_stress_of(inputs), STRESS),
        "stages": rows,
        "spectrum_in_classes": spectrum_table(inputs["ranges"], inputs["cycles"], "kgf/mm²"),
    }


def _plot(**inputs: Any) -> Iterator[limen.Plot]:
    _, rows = _wires(inputs)
    median = curve_median(LIVES, *(inputs[name] for name in CURVE))
    cycles, curves = np.append(100 * LIVES[0], LIVES), {}
    for label, row in (("first wire to break", rows[0]), ("wire that ends the life", rows[-1])):
        ranges = np.maximum(median + row["h, kgf/mm²"], WEAKEST)
        curves[label] = (cycles, np.append(ranges[0] / 100 ** (1 / inputs["outer_slope"]), ranges))
    spectrum = inputs["stress_factor"] * inputs["ranges"], inputs["repeats"] * inputs["cycles"]
    return plot_spectrum(*spectrum, ("", STRESS), curves)


CURVE = ("curve_scale", "curve_exponent", "curve_offset")
STRESSES = ("ranges", "mean_stress", "test_mean_stress", "curve_scale", "curve_offset", "curve_std")


@limen.model(
    units=dict.fromkeys(STRESSES, STRESS) | LENGTH_UNITS | {"piece_length": "m"},
    vectors=["ranges", "cycles"],
    defaults=dict.fromkeys(["scatter", "mean_scatter", "std_scatter"], STANDARD_NORMAL),
    valid={
        "wires": CABLE_RANGES["wires"],
        "broken_fraction": (0, 0.2),
        **LENGTH_RANGES,
        **MEAN_STRESS_RANGE,
    },
    example={
        "ranges": [25, 10],
        "cycles": [1e6, 1e8],
        "wires": 127,
        "length": 140,
        "mean_stress": 50,
    },
    check=_check,
    source=f"{PAPER}: equations 1, 4, 6 and 22 to 24, with Miner's rule for each wire",
    equations=[
        MEDIAN_CURVE + r", \quad " + LENGTH_ERROR,
        r"Wires break in stages. Stage $j$ multiplies the stresses by $\lambda_j$, and ends when "
        r"the $k$-th weakest wire breaks. The last $k$ is $\max(1, \lfloor f n \rfloor)$.",
        RANKED_WIRE,
        TRUE_STD,
        r"h = s (z + u_\mu / \sqrt{n_t}) - \kappa (\lambda_j \sigma_m + \delta - \sigma_t)",
        r"That wire survives $N$ cycles of $\Delta\sigma_{50} + h$ from $N = 10^5$ to $10^7$, with "
        r"$1/N$ straight between five lives to a decade. Outside them, "
        r"$N \Delta\sigma^m$ is constant.",
        r"d_{kj} = r \sum_i \frac{n_i}{N(\lambda_j \gamma \Delta\sigma_i)}, \quad "
        r"\sum_{j' \le j} t_{j'} d_{kj'} = 1, \quad D = \frac{1}{\sum_j t_j}",
    ],
    symbols=SYMBOLS
    | {
        "spectrum_damage": "D",
        "ranges": r"\Delta\sigma_i",
        "cycles": "n_i",
        "stress_factor": r"\gamma",
        "repeats": "r",
        "outer_slope": "m",
    },
    constants=_steps,
    printed=PRINTED,
    assumed=ASSUMED
    | {
        "stress_factor": "the ranges are taken as exact",
        "repeats": "the cycles are those of the whole period",
        "outer_slope": "no fatigue limit is trusted beyond the tests",
        "valid.broken_fraction": "the paper allows 5%; the rest is for comparison",
    },
    plots=_plot,
)
def spectrum_damage(
    ranges: Array,
    cycles: Array,
    wires: Values,
    length: Values,
    mean_stress: Values,
    scatter: Values,
    mean_scatter: Values,
    std_scatter: Values,
    stress_factor: Values = 1.0,
    repeats: Values = 1.0,
    broken_fraction: Values = BROKEN_FRACTION,
    piece_length: Values = PIECE_LENGTH,
    curve_scale: Values = CURVE_SCALE,
    curve_exponent: Values = CURVE_EXPONENT,
    curve_offset: Values = CURVE_OFFSET,
    curve_std: Values = CURVE_STD,
    test_mean_stress: Values = TEST_MEAN_STRESS,
    mean_stress_slope: Values = MEAN_STRESS_SLOPE,
    elastic_modulus: Values = ELASTIC_MODULUS,
    length_error_rate: Values = LENGTH_ERROR_RATE,
    length_error_fixed: Values = LENGTH_ERROR_FIXED,
    *,
    tests: float = 100.0,
    outer_slope: float = OUTER_SLOPE,
) -> Array:
    """The share of a cable's life that a spectrum uses. At 1, `broken_fraction` of it has broken.

    Each wire adds up its own damage, and a broken wire's load passes to the others. Stresses are on
    the intact section. `stress_factor` multiplies the ranges, and `repeats` the cycles.
    """
    spectrum, factor = SpectrumSums(ranges, cycles), np.maximum(stress_factor, NO_STRESS)
    medians = [curve_median(life, curve_scale, curve_exponent, curve_offset) for life in LIVES]
    mean_error, std = true_scatter(curve_std, tests, mean_scatter, std_scatter)
    error = length_error_stress(length, elastic_modulus, length_error_rate, length_error_fixed)

    def damage_rate(z: Array, load: Array) -> Array:
        correction = mean_stress_slope * (load * mean_stress + error - test_mean_stress)
        shift = np.maximum(mean_error + std * z - correction, WEAKEST - medians[0])
        return wire_damage(spectrum, load * factor, [each + shift for each in medians], outer_slope)

    past: list[tuple[Array, Array]] = []  # each stage's load, and how many spectra it lasted
    for rank, load in stages(wires, broken_fraction):
        z = kth_weakest_wire(rank, wires, length / piece_length, scatter)
        used = sum(time * damage_rate(z, earlier) for earlier, time in past)
        past.append((load, np.maximum(1 - used, 0) / np.maximum(damage_rate(z, load), NO_DAMAGE)))
    damage = repeats / sum(time for _, time in past)
    return np.where(spectrum.defined & (repeats >= 0), damage * (spectrum.largest > 0), np.nan)
