import numpy as np
import pytest

from limen_plugins.resistance.stiffened_plate import (
    buckling_strength,
    slenderness,
    specimens,
    ultimate_strength,
)

STIFFENED = [each for each in specimens() if each.stiffeners]
NEAR_OPTIMAL = [each for each in STIFFENED if 0.8 <= each.stiffener_ratio <= 1.25]


def ultimate_errors(tests):
    return np.array([each.ultimate - ultimate_strength(each.slenderness, 1, 0) for each in tests])


def buckling_errors(tests):
    return np.array([each.buckling - buckling_strength(each.slenderness, 1, 0) for each in tests])


def test_slenderness_of_mild_steel():
    found = slenderness(np.array([28.0, 40, 56]), 2400, 2.1e6)
    assert found == pytest.approx([0.498, 0.711, 0.996], abs=1e-3)


def test_slenderness_against_a_finite_difference_plate():
    """D∇⁴w = −σt·w,xx on a simply supported square, of a size and steel that no paper has."""
    width, thickness, modulus, poisson, yield_stress = 53.0, 1.1, 2.0e6, 0.27, 3550.0
    points = 24
    step = width / (points + 1)
    second = (np.eye(points, k=1) - 2 * np.eye(points) + np.eye(points, k=-1)) / step**2
    along = np.kron(second, np.eye(points))
    laplacian = along + np.kron(np.eye(points), second)
    rigidity = modulus * thickness**3 / (12 * (1 - poisson**2))
    flexibility = np.linalg.solve(rigidity * laplacian @ laplacian, -thickness * along)
    critical = 1 / np.linalg.eigvalsh(flexibility).max()
    found = slenderness(width / thickness, yield_stress, modulus, poisson)
    assert found == pytest.approx(np.sqrt(yield_stress / critical), rel=1e-3)


def test_ultimate_curve_is_near_winters_effective_width():
    ratio = np.linspace(0.8, 1.4, 7)
    winter = (1 - 0.22 / ratio) / ratio
    share = ultimate_strength(ratio, 1, 0) / winter
    # Welded plates fall somewhat short of Winter's cold-formed ones.
    assert np.all((share > 0.8) & (share < 0.95))


def test_table_4_is_whole():
    assert [each.number for each in specimens()] == list(range(1, 46))
    assert (len(STIFFENED), len(NEAR_OPTIMAL)) == (43, 25)
    assert specimens()[0].stiffener_ratio is None


def test_recomputed_scatter():
    typical = [each for each in NEAR_OPTIMAL if each.number not in (17, 28)]
    assert ultimate_errors(NEAR_OPTIMAL).std(ddof=1) == pytest.approx(0.081, abs=1e-3)
    assert ultimate_errors(typical).std(ddof=1) == pytest.approx(0.057, abs=1e-3)
    assert buckling_errors(NEAR_OPTIMAL).std(ddof=1) == pytest.approx(0.067, abs=1e-3)
    assert buckling_errors(STIFFENED).std(ddof=1) == pytest.approx(0.073, abs=1e-3)


def test_printed_scatter_is_the_default():
    assert ultimate_strength.defaults["scatter"].moments() == pytest.approx((0, 0.058))
    assert buckling_strength.defaults["scatter"].moments() == pytest.approx((0, 0.069))


def test_weak_stiffeners_fall_below_the_curve():
    errors = ultimate_errors([each for each in STIFFENED if each.stiffener_ratio < 0.8])
    assert (len(errors), np.sum(errors < 0)) == (9, 8)
    assert errors.min() == pytest.approx(-0.134, abs=1e-3)


def test_tested_range_is_that_of_the_specimens():
    ratios = [each.slenderness for each in NEAR_OPTIMAL]
    assert ultimate_strength.valid["slenderness"] == (min(ratios), max(ratios)) == (0.42, 1.74)
