from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import limen
from limen_plugins.loads import road_traffic
from limen_plugins.loads.road_traffic import printed

EXAMPLES = Path(road_traffic.__file__).with_name("examples")
TF = 9.80665  # kN


def run(model, limit_state, variables=None, seed=0, **table):
    study = limen.Study(
        variables=variables or {},
        models={"traffic": limen.use(f"road_traffic.{model}", **table)},
        limit_states={"g": limit_state},
    )
    return study.run("form", seed=seed)[0]


def test_wheels_example():
    results = limen.load(EXAMPLES / "road-traffic.toml").run()
    assert [(each.status, list(each.warnings)) for each in results] == [("ok", [])] * 3
    factors = [each.at_mean["factor"] for each in results]
    assert factors == pytest.approx([2.12, 2.39, 2.66], abs=0.01)


def test_jams_example_is_near_table_3():
    results = limen.load(EXAMPLES / "road-traffic-jams.toml").run()
    for each, sites in zip(results, printed.L_LOAD_FACTORS.values(), strict=True):
        assert (each.status, list(each.warnings)) == ("ok", [])
        assert each.at_mean["factor"] == pytest.approx(np.mean(sites), rel=0.1)


def test_traffic_gives_the_gussets_life():
    (result,) = limen.load(EXAMPLES / "road-traffic-gusset.toml").run()
    assert (result.status, list(result.warnings)) == ("ok", [])
    daily = result.at_mean["traffic.equivalent_range"] ** 3 * result.at_mean["traffic.cycle_rate"]
    years = np.exp(27.114 - 3.09 * 0.2814) / daily / 365.25
    assert result.solved["life"] == pytest.approx(years, rel=1e-3)


def test_maximum_is_a_gumbel_variable():
    table = {"span": "400 cm", "vehicle_rate": "1000 1/day", "life": "50 year"}
    result = run("wheel_maximum", "(300 kN*m) - traffic.maximum", **table)
    mean = result.at_mean["traffic.maximum"]
    scale = mean * result.at_mean["traffic.cov"] * np.sqrt(6) / np.pi
    assert mean == pytest.approx(22.07, abs=0.01)
    exact = stats.gumbel_r.sf(300 / TF, mean - np.euler_gamma * scale, scale)
    assert result.pf == pytest.approx(exact, rel=1e-3)


def test_own_trucks_and_reaction_in_other_units():
    truck = {"share": 1, "length": "900 cm", "weight": "200 kN", "cov": 0.1, "name": "tipper"}
    truck |= {"axle_positions": ["1500 mm", "20 ft"], "axle_shares": [0.4, 0.6]}
    result = run(
        "jam_maximum",
        "(900 kN) - traffic.maximum",
        span="60 m",
        influence_line=[{"position": "0 m", "force": 1}, {"position": "0.06 km", "force": 0}],
        vehicles=[truck],
        jam_rate="1 1/year",
        life="1 year",
        simulated_jams=20_000,
    )
    assert result.at_mean["traffic.maximum"] * TF == pytest.approx(20 * 30, rel=0.005)


@pytest.mark.parametrize(
    ("ordinate", "section"),
    [
        ({"moment": "50 cm"}, {"section_modulus": "1000 cm**3"}),
        ({"force": 0.5}, {"area": "1000 mm**2"}),
        ({"stress": "0.5 MPa/kN"}, {}),
    ],
)
def test_each_kind_of_line_gives_the_same_stress(ordinate, section):
    axle = {"share": 1, "length": "5 m", "weight": "100 kN", "cov": 0}
    result = run(
        "stress_ranges",
        "limit - traffic.equivalent_range",
        {"limit": limen.Normal(mean=80, std=10, unit="MPa")},
        span="6 m",
        influence_line=[{"position": each, **ordinate} for each in ("0 m", "6 m")],
        vehicles=[axle | {"axle_positions": ["1 m"], "axle_shares": [1]}],
        impact_std=0,
        vehicle_rate="10 1/hour",
        cutoff="0 MPa",
        **section,
    )
    assert result.beta == pytest.approx(3, abs=1e-3)
    assert result.at_mean["traffic.cycle_rate"] == pytest.approx(240)


def test_the_studys_seed_drives_the_simulation():
    table = {"span": "40 m", "heavy_share": 0.2, "jam_rate": "1 1/day", "life": "50 year"}
    first, again, other = (
        run("jam_maximum", "1.4 - traffic.ratio", seed=seed, simulated_jams=2000, **table).beta
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_span_outside_the_papers_warns_and_a_bare_length_is_refused():
    table = {"heavy_share": 0.2, "jam_rate": "1 1/day", "life": "50 year", "simulated_jams": 2000}
    result = run("jam_maximum", "1.6 - traffic.ratio", span="20 m", **table)
    assert any("span" in each for each in result.warnings)
    with pytest.raises(limen.StudyError, match="span"):
        run("jam_maximum", "1.6 - traffic.ratio", span=40, **table)


def test_the_floors_and_the_slab_beside_table_2(example):
    factors = [each.at_mean["factor"] for each in example("road-traffic-floors").run()]
    table = [
        printed.T_LOAD_FACTORS[rate][case] for case in (2, 3, 4) for rate in (100, 1000, 10_000)
    ]
    ratios = [found / paper for found, paper in zip(factors, table, strict=True)]
    assert ratios[:3] == pytest.approx([1] * 3, abs=0.07)
    assert all(0.79 < each < 0.95 for each in ratios[3:])
