"""The paper's figures, and those recomputed from its formulas. Stresses are in kgf/mm²."""

import numpy as np
import pytest
from scipy import optimize, stats

from limen_plugins.resistance.wire_cable import (
    fatigue_strength,
    length_error_stress,
    piece_strength,
    published_reductions,
    published_strength,
    wire_strength,
)

FIVE_PERCENT = stats.norm.ppf(0.05)
# Table 3's medians: tens of thousands of cycles, and the stress range.
MEASURED = {11.35: 65, 13.9: 60, 18.13: 56.5, 18.07: 55, 23.62: 51.4, 23.79: 50, 200: 46.1}


def known(wires, length, mean_stress=50, scatter=FIVE_PERCENT, **more):
    return fatigue_strength(wires, length, mean_stress, scatter, 0, 0, tests=np.inf, **more)


def test_the_curve_against_table_3():
    cycles = 1e4 * np.array([11.35, 13.9, 18.13, 200])
    assert piece_strength(cycles, 50, 0) == pytest.approx([63.5, 60.0, 56.5, 43.1], abs=0.05)
    excess = [piece_strength(1e4 * n, 50, 0) - stress for n, stress in MEASURED.items()]
    assert max(excess) == pytest.approx(3.6, abs=0.05)


def test_the_curve_has_one_std_and_loses_with_the_mean_stress():
    for cycles in (1e5, 2e6):
        median = piece_strength(cycles, 50, 0)
        assert piece_strength(cycles, 50, 1) - median == pytest.approx(4.24)
        assert piece_strength(cycles, 60, 0) - median == pytest.approx(-2.1)


def test_a_piece_has_table_3s_fractiles_at_two_million_cycles():
    u = stats.norm.ppf([0.01, 0.05, 0.5, 0.9])
    assert wire_strength(0.55, 50, u) == pytest.approx([36.4, 39.2, 46.1, 51.4], abs=0.05)


def test_length_error():
    assert length_error_stress(10) == pytest.approx(14.72, abs=0.005)
    assert length_error_stress(500) == pytest.approx(21000 * (45.5 + 6.1) / 500_000)


def test_the_published_rule_and_its_reductions():
    reductions = published_reductions(421, 500)
    expected = {"size": 10.65, "length_error": 3.09, "broken_wires": 2.63}
    assert reductions == pytest.approx(expected, abs=0.005)
    piece = wire_strength(0.55, 50, FIVE_PERCENT)
    assert piece - reductions["size"] == pytest.approx(28.59, abs=0.005)
    assert wire_strength(3827 * 0.55, 50, FIVE_PERCENT) == pytest.approx(28.59, abs=0.005)
    strength = published_strength(421, 500, FIVE_PERCENT)
    assert strength == pytest.approx(piece - sum(reductions.values()))


def test_half_of_the_bending_stress_comes_off_last():
    bent = published_strength(421, 500, FIVE_PERCENT, bending_stress=np.array([5, 6]))
    assert bent == pytest.approx([20.37, 19.87], abs=0.01)
    assert known(421, 500, bending_stress=6) == pytest.approx(known(421, 500) - 3)


@pytest.mark.parametrize(
    ("wires", "length", "published", "by_wire", "first_break"),
    [(421, 500, 22.87, 27.15, 24.19), (19, 10, 31.30, 26.00, 27.92)],
)
def test_five_percent_strengths(wires, length, published, by_wire, first_break):
    assert published_strength(wires, length, FIVE_PERCENT) == pytest.approx(published, abs=0.01)
    assert known(wires, length) == pytest.approx(by_wire, abs=0.01)
    assert known(wires, length, broken_fraction=0) == pytest.approx(first_break, abs=0.01)


def test_known_parameters_leave_a_std_of_only_022():
    u, weights = np.polynomial.hermite_e.hermegauss(21)
    variance = np.cov(known(421, 500, scatter=u), aweights=weights, ddof=0)
    # The 21st wire has 0.22, and the lost area takes 5% off that.
    assert np.sqrt(variance) / 0.95 == pytest.approx(0.22, abs=0.005)


def test_five_percent_strength_from_100_tests_by_quadrature():
    # Given the other two variables, the strength is linear in the error of the mean.
    u, weights = np.polynomial.hermite_e.hermegauss(21)
    middle, above = (fatigue_strength(421, 500, 50, u[:, None], error, u) for error in (0, 1))
    weights = np.outer(weights, weights) / weights.sum() ** 2

    def pf(stress_range):
        return (weights * stats.norm.cdf(stress_range, middle, above - middle)).sum()

    assert optimize.brentq(lambda s: pf(s) - 0.05, 20, 30) == pytest.approx(25.32, abs=0.01)


def test_the_published_rule_is_the_higher_above_a_mean_stress_of_704():
    published = published_strength(421, 500, FIVE_PERCENT)
    crossing = optimize.brentq(lambda mean: known(421, 500, mean) - published, 50, 95)
    assert crossing == pytest.approx(70.4, abs=0.05)
    assert published_strength(421, 500, FIVE_PERCENT, mean_stress=90) == published


def test_strength_falls_with_cycles_and_stays_near_every_measured_median():
    cycles = np.geomspace(1e5, 1e8, 300)
    assert (np.diff(known(61, 80, cycles=cycles)) < 0).all()
    for n, measured in MEASURED.items():
        assert -1.6 < wire_strength(0.55, 50, 0, cycles=1e4 * n) - measured < 3.65


def test_other_cycles_move_a_cable_as_they_move_a_piece():
    gain = 27.2 * np.exp(0.821 / np.log10(20)) + 4.24 - 46.1
    assert known(61, 80, cycles=2e5) - known(61, 80) == pytest.approx(0.95 * gain)
    loss = 27.2 * (np.exp(0.821 / 3) - np.exp(0.821 / np.log10(200)))
    assert published_strength(61, 80, 0, cycles=1e7) == pytest.approx(
        published_strength(61, 80, 0) + loss
    )


def test_a_fraction_that_is_a_whole_number_of_wires_is_not_rounded_down():
    exact, above = (known(100, 50, broken_fraction=f) for f in (0.29, 0.29 + 1e-7))
    assert exact == pytest.approx(above, abs=1e-4)


def test_each_point_may_be_another_cable():
    wires, length, u = np.array([7.0, 421, 61]), np.array([12.0, 500, 90]), np.array([-2, 0.5, 25])
    together = fatigue_strength(wires, length, 50, u, -u / 10, u / 10)
    apart = [
        fatigue_strength(n, metres, 50, x, -x / 10, x / 10)
        for n, metres, x in zip(wires, length, u, strict=True)
    ]
    assert together == pytest.approx(np.array(apart))


@pytest.mark.parametrize(
    "undefined", [{"length": -1.0}, {"broken_fraction": 1.2}, {"wires": np.nan}]
)
def test_an_impossible_sample_is_nan(undefined):
    with np.errstate(all="ignore"):
        assert np.isnan(known(**{"wires": 61, "length": 80} | undefined))


def test_at_the_papers_own_mean_stress_the_two_rules_agree():
    scatters = np.random.default_rng(0).standard_normal((3, 100_000))
    strengths = fatigue_strength(421, 500, 62.75, *scatters)
    assert np.quantile(strengths, 0.05) == pytest.approx(22.65, abs=0.03)
