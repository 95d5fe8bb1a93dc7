import numpy as np
import pytest
from scipy import optimize, stats

from limen_plugins.resistance.trolley_wire import fatigue_life, fatigue_strain, mean_stress

ALLOWED = stats.norm.ppf(0.003)
OWN = {
    "diameter": 14.5,
    "area": 150.0,
    "allowable_stress": 210.0,
    "test_mean_stress": 180.0,
    "median_strain": 900.0,
    "strain_std": 80.0,
    "strain_at_million": 1500.0,
    "strain_per_decade": 700.0,
}


def test_the_traditional_strain_lies_281_stds_below_the_median():
    k = optimize.brentq(lambda u: fatigue_strain(9.8, 7.1, -u, wire="GT110") - 500, 0, 5)
    assert k == pytest.approx(2.81, abs=0.01)


def test_less_wear_and_less_tension():
    assert fatigue_strain(22.54, 12.0, ALLOWED, wire="CPS130") == pytest.approx(1093, abs=1)
    assert fatigue_strain(14.7, 9.5, ALLOWED, wire="CPS130") == pytest.approx(1174, abs=1)


@pytest.mark.parametrize(("tension", "remaining"), [(0, 14.5), (12, 13.0), (20, 9.0)])
@pytest.mark.parametrize("u", [-5, ALLOWED, 0, 3])
def test_every_quantile_keeps_the_product_of_peak_and_amplitude(tension, remaining, u):
    tested = 0.125 * (900 + 80 * u)
    mean = mean_stress(tension, remaining, wire=OWN)
    amplitude = optimize.brentq(lambda a: (mean + a) * a - (180 + tested) * tested, 0, 1000)
    found = fatigue_strain(tension, remaining, u, elastic_modulus=125, wire=OWN)
    assert found == pytest.approx(amplitude / 0.125)


def test_moving_only_the_median_would_be_unsafe():
    median, allowed = fatigue_strain(22.54, 12.0, np.array([0, ALLOWED]), wire="CPS130")
    assert allowed < median + 99 * ALLOWED - 5


@pytest.mark.filterwarnings("error")
def test_the_strain_keeps_rising_through_zero():
    strain = fatigue_strain(9.8, 10.0, np.linspace(-40, 40, 161), wire="GT110")
    assert strain[0] < 0
    assert (np.diff(strain) > 0).all()


@pytest.mark.filterwarnings("error")
def test_a_sample_that_the_tension_alone_breaks_survives_nothing():
    remaining = np.array([4.0, 1.0, -1.0])
    assert list(fatigue_strain(9.8, remaining, 3.0, wire="GT110")) == [0, 0, 0]
    assert list(fatigue_life(100.0, 9.8, remaining, 3.0, wire="GT110")) == [0, 0, 0]


def test_finite_lives_follow_the_sloping_line():
    strain = np.array([880, 1240, 1930])
    life = fatigue_life(strain, 9.8, 7.1, 0, wire="GT110")
    assert np.log10(life) == pytest.approx(7.9403 - 0.0013970 * strain, abs=5e-4)


def test_life_and_strain_are_one_curve_at_any_wear():
    cycles, u = np.array([2e5, 1e6, 5e6]), np.array([-3, 0.5, 2])
    strain = fatigue_strain(15, 11.0, u, cycles, wire=OWN)
    assert fatigue_life(strain, 15, 11.0, u, wire=OWN) == pytest.approx(cycles)


@pytest.mark.parametrize("at_million", [1500.0, 1800.0])
def test_the_staircase_decides_at_ten_million_cycles_wherever_the_line_ends(at_million):
    wire = OWN | {"strain_at_million": at_million, "test_mean_stress": 100.0}
    strain = fatigue_strain(15, 14.5, 0, np.array([1e6, 9.9e6, 1e7, 1e8]), wire=wire)
    assert strain[[0, 2, 3]] == pytest.approx([at_million, 900, 900])
    assert strain[1] >= 900 - 1e-9


def test_a_wire_without_a_line_gets_no_credit_for_a_short_life():
    short, long = fatigue_strain(19.6, 9.0, 0, np.array([1e6, 1e7]), wire="PHC110")
    assert short == long


def test_a_known_wire_can_be_changed():
    wider = fatigue_strain(9.8, 8.0, -1, wire={"based_on": "GT110", "strain_std": 186.0})
    assert wider == pytest.approx(fatigue_strain(9.8, 8.0, -2, wire="GT110"))


def test_a_weaker_wire_does_not_inherit_the_sloping_line():
    weaker = {"based_on": "GT110", "median_strain": 500.0}
    at_million = fatigue_strain(9.8, 7.1, 0.0, 1e6, wire=weaker)
    assert at_million == pytest.approx(500, rel=0.01)
