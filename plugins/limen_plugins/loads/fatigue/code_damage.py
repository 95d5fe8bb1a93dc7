"""Miner's sum of a whole spectrum, on an S-N curve with a knee and a cut-off."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import limen
from limen_plugins.loads.fatigue.code_curves import DNV_THICKNESS, DesignCurve, design_curve
from limen_plugins.mechanics.entries import Array, number, positive
from limen_plugins.mechanics.extrapolation import doubt_above
from limen_plugins.mechanics.stress_spectrum import (
    SpectrumSums,
    plot_spectrum,
    refuse_impossible_spectrum,
    spectrum_table,
)

Values = Array | float
Curve = str | Mapping[str, Any]

# The curves start here. Under larger ranges the steel yields, and lives are shorter than on them.
FEWEST_CYCLES = 1e4
# A stress may well be this much above its mean: three stds of the usual 10% error of an analysis.
HIGH_STRESS = 1.3
NO_STRESS = 1e-100  # stands for a factor of 0 in a division
PLOTTED_CYCLES = (1e4, 1e9)


def _branch_damage(spectrum: SpectrumSums, factor: Array, curve: DesignCurve) -> Iterator[Array]:
    """Each branch's part of the sum. Dividing its limits by the factor leaves the ranges alone."""
    slopes = [branch.slope for branch in curve.branches]
    above_this: Values = 0.0
    for place, branch in enumerate(curve.branches):
        # One search serves both the branch that ends at this limit and the one that starts there.
        lowest = branch.lowest / np.maximum(factor, NO_STRESS)
        reaching, *following = spectrum.above(lowest, *slopes[place : place + 2])
        yield factor**branch.slope * (reaching - above_this) / branch.constant
        above_this = following[0] if following else 0.0


def _at_means(inputs: Mapping[str, Any]) -> tuple[DesignCurve, float, float, list[float]]:
    """The curve, the whole factor on the ranges, the largest range, and each branch's damage."""
    curve, spectrum = (
        design_curve(inputs["curve"]),
        SpectrumSums(inputs["ranges"], inputs["cycles"]),
    )
    factor = max(inputs["stress_factor"], 0) * curve.thickness_factor(inputs["effective_thickness"])
    parts = [inputs["repeats"] * each.item() for each in _branch_damage(spectrum, factor, curve)]
    return curve, float(factor), (factor * spectrum.largest).item(), parts


def _check(**inputs: Any) -> Iterator[str]:
    refuse_impossible_spectrum(inputs["ranges"], inputs["cycles"], repeats=inputs["repeats"])
    positive("stress_factor", inputs["stress_factor"])
    positive("effective_thickness", inputs["effective_thickness"])
    number("log10_std", inputs["log10_std"], 0, 1)
    curve, _, largest, parts = _at_means(inputs)
    if curve.thickness_exponent is None and not np.isclose(
        inputs["effective_thickness"], DNV_THICKNESS
    ):
        yield limen.Doubt(
            "effective_thickness acts only on DNV's curves; put this code's size effect in "
            "stress_factor"
        )
    first = curve.branches[0]
    highest = (first.constant / FEWEST_CYCLES) ** (1 / first.slope)
    why = f"the curve starts at {FEWEST_CYCLES:,.0f} cycles, and ignores yielding"
    yield from doubt_above("the largest range", largest, highest, why, "MPa")
    if sum(parts) > 0 and largest < curve.fatigue_limit and not inputs["complete"]:
        yield limen.Doubt(
            f"the largest range, {largest:.3g} MPa, is below the knee of {curve.fatigue_limit:.3g} "
            f"MPa, so EN 1993-1-9 counts no damage; one larger range would make the code's sum "
            f"{sum(parts):.2g}. A short record may have missed it. Set complete = true if the "
            "spectrum holds the lifetime's largest range"
        )
    elif 0 < largest < curve.branches[-1].lowest:
        yield (
            f"the largest range, {largest:.3g} MPa, is below the cut-off of "
            f"{curve.branches[-1].lowest:.3g} MPa, so at the means there is no damage"
        )
        if curve.fatigue_limit and not inputs["complete"]:
            higher = _at_means(inputs | {"stress_factor": HIGH_STRESS * inputs["stress_factor"]})
            hides_failure = sum(higher[-1]) >= 1
            yield (limen.Doubt if hides_failure else str)(
                "EN 1993-1-9 also counts no damage while a higher stress stays below the knee of "
                f"{curve.fatigue_limit:.3g} MPa, and a short record may have missed larger ranges. "
                "Set complete = true if the spectrum holds the lifetime's largest range"
            )


def _equations(curve: Curve) -> Iterator[str]:
    found = design_curve(curve)
    if found.thickness_exponent is None:
        yield r"S_i = f \Delta\sigma_i"
    else:
        exponent = f"{found.thickness_exponent:g}"
        yield rf"S_i = f \Delta\sigma_i \max(t / 25 \,\mathrm{{mm}}, 1)^{{{exponent}}}"
    yield r"D_c = r \sum_i \frac{n_i S_i^m}{C}, \quad D = D_c \cdot 10^{-s (k + u)}"
    yield r"$m$ and $C$ are those of the first branch that $S_i$ reaches, if it reaches one."
    if found.fatigue_limit:
        yield r"$D_c = 0$ if no $S_i$ reaches the first branch."


def _constants(**inputs: Any) -> dict[str, object]:
    curve, _, largest, parts = _at_means(inputs)
    branches = [
        {"from, MPa": each.lowest, "m": each.slope, "C, for MPa": each.constant}
        for each in curve.branches
    ]
    return {
        "curve_source": curve.source,
        "branches": branches,
        "spectrum_in_classes": spectrum_table(inputs["ranges"], inputs["cycles"], "MPa"),
        "stds_below_mean": curve.stds_below_mean,
        "largest_range": (largest, "MPa"),
        **{f"damage_on_branch_{place}": part for place, part in enumerate(parts, 1)},
        "code_damage": sum(parts) if largest >= curve.fatigue_limit else 0.0,
    }


def _plot(**inputs: Any) -> Iterator[limen.Plot]:
    curve, factor, _, _ = _at_means(inputs)
    lines = {curve.source: curve.corners(*PLOTTED_CYCLES)}
    cycles = inputs["repeats"] * inputs["cycles"]
    return plot_spectrum(factor * inputs["ranges"], cycles, ("", "MPa"), lines)


@limen.model(
    units={"ranges": "MPa", "effective_thickness": "mm", "curve.strength": "MPa"},
    vectors=["ranges", "cycles"],
    defaults={"scatter": limen.Normal(mean=0, std=1)},
    valid={"log10_std": (0, 0.5), "stress_factor": (0.01, 10)},
    example={"ranges": [80, 40, 20], "cycles": [1e5, 2e6, 1e7], "curve": "en1993:71"},
    check=_check,
    source="The Palmgren-Miner rule, on the curves of EN 1993-1-9:2005, DNV-RP-C203 (2016) and "
    "JSSC, as secondary sources give them",
    equations=_equations,
    symbols={
        "spectrum_damage": "D",
        "ranges": r"\Delta\sigma_i",
        "cycles": "n_i",
        "scatter": "u",
        "stress_factor": "f",
        "log10_std": "s",
        "repeats": "r",
        "effective_thickness": "t",
        "stds_below_mean": "k",
        "code_damage": "D_c",
    },
    constants=_constants,
    assumed={
        "scatter": "the life is lognormal",
        "log10_std": "DNV's value; the other codes state none",
        "stress_factor": "the ranges are taken as exact",
        "repeats": "the cycles are those of the whole period",
        "effective_thickness": "a thin plate, with no size effect",
        "stds_below_mean": "DNV's value, for any code; or the study's own",
        **dict.fromkeys(["valid.log10_std", "valid.stress_factor"], "usual for welded details"),
    },
    plots=_plot,
)
def spectrum_damage(
    ranges: Array,
    cycles: Array,
    scatter: Values,
    stress_factor: Values = 1.0,
    log10_std: Values = 0.2,
    repeats: Values = 1.0,
    effective_thickness: Values = DNV_THICKNESS,
    *,
    curve: Curve,
    complete: bool = False,
) -> Array:
    """Miner's sum of `cycles` at each of `ranges`, on a code's S-N curve or on your own.

    `curve` is a name such as "en1993:71", "dnv:D" or "jssc:G", or a table. `stress_factor`
    multiplies the ranges before the knee and the cut-off apply, and `repeats` multiplies all the
    cycles. `log10_std` is the scatter of the life; 0 gives the code's own check.
    """
    found, spectrum = design_curve(curve), SpectrumSums(ranges, cycles)
    factor = np.maximum(stress_factor, 0) * found.thickness_factor(effective_thickness)
    damage = sum(_branch_damage(spectrum, factor, found))
    damage = np.where(factor * spectrum.largest < found.fatigue_limit, 0, damage)
    damage = damage * repeats * 10 ** (-log10_std * (found.stds_below_mean + scatter))
    return np.where(spectrum.defined & (repeats >= 0), damage, np.nan)
