import numpy as np
import pytest
from scipy import integrate

from limen_plugins.resistance.trolley_wire import (
    allowable_tension,
    mean_stress,
    traditional_limit,
    wear_limit,
    worn_area,
)

OWN = {"diameter": 14.5, "area": 150.0, "allowable_stress": 210.0}
ROUND = {"diameter": 10.0, "area": 25 * np.pi, "allowable_stress": 200.0}


def test_table_1():
    remaining = np.array([12.34, 7.3, 7.2, 7.1, 7.0, 6.9])
    areas = [111.1, 65.2, 64.0, 62.7, 61.5, 60.3]
    stresses = [88.2, 150.4, 153.2, 156.2, 159.3, 162.6]
    assert worn_area(remaining, wire="GT110") == pytest.approx(areas, abs=0.1)
    assert mean_stress(9.8, remaining, wire="GT110") == pytest.approx(stresses, abs=0.1)


@pytest.mark.parametrize(
    ("wire", "tension", "limit", "stress"),
    [
        ("GT110", 9.8, 7.1, 156.2),
        ("SNN170", 22.54, 10.4, 194),
        ("PHC110", 19.6, 8.7, 240),
        ("PHC130", 24.5, 10.2, 240),
        ("CPS130", 22.54, 9.5, 240),
    ],
)
def test_table_3(wire, tension, limit, stress):
    assert wear_limit(tension, wire=wire) == pytest.approx(limit)
    assert mean_stress(tension, limit, wire=wire) == pytest.approx(stress, abs=0.5)


def test_the_former_steps_of_half_a_millimetre():
    assert wear_limit(9.8, wire="GT110", diameter_step=0.5) == 7.5
    assert mean_stress(9.8, 7.5, wire="GT110") == pytest.approx(145, abs=0.5)


@pytest.mark.parametrize("remaining", [14.49, 12.0, 7.25, 4.0])
def test_the_area_against_the_integral_of_the_chords(remaining):
    worn, _ = integrate.quad(lambda y: 2 * np.sqrt(y * (14.5 - y)), 0, 14.5 - remaining)
    assert worn_area(remaining, wire=OWN) == pytest.approx(150 - worn, rel=1e-8)


def test_the_wear_limit_against_a_search_of_every_step():
    tension, steps = np.linspace(1, 31.4, 200), np.arange(1, 146) / 10
    allowed = mean_stress(tension[:, None], steps, wire=OWN) <= 210
    assert wear_limit(tension, wire=OWN) == pytest.approx(steps[allowed.argmax(axis=1)])


@pytest.mark.parametrize("wire", [OWN, ROUND])
def test_the_wear_limit_undoes_the_allowable_tension(wire):
    remaining = np.linspace(0.2, 1, 81) * wire["diameter"]
    tension = allowable_tension(remaining, wire=wire)
    assert wear_limit(tension, wire=wire, diameter_step=0) == pytest.approx(remaining, rel=1e-9)


def test_a_limit_that_lies_on_a_step_stays_there():
    remaining = np.arange(40, 145) / 10
    assert wear_limit(allowable_tension(remaining, wire=OWN), wire=OWN) == pytest.approx(remaining)


@pytest.mark.filterwarnings("error")
def test_samples_past_either_end_are_a_new_wire_and_none():
    remaining = np.array([13.0, 1.0, -4.0])
    assert list(worn_area(remaining, wire="GT110")) == [111.1, 0, 0]
    assert list(mean_stress(9.8, remaining, wire="GT110")[1:]) == [np.inf, np.inf]
    assert wear_limit(18.0, wire="GT110") == np.inf
    assert np.isnan(mean_stress(-1.0, 9.0, wire="GT110"))


def test_smiths_diagram_gives_the_traditional_value():
    assert traditional_limit(145.0) == pytest.approx({"stress": 70.3, "strain": 500}, abs=0.05)
    uncut = traditional_limit(100.0, 150.0, 500.0, 125.0, margin_factor=1.0)
    assert uncut == pytest.approx({"stress": 120, "strain": 960})
