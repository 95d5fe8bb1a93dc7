import cloudpickle
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import limen
from limen.probability.family import marginal
from limen.probability.lookup import is_scipy
from limen_plugins.distributions.scipy_law import scipy as scipy_family

U = np.array([-12.0, -7, -2, 0, 3, 7, 12])


class Careless(stats.rv_continuous):
    """A logistic law whose upper tail is 1 - cdf, as many users' and some of scipy's are."""

    def _pdf(self, x):
        return np.exp(-abs(x)) / (1 + np.exp(-abs(x))) ** 2

    def _cdf(self, x):
        return 1 / (1 + np.exp(-x))

    def _ppf(self, p):
        return np.log(p / (1 - p))


@limen.distribution(unit_powers={"scale": 1})
def rayleigh(scale, shift=0.0):
    if scale <= 0:
        raise ValueError("scale must be above 0")
    return stats.rayleigh(shift, scale)


@pytest.mark.parametrize("extra", [{}, {"lower": 8}, {"largest_of": 1e9}])
def test_scipy_agrees_with_the_built_in_law(law, extra):
    sources = [stats.norm(10, 2)] + (
        [stats.Normal(mu=10, sigma=2)] if hasattr(stats, "Normal") else []
    )
    for source in sources:
        theirs = marginal(scipy_family(source), extra).scaled(3.0)
        ours = law("normal", mean=10, std=2, **extra).scaled(3.0)
        assert_allclose(theirs.from_normal(U), ours.from_normal(U))
        assert_allclose(theirs.to_normal(ours.from_normal(U[2:])), U[2:], atol=1e-8)
        assert_allclose([theirs.mean, theirs.std], [ours.mean, ours.std])
        found, expected = (each.moment_derivatives(U[2:5]) for each in (theirs, ours))
        assert_allclose(found, expected, atol=1e-7)
        sample = np.empty(2000)
        theirs.draw(np.random.default_rng(0), sample)
        assert stats.kstest(ours.to_normal(sample), "norm", method="asymp").pvalue > 1e-4


def test_a_tail_that_scipy_rounds_away_is_rebuilt_from_the_density():
    careless, u = Careless()(), np.array([5.5, 8, 12, 30])
    with np.errstate(divide="ignore"):
        assert careless.isf(stats.norm.sf(12)) == np.inf
    variable, exact = marginal(scipy_family(careless), {}), stats.logistic.isf(stats.norm.sf(u))
    assert_allclose(variable.from_normal(u), exact, rtol=1e-7)
    assert_allclose(variable.to_normal(exact), u, rtol=1e-7)


@pytest.mark.parametrize(
    "source",
    [
        stats.t(2.7),
        stats.genlogistic(0.4),
        stats.beta(2.3, 0.6),
        stats.triang(0.2),
        stats.rice(0.8),
    ],
)
def test_far_points_keep_their_order(source):
    x = marginal(scipy_family(source), {}).from_normal(np.array([-40.0, *U, 40]))
    assert (x[1:] >= x[:-1]).all()


def test_a_law_with_no_moments():
    family = scipy_family(stats.cauchy(3))
    assert (marginal(family, {}).centre, marginal(family, {}).std) == (3, np.inf)
    assert marginal(family, {"lower": 0}).mean == np.inf
    assert marginal(family, {"lower": 0, "upper": 6}).mean == pytest.approx(3)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (stats.poisson(3), "discrete"),
        (stats.gamma, "needs its parameters"),
        (stats.norm(0, -1), "does not allow"),
        (stats.norm([0, 1], 1), "arrays as parameters"),
    ],
)
def test_unusable_scipy_distributions(source, message):
    assert is_scipy(source) and not is_scipy(limen.Normal(mean=0, std=1))
    with pytest.raises(limen.StudyError, match=message):
        scipy_family(source)


def test_a_plugins_distribution_over_cases(law):
    assert (rayleigh.name, rayleigh.unit_power("scale")) == ("rayleigh", 1)
    assert rayleigh(2).mean() == stats.rayleigh(0, 2).mean()
    scales, case = np.array([3.0, 1, 3]), np.array([1, 2, 0, 1, 1, 0, 2])
    theirs = marginal(rayleigh, {"scale": scales, "largest_of": 4}).scaled(2.0)
    theirs = cloudpickle.loads(cloudpickle.dumps(theirs))
    ours = law("weibull", shape=2, scale=scales * 2 * 2**0.5, largest_of=4)
    assert_allclose(theirs.take(case).from_normal(U), ours.take(case).from_normal(U))
    assert_allclose(theirs.std, ours.std)
    assert_allclose(theirs.take(1).mean, ours.take(1).mean)
    by_mean, _ = theirs.take(case).moment_derivatives(U)
    assert_allclose(by_mean, -1 / ours.take(case)._slope(U), rtol=1e-3)


def test_a_plugin_may_restate_a_built_in_law():
    @limen.distribution
    def by_median(median, log_std):
        return limen.Lognormal(log_mean=np.log(median), log_std=log_std)

    variable = marginal(by_median, {"median": 5, "log_std": 0.3})
    assert variable.fractile(0.5) == pytest.approx(5)


def test_a_plugins_mistakes():
    for family, parameters, message in [
        (rayleigh, {"scale": -1}, r"rayleigh\(scale=-1\) is refused: scale must be above"),
        (rayleigh, {"shift": 1}, "scale: it is missing"),
        (limen.distribution(lambda a: 1 / a), {"a": 0}, "raised ZeroDivisionError"),
        (limen.distribution(lambda a: a), {"a": 1}, "returned 1.0, expected"),
    ]:
        with pytest.raises(limen.StudyError, match=message):
            marginal(family, parameters)
    with pytest.raises(TypeError, match='"lower" is a key of the host'):
        limen.distribution(lambda lower: None)
    with pytest.raises(TypeError, match='did you mean "scale"'):
        limen.distribution(unit_powers={"scael": 1})(lambda scale: None)
