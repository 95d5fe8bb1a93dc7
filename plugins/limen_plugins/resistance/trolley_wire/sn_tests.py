"""The 14 S-N test method: eight tests for the sloping line, six in a staircase at 10⁷ cycles."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import limen

from .wires import CREDIBLE_STRAIN, STRAIN, Array

ENDURANCE_CYCLES = 1e7
MILLION = 1e6
SLOPING_TESTS, STAIRCASE_TESTS = 8, 6
# The staircase's mean is sound for steps within these multiples of the std.
SOUND_STEPS = (0.5, 2.0)
# Residuals below this, in decades, are rounding: the lives were computed, not measured.
LEAST_SCATTER = 1e-9


@attrs.frozen
class Fit:
    """What the tests say of a wire, in microstrain, at the mean stress of the tests."""

    median_strain: float
    strain_std: float
    strain_at_million: float
    strain_per_decade: float
    fewest_cycles: float
    warnings: tuple[str, ...]
    strains: tuple[float, ...]
    """Of every test, with its `cycles`."""
    cycles: tuple[float, ...]


def read_tests(
    test_file: Path, strain_unit: str = STRAIN, read: Mapping[str, Any] | None = None
) -> Fit:
    table = limen.read_table(test_file, ["series", "strain_amplitude", "cycles"], **(read or {}))
    series = np.array([each.casefold() for each in table.text("series")])
    strains = table.numbers("strain_amplitude", strain_unit) * limen.convert(1, strain_unit, STRAIN)
    cycles = table.numbers("cycles", "cycle")
    try:
        _refuse_rows(series, strains, cycles)
        sloping = series == "sloping"
        found = fit(strains[sloping], cycles[sloping], strains[~sloping], cycles[~sloping])
    except ValueError as error:
        raise ValueError(f"{test_file}: {error}") from None
    return attrs.evolve(found, warnings=(*table.warnings, *found.warnings))


def read_any_tests(
    test_file: Path | None = None, strain_unit: str = STRAIN, read: Mapping[str, Any] | None = None
) -> Fit | None:
    return None if test_file is None else read_tests(test_file, strain_unit, read)


def _refuse_rows(series: Array, strains: Array, cycles: Array) -> None:
    least, most = CREDIBLE_STRAIN
    for number, (name, strain, life) in enumerate(zip(series, strains, cycles, strict=True), 1):
        if name not in ("sloping", "staircase"):
            raise ValueError(
                f'test {number} has the series "{name}"; expected sloping or staircase'
            )
        if not least <= strain <= most:
            raise ValueError(
                f"test {number} has a strain_amplitude of {strain:g} microstrain; expected "
                f"{least} to {most:,}: correct it, or set strain_unit"
            )
        if not life >= 1:
            raise ValueError(f"test {number} has {life:g} cycles; expected 1 or more")
        if name == "sloping" and life >= ENDURANCE_CYCLES:
            raise ValueError(
                f"test {number} lasted {life:,.0f} cycles; a sloping test must break before "
                f"{ENDURANCE_CYCLES:,.0f}, so start the staircase with it, or leave it out"
            )


def fit(strains: Array, lives: Array, levels: Array, level_cycles: Array) -> Fit:
    """From the sloping tests, and the staircase's in the order in which they were made."""
    at_million, per_decade, std = _sloping_line(strains, lives)
    median = _staircase_mean(levels, level_cycles >= ENDURANCE_CYCLES, std)
    warnings = tuple(_departures(len(strains), levels, std))
    return Fit(
        median,
        std,
        at_million,
        per_decade,
        float(lives.min()),
        warnings,
        (*strains, *levels),
        (*lives, *level_cycles),
    )


def _sloping_line(strains: Array, lives: Array) -> tuple[float, float, float]:
    if len(strains) < 3 or np.ptp(strains) == 0:
        raise ValueError(
            f"the sloping series has {len(strains)} tests at {len(set(strains))} strains; a line "
            "and its scatter need at least 3 tests, at 2 or more strains"
        )
    decades = np.log10(lives / MILLION)
    slope, intercept = np.polyfit(strains, decades, 1)
    if slope * np.ptp(strains) > -LEAST_SCATTER:
        raise ValueError("the sloping tests' lives do not fall as the strain rises; check the rows")
    residuals = decades - (intercept + slope * strains)
    scatter = np.sqrt(residuals @ residuals / (len(strains) - 2))
    if scatter < LEAST_SCATTER:
        raise ValueError("the sloping tests lie exactly on a line; expected measured lives")
    return float(-intercept / slope), float(-1 / slope), float(-scatter / slope)


def _staircase_mean(levels: Array, survived: Array, step: float) -> float:
    if survived.all() or not survived.any():
        raise ValueError(
            f"{survived.sum()} of the staircase's {len(levels)} tests reached "
            f"{ENDURANCE_CYCLES:,.0f} cycles; expected some that did and some that broke before"
        )
    direction = np.where(survived, 1, -1)
    for i in np.flatnonzero(np.sign(np.diff(levels)) != direction[:-1]):
        outcome, expected = ("survived", "higher") if survived[i] else ("broke", "lower")
        raise ValueError(
            f"staircase test {i + 1} {outcome} at {levels[i]:g} microstrain, so the next should "
            f"be {expected}, but is at {levels[i + 1]:g}; list the tests in the order of testing"
        )
    # The first level was chosen, and says nothing. The last outcome decides one more level.
    return float(np.mean([*levels[1:], levels[-1] + direction[-1] * step]))


def _departures(sloping_tests: int, levels: Array, std: float) -> Iterator[str]:
    if sloping_tests < SLOPING_TESTS or len(levels) < STAIRCASE_TESTS:
        yield (
            f"test_file has {sloping_tests} sloping and {len(levels)} staircase tests, but the "
            f"method asks for {SLOPING_TESTS} and {STAIRCASE_TESTS}; the fit is less certain"
        )
    step = np.abs(np.diff(levels)).mean()
    if not SOUND_STEPS[0] <= step / std <= SOUND_STEPS[1]:
        yield (
            f"the staircase in test_file has steps of {step:.0f} microstrain, but the method asks "
            f"for steps near the sloping tests' std, {std:.0f}; the median or the std may be off"
        )
