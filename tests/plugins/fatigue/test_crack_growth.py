import numpy as np
import pytest
from scipy import integrate

import limen
from limen_plugins.loads.fatigue import cycles_to_depth

CRACK = cycles_to_depth.example | {"paris_m": 3}


def test_the_simple_law():
    assert cycles_to_depth(**CRACK) == pytest.approx(1_157_251, abs=1)


@pytest.mark.parametrize(
    ("slow", "fast", "cycles"), [(4.80e-18, 5.86e-13, 5_289_595), (2.10e-17, 1.29e-12, 1_402_228)]
)
def test_the_two_stage_law_is_a_sum_of_two(slow, fast, cycles):
    change = ((fast / slow) ** (1 / (5.10 - 2.88)) / 112) ** 2 / np.pi
    first = cycles_to_depth(0.15, change, 100, 1.12, slow, 5.10)
    assert first + cycles_to_depth(change, 20, 100, 1.12, fast, 2.88) == pytest.approx(
        cycles, abs=1
    )


@pytest.mark.parametrize("m", [1.5, 2, 2 + 1e-9, 3, 4.2])
def test_against_quadrature(m):
    exact, _ = integrate.quad(lambda a: 1e13 / (80 * np.sqrt(np.pi * a)) ** m, 0.5, 12)
    assert cycles_to_depth(0.5, 12, 80, 1, 1e-13, m) == pytest.approx(exact)


def test_a_crack_that_is_deep_enough_has_no_life_and_one_without_stress_has_no_end():
    found = cycles_to_depth(np.array([20, 30, 30, 1]), 20, np.array([50, 50, 0, 0]), 1, 1e-13)
    assert found.tolist() == [0, 0, 0, np.inf]


@pytest.mark.parametrize("name", ["initial_depth", "stress_range", "geometry_factor", "paris_c"])
def test_more_load_or_damage_never_lengthens_the_life(name):
    lives = cycles_to_depth(**CRACK | {name: CRACK[name] * np.geomspace(0.1, 300)})
    assert (np.diff(lives) <= 0).all()


def test_a_constant_in_the_wrong_units_is_noticed():
    assert not list(cycles_to_depth.check(**CRACK))
    (unconverted,) = cycles_to_depth.check(**CRACK | {"paris_c": 1.65e-11})
    assert "convert it to 5.22e-13" in unconverted
    (in_metres,) = cycles_to_depth.check(**CRACK | {"paris_c": 5.21e-16})
    assert isinstance(in_metres, limen.Doubt)


@pytest.mark.parametrize(("inspected", "pf"), [(False, 2.882e-2), (True, 1.099e-2)])
def test_an_inspection_that_finds_nothing(inspected, pf):
    def to(depth):
        return limen.use("fatigue.cycles_to_depth", final_depth=depth, geometry_factor=1.12)

    (result,) = limen.Study(
        variables={
            "initial_depth": limen.Lognormal(mean=0.15, std=0.10, unit="mm"),
            "paris_c": limen.Lognormal(mean=2.5e-13, std=1.35e-13),
            "stress_range": limen.Lognormal(mean=22, std=4.4, unit="MPa"),
            "share": limen.Uniform(lower=0, upper=1),
        },
        models={"through": to("20 mm"), "seen": to("(0.45 mm) * (share / (1 - share))**(1 / 0.9)")},
        limit_states={"crack": "through - 30 * 2e6"},
        evidence={"nothing_found": {"observed": "seen > 15 * 2e6"}} if inspected else {},
    ).run()
    assert result.status == "ok"
    assert result.pf == pytest.approx(pf, rel=0.05)


@pytest.mark.parametrize(("depth", "found"), [(2, 0.79290), (5.170, 0.9)])
def test_the_probability_of_detection(depth, found):
    (result,) = limen.Study(
        variables={"detectable": {"dist": "loglogistic", "median": 0.45, "shape": 0.90}},
        limit_states={"found": f"detectable - {depth}"},
    ).run("form")
    assert result.pf == pytest.approx(found, abs=2e-5)
