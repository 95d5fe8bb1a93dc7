import pytest

import limen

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
