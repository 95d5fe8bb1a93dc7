import numpy as np
import pytest

import limen
from limen_plugins.loads.road_traffic import lm1_moment
from limen_plugins.mechanics.influence import line_along


@pytest.mark.parametrize(("lane", "moment"), [(1, 4170), (2, 1880 + 375), (3, 940 + 375), (4, 375)])
def test_each_lane_on_20_m(at_mean, lane, moment):
    assert at_mean("road_traffic.lm1_moment", span="20 m", lane=lane)["it"] == pytest.approx(moment)


def test_a_simple_span_is_its_own_line():
    spans = np.array([1, 2.4, 3, 77])
    by_line = [float(lm1_moment(line=line_along(span))) for span in spans]
    assert lm1_moment(spans) == pytest.approx(by_line)
    assert (np.diff(lm1_moment(np.linspace(0.5, 200, 500))) > 0).all()


@pytest.mark.parametrize(
    ("effect", "unit"), [("moment", " m"), ("force", ""), ("stress", " MPa/kN")]
)
def test_only_the_adverse_part_of_a_line_is_loaded(at_mean, effect, unit):
    points = [(0, 0), (10, 2), (20, 0), (30, -1), (40, 0)]
    line = [{"position": f"{x} m", effect: f"{y}{unit}" if unit else y} for x, y in points]
    found = at_mean("road_traffic.lm1_moment", influence_line=line, tandem_factor=0.8)["it"]
    assert found == pytest.approx(0.8 * 300 * (2 + 1.76) + 27 * 20)


@pytest.mark.parametrize(
    ("table", "message"), [({}, "give the span"), ({"span": "9 m", "lane": 0}, "lane is 0")]
)
def test_refusals(at_mean, table, message):
    with pytest.raises(limen.StudyError, match=message):
        at_mean("road_traffic.lm1_moment", **table)
