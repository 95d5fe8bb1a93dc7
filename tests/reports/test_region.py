import numpy as np
import pytest
from matplotlib.figure import Figure

import limen
from limen_plugins.reports.plots.failure_region import NoRegion, draw_region, region_of

pytestmark = pytest.mark.filterwarnings("error")
STANDARD = limen.Normal(mean=0, std=1)


def drawn(result):
    ax = Figure().add_subplot()
    draw_region(ax, region_of(result), result, {})
    return ax, [each.get_text() for each in ax.get_legend().get_texts()]


def test_the_cut_is_through_the_design_point_of_the_right_case():
    study = limen.Study(
        variables={"a": STANDARD, "b": STANDARD, "c": STANDARD, "limit": 7},
        limit_states={"g": "limit - 2*a - 3*b - 6*c"},
        sweep={"limit": [7, 21]},
    )
    result = study.run("form")[1]
    region = region_of(result)
    assert (region.names, region.held) == (("c", "b"), "the design point")
    assert region.point == pytest.approx([18 / 7, 9 / 7])
    c, b = np.meshgrid(*region.axes)
    assert region.g == pytest.approx(21 - 2 * 6 / 7 - 3 * b - 6 * c, abs=1e-5)
    shaded = drawn(result)[0].collections[0].get_paths()[0]
    assert shaded.contains_point((3.5, 2)) and not shaded.contains_point((0, 0))


def test_the_rings_follow_the_correlation(rod):
    (result,) = rod.extend(correlation={("R", "S"): 0.6}).run()
    covariance = np.array([[1600, 720], [720, 900]])
    for radius, ring in zip((1, 2, 3), drawn(result)[0].lines, strict=False):
        offsets = ring.get_xydata() - [300, 100]
        squares = np.einsum("ni,ij,nj->n", offsets, np.linalg.inv(covariance), offsets)
        assert squares == pytest.approx(radius**2)


def test_a_far_design_point_is_in_view(rod):
    region = region_of(rod.set({"R.mean": 1100}).run()[0])
    assert all(axis[0] < at < axis[-1] for axis, at in zip(region.axes, region.point, strict=True))


def test_undefined_ground_is_not_shown_as_safe():
    variables = {"x": limen.Normal(mean=3.5, std=1), "y": STANDARD}
    (result,) = limen.Study(variables=variables, limit_states={"g": "sqrt(x) - y"}).run(
        "mean_value"
    )
    assert "undefined" in drawn(result)[1]


def test_a_variable_without_spread_is_no_axis(rod):
    assert region_of(rod.set({"S.std": 0}).run()[0]).names == ("R",)


@pytest.mark.parametrize(("kind", "most"), [("expensive", 0), ("scalar", 225)])
def test_a_slow_model_is_spared(rod, read, kind, most):
    calls = []

    @limen.model(units={"R": "kN"}, returns="kN", **{kind: True})
    def slow(R):
        calls.append(R)
        return R

    study = rod.extend(models={"m": limen.use(slow)}, limit_states={"yielding": "m - S"})
    results = study.run(workers=1)
    assert calls
    calls.clear()
    page = read(results.to_html())
    assert len(calls) <= most
    assert ("region" in page.figures) == bool(most)
    assert ("further runs of an expensive model" in page.text["close-ups"]) != bool(most)


def test_a_model_that_raises_off_the_beaten_track_costs_only_the_picture(rod, capsys):
    def fussy(R, S):
        if len(R) > 1000:
            print("noise")
            raise RuntimeError("out of memory")
        return R - S

    (result,) = rod.extend(limit_states={"yielding": fussy}).run()
    with pytest.raises(NoRegion, match="out of memory"):
        region_of(result)
    assert not capsys.readouterr().out


def test_no_variables_are_picked_where_the_method_ranks_none():
    study = limen.Study(variables=dict.fromkeys("abc", STANDARD), limit_states={"g": "3-a-b-c"})
    with pytest.raises(NoRegion, match="does not say"):
        region_of(study.run(lambda problem: limen.Estimate(pf=0.04))[0])
