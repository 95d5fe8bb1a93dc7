import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from limen import StudyError
from limen.probability.family import marginal
from limen_plugins.distributions import families
from limen_plugins.fitting import estimation
from limen_plugins.fitting.sample import checked

DATA = Path(__file__).parents[3] / "shared" / "data"
TWINS = {
    "normal": (stats.norm(30, 4), {}),
    "lognormal": (stats.lognorm(0.3, scale=30), {"floc": 0}),
    "gumbel": (stats.gumbel_r(30, 4), {}),
    "weibull": (stats.weibull_min(4, scale=30), {"floc": 0}),
    "frechet": (stats.invweibull(6, scale=30), {"floc": 0}),
    "gev": (stats.genextreme(-0.1, 30, 4), {}),
    "gamma": (stats.gamma(6, scale=5), {"floc": 0}),
    "exponential": (stats.expon(scale=30), {"floc": 0}),
    "beta": (stats.beta(3, 5, scale=80), {"floc": 0, "fscale": 80}),
}


def public(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not at hand")
    return np.loadtxt(DATA / name, delimiter=",", skiprows=1, unpack=True)


def fit(name, values, censored=None, predictive=False, bounds=None):
    given = dict(zip(("lower", "upper"), bounds or (), strict=False)) if name == "beta" else {}
    sample = checked(values, censored)
    return estimation.fit(name, getattr(families, name), sample, given, predictive)


def fitted(result):
    return marginal(result.family, result.parameters)


def test_port_pirie_sea_levels():
    _, levels = public("port_pirie.csv")
    gev, gumbel = fit("gev", levels), fit("gumbel", levels)
    assert_allclose(list(gev.parameters.values()), [3.8747, 0.1980, -0.0501], atol=5e-5)
    assert_allclose(list(gumbel.parameters.values()), [3.86944, 0.19489], atol=5e-6)
    assert fitted(gumbel).fractile(0.99) == pytest.approx(4.7660, abs=5e-5)
    assert gev.warnings == gumbel.warnings == ()


def test_carbon_fibre_strengths():
    gauge, strength = public("bader_priest_carbon_fibre.csv")
    found = fit("weibull", strength[gauge == 20]).parameters
    assert found == pytest.approx({"shape": 5.50485, "scale": 2.65086}, abs=5e-6)


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize("cut", [(0, 1), (0.15, 0.7)])
def test_the_likelihood_is_at_least_scipys(name, cut):
    truth, fixed = TWINS[name]
    drawn, (low, high) = truth.rvs(60, random_state=0), truth.ppf(cut)
    x, sides = np.clip(drawn, low, high), 1 * (drawn > high) - (drawn < low)
    exact, left, right = (x[sides == side] for side in (0, -1, 1))
    shapes = truth.args[: truth.dist.numargs]
    start = {} if fixed else {"loc": 30, "scale": 4}
    data = stats.CensoredData(exact, left=left, right=right)
    theirs = truth.dist(*truth.dist.fit(data, *shapes, **fixed, **start))
    best = theirs.logpdf(exact).sum() + theirs.logcdf(left).sum() + theirs.logsf(right).sum()

    ours = fit(name, x, sides, bounds=(0, 80))
    record = json.loads(json.dumps(ours.record(), allow_nan=False))
    assert best - 1e-9 <= record["goodness_of_fit"]["log_likelihood"] < best + 1e-4
    assert (record["sample_size"], record["censored"]) == (60, 60 - len(exact))
    assert_allclose(fitted(ours).fractile([0.05, 0.95]), theirs.ppf([0.05, 0.95]), rtol=1e-3)


@pytest.mark.parametrize("name", TWINS)
def test_the_unit_plays_no_part(name):
    x = TWINS[name][0].rvs(40, random_state=0)
    found = [
        fitted(fit(name, x * unit, bounds=(0, 80 * unit))).fractile(0.999) / unit
        for unit in (1, 1e-12, 1e11)
    ]
    assert_allclose(found, found[0], rtol=1e-6)


def test_nearly_all_censored_with_an_uninformative_limit():
    x, sides = [410.0, 630, 880, *[1000] * 500], [0, 0, 0, *[1] * 500]
    found = fit("weibull", x, sides).parameters
    # At the maximum, the cumulative hazards add up to the number of failures.
    assert ((np.array(x) / found["scale"]) ** found["shape"]).sum() == pytest.approx(3, rel=1e-6)
    again = fit("weibull", [*x, 1e-9], [*sides, 1]).parameters
    assert again == pytest.approx(found, rel=1e-5)


def test_a_gross_outlier_gives_a_fit_and_a_warning():
    x = np.append(stats.gumbel_r(30, 4).rvs(300, random_state=0), -5000)
    result = fit("gumbel", x)
    assert_allclose(list(result.parameters.values()), stats.gumbel_r.fit(x), rtol=1e-5)
    assert "-5000 lies far" in result.warnings[0] and "a poor fit" in result.warnings[1]


@pytest.mark.parametrize(("name", "back"), [("normal", np.asarray), ("lognormal", np.exp)])
@pytest.mark.parametrize("size", [2, 5, 40])
def test_the_predictive_law_is_students(name, back, size):
    y, u = stats.norm(3, 0.1).rvs(size, random_state=0), np.array([-3.0, -1e-9, 0, 0.5, 3])
    result = fit(name, back(y), predictive=True)
    student = stats.t(size - 1, y.mean(), y.std(ddof=1) * (1 + 1 / size) ** 0.5)
    variable = fitted(result)
    assert_allclose(variable.from_normal(u), back(student.ppf(stats.norm.cdf(u))))
    assert_allclose(variable.to_normal(variable.from_normal(u)), u, atol=1e-9)
    assert variable.centre == pytest.approx(back(y.mean()))
    assert not np.isnan(variable.from_normal(np.array([-40.0, 40]))).any()
    sample = np.empty(3000)
    variable.draw(np.random.default_rng(0), sample)
    assert stats.kstest(variable.to_normal(sample), "norm", method="asymp").pvalue > 1e-4
    json.dumps(result.record(), allow_nan=False)


def test_the_predictive_tail_reaches_beta_12():
    variable = fitted(fit("normal", [-1.0, 0, 1], predictive=True))
    # With two degrees of freedom, the tail is 1 / (2 t²).
    expected = (4 / 3) ** 0.5 / (2 * stats.norm.sf(12)) ** 0.5
    assert variable.from_normal(12.0) == pytest.approx(expected)
    assert variable.to_normal(-expected) == pytest.approx(-12)


def test_goodness_of_fit_matches_scipy():
    x = stats.gumbel_r(30, 4).rvs(50, random_state=0)
    result = fit("gumbel", x)
    twin, measures = stats.gumbel_r(*result.parameters.values()), result.record()["goodness_of_fit"]
    theirs = stats.goodness_of_fit(
        stats.uniform, twin.cdf(x), known_params={"loc": 0, "scale": 1}, n_mc_samples=1
    )
    assert measures["anderson_darling"] == pytest.approx(theirs.statistic)
    assert measures["kolmogorov_smirnov"] == pytest.approx(stats.kstest(x, twin.cdf).statistic)


def test_one_good_sample_in_twenty_is_called_poor():
    samples = np.random.default_rng(0).normal(size=(600, 40))
    poor = sum(bool(fit("normal", x).warnings) for x in samples)
    assert stats.binomtest(poor, 600, 0.05).pvalue > 1e-3


def test_a_wrong_family_shows_through_censoring():
    x = stats.lognorm(1).ppf((np.arange(200) + 0.5) / 200)
    sample = np.minimum(x, 2), x > 2
    assert fit("lognormal", *sample).warnings == ()
    assert "a poor fit" in fit("normal", *sample).warnings[0]


def test_censored_values_keep_their_ranks_in_the_plot():
    x = stats.norm.ppf((np.arange(100) + 0.7) / 100.4)
    sides = 1 * (x > 0.5) - (x < -1.5)
    observed, expected = fit("normal", x.clip(-1.5, 0.5)[::-1], sides[::-1]).probability_plot()
    assert_allclose(observed, x[sides == 0])
    assert_allclose(expected, observed, atol=0.03)


def test_warnings_of_a_small_sample_and_of_a_bounded_law():
    x = stats.norm(30, 2).ppf(np.linspace(0.05, 0.95, 12))
    (warning,) = fit("normal", x).warnings
    assert "12 measured values" in warning and "predictive = true" in warning
    assert fit("normal", x, predictive=True).warnings == ()
    uniform = fit("uniform", x)
    assert uniform.parameters == {"lower": x[0], "upper": x[-1]}
    assert "no value outside" in uniform.warnings[-1]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("normal", ([],), "data: .* at least 2 different values; found 0"),
        ("gumbel", ([3, 3, 3],), "data: .* found 1 among 3"),
        ("normal", ([1, 2, 3], [1, 1, 1]), "data: .* that are not censored"),
        ("normal", ([1, np.nan, 3],), "data: value 2 is nan"),
        ("normal", ([1, "two"],), "data: expected a list of numbers"),
        ("normal", ([[1, 2], [3, 4]],), "data: found 2 dimensions"),
        ("normal", ([1, 2, 3], [0, 1]), "censored: found 2 marks for 3 values"),
        ("normal", ([1, 2, 3], [0, 0, 2]), "censored: value 3 is 2"),
        ("lognormal", ([1, 0, -3, 2],), r"data: value 2 is 0 \(and 1 more\)"),
        ("exponential", ([0, 0],), "data: "),
        ("gev", ([1, 2, 3],), "data: these 3 values do not determine a gev"),
        ("gumbel", ([1, 2, 3], None, True), "predictive: it is for a normal or a lognormal"),
        ("normal", ([1, 2, 3], None, "yes"), "predictive: .* true or false"),
        ("normal", ([1, 2, 3], [0, 0, 1], True), "predictive: .* no censored values"),
        ("uniform", ([1, 2, 3], [0, 0, 1]), "censored: "),
        ("beta", ([1, 2, 3],), "lower: .* give lower and upper"),
        ("beta", ([1, 2, 3], None, False, (0, 3)), "data: value 3 is 3"),
    ],
)
def test_refusals(name, arguments, message):
    with pytest.raises(StudyError, match=f"^{message}"):
        fit(name, *arguments)
