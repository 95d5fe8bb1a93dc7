import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

PARENTS = [
    ("normal", {"mean": 3, "std": 2}, stats.norm(3, 2)),
    ("lognormal", {"log_mean": 3, "log_std": 0.25}, stats.lognorm(0.25, scale=np.exp(3))),
    ("gumbel", {"location": 3, "scale": 2}, stats.gumbel_r(3, 2)),
    ("weibull", {"shape": 2.5, "scale": 3}, stats.weibull_min(2.5, scale=3)),
    ("frechet", {"shape": 6, "scale": 3}, stats.invweibull(6, scale=3)),
    ("gev", {"location": 3, "scale": 2, "shape": 0.1}, stats.genextreme(-0.1, 3, 2)),
    ("exponential", {"rate": 4}, stats.expon(scale=0.25)),
    ("gamma", {"shape": 2.5, "scale": 3}, stats.gamma(2.5, scale=3)),
]


@pytest.mark.parametrize("bounds", [(-1, 2), (0.5, np.inf), (-np.inf, -3), (10, 11), (-20, -15)])
def test_a_truncated_normal_matches_scipy(law, bounds):
    variable = law("normal", mean=0, std=1, lower=bounds[0], upper=bounds[1])
    twin, u = stats.truncnorm(*bounds), np.array([-4.0, -1, 0, 2, 4])
    assert_allclose(variable.from_normal(u), twin.ppf(stats.norm.cdf(u)), rtol=1e-9)
    assert_allclose(variable.to_normal(twin.ppf(stats.norm.cdf(u))), u, atol=1e-7)
    assert_allclose([variable.mean, variable.std], [twin.mean(), twin.std()], rtol=1e-7)
    sample = np.empty(5000)
    variable.draw(np.random.default_rng(0), sample)
    assert stats.kstest(sample, twin.cdf, method="asymp").pvalue > 1e-4
    x = np.append(sample, variable.from_normal(np.array([-40.0, 40])))
    assert (bounds[0] <= x).all() and (x <= bounds[1]).all() and np.isfinite(x).all()


def test_both_tails_of_a_truncated_variable_reach_beta_12(law):
    variable, parent = law("normal", mean=10, std=8, lower=0), stats.norm(10, 8)
    p = stats.norm.sf(12) * parent.sf(0)
    expected = [p / parent.pdf(0), parent.isf(p)]
    assert_allclose(variable.from_normal(np.array([-12.0, 12])), expected, rtol=1e-7)


@pytest.mark.parametrize(("name", "parameters", "parent"), PARENTS)
@pytest.mark.parametrize("count", [0.5, 2.5, 50, 1e9])
def test_extremes_raise_the_probability_to_a_power(law, name, parameters, parent, count):
    u = np.array([-3.0, 0, 4, 12])
    beyond = -np.expm1(stats.norm.logcdf(u) / count)
    largest = law(name, **parameters, largest_of=count)
    smallest = law(name, **parameters, smallest_of=count)
    assert_allclose(largest.from_normal(u), parent.isf(beyond), rtol=1e-9)
    assert_allclose(smallest.from_normal(-u), parent.ppf(beyond), rtol=1e-9)
    assert_allclose(largest.to_normal(parent.isf(beyond)), u, atol=1e-8)


@pytest.mark.parametrize(("name", "parameters", "parent"), PARENTS)
@pytest.mark.parametrize(("key", "pick"), [("largest_of", np.max), ("smallest_of", np.min)])
def test_extremes_match_brute_force(law, name, parameters, parent, key, pick):
    rng, variable = np.random.default_rng(0), law(name, **parameters, **{key: 7})
    brute, drawn = pick(parent.rvs((7, 8000), random_state=rng), axis=0), np.empty(8000)
    variable.draw(rng, drawn)
    assert stats.ks_2samp(brute, drawn, method="asymp").pvalue > 1e-4
    assert abs(variable.mean - brute.mean()) < 4 * brute.std() / 8000**0.5


def test_moments_of_extremes_in_closed_form(law):
    pair = law("normal", mean=0, std=1, largest_of=2)
    assert_allclose([pair.mean, pair.std], [np.pi**-0.5, (1 - 1 / np.pi) ** 0.5], rtol=1e-12)
    many = law("exponential", rate=1, largest_of=1e9)
    expected = [np.log(1e9) + np.euler_gamma, np.pi / 6**0.5]
    assert_allclose([many.mean, many.std], expected, rtol=1e-8)


def test_truncation_comes_before_repetition(law):
    variable = law("normal", mean=0, std=1, lower=0, upper=2, largest_of=10)
    assert variable.fractile(0.3) == pytest.approx(stats.truncnorm(0, 2).ppf(0.3**0.1))


def test_a_heavy_tail_decides_which_moments_exist(law):
    assert law("frechet", shape=1.5, scale=1, lower=1).std == np.inf
    assert law("frechet", shape=0.9, scale=1, lower=1).mean == np.inf
    assert np.isfinite(law("frechet", shape=0.9, scale=1, upper=50).std)
    assert np.isfinite(law("frechet", shape=0.9, scale=1, smallest_of=3).std)
    heavy = stats.invweibull(2.2)
    first, second = (
        integrate.quad(lambda x, k=k: x**k * 2.2 * x**-3.2 * np.exp(-(x**-2.2)), 1, np.inf)[0]
        / heavy.sf(1)
        for k in (1, 2)
    )
    variable = law("frechet", shape=2.2, scale=1, lower=1)
    assert_allclose([variable.mean, variable.std], [first, (second - first**2) ** 0.5], rtol=1e-6)
