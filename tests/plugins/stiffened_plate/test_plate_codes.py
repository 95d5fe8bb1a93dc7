import numpy as np
import pytest

import limen
from limen_plugins.resistance.stiffened_plate import allowable_stress


@pytest.mark.parametrize(
    ("code", "ratio", "expected"),
    [
        ("jshb-1973", 40, "1400 kgf/cm**2"),
        ("jshb-1973", 48, "954.86 kgf/cm**2"),
        ("jshb-1980", 28, "1400 kgf/cm**2"),
        ("jshb-1980", 40, "1100 kgf/cm**2"),
        ("jshb-1980", 56, "700 kgf/cm**2"),
        ("jshb-1980", 80, "343.75 kgf/cm**2"),
        ("aashto-1977", 32.4, "20000 psi"),
        ("aashto-1977", 60, "15031.4 psi"),
    ],
)
def test_allowable_stress_by_hand(code, ratio, expected):
    expected = limen.convert(expected, None, "kgf/cm**2")
    assert allowable_stress(ratio, code=code) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("code", "joint"),
    [("jshb-1973", 40), ("jshb-1980", 28), ("jshb-1980", 56), ("aashto-1977", 32.4)],
)
def test_branches_join(code, joint):
    before, after = allowable_stress(np.array([joint, joint + 1e-6]), code=code)
    assert after == pytest.approx(before, rel=0.02)


@pytest.mark.parametrize(
    ("code", "last"), [("jshb-1973", 48), ("jshb-1980", 80), ("aashto-1977", 60)]
)
def test_a_code_ends_at_its_last_ratio(code, last):
    stress = allowable_stress(np.array([last, np.nextafter(last, 99), last + 0.01, -1]), code=code)
    assert np.isnan(stress).tolist() == [False, False, True, True]


def test_rounding_does_not_cross_a_jump():
    assert allowable_stress(np.nextafter(40, 99), code="jshb-1973") == 1400


def test_slope_of_the_1980_rule_is_an_input():
    stress = allowable_stress(np.array([20.0, 38, 38]), np.array([30.0, 30, 10]), code="jshb-1980")
    assert stress.tolist() == [1400, 1100, 1300]
