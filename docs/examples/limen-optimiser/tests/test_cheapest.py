import pytest
from scipy import stats

import limen

RANGES = {"width": ["10 mm", "100 mm"], "depth": ["10 mm", "100 mm"]}
TIE = limen.Study(
    variables={
        "width": "50 mm",
        "depth": "50 mm",
        "fy": "100 MPa",
        "force": limen.Normal(mean=100, std=20, unit="kN"),
    },
    limit_states={"yielding": "width * depth * fy - force"},
)


def cheapest(study, beta, cost="width + 4 * depth"):
    table = {"vary": RANGES, "cost": cost, "beta": beta}
    return study.extend(analyses={"optimiser.cheapest": table})


def test_it_finds_the_closed_form():
    # β = 3 takes 1,600 mm², and the cost is least where the width is four times the depth.
    results = cheapest(TIE, 3).run("form")
    assert results[0].beta == pytest.approx(3, abs=0.01)
    assert results[0].solved == pytest.approx({"width": 80, "depth": 20}, rel=0.02)
    assert results.analyses["optimiser.cheapest"][0]["cost"] == pytest.approx(160, rel=0.002)


def test_it_wraps_time():
    timed = TIE.extend(
        variables={"life": "20 year"}, time={"variable": "life", "each_year": "force"}
    )
    (result,) = cheapest(timed, 3).run("form")
    yearly = stats.norm.ppf(stats.norm.cdf(3) ** (1 / 20))
    area = result.solved["width"] * result.solved["depth"]
    assert area == pytest.approx(1000 + 200 * yearly, rel=0.002)
    assert result.annual["beta"] == pytest.approx(yearly, abs=0.01)


def test_a_target_out_of_reach_gives_no_design():
    (result,) = cheapest(TIE.set({"force.mean": 2000}), 3).run("form")
    assert (result.status, result.solved) == ("failed", {"width": None, "depth": None})


def test_it_cannot_stand_beside_solve():
    solve = {"vary": "fy", "between": ["1 MPa", "2 MPa"], "beta": 3}
    with pytest.raises(limen.StudyError, match="but not both"):
        cheapest(TIE, 3).extend(solve=solve).check()
