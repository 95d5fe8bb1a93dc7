from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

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


NODES = np.linspace(-7, 7, 1401)
STRENGTHS, DENSITY = 30 + 2 * NODES, stats.norm.pdf(NODES) / stats.norm.pdf(NODES).sum()
LOAD = stats.gumbel_r(10, 1.5)


def by_quadrature(yearly_pf, age, since=0, likelihood=1.0):
    """Failure by `age` given survival until `since`, from a year's pf for each strength."""

    def survival(end):
        with np.errstate(divide="ignore"):
            logs = [np.log1p(-yearly_pf(t)) for t in range(1, int(end) + 1)]
            logs += [end % 1 * np.log1p(-yearly_pf(end))] if end % 1 else []
        return (DENSITY * likelihood) @ np.exp(sum(logs, 0 * NODES))

    return 1 - survival(age) / survival(since)


def corroding(t):
    return LOAD.sf(STRENGTHS * (1 - t / 100))


def assert_exact(results, yearly_pf, tolerance=0.1, since=0, likelihood=1.0):
    for each in results:
        age = each.at_mean["life"]
        assert each.status == "ok"
        exact = by_quadrature(yearly_pf, age, since, likelihood)
        assert each.pf == pytest.approx(exact, rel=tolerance)
        annual = by_quadrature(yearly_pf, age, age - 1, likelihood)
        assert each.annual["pf"] == pytest.approx(annual, rel=tolerance, abs=1e-15)


@pytest.mark.parametrize("method", ["auto", "form"])
@pytest.mark.parametrize("kind", ["series", "parallel"])
def test_a_system_under_two_yearly_loads_fails_within_one_year(kind, method):
    study = DEGRADING.extend(
        variables={"W": limen.Normal(mean=18, std=3)},
        limit_states={"wind": "R - W", "both": {kind: ["g", "wind"]}},
        time={"variable": "life", "each_year": ["S", "W"]},
    )

    def yearly_pf(t):
        a, b = corroding(t), stats.norm(18, 3).sf(STRENGTHS)
        return a * b if kind == "parallel" else a + b - a * b

    assert_exact(study.run(method).where(limit_state="both"), yearly_pf)


def test_two_correlated_yearly_loads():
    study = DEGRADING.extend(
        variables={"S": limen.Normal(mean=8, std=2), "W": limen.Normal(mean=5, std=1)},
        correlation={("S", "W"): 0.5},
        limit_states={"g": "R * (1 - life / (100 year)) - S - W"},
        time={"variable": "life", "each_year": ["S", "W"]},
    )
    assert_exact(study.run(), lambda t: stats.norm(13, 7**0.5).sf(STRENGTHS * (1 - t / 100)))


@pytest.mark.parametrize(
    ("evidence", "likelihood"),
    [
        ({"observed": "R > 28.005"}, STRENGTHS > 28.005),
        ({"of": "R", "measured": 27, "error": 1}, stats.norm.pdf(STRENGTHS - 27)),
    ],
)
def test_evidence_and_survived_years_under_a_yearly_load(evidence, likelihood):
    time = {"variable": "life", "each_year": "S", "survived": "5 year"}
    results = DEGRADING.extend(evidence={"seen": evidence}, time=time).run()
    assert_exact(results, corroding, since=5, likelihood=likelihood)
    assert results[1].prior_beta == pytest.approx(stats.norm.isf(failed_by(30)), abs=0.04)


@pytest.mark.parametrize(("method", "tolerance"), [("auto", 0.1), ("sorm", 0.03)])
def test_a_repair_under_a_yearly_load(method, tolerance):
    g = "R * (1 - where(life > (25 year), life - (25 year), life) / (100 year)) - S"
    results = DEGRADING.extend(limit_states={"g": g}).run(method)
    assert_exact(results, lambda t: corroding(t - 25 if t > 25 else t), tolerance)


def test_late_years_that_are_far_safer_than_the_first():
    study = DEGRADING.extend(
        limit_states={"g": "R * (1.2 - 0.8 * exp(-life / (4 year))) - S"},
        time={"variable": "life", "each_year": "S", "survived": "8 year"},
    )
    assert_exact(study.run(), lambda t: LOAD.sf(STRENGTHS * (1.2 - 0.8 * np.exp(-t / 4))), since=8)


def test_a_mode_that_ages_behind_a_far_likelier_one_that_does_not():
    study = AGEING.extend(
        variables={"flaw": limen.Normal(mean=0, std=1)},
        limit_states={"g": "min(log(lasts / life), 2 - flaw)"},
        sweep={"life": ["25 year"]},
    )
    assert study.run()[0].annual["pf"] == pytest.approx(hazard(25), rel=0.1)


@pytest.mark.parametrize(
    ("method", "options", "tolerance"),
    [
        ("monte_carlo", {"cov": 0.03}, 0.12),
        ("importance_sampling", {"cov": 0.02}, 0.1),
        ("subset", {"cov": 0.03}, 0.12),
        ("line_sampling", {"cov": 0.02}, 0.1),
    ],
)
def test_other_sampling_methods_at_a_fractional_age(method, options, tolerance):
    study = DEGRADING.extend(sweep={"life": ["40.5 year"]})
    assert_exact(study.run(method, **options), corroding, tolerance)


@pytest.mark.parametrize("evidence", [False, True])
def test_a_strangers_method_that_gives_only_pf(evidence):
    @limen.method(evidence=evidence)
    def counting(problem):
        u = problem.rng.standard_normal((100_000, problem.dimension))
        for each in problem.evidence:
            u = u[each.problem.g(u) <= 0]
        pf = np.mean(problem.g(u) <= 0)
        spread = 1.96 * np.sqrt(pf / len(u))
        return limen.Estimate(pf=pf, interval=(pf - spread, pf + spread))

    age = 3.5 if evidence else 2
    study = DEGRADING.extend(limit_states={"g": "R * (1 - life / (100 year)) - 2 * S"}, sweep=None)
    (result,) = study.set({"life": f"{age} year"}).run(counting)
    exact = by_quadrature(lambda t: LOAD.sf(STRENGTHS * (1 - t / 100) / 2), age)
    assert (result.status, result.pf) == ("ok", pytest.approx(exact, rel=0.05))


def with_model(study, model, **inputs):
    plugin = SimpleNamespace(limen_resistance_models=limen.hookimpl(lambda: [model]))
    tables = {key: getattr(study, key) for key in ("variables", "sweep", "time")}
    return limen.Study(
        **tables,
        models={"left": {"use": f"own.{model.name}", **inputs}},
        limit_states={"g": "left - S"},
        plugins={"own": plugin},
    )


@pytest.mark.parametrize(("method", "tolerance"), [("auto", 0.1), ("sorm", 0.02)])
def test_an_age_that_is_a_models_option(method, tolerance):
    @limen.model(units={"life": "year"})
    def corroded(R, *, life: float):
        return R * (1 - life / 100)

    assert_exact(with_model(DEGRADING, corroded).run(method), corroding, tolerance)


def test_a_repair_inside_a_model_whose_option_is_the_age():
    @limen.model(units={"life": "year"})
    def repaired(R, *, life: float):
        return R * (1 - (life - 27 if life > 27 else life) / 50)

    study = with_model(DEGRADING.extend(time={"variable": "life"}, sweep=None), repaired)
    (result,) = study.set({"life": "30 year"}).run("sorm")
    assert result.pf == pytest.approx(DENSITY @ LOAD.sf(STRENGTHS * (1 - 27 / 50)), rel=0.02)


@pytest.mark.parametrize("yearly", [True, False])
def test_an_expensive_model_is_run_sparingly(yearly):
    runs = []

    @limen.model(units={"life": "year"}, expensive=True)
    def corroded(R, life):
        runs.append(R)
        return R * (1 - life / 100)

    time = {"variable": "life", "each_year": ["S"] * yearly}
    study = with_model(DEGRADING.extend(sweep={"life": ["10 year"]}, time=time), corroded)
    (result,) = study.run("form")
    exact = failed_by(10) if yearly else DENSITY @ corroding(10)
    assert (result.status, result.pf) == ("ok", pytest.approx(exact, rel=0.1))
    assert len(runs) < (2000 if yearly else 200)


def test_workers_change_nothing():
    with ThreadPoolExecutor(2) as executor:
        spread = DEGRADING.run(executor=executor)
    assert [(e.pf, e.annual) for e in spread] == [(e.pf, e.annual) for e in DEGRADING.run()]


def test_a_smaller_cov_holds_for_every_age():
    for each in DEGRADING.run(cov=0.006):
        low, high = each.pf_interval
        assert high / low < 1 + 4 * 0.008


def test_the_intervals_are_as_wide_as_the_errors():
    """The annual intervals may be wider: they are mostly auto's, which states 1% at the least."""
    exact = [failed_by(10), failed_by(30), *(by_quadrature(corroding, n, n - 1) for n in (10, 30))]
    scores = []
    for seed in range(16):
        results = DEGRADING.run(seed=seed)
        ends = np.log([e.pf_interval for e in results] + [e.annual["pf_interval"] for e in results])
        scores.append((ends.mean(axis=1) - np.log(exact)) / (np.ptp(ends, axis=1) / 2 / 1.96))
    true_over_reported = np.sqrt(np.mean(np.square(scores), axis=0))
    assert true_over_reported.max() < 1.6
    assert true_over_reported[:2].min() > 0.5
