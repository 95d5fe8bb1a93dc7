import numpy as np
import pytest

from limen_plugins.loads import road_traffic
from limen_plugins.loads.road_traffic.design_loads import l_load_effect
from limen_plugins.mechanics.influence import own_line


def test_l_load_on_one_lane():
    moments = road_traffic.l_load_moment(np.array([40.0, 80]))
    assert moments == pytest.approx([403.3, 1205.8], abs=0.1)


def test_l_load_thins_on_long_spans():
    found = road_traffic.l_load_intensity(np.array([10.0, 80, 100, 130, 200]))
    assert found.tolist() == [350, 350, 330, 300, 300]


def test_t_load_includes_impact():
    assert road_traffic.impact_factor(30.0) == 0.25
    assert road_traffic.t_load_moment(5.0) == pytest.approx(8 * 1.25 * 75 / 55)


def test_l_load_stands_only_where_it_does_harm(line):
    crossing_zero = own_line(line((0, 0), (10, 6), (30, -2), (40, 0)))
    by_hand = 3 * (5 * 6 + 0.35 * 25 * 6 / 2) * 1.25
    assert l_load_effect(30, crossing_zero, 3) == pytest.approx(by_hand)


def test_load_factor():
    assert road_traffic.load_factor(1.758, 0.084) == pytest.approx(2.12, abs=0.01)
    assert road_traffic.load_factor(2, 0.1, 0.5, 4) == pytest.approx(2 * np.exp(0.15))


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 0), (9, 1), (8, 0)], "row 3: position is less"),
        ([(0, 1)], "two or more points"),
        ([(0, 0), (9, 0)], "0 everywhere"),
        ([(0, 0), (9, float("nan"))], "row 2: moment is nan"),
        ([(0, 0), (40_000, 1)], "40000 m long"),
    ],
)
def test_impossible_lines_are_refused(line, points, message):
    with pytest.raises(ValueError, match=message):
        own_line(line(*points))


def test_a_line_has_one_kind_of_effect(line):
    with pytest.raises(ValueError, match="the same one of"):
        own_line(line((0, 0)) + line((9, 1), of="force"))
