"""Fatigue: the stress ranges that vehicles cause as they cross one at a time."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, Rows, number, positive
from limen_plugins.mechanics.extrapolation import doubt_above
from limen_plugins.mechanics.influence import (
    LINE_UNITS,
    SECTIONS,
    Effect,
    effect_of,
    line_along,
    own_line,
)
from limen_plugins.mechanics.rainflow import crossing_cycles
from limen_plugins.mechanics.stress_spectrum import plot_spectrum

from .notation import ASSUMED, PRINTED, SYMBOLS
from .printed import PAPER
from .vehicles import VEHICLE_UNITS, Vehicle, fleet_of, fleet_remarks, fleet_table, read_vehicles
from .wander import IMPACT_STD, WANDER, WANDER_UNITS, line_across

PASSAGES = 200_000  # of each class, so that a rare heavy one is as well known as a common one
FEW_PASSAGES = 100  # above the cut-off: fewer leave the damage uncertain by over 10%
LEVELS, PLOTTED_LEVELS = 4000, 400
# On a longer span or a busier lane, heavy vehicles are often on the line together.
LONGEST_SPAN, BUSIEST_LANE = 80, 30_000  # m, and vehicles a day
TOGETHER = "vehicles are taken to cross one at a time, but would often be on the span together"
RETURNS = {"equivalent_range": "MPa", "cycle_rate": "1/day"}
TF_PER_M2 = 9.80665e-3  # MPa


@attrs.frozen(eq=False)
class Spectrum:
    """For each level of effect range: what a mean vehicle brings in cycles above that level."""

    levels: Array
    cycles: Array
    damage: Array  # Σ n·(range / the highest level)^slope
    slope: float
    well_sampled_to: float
    remarks: tuple[str, ...]
    fleet: tuple[Vehicle, ...]


def _sum_above(sorted_values: Array, terms: Array, levels: Array) -> Array:
    tails = np.append(np.cumsum(terms[::-1])[::-1], 0)
    return np.asarray(tails[np.searchsorted(sorted_values, levels, side="right")])


def spectrum_of(
    rng: np.random.Generator,
    progress: Callable[[int, int], object],
    span: float,
    influence_line: Rows | None = None,
    vehicles: Rows | None = None,
    heavy_share: float | None = None,
    impact_std: float = IMPACT_STD,
    transverse_line: Rows | None = None,
    wander: float = WANDER,
    slope: float = 3.0,
    vehicles_file: Path | None = None,
    influence_file: Path | None = None,
    influence_effect: Effect = "moment",
    read: Mapping[str, Any] | None = None,
) -> Spectrum:
    line = line_along(span, own_line(influence_line, influence_file, influence_effect, read))
    across = line_across(transverse_line, wander)
    vehicles, warnings = read_vehicles(vehicles, vehicles_file, read)
    fleet = fleet_of(vehicles, heavy_share)
    number("slope", slope, 1, 30)
    number("impact_std", impact_std, 0, 0.5)

    # Weight, impact and wander scale a whole crossing, so each class's cycles are counted once.
    simulated = []
    for done, vehicle in enumerate(fleet, 1):
        weight, impact, offset = rng.standard_normal((3, PASSAGES))
        scales = (1 + vehicle.cov * weight) * (1 + impact_std * impact)
        scales *= 1 if across is None else across(wander * offset)
        ranges = crossing_cycles(vehicle.crossing(line).ordinates)
        simulated.append((vehicle.share, ranges, np.sort(np.abs(scales))))
        progress(done, len(fleet))

    highest = max(ranges.max() * scales[-1] for _, ranges, scales in simulated)
    levels = np.append(0, np.geomspace(1e-4, 1 + 1e-9, LEVELS) * highest)
    cycles, damage = np.zeros_like(levels), np.zeros_like(levels)
    for share, ranges, scales in simulated:
        counts = np.full(PASSAGES, share / PASSAGES)
        thresholds = levels / ranges[:, None]
        cycles += _sum_above(scales, counts, thresholds).sum(axis=0)
        damage += (ranges / highest) ** slope @ _sum_above(
            scales, counts * scales**slope, thresholds
        )
    sampled = max(ranges.max() * scales[-FEW_PASSAGES] for _, ranges, scales in simulated)
    long = doubt_above("span", span, LONGEST_SPAN, TOGETHER, "m")
    return Spectrum(
        levels,
        cycles,
        damage,
        slope,
        sampled,
        (*fleet_remarks(fleet, heavy_share), *long, *line.warnings, *warnings),
        fleet,
    )


def _ports(influence_line: Rows | None = None, influence_effect: Effect = "moment") -> limen.Ports:
    return limen.Ports(
        inputs=SECTIONS[effect_of(influence_line, influence_effect)], returns=RETURNS
    )


def _stress_per_effect(lane_share: float, inputs: Mapping[str, object]) -> float:
    stress = positive("lane_share", lane_share)
    for name in inputs.keys() & {"section_modulus", "area"}:
        stress *= TF_PER_M2 / positive(name, inputs[name])
    return stress


def _plot(
    vehicle_rate: float, lane_share: float, spectrum: Spectrum, **others: object
) -> Iterator[limen.Plot]:
    shown = slice(1, None, LEVELS // PLOTTED_LEVELS)
    ranges = spectrum.levels[shown] * _stress_per_effect(lane_share, others)
    rates = -np.diff(spectrum.cycles[shown], append=0) * vehicle_rate
    return plot_spectrum(ranges, rates, ("1/day", "MPa"))


def _check(
    vehicle_rate: float, cutoff: float, lane_share: float, spectrum: Spectrum, **others: object
) -> Iterator[str]:
    positive("vehicle_rate", vehicle_rate)
    stress = _stress_per_effect(lane_share, others)
    yield from spectrum.remarks
    yield from doubt_above("vehicle_rate", vehicle_rate, BUSIEST_LANE, TOGETHER, "a day")
    largest = spectrum.levels[-1] * stress
    if number("cutoff", cutoff, 0) >= largest:
        yield limen.Doubt(
            f"no simulated range is above the cutoff of {cutoff:g} MPa (the largest is "
            f"{largest:.3g} MPa), so this traffic does no damage; a rarer vehicle still may"
        )
    elif cutoff > spectrum.well_sampled_to * stress:
        yield (
            f"only the rarest simulated ranges are above the cutoff of {cutoff:g} MPa, so the "
            "damage is small, and uncertain by 10% or more"
        )
    if cutoff > 0:
        yield limen.Note(
            "A factor on the stress belongs in lane_share, where it moves ranges across the "
            "cut-off. For a code's S-N curve, see road_traffic.flm4_spectrum and "
            "fatigue.spectrum_damage."
        )


@limen.model(
    units={"vehicle_rate": "1/day", "cutoff": "MPa", **LINE_UNITS, **WANDER_UNITS, **VEHICLE_UNITS},
    returns=RETURNS,
    ports=_ports,
    valid={
        "span": (2.5, LONGEST_SPAN),
        "vehicle_rate": (1, BUSIEST_LANE),
        "lane_share": (0.01, 1.5),
    },
    example={
        "span": 30,
        "heavy_share": 0.25,
        "vehicle_rate": 5000,
        "cutoff": 15,
        "section_modulus": 0.05,
    },
    prepare={"spectrum": spectrum_of},
    files=["influence_file", "vehicles_file"],
    check=_check,
    equations=[
        r"Each class's crossings are simulated and counted by rainflow. An average vehicle gives "
        r"$n_i$ cycles of each range $\Delta\sigma_i$, and those above $\Delta\sigma_0$ count.",
        r"\Delta\sigma_e = \left(\frac{\sum n_i \Delta\sigma_i^m}{\sum n_i}\right)^{1/m}, "
        r"\quad \dot n = \nu \sum n_i",
    ],
    constants=lambda spectrum, heavy_share: fleet_table(spectrum.fleet, heavy_share),
    plots=_plot,
    symbols=SYMBOLS,
    printed=PRINTED,
    assumed=ASSUMED,
    source=f"Rainflow counting of simulated crossings; impact, wander and the heavy truck are from "
    f"{PAPER}, part I",
    intervals=True,
)
def stress_ranges(
    vehicle_rate: Array,
    cutoff: Array,
    lane_share: Array | float = 1.0,
    *,
    spectrum: Spectrum,
    **section: Array,
) -> dict[str, Array]:
    """Equivalent stress range and rate of cycles above a cut-off, from one lane of traffic.

    A moment needs the input `section_modulus`, and a force `area`. `vehicle_rate` counts every
    class, cars too. `lane_share` is the fraction of the lane's load that the member takes.
    """
    stress = np.where(lane_share > 0, lane_share, np.nan)  # for each unit of effect
    for size in section.values():
        stress = stress * TF_PER_M2 / np.where(size > 0, size, np.nan)
    cycles = np.interp(cutoff / stress, spectrum.levels, spectrum.cycles)
    damage = np.interp(cutoff / stress, spectrum.levels, spectrum.damage)
    mean_power = damage / np.where(cycles == 0, 1, cycles)
    return {
        "equivalent_range": stress * spectrum.levels[-1] * mean_power ** (1 / spectrum.slope),
        "cycle_rate": np.where(vehicle_rate >= 0, vehicle_rate, np.nan) * cycles,
    }
