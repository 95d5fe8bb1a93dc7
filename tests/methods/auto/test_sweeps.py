import numpy as np
import pytest
from scipy import special

import limen

N = limen.Normal(mean=0, std=1)


def tail(beta):
    return special.ndtr(-beta)


def swept(g, values):
    variables = {"x": N, "y": N, "c": values[0]}
    return limen.Study(variables=variables, limit_states={"g": g}, sweep={"c": values})


@pytest.mark.parametrize("g", ["c - x + 0.2 * y", lambda c, x, y: c - x + 0.2 * y])
def test_each_point_is_right_and_no_answer_depends_on_the_workers(g, agrees):
    betas = np.linspace(3, 4, 30)
    one, two = (swept(g, betas).run(workers=count) for count in (1, 2))
    assert [(each.pf, each.calls) for each in one] == [(each.pf, each.calls) for each in two]
    assert np.median([each.calls for each in one]) < 10_000
    for result, beta in zip(one, betas / np.hypot(1, 0.2), strict=True):
        agrees(result, tail(beta))
        assert result.design_points[0]["distance"] == pytest.approx(beta, abs=0.01)


def test_a_region_that_opens_between_two_points_is_found(agrees):
    def g(c, x, y):
        return np.minimum(4 - x, np.where(c > 5, 1000 * (3.8 + y), 1e6))

    for result in swept(g, np.arange(10)).run():
        agrees(result, tail(4) + tail(3.8) * (result.sweep["c"] > 5))


def test_a_thin_band_that_opens_between_two_points_is_proved(agrees):
    for result in swept("min(4.5 - x, 100 * (abs(y - 3) - (c - 5) / 1e4))", np.arange(10)).run():
        half = max(result.sweep["c"] - 5, 0) / 1e4
        pf = tail(4.5) + (tail(3 - half) - tail(3 + half)) * (1 - tail(4.5))
        agrees(result, pf)
        assert result.pf_bounds[0] <= pf <= result.pf_bounds[1]
