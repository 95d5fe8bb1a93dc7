import numpy as np
import pytest
from scipy import stats

import limen

AGEING = limen.Study(
    variables={"life": "1 year", "lasts": limen.Lognormal(log_mean=5, log_std=0.4, unit="year")},
    limit_states={"g": "log(lasts / life)"},
    sweep={"life": ["50 year", "100 year", "150 year"]},
    time={"variable": "life", "annual_target_beta": 2.7},
    analysis={"target_beta": 1.5},
)
LASTS = stats.lognorm(0.4, scale=np.exp(5))
YEARS = np.array([50, 100, 150])

DEGRADING = limen.Study(
    variables={
        "life": "1 year",
        "R": limen.Normal(mean=30, std=2),
        "S": limen.Gumbel(location=10, scale=1.5),
    },
    limit_states={"g": "R * (1 - life / (100 year)) - S"},
    sweep={"life": ["10 year", "30 year"]},
    time={"variable": "life", "each_year": "S"},
)


def hazard(years):
    return 1 - LASTS.sf(years) / LASTS.sf(years - 1)


def failed_by(age):
    """The integral over R of one less the product of each year's survival."""
    u, weights = np.polynomial.hermite_e.hermegauss(80)
    strengths = np.outer(30 + 2 * u, 1 - np.arange(1, age + 1) / 100)
    survival = stats.gumbel_r(10, 1.5).logcdf(strengths).sum(axis=1)
    return weights @ -np.expm1(survival) / weights.sum()


@pytest.mark.parametrize(("method", "tolerance"), [("form", 1e-5), ("auto", 0.08)])
def test_annual_and_cumulative_probabilities(method, tolerance):
    results = AGEING.run(method)
    assert [each.status for each in results] == ["ok"] * 3
    assert [each.pf for each in results] == pytest.approx(LASTS.cdf(YEARS), rel=tolerance)
    assert [each.annual["pf"] for each in results] == pytest.approx(hazard(YEARS), rel=tolerance)
    assert [each.reference_period for each in results] == ["50 year", "100 year", "150 year"]


def test_the_year_in_which_each_target_is_crossed():
    years = np.arange(1, 150)
    assert AGEING.run("form")[0].crossing == {
        "cumulative": years[LASTS.cdf(years) > stats.norm.sf(1.5)][0],
        "annual": years[hazard(years) > stats.norm.sf(2.7)][0],
    }


def test_years_survived():
    study = AGEING.extend(time={"variable": "life", "survived": "45 year"})
    results = study.run()
    exact = 1 - LASTS.sf(YEARS) / LASTS.sf(45)
    assert [each.pf for each in results] == pytest.approx(exact, rel=0.08)
    assert [each.annual["pf"] for each in results] == pytest.approx(hazard(YEARS), rel=0.08)
    assert results[0].prior_beta == pytest.approx(stats.norm.isf(LASTS.cdf(50)), abs=0.03)
    with pytest.raises(limen.StudyError, match="cannot take evidence"):
        study.run("form")


@pytest.mark.parametrize(("method", "tolerance"), [("sorm", 0.02), ("auto", 0.08)])
def test_a_degrading_resistance_under_a_load_drawn_anew_each_year(method, tolerance):
    results = DEGRADING.run(method)
    exact = [failed_by(10), failed_by(30)]
    annual = [(failed_by(n) - failed_by(n - 1)) / (1 - failed_by(n - 1)) for n in (10, 30)]
    assert [each.pf for each in results] == pytest.approx(exact, rel=tolerance)
    assert [each.annual["pf"] for each in results] == pytest.approx(annual, rel=tolerance)


def test_a_renewed_load_need_not_enter_linearly():
    curved = DEGRADING.extend(limit_states={"g": "log(R * (1 - life / (100 year)) / S)"})
    assert curved.run("form")[1].beta == pytest.approx(DEGRADING.run("form")[1].beta, abs=1e-5)


def test_the_last_resistance_against_the_largest_load_is_another_number():
    shortcut = DEGRADING.extend(time=None).set({"S.largest_of": "life / (1 year)"}).run("sorm")
    assert shortcut[1].pf > 3 * failed_by(30)
    timed = DEGRADING.extend(time={"variable": "life"}).set({"S.largest_of": "life / (1 year)"})
    assert 'each_year = "S"' in timed.check()[0]


def test_a_renewed_variable_may_be_the_resistance():
    study = DEGRADING.extend(
        variables={"S": limen.Normal(mean=4, std=1), "R": None},
        limit_states={"g": "S - life / (20 year)"},
    )
    exact = 1 - stats.norm.cdf(4 - np.arange(1, 31) / 20).prod()
    assert study.run("form")[1].pf == pytest.approx(exact, rel=1e-5)


def test_a_member_that_gains_strength_fails_in_its_first_year_or_never():
    results = AGEING.extend(limit_states={"g": "log(life / lasts) + 6"}).run("form")
    assert [each.pf for each in results] == pytest.approx([stats.norm.sf(2.5)] * 3, rel=1e-5)
    assert [each.annual["pf"] for each in results] == [0, 0, 0]


@pytest.mark.parametrize("method", ["form", "auto"])
def test_a_load_may_fail_on_both_sides(method):
    study = DEGRADING.extend(
        variables={"S": limen.Normal(mean=0, std=8), "R": 30}, limit_states={"g": "R - abs(S)"}
    )
    exact = 1 - (1 - 2 * stats.norm.sf(30 / 8)) ** 10
    assert study.run(method)[0].pf == pytest.approx(exact, rel=0.08)


def test_a_reference_period():
    study = AGEING.extend(time=None, analysis={"reference_period": "50 year"})
    assert study.run("form")[2].reference_period == "50 year"
    with pytest.raises(limen.StudyError, match=r"analysis\.reference_period"):
        study.run("form", reference_period="50 m")


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"variable": "lief"}, 'did you mean "life"'),
        ({"variable": "life", "survived": 45}, "expected a time"),
        ({"variable": "life", "survived": "20 year"}, "start at 21"),
        ({"variable": "life", "each_year": "life"}, "not a random variable"),
    ],
)
def test_mistakes(table, said):
    with pytest.raises(limen.StudyError, match=said):
        DEGRADING.extend(time=table).run()


def test_a_renewed_load_cannot_be_correlated():
    with pytest.raises(limen.StudyError, match="no correlation"):
        DEGRADING.extend(correlation={("R", "S"): 0.2}).run()
