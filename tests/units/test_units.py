import math

import pytest

import limen
from limen.units.unit import parse_unit

POUND_FORCE, FOOT = 4.4482216152605, 0.3048


@pytest.mark.parametrize(
    ("unit", "target", "factor"),
    [
        ("Nm", "N*m", 1),
        ("kNm", "N*m", 1e3),
        ("MNm", "kN*m", 1e3),
        ("daNm", "N*m", 10),
        ("Nmm", "N*m", 1e-3),
        ("kNcm", "N*m", 10),
        ("tfm", "kN*m", 9.80665),
        ("kNm/m", "N", 1e3),
        ("kn", "N", 1e3),
        ("kn/m", "N/mm", 1),
        ("N/mm2", "MPa", 1),
        ("N/mm²", "MPa", 1),
        ("kN/m3", "N/m**3", 1e3),
        ("kgf/cm^2", "MPa", 0.0980665),
        ("cm4", "mm**4", 1e4),
        ("cycle", "", 1),
        ("cycles/s", "Hz", 1),
        ("Mcycles", "", 1e6),
        ("year", "day", 365.25),
        ("1/day", "1/hour", 1 / 24),
        ("microstrain", "", 1e-6),
        ("µε", "mm/m", 1e-3),
        ("%", "", 0.01),
        ("kip-ft", "N*m", 1000 * POUND_FORCE * FOOT),
        ("psf", "Pa", POUND_FORCE / FOOT**2),
        ("MPa*m**(1/2)", "N/mm**1.5", 1000**0.5),
        ("kN/(m*s)", "N/mm/s", 1),
        ("nm", "m", 1e-9),
    ],
)
def test_a_unit_means_what_engineers_mean(unit, target, factor):
    assert limen.convert(1.0, unit, target) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize("unit", ["ton", "tons", "kton", "ton/m**2", "mil", "mils", "kt", "rpm"])
def test_an_ambiguous_unit_is_refused(unit):
    with pytest.raises(limen.StudyError, match="ambiguous"):
        limen.convert(1, unit, unit)


@pytest.mark.parametrize(
    "unit", ["kN/m m", "(kN", "kN)", "kN**", "2*m", "dB", "km**999", "x" * 999]
)
def test_what_is_no_usable_unit_is_refused(unit):
    with pytest.raises(limen.StudyError):
        limen.convert(1, unit, "m")


def test_a_misspelled_unit_gets_the_nearest():
    with pytest.raises(limen.StudyError, match='did you mean "MPa"'):
        limen.convert("5 Mpa", None, "Pa")


def test_a_temperature_on_an_offset_scale_converts_to_nothing():
    with pytest.raises(limen.StudyError, match="cannot be converted"):
        limen.convert("20 degC", None, "K")


@pytest.mark.parametrize(
    ("spellings", "target", "factor"),
    [
        ("kNm2 kNm² kNm^2 kNm**2 kN.m2", "N*m*m", 1e3),
        ("(kNm)2 (kNm)**2", "N*N*m*m", 1e6),
        ("Nmm-2 Nmm⁻² Nmm^-2 Nmm−2 MNm-2", "MPa", 1),
        ("1/kNm2", "1/N/m/m", 1e-3),
        ("kgm-3", "kg/m/m/m", 1),
        ("ms-2 ms⁻² ms^-2", "m/s/s", 1),
        ("kmh-1 kmph", "m/s", 1 / 3.6),
        ("mmyr-1 mma-1", "mm/year", 1),
        ("rads-1 rads/s", "rad/s", 1),
        ("MPa√m MPa·√m MPa√(m) MPa*sqrt(m) MPam^0.5 MPa.m1/2 MPa·m½ MNm-3/2", "MPa*m**0.5", 1),
        ("N/mm^3/2 N/mm1.5 Nmm-1.5 Nmm⁻³/² N/mm/√mm", "N/mm**1.5", 1),
        ("kNs/m", "kg/s", 1e3),
        ("mPas", "Pa*s", 1e-3),
        ("pct", "", 0.01),
        ("Hz cycle/s turn/s cps", "rad/s", math.tau),
        ("turn", "cycle", 1),
        ("deg/s", "Hz", 1 / 360),
        ("Hz rad/s", "1/s", 1),
        ("ms", "s", 1e-3),
        ("1/ms", "Hz", 1e3),
        ("ka kyr", "year", 1e3),
        ("kpsi", "ksi", 1),
        ("kips", "lbf", 1e3),
        ("uin µin", "in", 1e-6),
        ("hPa mbar", "Pa", 100),
        ("centifoot", "m", FOOT / 100),
    ],
)
def test_powers_roots_prefixes_and_angles(spellings, target, factor):
    for unit in spellings.split():
        assert limen.convert(1.0, unit, target) == pytest.approx(factor, rel=1e-12), unit


@pytest.mark.parametrize(
    "unit", ["pa", "PA", "cft", "cfm", "ftlb", "ppt", "qm", "ys", "hs", "ma", "kft", "pcs", "MM"]
)
def test_a_symbol_that_pint_would_misread_is_refused(unit):
    with pytest.raises(limen.StudyError, match=r"ambiguous|unlikely to be meant"):
        limen.convert(1, unit, unit)


def test_a_rate_of_turns_is_no_plain_rate():
    with pytest.raises(limen.StudyError, match="1 or 2π"):
        limen.convert(1, "revolution/min", "1/min")


def test_a_pint_quantity_keeps_its_own_unit():
    import pint

    force = pint.Quantity(5, "kN/m**2")
    assert limen.convert(force, "kPa", "Pa") == limen.convert(force, None, "Pa") == 5000
    with pytest.raises(limen.StudyError, match="the quantity is in kilonewton"):
        limen.convert(force, "Pa", "Pa")


def vibration(margin):
    variables = {
        "omega": limen.Normal(mean=25, std=2, unit="rad/s"),
        "f": "3 Hz",
        "circular": "2 * pi * f",
        "ratio": "omega / f",
    }
    return limen.Study(variables=variables, limit_states={"g": margin}).run(method="form")


@pytest.mark.parametrize("margin", ["omega - 1.2 * f", "ratio - 1", "omega**2 - f**2"])
def test_a_formula_may_not_mix_cycles_with_angles(margin):
    with pytest.raises(limen.StudyError, match="mix cycles with angles"):
        vibration(margin)


@pytest.mark.parametrize(
    "margin",
    [
        "omega - circular",
        "omega / (2 * pi) - f",
        "omega - f * 6.283185",
        "ratio / pi - 2",
        "omega**2 - 4 * pi**2 * f**2",
    ],
)
def test_a_formula_with_its_own_pi_is_taken_as_written(margin):
    assert vibration(margin)[0].beta == pytest.approx((25 - 3 * math.tau) / 2, abs=1e-4)


def test_the_unit_of_a_squared_moment_reads_back():
    assert str(parse_unit("kNm") ** 2) == "(kNm)**2"
