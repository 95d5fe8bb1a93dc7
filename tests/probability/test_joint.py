import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from limen import StudyError
from limen.probability.family import marginal
from limen.probability.joint import joint
from limen_plugins.distributions.scipy_law import scipy as scipy_family

STATED = {
    "normal": {"mean": 10.0, "std": 2.0},
    "lognormal": {"mean": 10.0, "std": 6.0},
    "gumbel": {"mean": 10.0, "std": 3.0},
    "weibull": {"mean": 10.0, "std": 4.0, "lower": 5.0},
    "frechet": {"mean": 10.0, "std": 3.0},
    "gamma": {"mean": 10.0, "std": 5.0, "largest_of": 5.0},
    "uniform": {"mean": 10.0, "std": 2.0},
    "beta": {"mean": 10.0, "std": 4.0, "lower": 0.0, "upper": 30.0},
}
PAIRS = {
    ("normal", "lognormal"): 0.5,
    ("gumbel", "lognormal"): -0.3,
    ("gamma", "beta"): 0.6,
    ("weibull", "gamma"): 0.2,
}


@pytest.fixture(scope="module")
def laws(law):
    return {name: law(name, **parameters) for name, parameters in STATED.items()}


def pearson(pair):
    """By a product Gauss-Hermite rule, which shares nothing with the series under test."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    x = pair.to_physical(np.array(list(itertools.product(nodes, nodes))).T)
    covariance = np.cov(x, aweights=np.outer(weights, weights).ravel())
    return covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])


@pytest.mark.parametrize(("a", "b"), list(itertools.combinations_with_replacement(STATED, 2)))
def test_the_variables_themselves_get_the_correlation(laws, a, b):
    for rho in (-0.6, 0.8):
        pair = joint({"a": laws[a], "b": laws[b]}, {("a", "b"): rho})
        assert pearson(pair) == pytest.approx(rho, abs=1e-7)


def test_uniform_variables_in_closed_form(laws):
    pair = joint({"a": laws["uniform"], "b": laws["uniform"]}, {("a", "b"): 0.7})
    z = laws["uniform"].to_normal(pair.to_physical(np.array([[1.0], [0]])))
    assert z[1, 0] == pytest.approx(2 * np.sin(np.pi * 0.7 / 6), abs=1e-11)


def test_a_law_with_a_gap_is_integrated_finely(laws):
    gapped = stats.rv_histogram(([1.0, 0, 2], [0.0, 1, 2, 3]))
    pair = joint({"a": laws["normal"], "b": marginal(scipy_family(gapped), {})}, {("a", "b"): 0.6})
    x = np.linspace(0, 3, 30_001)
    most = np.trapezoid(stats.norm.pdf(stats.norm.ppf(gapped.cdf(x))), x) / gapped.std()
    z = pair.marginals["b"].to_normal(pair.to_physical(np.array([[1.0], [0]]))[1])
    assert z[0] == pytest.approx(0.6 / most, abs=5e-4)


@pytest.mark.parametrize("size", [2000, 20_000])
def test_draws_have_the_joint_law(laws, size):
    laws = {**laws, "u2": laws["uniform"], "f2": laws["frechet"], "u3": laws["uniform"]}
    whole = joint(laws, PAIRS)
    u = whole.to_standard(whole.draw(np.random.default_rng(0), size))
    assert_allclose(u.mean(axis=1), 0, atol=4.5 / size**0.5)
    assert_allclose(np.corrcoef(u), np.eye(len(u)), atol=4.5 / size**0.5)
    assert_allclose(u.std(axis=1), 1, atol=4.5 / size**0.5)


def test_there_and_back_and_the_callers_points_stay(laws):
    whole = pickle.loads(pickle.dumps(joint(laws, PAIRS)))
    u = np.random.default_rng(0).uniform(-3, 3, (8, 50))
    u.flags.writeable = False
    assert_allclose(whole.to_standard(whole.to_physical(u)), u, atol=1e-8)
    assert whole.moments()[2][1, 2] == whole.moments()[2][2, 1] == -0.3


def test_a_subset_keeps_its_own_correlations_only(laws):
    whole = joint(laws, PAIRS)
    assert pearson(whole.subset(["gumbel", "lognormal"])) == pytest.approx(-0.3, abs=1e-7)
    assert pearson(whole.subset(["normal", "gumbel"])) == pytest.approx(0, abs=1e-9)


def test_a_batch_is_its_cases_one_by_one(law):
    def build(std, rho):
        laws = {f"g{i}": law("gumbel", mean=5 + i, std=std if i % 2 else 1) for i in range(4)}
        laws |= {"r": law("lognormal", mean=9, std=std), "s": law("weibull", mean=9, std=2)}
        return joint(laws, {("r", "g0"): rho, ("s", "r"): 0.4, ("g1", "g2"): 0.1})

    stds, rhos = np.array([1.0, 2, 4]), np.array([0.5, 0, -0.4])
    batch, case = build(stds, rhos), np.array([2, 0, 1, 2])
    u = np.random.default_rng(0).standard_normal((6, 4))
    assert_allclose(batch.to_standard(batch.to_physical(u, case), case), u)
    for column, number in enumerate(case):
        alone, at = build(stds[number], rhos[number]), u[:, [column]]
        assert_allclose(batch.to_physical(u, case)[:, [column]], alone.to_physical(at))
        assert_allclose(batch.take(int(number)).to_physical(at), alone.to_physical(at))
        assert_allclose(batch.take(case[[column]]).to_physical(at), alone.to_physical(at))
        assert_allclose(batch.gamma(u, case)[:, [column]], alone.gamma(at))
        moves = np.array(batch.sensitivity(u, u, case))[..., [column]]
        assert_allclose(moves, alone.sensitivity(at, at), atol=1e-7)
        assert_allclose(batch.moments(3)[1][number], alone.moments(1)[1][0])
        assert_allclose(batch.moments(3)[2][number], alone.moments()[2])


def design_point(whole, weights, capacity):
    """Of g = capacity - weights·x."""

    def g_and_gradient(u):
        steps = 1e-5 * np.hstack([np.zeros((len(u), 1)), np.eye(len(u)), -np.eye(len(u))])
        g = capacity - weights @ whole.to_physical(u[:, None] + steps)
        return g[0], (g[1 : len(u) + 1] - g[len(u) + 1 :]) / 2e-5

    def iterate(u):
        g, gradient = g_and_gradient(u)
        return gradient * (gradient @ u - g) / (gradient @ gradient)

    return optimize.fixed_point(iterate, np.zeros(len(weights)), xtol=1e-7, method="iteration")


def test_sensitivities_are_the_derivatives_of_beta(law):
    weights = np.array([1.0, -1, 1, -1, 0.2, 0.5, 1, 1])

    def solved(name="normal", key="mean", change=0.0):
        stated = {**STATED, name: {**STATED[name], key: STATED[name][key] + change}}
        whole = joint({each: law(each, **stated[each]) for each in stated}, PAIRS)
        return whole, design_point(whole, weights, 55)

    whole, u = solved()
    found = whole.sensitivity(u[:, None], u[:, None] / np.linalg.norm(u))
    for key, derivatives in zip(("mean", "std"), found, strict=True):
        for name, derivative in zip(STATED, derivatives[:, 0], strict=True):
            above, below = (np.linalg.norm(solved(name, key, h)[1]) for h in (1e-3, -1e-3))
            assert derivative == pytest.approx((above - below) / 2e-3, abs=1e-6), (name, key)


def test_gamma_follows_the_variables_in_any_order(law):
    laws = {
        name: law("normal", mean=0, std=std) for name, std in zip("abc", (1, 2, 3), strict=True)
    }
    for order in ("abc", "cab"):
        whole = joint({name: laws[name] for name in order}, {("a", "b"): 0.6, ("c", "b"): -0.3})
        u = design_point(whole, np.ones(3), 9)
        gamma = whole.gamma(u[:, None] / np.linalg.norm(u))[:, 0]
        assert_allclose(gamma, [laws[name].std / 14**0.5 for name in order], rtol=1e-6)


@pytest.mark.parametrize("name", ["lognormal", "gumbel"])
def test_a_point_mass_correlates_with_nothing(law, name):
    whole = joint(
        {"k": law(name, mean=2, std=0), "x": law("normal", mean=0, std=1)}, {("k", "x"): 0.5}
    )
    assert whole.to_physical(np.array([[3.0], [1]])).tolist() == [[2], [1]]


def test_ten_thousand_variables(law):
    kinds = itertools.cycle(["normal", "lognormal", "gumbel"])
    laws = {f"x{i}": law(next(kinds), mean=1.0 + i, std=0.5) for i in range(10_000)}
    x = joint(laws, {("x9000", "x9001"): 0.3}).to_physical(np.ones((10_000, 2)))
    assert_allclose(x[:9000:7, 0], [each.from_normal(1.0) for each in list(laws.values())[:9000:7]])


def test_an_unattainable_correlation_gives_the_range(law):
    wide, wait = law("lognormal", mean=1, std=1), law("exponential", rate=1)
    with pytest.raises(StudyError) as refusal:
        joint({"a": wide, "b": wide, "c": wait, "d": wait}, {("a", "b"): -0.6, ("c", "d"): -0.7})
    first, second = refusal.value.mistakes
    assert first.startswith("correlation.a.b: ") and "between -0.5000 and 1.0000" in first
    assert second.startswith("correlation.c.d: ") and f"{1 - np.pi**2 / 6:.4f}" in second


@pytest.mark.parametrize(
    ("name", "rho", "message"),
    [
        ("lognormal", -0.4, r"a, b, c are valid as given, but the matrix mapped .* -0\.4739"),
        ("normal", -0.6, r"a, b, c contradict each other.* -0\.2\)"),
        ("normal", -0.5001, r"a, b, c contradict each other"),
    ],
)
def test_the_matrix_at_fault_is_named(law, name, rho, message):
    laws = dict.fromkeys("abc", law(name, mean=1, std=1))
    with pytest.raises(StudyError, match=message):
        joint(laws, dict.fromkeys(itertools.combinations("abc", 2), rho))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ({("dead", "live"): 1.2}, "found 1.2, expected a number between -1 and 1"),
        ({("dead", "live"): np.nan}, "found nan"),
        ({("dead", "live"): "high"}, "found 'high'"),
        ({("dead", "live"): 1}, "write live as a formula of dead"),
        ({("dead", "dead"): 0.5}, "with itself"),
        ({("dead", "life"): 0.5}, 'did you mean "live"'),
        ({("dead", "live"): 0.5, ("live", "dead"): 0.4}, "give the pair once"),
        ({("dead", "wild"): 0.5}, "wild has no finite std"),
    ],
)
def test_refusals(law, laws, pairs, message):
    wild = law("frechet", shape=2, scale=1)
    with pytest.raises(StudyError, match=rf"^correlation\.\w+\.\w+: .*{message}"):
        joint({"dead": laws["normal"], "live": laws["gumbel"], "wild": wild}, pairs)
