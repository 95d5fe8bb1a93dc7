import math
from pathlib import Path

import numpy as np
import pytest

import limen
from limen_plugins.resistance import gusset

EXAMPLES = Path(gusset.__file__).parent / "examples"
YEAR = 365.25


def at_length(length):
    return limen.Study(
        variables={"damage": "1e11 MPa**3"},
        models={"c": limen.use("gusset.fatigue_resistance", attachment_length=length)},
        limit_states={"crack": "log(c / damage)"},
    ).run("form")[0]


def test_the_four_girders():
    results = limen.load(EXAMPLES / "gusset.toml").run()
    expected = [11.51, 9.05, 6.58, 14.14, 11.68, 9.22, 9.94, 7.48, 5.02, 6.98, 4.52, 2.05]
    assert [each.beta for each in results] == pytest.approx(expected, abs=0.011)


def test_the_life_from_the_standards_worked_record():
    (result,) = limen.load(EXAMPLES / "gusset-history.toml").run()
    assert result.solved["life"] == pytest.approx(156.4, abs=0.1)
    assert result.at_mean["traffic.equivalent_range"] == pytest.approx((1_094_000 / 4) ** (1 / 3))


def test_uncertain_damage_against_the_closed_form():
    variance = math.log(1 + 0.3**2)  # the two medians shift alike, and cancel
    for result in limen.load(EXAMPLES / "gusset-uncertain.toml").run():
        margin = 27.114 - math.log(4.58e6 * YEAR * result.sweep["life"])
        assert result.beta == pytest.approx(margin / math.sqrt(0.2814**2 + 2 * variance), abs=1e-3)


def test_the_papers_equation_5():
    damage = gusset.fatigue_resistance(450.0, np.array([-2.0, -3.09, -6.0]))
    assert 96.365 - 3.554 * np.log(damage) == pytest.approx([2, 3.09, 6], abs=0.005)


@pytest.mark.parametrize(
    ("length", "log_mean", "log_std", "warnings"),
    [
        ("50 mm", 28.165, 0.3915, 1),
        ("90 mm", 28.165, 0.3915, 0),
        ("0.11 m", 28.165, 0.3915, 0),
        ("111 mm", 27.114, 0.2814, 1),
        ("38 cm", 27.114, 0.2814, 0),
        ("0.511 m", 27.114, 0.2814, 0),
        ("600 mm", 27.114, 0.2814, 2),
    ],
)
def test_each_length_has_its_class_and_an_untested_one_warns(length, log_mean, log_std, warnings):
    result = at_length(length)
    assert result.beta == pytest.approx((log_mean - math.log(1e11)) / log_std, abs=1e-3)
    assert len(result.warnings) == warnings


def test_a_length_must_be_positive():
    with pytest.raises(limen.StudyError, match="expected a positive length"):
        at_length("-450 mm")


def test_the_design_life_is_the_printed_149_years():
    assert gusset.design_life(4.58e6 * YEAR) == pytest.approx(149.4, abs=0.05)
    assert gusset.design_life(4.58e6 * YEAR, 100.0) == pytest.approx(8 * 149.45, abs=0.1)
    np.testing.assert_equal(gusset.design_life(np.array([0.0, -1.0])), [np.inf, np.nan])
