import numpy as np
import pytest

import limen
from limen_plugins.resistance.wire_cable.piece_tests import fit_curve


def test_the_fit_recovers_the_curve_that_the_lives_were_drawn_from():
    rng = np.random.default_rng(0)
    ranges = rng.choice([40.0, 44, 48, 52, 56], 4000)
    rising = (ranges - 4.24 - 3.5 * rng.standard_normal(4000)) / 27.2
    lives = 1e4 * 10 ** (0.821 / np.log(np.maximum(rising, 1.1)))
    ranges, lives = ranges[lives > 1e5], lives[lives > 1e5]
    assert len(lives) > 3950
    found = fit_curve(ranges, np.minimum(lives, 2e6), lives > 2e6)
    assert found == pytest.approx((27.2, 0.821, 3.5), rel=0.03)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["500,2e5,no", "450,9e5,no", "400,2e6,yes"], "2 pieces broke"),
        (["500,9e5,no", "500,8e5,no", "450,2e5,no", "450,3e5,no"], "do not fall"),
        (["700,5e4,no", "500,8e5,no"], "line 2.*100,000 cycles or more"),
    ],
)
def test_tests_that_give_no_curve_are_refused(at_mean, tmp_path, rows, message):
    (tmp_path / "tests.csv").write_text("\n".join(["range,cycles,runout", *rows]))
    with pytest.raises(limen.StudyError, match=message):
        at_mean("wire_cable.fitted_curve", file=str(tmp_path / "tests.csv"), unit="MPa")
