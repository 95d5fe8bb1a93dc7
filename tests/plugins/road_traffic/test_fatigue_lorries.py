import numpy as np
import pytest
import rainflow

from limen_plugins.loads.road_traffic.fatigue_lorries import LORRIES, SHARES, cross, flm4_spectrum


def spectrum(traffic, span, section_modulus=1e-3):
    found = flm4_spectrum(
        crossings=cross(traffic, span), section_modulus=np.array([section_modulus])
    )
    return found["ranges"][0], found["counts"][0]


@pytest.mark.parametrize(
    ("traffic", "cubic", "quintic"),
    [("long", 1399.7, 1438.8), ("medium", 1272.2, 1333.7), ("local", 999.6, 1066.7)],
)
def test_the_codes_check_values(traffic, cubic, quintic):
    ranges, counts = spectrum(traffic, 20)
    assert ranges == pytest.approx([842.5, 1325, 1590.5, 1210, 1318])
    equivalent = [(counts @ ranges**m) ** (1 / m) for m in (3, 5)]
    assert equivalent == pytest.approx([cubic, quintic], abs=0.06)


@pytest.mark.parametrize("span", [1, 3, 6, 11])
def test_short_spans_against_the_rainflow_package(span):
    fronts, expected = np.arange(-10, 300) / 10, np.zeros(2)
    for (axles, spacings), share in zip(LORRIES, SHARES["medium"], strict=True):
        at = fronts[:, None] - np.cumsum([0, *spacings])
        history = (np.maximum(span / 2 - np.abs(at - span / 2), 0) / 2 @ axles).round(6)
        expected += sum(share * n * np.array([1, r**3]) for r, n in rainflow.count_cycles(history))
    ranges, counts = spectrum("medium", span)
    assert [counts.sum(), counts @ ranges**3] == pytest.approx(expected)


def test_more_material_lowers_every_range():
    assert (spectrum("long", 8, 0.04)[0] < spectrum("long", 8, 0.03)[0]).all()


def test_in_a_study_with_a_line_of_force(at_mean):
    line = [{"position": f"{x} m", "force": y} for x, y in [(0, 0), (10, 5), (20, 0)]]
    found = at_mean(
        "road_traffic.flm4_spectrum", influence_line=line, area="1000 mm**2", traffic="local"
    )
    assert found["it.ranges"] == pytest.approx([842.5, 1325, 1590.5, 1210, 1318])
    assert found["it.counts"] == pytest.approx(SHARES["local"])
