from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import limen
from limen_plugins.resistance import trolley_wire

EXAMPLES = Path(trolley_wire.__file__).parent / "examples"
TESTS = str(EXAMPLES / "trolley-wire-tests.csv")
SECTION = {"diameter": "12.34 mm", "area": "111.1 mm**2", "allowable_stress": "156.4 MPa"}
FATIGUE = {
    "test_mean_stress": "156.2 MPa",
    "median_strain": "762 microstrain",
    "strain_std": "93 microstrain",
}


def run(**inputs):
    table = {"tension": "9.8 kN", "remaining_diameter": "8 mm", "wire": "GT110"} | inputs
    study = limen.Study(
        variables={"strain": "500 microstrain"},
        models={"endurance": limen.use("trolley_wire.fatigue_strain", **table)},
        limit_states={"fatigue": "endurance - strain"},
    )
    return study.run("form")[0]


def test_the_papers_five_wires():
    results = limen.load(EXAMPLES / "trolley-wire.toml").run()
    assert [(each.status, list(each.warnings)) for each in results] == [("ok", [])] * 5
    expected = {"GT110": 506, "SNN170": 933, "PHC110": 1059, "PHC130": 782, "CPS130": 975}
    assert {each.case: each.solved["strain"] for each in results} == pytest.approx(expected, abs=1)


def test_the_whole_chain():
    results = limen.load(EXAMPLES / "trolley-wire-chain.toml").run()
    assert [(each.status, list(each.warnings)) for each in results] == [("ok", [])] * 3
    assert results[0].solved["strain"] == pytest.approx(764.4 - 2.748 * 93.7, abs=0.3)
    assert results[0].at_mean["limit"] == pytest.approx(7.1)
    assert results[0].at_mean["curve.median_strain"] == pytest.approx(764.4, abs=0.05)


def test_the_wearing_wire_against_a_simulation():
    results = limen.load(EXAMPLES / "trolley-wire-wear.toml").run()
    assert {each.status for each in results} == {"ok"}
    rng, samples, spread = np.random.default_rng(0), 200_000, np.sqrt(np.log1p(0.25**2))
    rate = rng.lognormal(np.log(0.15) - spread**2 / 2, spread, samples)
    to_flat = rng.normal(9.4, 0.1, samples) - 10 * rate - 6.17
    to_flat = np.maximum(to_flat, -6)
    worn = 6.17**2 * np.arccos(to_flat / 6.17) - to_flat * np.sqrt(6.17**2 - to_flat**2)
    pf = np.mean(rng.normal(9800, 294, samples) > 156.4 * (111.1 - worn))
    worn_out = [each for each in results if each.limit_state == "worn_out"]
    assert worn_out[-1].beta == pytest.approx(stats.norm.isf(pf), abs=0.05)


def test_a_random_diameter_against_the_exact_probability():
    study = limen.Study(
        variables={
            "tension": "22 kN",
            "remaining_diameter": limen.Normal(mean=10.5, std=0.4, unit="mm"),
        },
        models={"stress": limen.use("trolley_wire.mean_stress", wire="CPS130")},
        limit_states={"overstress": "(241.4 MPa) - stress"},
    )
    limit = optimize.brentq(
        lambda d: trolley_wire.worn_area(d, wire="CPS130") - 22e3 / 241.4, 7, 13
    )
    assert study.run("form")[0].beta == pytest.approx((10.5 - limit) / 0.4, abs=1e-3)


def test_three_ways_to_write_the_wear_limit_give_one_replacement_date():
    study = limen.Study(
        variables={
            "measured": limen.Normal(mean=9.4, std=0.1, unit="mm"),
            "rate": limen.Normal(mean=0.15, std=0.03, unit="mm/year"),
            "service": "5 year",
            "remaining_diameter": "measured - rate * service",
            "tension": "9.8 kN",
        },
        models={
            "allowable": limen.use("trolley_wire.allowable_tension", wire="GT110"),
            "stress": limen.use("trolley_wire.mean_stress", wire="GT110"),
            "limit": limen.use("trolley_wire.wear_limit", wire="GT110", diameter_step="0 mm"),
        },
        limit_states={
            "force": "allowable - tension",
            "overstress": "(156.4 MPa) - stress",
            "height": "remaining_diameter - limit",
        },
        solve={"vary": "service", "beta": 3, "between": ["0 year", "30 year"]},
    )
    limit = optimize.brentq(lambda d: trolley_wire.worn_area(d, wire="GT110") - 9800 / 156.4, 6, 8)
    date = optimize.brentq(lambda t: 9.4 - 0.15 * t - limit - 3 * np.hypot(0.1, 0.03 * t), 0, 30)
    solved = [each.solved["service"] for each in study.run("form")]
    assert solved == pytest.approx([date] * 3, abs=0.01)


def test_a_described_wire_in_other_units_is_the_named_one():
    wire = SECTION | FATIGUE | {"diameter": "1.234 cm", "median_strain": "0.0762 percent"}
    assert run(wire=wire, tension="9800 N").beta == pytest.approx(run().beta, abs=1e-5)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"remaining_diameter": "7 mm"}, "past its wear limit"),
        ({"remaining_diameter": "6 mm"}, "less than half"),
        ({"tension": "5 kN"}, "tension"),
        ({"cycles": 1e8}, "unsafe"),
        ({"cycles": 1e4}, "extrapolated"),
        ({"cycles": 1e6, "wire": "PHC110"}, "no sloping"),
        ({"wire": {"based_on": "GT110", "test_mean_stress": "100 MPa"}}, "of the fatigue tests"),
    ],
)
def test_untested_input_warns(inputs, message):
    result = run(**inputs)
    safe_side = message in ("past its wear limit", "tension", "no sloping")
    assert result.status == ("ok" if safe_side else "doubtful")
    assert any(message in each for each in result.warnings)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"wire": "gt111"}, 'did you mean "GT110"'),
        ({"remaining_diameter": "13 mm"}, "remaining_diameter is 13 mm"),
        ({"remaining_diameter": "1 mm"}, "worn through"),
        ({"remaining_diameter": "-1 mm"}, "worn through"),
        ({"tension": "-1 kN"}, "tension is -1 kN"),
        ({"tension": "40 kN"}, "breaks the wire"),
        ({"cycles": 0}, "cycles is 0"),
        ({"elastic_modulus": "0 GPa"}, "elastic_modulus is 0"),
        ({"wire": SECTION}, "lacks test_mean_stress, median_strain, strain_std"),
        ({"wire": FATIGUE}, "lacks diameter, area, allowable_stress"),
        ({"wire": {"based_on": "GT110", "diamter": 3}}, "diamter.*diameter"),
        ({"wire": {"based_on": "GT110", "area": "170 mm**2"}}, "wire.area is 170"),
        ({"wire": {"based_on": "GT110", "strain_std": "-9 microstrain"}}, "strain_std is -9"),
        ({"wire": {"based_on": "GT110", "median_strain": 762}}, "median_strain"),
        ({"wire": {"based_on": "PHC110", "strain_at_million": "2000 microstrain"}}, "per_decade"),
        ({"test_file": TESTS}, "needs wire.test_mean_stress"),
        ({"test_file": TESTS, "wire": SECTION | FATIGUE}, "both wire and test_file"),
    ],
)
def test_impossible_input_is_refused_by_name(inputs, message):
    with pytest.raises(limen.StudyError, match=message):
        run(**inputs)


@pytest.mark.parametrize(
    ("model", "table", "message"),
    [
        ("wear_limit", {"tension": "18 kN", "wire": "GT110"}, "even the new wire"),
        (
            "wear_limit",
            {"tension": "9 kN", "wire": "GT110", "diameter_step": "-1 mm"},
            "step is -1",
        ),
        ("traditional_limit", {"mean_stress": "400 MPa"}, "mean_stress is 400"),
        (
            "fatigue_life",
            {
                "strain": "1500 microstrain",
                "tension": "20 kN",
                "remaining_diameter": "11 mm",
                "wire": "PHC130",
            },
            "no sloping",
        ),
    ],
)
def test_the_other_models_refuse_too(model, table, message):
    with pytest.raises(limen.StudyError, match=message):
        limen.Study(
            variables={"x": limen.Normal(mean=3, std=1)},
            models={"node": limen.use(f"trolley_wire.{model}", **table)},
            limit_states={"g": "x"},
        ).run("form")
