import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some
from numpy.testing import assert_allclose
from scipy import stats

from limen import StudyError
from limen_plugins.distributions import families

TWO_PARAMETERS = ["normal", "lognormal", "gumbel", "weibull", "frechet", "gamma", "uniform"]
TWINS = [
    ("normal", {"mean": 3, "std": 2}, stats.norm(3, 2)),
    ("lognormal", {"log_mean": 1, "log_std": 0.4}, stats.lognorm(0.4, scale=np.e)),
    ("gumbel", {"location": 3, "scale": 2}, stats.gumbel_r(3, 2)),
    ("weibull", {"shape": 2.5, "scale": 3}, stats.weibull_min(2.5, scale=3)),
    ("frechet", {"shape": 6, "scale": 3}, stats.invweibull(6, scale=3)),
    ("gev", {"location": 3, "scale": 2, "shape": 0.15}, stats.genextreme(-0.15, 3, 2)),
    ("gev", {"location": 3, "scale": 2, "shape": -0.1}, stats.genextreme(0.1, 3, 2)),
    ("gev", {"location": 3, "scale": 2, "shape": 0.005}, stats.genextreme(-0.005, 3, 2)),
    ("gev", {"location": 3, "scale": 2, "shape": 0}, stats.gumbel_r(3, 2)),
    ("gamma", {"shape": 2.5, "scale": 3}, stats.gamma(2.5, scale=3)),
    ("exponential", {"rate": 4}, stats.expon(scale=0.25)),
    ("exponential", {"mean": 4}, stats.expon(scale=4)),
    ("uniform", {"lower": 2, "upper": 5}, stats.uniform(2, 3)),
    ("beta", {"lower": 0, "upper": 10, "mean": 4, "std": 2}, stats.beta(2, 3, scale=10)),
]
twins = pytest.mark.parametrize(("name", "parameters", "twin"), TWINS)
seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)


@twins
def test_quantiles_and_moments_match_scipy(law, name, parameters, twin):
    variable, u = law(name, **parameters), np.array([0.0, 0.7, 3, 8, 12])
    assert_allclose(variable.from_normal(-u), twin.ppf(stats.norm.sf(u)), rtol=1e-11)
    assert_allclose(variable.from_normal(u), twin.isf(stats.norm.sf(u)), rtol=1e-11)
    assert_allclose([variable.mean, variable.std], [twin.mean(), twin.std()], rtol=1e-9)


@twins
def test_direct_draws_follow_the_law(law, name, parameters, twin):
    sample = np.empty(20_000)
    law(name, **parameters).draw(np.random.default_rng(0), sample)
    assert stats.kstest(sample, twin.cdf, method="asymp").pvalue > 1e-4


@twins
@pytest.mark.filterwarnings("error")
def test_the_farthest_points_are_ordered_numbers(law, name, parameters, twin):
    variable = law(name, **parameters)
    x = variable.from_normal(np.array([-1000.0, -40, -20, 0, 20, 40, 1000]))
    assert (x[1:] >= x[:-1]).all()
    assert twin.support()[0] - 1e-12 <= x[0] and x[-1] <= twin.support()[1] + 1e-12
    assert list(variable.to_normal(np.array([-np.inf, np.inf]))) == [-np.inf, np.inf]


@twins
def test_another_unit_is_the_same_variable(law, name, parameters, twin):
    variable = pickle.loads(pickle.dumps(law(name, **parameters).scaled(1000.0)))
    assert_allclose(variable.fractile(0.9), 1000 * twin.ppf(0.9))
    assert_allclose(variable.std, 1000 * twin.std())
    powers = {key: getattr(families, name).unit_power(key) for key in parameters}
    if "log_mean" not in parameters:
        restated = law(name, **{k: v * 1000.0 ** powers[k] for k, v in parameters.items()})
        assert_allclose(restated.fractile(0.9), 1000 * twin.ppf(0.9))


@seeded
@given(
    name=some.sampled_from(TWO_PARAMETERS[:-1]),
    size=some.floats(-12, 12),
    cov=some.floats(0.005, 2),
    extra=some.sampled_from([{}, {"largest_of": 1e9}, {"smallest_of": 50}, {"lower": 0}]),
    u=some.floats(-12, 12),
)
def test_there_and_back_to_beta_12(law, name, size, cov, extra, u):
    variable = law(name, mean=10**size, cov=cov, **extra)
    assert variable.to_normal(variable.from_normal(u)) == pytest.approx(u, abs=1e-6)


@seeded
@given(mean=some.floats(0.05, 0.95), spread=some.floats(0.05, 0.4), u=some.floats(-12, 0))
def test_a_beta_comes_back_from_either_bound(law, mean, spread, u):
    std = spread * min(mean, 1 - mean)
    rising = law("beta", lower=0, upper=1, mean=mean, std=std)
    falling = law("beta", lower=-1, upper=0, mean=-mean, std=std)
    assert rising.to_normal(rising.from_normal(u)) == pytest.approx(u, abs=1e-8)
    assert falling.to_normal(falling.from_normal(-u)) == pytest.approx(-u, abs=1e-8)


@pytest.mark.parametrize("name", TWO_PARAMETERS)
@pytest.mark.parametrize("cov", [1e-7, 0.004, 0.1, 0.6])
def test_stated_moments_are_those_of_the_values(law, name, cov):
    u = np.linspace(-30, 30, 601)
    x, weights = law(name, mean=7, cov=cov).from_normal(u), stats.norm.pdf(u) / 10
    assert weights @ x == pytest.approx(7, rel=1e-10)
    assert np.sqrt(weights @ (x - 7) ** 2) == pytest.approx(7 * cov, rel=1e-6)


@pytest.mark.parametrize("name", TWO_PARAMETERS)
@pytest.mark.parametrize("fractile", [0.05, 0.98])
def test_a_characteristic_value(law, name, fractile):
    variable = law(name, value=235, fractile=fractile, cov=0.12)
    assert variable.to_normal(235.0) == pytest.approx(stats.norm.ppf(fractile))
    assert variable.std / variable.mean == pytest.approx(0.12)


@pytest.mark.parametrize("shape", [9e4, 2e5, 1e7])
def test_a_narrow_gamma_keeps_its_lower_tail(law, shape):
    variable, u = law("gamma", shape=shape, scale=1), np.array([-12.0, -5, 0.5])
    x = variable.from_normal(u)
    # With a whole shape, the probability below x is that of a Poisson count of at least the shape.
    below = stats.poisson.pmf(shape + np.arange(40_000)[:, None], x).sum(axis=0)
    assert_allclose(stats.norm.ppf(below), u, atol=1e-7)
    assert_allclose(variable.to_normal(x), u, atol=1e-9)


def test_a_negative_mean_has_a_positive_spread(law):
    assert law("gumbel", mean=-2, cov=0.15).std == pytest.approx(0.3)
    variable = law("normal", value=-10, fractile=0.05, cov=0.1)
    assert variable.mean == pytest.approx(-10 / (1 + 0.1 * stats.norm.ppf(0.95)))


def test_known_traps_of_parameters(law):
    for load in (
        law("gumbel", mean=50, std=10),
        law("gumbel", location=45.4994679245, scale=7.79696801234),
    ):
        assert load.to_normal(100.0) == pytest.approx(3.11470176952)
    for strength in (
        law("lognormal", mean=250, std=25),
        law("lognormal", log_mean=5.51648575244, log_std=0.0997513451196),
    ):
        assert strength.to_normal(180.0) == pytest.approx(-3.2433537729)


@pytest.mark.parametrize("name", [*TWO_PARAMETERS, "beta"])
@pytest.mark.parametrize("extra", [{}, {"largest_of": 50}, {"lower": 1, "upper": 30}])
@pytest.mark.filterwarnings("error")
def test_cases_are_like_single_variables_and_no_spread_is_a_point(law, name, extra):
    extra = {**extra, "lower": 1, "upper": 30} if name == "beta" else extra
    if name == "uniform" and "lower" in extra:
        extra = {"smallest_of": 3}
    means, stds, u = np.array([5.0, 6, 9]), np.array([1.0, 0, 2]), np.array([2.0, 40, -1, -3])
    case = np.array([2, 1, 0, 2])
    batch = law(name, mean=means, std=stds, **extra)
    singles = [law(name, mean=means[c], std=stds[c], **extra) for c in case]
    expected = [each.from_normal(at) for each, at in zip(singles, u, strict=True)]
    assert_allclose(batch.take(case).from_normal(u), expected)
    assert_allclose(batch.std[case], [each.std for each in singles])
    assert_allclose(batch.take(2).mean, singles[0].mean)
    assert (expected[1], singles[1].mean, singles[1].std, singles[1].to_normal(6.0)) == (6, 6, 0, 0)


def test_the_median_stands_in_for_a_missing_mean(law):
    variable = law("frechet", shape=np.array([0.8, 1.5]), scale=1)
    assert_allclose(variable.centre, [stats.invweibull(0.8).median(), stats.invweibull(1.5).mean()])
    assert np.isinf(variable.std).all()


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("gumbel", {"mean": -2, "std": -0.3}, "std: found -0.3, expected 0 or more"),
        ("normal", {"mean": 1, "std": np.array([1, -2.0])}, "std: found -2,"),
        ("normal", {"mean": 0, "cov": 0.1}, "mean: found 0, .* give std"),
        ("normal", {"mean": 1}, "std: it is missing; normal takes mean and std; or"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "cov: it cannot be given with mean and std"),
        ("normal", {"mean": 1, "stdev": 1}, 'stdev: .* did you mean "std"'),
        ("normal", {"mean": 1, "sigma": 1}, "sigma: normal has no such parameter; it takes"),
        ("normal", {"mean": np.nan, "std": 1}, "mean: found nan, expected a finite number"),
        ("normal", {"mean": 10**400, "std": 1}, "mean: found inf"),
        ("normal", {"mean": True, "std": 1}, "mean: found True, expected a number"),
        ("normal", {"mean": [1, 2], "std": 1}, "mean: found .* expected a number"),
        ("normal", {"value": 1, "fractile": 5, "cov": 0.1}, "fractile: found 5, .* 0.05"),
        ("normal", {"value": 1, "fractile": 0.05, "cov": 0.7}, "cov: .* differ in sign"),
        ("normal", {"mean": 1, "std": 1, "lower": 2, "upper": 2}, "upper: .* more than lower"),
        ("normal", {"mean": 1, "std": 1, "lower": 100}, "lower: .* leaves some probability"),
        ("normal", {"mean": 1, "std": 0, "upper": 0.5}, "upper: .* leaves some probability"),
        ("normal", {"mean": 1, "std": 1, "largest_of": 0}, "largest_of: found 0"),
        ("normal", {"mean": 1, "std": 1, "largest_of": 2, "smallest_of": 2}, "smallest_of: "),
        ("lognormal", {"mean": -1, "std": 1}, "mean: .* never negative"),
        ("lognormal", {"mean": 1, "log_std": 1}, "log_std: it cannot be given with mean"),
        ("lognormal", {"log_mean": 250, "log_std": 25}, "log_std: .* write mean and std"),
        ("lognormal", {"mean": 1, "std": 1, "upper": 0}, "upper: "),
        ("weibull", {"shape": 0, "scale": 1}, "shape: found 0"),
        ("frechet", {"shape": 0.1, "scale": 1, "largest_of": 1e99}, "largest_of: .* finite"),
        ("exponential", {"mean": 1, "std": 1}, "std: .* it takes rate; or mean"),
        ("uniform", {"lower": 0, "upper": np.inf}, "upper: found inf"),
        ("beta", {"mean": 1, "std": 1}, "lower: it is missing"),
        ("beta", {"lower": 0, "upper": 1, "mean": 2, "std": 1}, "mean: .* between 0 and 1"),
        ("beta", {"lower": 0, "upper": 1, "mean": 0.5, "cov": 1}, "cov: .* less than 1,"),
    ],
)
def test_refusals_start_with_the_key(law, name, parameters, message):
    with pytest.raises(StudyError, match=f"^{message}"):
        law(name, **parameters)


def test_mistakes_come_together(law):
    with pytest.raises(StudyError) as refusal:
        law("lognormal", mean=-1, std=-1)
    assert [each.split(":")[0] for each in refusal.value.mistakes] == ["mean", "std"]
