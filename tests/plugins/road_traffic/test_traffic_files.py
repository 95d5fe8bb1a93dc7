"""A file gives what the same figures give when they are typed into the study."""

import numpy as np
import pytest

import limen

WHEELS = {"span": "5 m", "vehicle_rate": "1000 1/day", "life": "50 year"}
FATIGUE = {
    "span": "20 m",
    "vehicle_rate": "1000 1/day",
    "cutoff": "5 MPa",
    "section_modulus": "0.03 m**3",
}
VEHICLES = """vehicle;share [%];length [m];cov;axle_position [cm];axle_load [kN]
van;75;6;0,2;100;15
van;75;6;0,2;450;25
lorry;25;12;0,15;150;60
lorry;25;12;0,15;750;140
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "table.csv")

    return save


def test_an_influence_line(at_mean, saved):
    file = saved("position [mm],moment [kN*m/kN]\n0,0\n10000,5\n20000,0\n")
    assert at_mean("road_traffic.lm1_moment", influence_file=file)["it"] == pytest.approx(4170)
    assert at_mean("railway.lm71_moment", influence_file=file)["it"] == pytest.approx(6075.2)


def test_a_line_of_stress(at_mean, saved):
    file = saved("position [m],stress [MPa/kN]\n0,0\n2,0.5\n5,0\n")
    listed = [
        {"position": f"{x} m", "stress": f"{y} MPa/kN"} for x, y in [(0, 0), (2, 0.5), (5, 0)]
    ]
    found = at_mean(
        "road_traffic.wheel_maximum", influence_file=file, influence_effect="stress", **WHEELS
    )
    typed = at_mean("road_traffic.wheel_maximum", influence_line=listed, **WHEELS)
    assert found["it.maximum"] == pytest.approx(typed["it.maximum"])


def test_vehicles(at_mean, saved):
    keys = ("share", "length", "weight", "cov", "axle_positions", "axle_shares")
    van = (0.75, "6 m", "40 kN", 0.2, ["1 m", "4.5 m"], [0.375, 0.625])
    lorry = (0.25, "12 m", "200 kN", 0.15, ["1.5 m", "7.5 m"], [0.3, 0.7])
    listed = [dict(zip(keys, each, strict=True)) for each in (van, lorry)]
    found = at_mean("road_traffic.stress_ranges", vehicles_file=saved(VEHICLES), **FATIGUE)
    typed = at_mean("road_traffic.stress_ranges", vehicles=listed, **FATIGUE)
    assert found["it.equivalent_range"] == pytest.approx(typed["it.equivalent_range"])


def test_weighings_in_classes_and_one_by_one(at_mean, saved):
    loads = np.random.default_rng(0).exponential(1.2, 20_000)
    counts, limits = np.histogram(loads, np.arange(0, 16.1, 0.25))
    rows = "".join(f"{limit},{n}\n" for limit, n in zip(limits[1:], counts, strict=True))
    classes = at_mean(
        "road_traffic.wheel_maximum", wheels_file=saved("up_to [tf],count\n" + rows), **WHEELS
    )
    file = saved("load [kN]\n" + "\n".join(map(str, 9.80665 * loads)))
    singly = at_mean("road_traffic.wheel_maximum", wheels_file=file, wheel_column="load", **WHEELS)
    assert singly["it.maximum"] == pytest.approx(classes["it.maximum"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length [m]", "length", 'state it in the heading, as in "length \\[m\\]"'),
        ("axle_load [kN]", "axle_load [m]", "axle_load"),
        ("van;75;6;0,2;450", "van;70;6;0,2;450", 'line 3.*the same share on every row of "van"'),
        ("750;140", "750;-140", "line 5.*a load above 0"),
    ],
)
def test_mistakes_in_a_file_are_located(at_mean, saved, old, new, message):
    file = saved(VEHICLES.replace(old, new))
    with pytest.raises(limen.StudyError, match=message):
        at_mean("road_traffic.stress_ranges", vehicles_file=file, **FATIGUE)
