"""Bending fatigue of a worn wire: the strain that it survives, and its life at a higher one."""

import math
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

import limen

from .notation import AREA, ASSUMED, MEAN_STRESS, PRINTED, SYMBOLS, wire_constants
from .sn_tests import ENDURANCE_CYCLES, MILLION, Fit, read_any_tests, read_tests
from .wear import UNITS, area_left, check_stress, stress_in
from .wires import (
    CREDIBLE_STRAIN,
    ENDURANCE,
    PAPER,
    SLOPING_LINE,
    STRAIN,
    Array,
    Values,
    Wire,
    WireOption,
    described,
)

ELASTIC_MODULUS = 117.6
# MPa for each microstrain and GPa.
STRESS_PER_STRAIN = 1e-3
# The shortest life in table 2.
FEWEST_CYCLES = 1.86e5
# Test stresses are printed up to 1.3% below the allowable stress that they stand for.
NEAR_TEST_STRESS = 1.02
FITTED = (*ENDURANCE, *SLOPING_LINE)

FATIGUE_UNITS = UNITS | {"elastic_modulus": "GPa"}
RANGES = {"tension": (9.8, 24.5), "elastic_modulus": (110, 130)}
SCATTER = {"scatter": limen.Normal(mean=0, std=1)}

LINE = r"\varepsilon_6 - k \log_{10}(N / 10^6)"
CONVERSION = [
    AREA,
    MEAN_STRESS,
    r"(\sigma_m + E \varepsilon) E \varepsilon = (\sigma_t + E \varepsilon_t) E \varepsilon_t",
    r"A wire with $\sigma_m \ge \sigma_B$ breaks without any bending.",
]


def _strain_equations(wire: WireOption, cycles: float, fit: Fit | None) -> list[str]:
    if round(cycles) >= ENDURANCE_CYCLES or _tested(wire, fit).lacks(*SLOPING_LINE):
        return [r"\varepsilon_t = \varepsilon_{50} + s u", *CONVERSION]
    return [rf"\varepsilon_t = \max(\varepsilon_{{50}},\; {LINE}) + s u", *CONVERSION]


def _steps(
    tension: float, remaining_diameter: float, wire: WireOption, fit: Fit | None
) -> dict[str, object]:
    tested = _tested(wire, fit)
    return {
        **wire_constants(wire, tested, "diameter", "area", "test_mean_stress", *FITTED),
        "breaking_stress": (tested.breaking_stress, "MPa"),
        "worn_area": (float(area_left(remaining_diameter, tested)), "mm**2"),
        "mean_stress": (float(stress_in(tension, remaining_diameter, tested)), "MPa"),
    }


def _plot_curve(wire: WireOption, fit: Fit | None) -> Iterator[limen.Plot]:
    curve = _tested(wire, fit)
    if fit is None and curve.lacks(*SLOPING_LINE):  # a level line would pass for a test result
        return
    cycles = np.geomspace(FEWEST_CYCLES if fit is None else fit.fewest_cycles, ENDURANCE_CYCLES)
    sloping = curve.strain_at_million - curve.strain_per_decade * np.log10(cycles / MILLION)
    median = np.fmax(sloping, curve.median_strain)
    lines = {"median": (cycles, median), "2.3% fail": (cycles, median - 2 * curve.strain_std)}
    points = {}
    if fit is not None:
        lives, strains = np.array(fit.cycles), np.array(fit.strains)
        broke = lives < ENDURANCE_CYCLES
        points["failures"] = (lives[broke], strains[broke])
        points["run-outs"] = (lives[~broke], strains[~broke])
    caption = "The contact wire's S-N curve, at the mean stress of its tests."
    yield limen.Plot(
        caption, "cycles", "strain amplitude", ("", STRAIN), (True, False), lines, points
    )


def _converted(strain: Values, tested_at: Values, wanted_at: Values, modulus: Values) -> Array:
    """The amplitude that does the same damage at another mean stress: (σm + σa)·σa is kept."""
    per_strain = np.where(modulus > 0, STRESS_PER_STRAIN * modulus, np.nan)
    amplitude = np.abs(strain) * per_strain
    with np.errstate(invalid="ignore"):
        product = (tested_at + amplitude) * amplitude
        converted = (np.sqrt(wanted_at**2 + 4 * product) - wanted_at) / 2
    # A normal strength is negative far out in its tail, and must stay so.
    converted_strain: Array = np.sign(strain) * converted / per_strain
    return converted_strain


def _tested(wire: WireOption, fit: Fit | None) -> Wire:
    """The wire with its fatigue values, which come from the option or from the tests."""
    found = described(wire)
    if fit is not None:
        given = wire if isinstance(wire, Mapping) else {}
        if "test_mean_stress" not in given:
            raise ValueError(
                "test_file needs wire.test_mean_stress, the mean stress of those tests, as in "
                'wire = { based_on = "GT110", test_mean_stress = "150 MPa" }'
            )
        if twice := [field for field in FITTED if field in given]:
            raise ValueError(f"both wire and test_file give {', '.join(twice)}; keep one of them")
        return attrs.evolve(found, **{field: getattr(fit, field) for field in FITTED})
    if missing := found.lacks("test_mean_stress", *ENDURANCE):
        raise ValueError(
            f"wire lacks {', '.join(missing)}; give each with its unit. A test_file may take the "
            f"place of {' and '.join(ENDURANCE)}"
        )
    return found


def _check_conditions(
    tension: float, remaining_diameter: float, modulus: float, wire: WireOption, fit: Fit | None
) -> Iterator[str]:
    if not 0 < modulus < math.inf:
        raise ValueError(f"elastic_modulus is {modulus:g} GPa; expected a finite value above zero")
    yield from check_stress(tension, remaining_diameter, wire)
    tested = _tested(wire, fit)
    stress = stress_in(tension, remaining_diameter, tested)
    found = (
        f"a tension of {tension:g} kN at a remaining_diameter of {remaining_diameter:g} mm gives "
        f"{stress:.1f} MPa"
    )
    if stress >= tested.breaking_stress:
        raise ValueError(
            f"{found}, which breaks the wire without any bending; expected less than its tensile "
            f"strength, {tested.breaking_stress:.4g} MPa"
        )
    if stress > NEAR_TEST_STRESS * tested.test_mean_stress:
        yield limen.Doubt(
            f"{found}, above the {tested.test_mean_stress:g} MPa of the fatigue tests; the "
            "conversion ignores that the wire nears its tensile strength"
        )
    if fit is not None:
        yield from _check_fit(fit)


def _check_fit(fit: Fit) -> Iterator[str]:
    yield from fit.warnings
    yield limen.Note(
        f"The tests give a median of {fit.median_strain:.1f} microstrain at "
        f"{ENDURANCE_CYCLES:,.0f} cycles and a std of {fit.strain_std:.1f}, taken as known."
    )


def _check_strain(
    tension: float,
    remaining_diameter: float,
    cycles: float,
    elastic_modulus: float,
    wire: WireOption,
    fit: Fit | None,
) -> Iterator[str]:
    if not 1 <= cycles < math.inf:
        raise ValueError(f"cycles is {cycles:g}; expected a finite number, 1 or more")
    yield from _check_conditions(tension, remaining_diameter, elastic_modulus, wire, fit)
    fewest = FEWEST_CYCLES if fit is None else fit.fewest_cycles
    found, endurance = f"cycles is {cycles:,.0f}", f"{ENDURANCE_CYCLES:,.0f}"
    if round(cycles) > ENDURANCE_CYCLES:
        yield limen.Doubt(
            f"{found}, but the tests stopped at {endurance}; the strain for {endurance} is used, "
            "which is unsafe unless the wire has a true fatigue limit"
        )
    elif round(cycles) < ENDURANCE_CYCLES and _tested(wire, fit).lacks(*SLOPING_LINE):
        yield (
            f"{found}, but this wire has no sloping S-N line; the strain for {endurance} is used, "
            "which is on the safe side"
        )
    elif cycles < fewest:
        yield limen.Doubt(
            f"{found}, below the shortest life tested, {fewest:,.0f}; the line is extrapolated"
        )


@limen.model(
    units=FATIGUE_UNITS,
    returns=STRAIN,
    defaults=SCATTER,
    valid=RANGES,
    source=f"{PAPER}, equations 1 to 4 and table 4",
    example={"tension": 9.8, "remaining_diameter": 9.0, "wire": "GT110"},
    check=_check_strain,
    equations=_strain_equations,
    symbols=SYMBOLS,
    constants=_steps,
    printed=PRINTED,
    assumed=ASSUMED,
    plots=_plot_curve,
    prepare={"fit": read_any_tests},
    files=["test_file"],
    intervals=True,
)
def fatigue_strain(
    tension: Values,
    remaining_diameter: Values,
    scatter: Values,
    cycles: Values = ENDURANCE_CYCLES,
    elastic_modulus: Values = ELASTIC_MODULUS,
    *,
    wire: WireOption,
    fit: Fit | None = None,
) -> Array:
    """The bending strain amplitude that a worn contact wire survives for `cycles`.

    `wire` is GT110, SNN170, PHC110, PHC130, CPS130, or a table that describes your own.
    """
    tested = _tested(wire, fit)
    decades = np.log10(np.maximum(cycles, 1) / MILLION)
    sloping = tested.strain_at_million - tested.strain_per_decade * decades
    shorter = np.round(cycles) < ENDURANCE_CYCLES
    median = np.where(shorter, np.fmax(sloping, tested.median_strain), tested.median_strain)
    # Each quantile is converted: the scatter changes with the mean stress, as the median does.
    at_test = np.where(np.isnan(cycles), np.nan, median + tested.strain_std * scatter)
    stress = stress_in(tension, remaining_diameter, tested)
    strain = _converted(at_test, tested.test_mean_stress, stress, elastic_modulus)
    return np.where(stress >= tested.breaking_stress, 0.0, strain)


def _check_life(
    strain: float,
    tension: float,
    remaining_diameter: float,
    elastic_modulus: float,
    wire: WireOption,
    fit: Fit | None,
) -> Iterator[str]:
    if not 0 <= strain <= CREDIBLE_STRAIN[1]:
        raise ValueError(
            f"strain is {strain:g} microstrain; expected an amplitude from 0 to "
            f"{CREDIBLE_STRAIN[1]:,}"
        )
    if _tested(wire, fit).lacks(*SLOPING_LINE):
        raise ValueError(
            "this wire has no sloping S-N line, which the paper tabulates only for GT110; give a "
            "test_file, or wire.strain_at_million and wire.strain_per_decade"
        )
    yield from _check_conditions(tension, remaining_diameter, elastic_modulus, wire, fit)
    life = fatigue_life(
        strain, tension, remaining_diameter, 0.0, elastic_modulus, wire=wire, fit=fit
    )
    fewest = FEWEST_CYCLES if fit is None else fit.fewest_cycles
    if not fewest <= life <= ENDURANCE_CYCLES:
        # At long lives the line ignores the fatigue limit, which is safe.
        yield (limen.Doubt if life < fewest else str)(
            f"a strain of {strain:g} microstrain gives a median life of {life:.3g} cycles, outside "
            f"the tested {fewest:,.0f} to {ENDURANCE_CYCLES:,.0f}; the line is extrapolated"
        )


@limen.model(
    units=FATIGUE_UNITS | {"strain": STRAIN},
    returns="cycle",
    defaults=SCATTER,
    valid=RANGES,
    source=f"{PAPER}, table 2 and equations 2 to 4",
    example={"strain": 1200, "tension": 9.8, "remaining_diameter": 9.0, "wire": "GT110"},
    check=_check_life,
    equations=[rf"\varepsilon_t = {LINE} + s u", *CONVERSION],
    symbols=SYMBOLS,
    constants=_steps,
    printed=PRINTED,
    assumed=ASSUMED,
    plots=_plot_curve,
    prepare={"fit": read_any_tests},
    files=["test_file"],
    intervals=True,
)
def fatigue_life(
    strain: Values,
    tension: Values,
    remaining_diameter: Values,
    scatter: Values,
    elastic_modulus: Values = ELASTIC_MODULUS,
    *,
    wire: WireOption,
    fit: Fit | None = None,
) -> Array:
    """The cycles of a bending strain amplitude that break a worn wire, by the sloping S-N line."""
    tested = _tested(wire, fit)
    stress = stress_in(tension, remaining_diameter, tested)
    at_test = _converted(strain, stress, tested.test_mean_stress, elastic_modulus)
    margin = tested.strain_at_million + tested.strain_std * scatter - at_test
    life = MILLION * 10 ** (margin / tested.strain_per_decade)
    return np.where(stress >= tested.breaking_stress, 0.0, life)


@limen.model(
    returns=dict.fromkeys(FITTED, STRAIN),
    source=f"{PAPER}, section 3.2",
    example={"test_file": "examples/trolley-wire-tests.csv"},
    check=_check_fit,
    equations=[
        rf"\varepsilon = {LINE}",
        r"$\log_{10} N$ is fitted to the sloping tests by least squares, and $s$ is $k$ times the "
        r"std of its residuals.",
        r"$\varepsilon_{50}$ is the mean of the staircase's levels, without the first, and with "
        r"the level that one more test would have had, a step of $s$ from the last.",
    ],
    symbols={name: SYMBOLS[name] for name in FITTED},
    prepare={"fit": read_tests},
    files=["test_file"],
)
def fitted_curve(*, fit: Fit) -> dict[str, float]:
    """The S-N curve that the 14 S-N test method fits to `test_file`, at the tests' mean stress."""
    return {field: getattr(fit, field) for field in FITTED}
