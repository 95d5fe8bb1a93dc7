import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import limen
from limen import Distribution, StudyError
from limen.probability.family import marginal
from limen_plugins.distributions.scipy_law import scipy

U = np.array([-5.0, -2, -0.3, 0, 0.7, 2, 5])
TWINS = [
    ("triangular", {"lower": 0, "mode": 1, "upper": 4}, stats.triang(0.25, scale=4)),
    ("triangular", {"lower": 0, "mode": 0, "upper": 4}, stats.triang(0, scale=4)),
    ("triangular", {"lower": 1, "mode": 4, "upper": 4}, stats.triang(1, 1, 3)),
    ("loglogistic", {"median": 3, "shape": 5}, stats.fisk(5, scale=3)),
    *(
        ("generalized_pareto", {"location": 1, "scale": 2, "shape": c}, stats.genpareto(c, 1, 2))
        for c in (0.2, 0, -0.3)
    ),
    ("weibull", {"shape": 1.5, "scale": 3, "shift": 2}, stats.weibull_min(1.5, 2, 3)),
    ("frechet", {"shape": 5, "scale": 3, "shift": -2}, stats.invweibull(5, -2, 3)),
    ("gamma", {"mean": 8, "std": 3, "shift": 2}, stats.gamma(4, 2, 1.5)),
    ("exponential", {"mean": 5, "shift": 2}, stats.expon(2, 3)),
    ("lognormal", {"log_mean": 0, "log_std": 0.4, "shift": 7}, stats.lognorm(0.4, 7)),
    ("scipy.rice", {"b": 0.8, "scale": 2}, stats.rice(0.8, scale=2)),
]


@pytest.mark.parametrize(("name", "parameters", "twin"), TWINS)
def test_a_continuous_family_is_scipys(name, parameters, twin):
    law, x = Distribution(name, parameters), twin.ppf(special.ndtr(U))
    assert_allclose(law.from_normal(U), x, rtol=1e-7)
    assert_allclose(law.to_normal(x), U, atol=1e-6)
    assert_allclose(law.moments(), [twin.mean(), twin.std()])


def mixed(x):
    return 0.75 * mpmath.ncdf(x) + 0.25 * mpmath.exp(-mpmath.exp(-(x - 4) / 2))


MIXTURE = {"of": [limen.Normal(mean=0, std=1), limen.Gumbel(location=4, scale=2)]}


@pytest.mark.parametrize(
    ("name", "parameters", "cdf"),
    [
        ("loglogistic", {"median": 3, "shape": 5}, lambda x: 1 / (1 + (3 / x) ** 5)),
        (
            "generalized_pareto",
            {"location": 0, "scale": 2, "shape": 0.25},
            lambda x: 1 - (1 + x / 8) ** -4,
        ),
        (
            "triangular",
            {"lower": -3, "mode": -1, "upper": 0},
            lambda x: (x + 3) ** 2 / 6 if x < -1 else 1 - x * x / 3,
        ),
        ("mixture", {**MIXTURE, "weights": [0.75, 0.25]}, mixed),
        ("scipy.rice", {"b": 0}, lambda x: -mpmath.expm1(-x * x / 2)),
    ],
)
def test_both_tails_match_a_closed_form(name, parameters, cdf):
    law, u = Distribution(name, parameters), np.array([-8.0, -6, -1, 0.4, 6, 8])
    with mpmath.workdps(50):
        tails = [float(min(p, 1 - p)) for p in map(cdf, map(mpmath.mpf, law.from_normal(u)))]
    assert_allclose(tails, special.ndtr(-abs(u)), rtol=1e-6)
    assert_allclose(law.to_normal(law.from_normal(u)), u, atol=1e-7)


@pytest.mark.parametrize("name", ["lognormal", "weibull", "gamma", "frechet"])
def test_moments_and_fractiles_include_the_shift(law, name):
    by_moments = law(name, mean=300, cov=0.1, shift=200, lower=0)  # a bound makes it integrate
    assert_allclose([by_moments.mean, by_moments.std], [300, 30], rtol=1e-6)
    assert by_moments.from_normal(-30.0) >= 200
    for shift in (200.0, -50.0, np.array([0.0, 200])):
        stated = law(name, value=260, fractile=0.05, cov=0.1, shift=shift)
        assert_allclose(stated.fractile(0.05), 260)
        assert_allclose(stated.std / stated.mean, 0.1)
    assert law(name, mean=300, std=0, shift=200).from_normal(2.0) == 300


@pytest.mark.parametrize("name", ["lognormal", "weibull"])
def test_a_sensitivity_holds_the_shift(law, name):
    variable = law(name, mean=300, std=30, shift=200)
    x = variable.from_normal(-2.0)
    for moved, found in zip(np.eye(2) * 1e-3, variable.moment_derivatives(-2.0), strict=True):
        sides = (np.array([300, 30]) + sign * moved for sign in (1, -1))
        above, below = (law(name, mean=m, std=s, shift=200).to_normal(x) for m, s in sides)
        assert found == pytest.approx((above - below) / 2e-3, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "parameters", "twin"),
    [
        ("binomial", {"n": 20, "p": 0.05}, stats.binom(20, 0.05)),
        ("binomial", {"n": 10**6, "p": 0.9}, stats.binom(10**6, 0.9)),
        ("binomial", {"n": 5, "p": 1}, stats.binom(5, 1)),
        ("poisson", {"mean": 0.01}, stats.poisson(0.01)),
        ("poisson", {"mean": 400}, stats.poisson(400)),
        ("bernoulli", {"p": 0.2}, stats.bernoulli(0.2)),
        (
            "discrete",
            {"values": [7, 2, 4], "probabilities": [0.1, 0.3, 0.6]},
            stats.rv_discrete(values=([2, 4, 7], [0.3, 0.6, 0.1])),
        ),
    ],
)
def test_a_discrete_family_is_scipys(name, parameters, twin):
    law, many = Distribution(name, parameters), np.linspace(-5, 5, 501)
    for u in (U, many):  # few points are stepped to, and many are looked up
        assert (law.from_normal(u) == twin.ppf(special.ndtr(u))).all()
    assert_allclose(law.moments(), [twin.mean(), twin.std()])


def test_counts_reach_beta_12_on_both_sides():
    count = Distribution("poisson", {"mean": 200})
    with mpmath.workdps(80):
        for u in (-12.0, -8.5, 8.5, 12.0):
            k = count.from_normal(u)
            before, at = (mpmath.gammainc(n, 200, regularized=True) for n in (k, k + 1))
            assert before < mpmath.ncdf(u) <= at


def test_a_truncated_count_keeps_both_bounds(law):
    variable = law("poisson", mean=3, lower=2, upper=5).scaled(0.1)
    x = variable.from_normal(special.ndtri((np.arange(20_000) + 0.5) / 20_000))
    values, counts = np.unique(np.append(x, variable.from_normal(U * 7)), return_counts=True)
    masses = stats.poisson(3).pmf([2, 3, 4, 5])
    assert_allclose(values, [0.2, 0.3, 0.4, 0.5])
    assert_allclose(counts / 20_000, masses / masses.sum(), atol=3e-4)


def test_the_largest_of_many_counts(law):
    expected = stats.poisson(3).ppf(special.ndtr(U) ** (1 / 50))
    assert (law("poisson", mean=3, largest_of=50).from_normal(U) == expected).all()


def test_a_mixture_gives_its_single_values_exactly(law):
    parts = [0.0, law("normal", mean=1, std=2), law("binomial", n=2, p=0.5)]
    variable = law("mixture", of=parts, weights=[0.5, 0.3, 0.2])
    p = (np.arange(4000) + 0.5) / 4000
    x = variable.from_normal(special.ndtri(p))
    assert_allclose([np.mean(x == k) for k in (0, 1, 2)], [0.55, 0.1, 0.05], atol=3e-4)
    cdf = 0.5 * (x >= 0) + 0.3 * stats.norm(1, 2).cdf(x) + 0.2 * stats.binom(2, 0.5).cdf(x)
    assert_allclose(cdf[x % 1 != 0], p[x % 1 != 0])
    assert_allclose([variable.mean, variable.std], [x.mean(), x.std()], atol=2e-3)


def test_cases_at_once_are_the_cases_one_by_one(law):
    def laws(p):
        yield law("binomial", n=30, p=p)
        yield law("discrete", values=[0.4, p], probabilities=[p, 1 - p])
        yield law("mixture", of=[3 * p, law("gumbel", mean=p, std=1 - p)], weights=[p, 1 - p])
        yield marginal(scipy("rice"), {"b": p})

    shares, u = np.array([0.1, 0.5, 1.0]), np.append(U, 8.5)
    for number, share in enumerate(shares.tolist()):
        for together, alone in zip(laws(shares), laws(share), strict=True):
            assert_allclose(together.from_normal(u[:, None])[:, number], alone.from_normal(u), 1e-6)
            assert together.std[number] == pytest.approx(alone.std)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("lognormal", {"mean": 1, "std": 1, "shift": 2}, "mean: .* above the shift, 2"),
        ("normal", {"mean": 1, "std": 1, "shift": 2}, "shift: normal has no such parameter"),
        ("triangular", {"lower": 0, "mode": 2, "upper": 1}, "mode: .* from 0 to 1"),
        ("binomial", {"n": 2.5, "p": 0.5}, "n: .* a whole number"),
        ("bernoulli", {"p": 5}, "p: .* from 0 to 1"),
        ("discrete", {"values": [1, 2], "probabilities": [0.5, 0.4]}, "found 0.9, .* a sum of 1"),
        ("discrete", {"values": [1, 2], "probabilities": [1]}, "2 entries"),
        ("mixture", {"of": [1, 2], "weights": [2, -1]}, "weights: found -1"),
        ("scipy.rise", {}, 'did you mean "scipy.rice"'),
        ("scipy.rice", {"b": -1}, "b: found -1"),
        ("scipy.poisson", {"mu": 1}, "is discrete"),
    ],
)
def test_refusals(name, parameters, message):
    with pytest.raises(StudyError, match=message):
        Distribution(name, parameters).moments()
