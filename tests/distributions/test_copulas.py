import itertools
import pickle

import mpmath
import numpy as np
import openturns as ot
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from limen import StudyError
from limen_plugins.distributions.copulas import COPULAS, clayton, frank, gaussian, gumbel, student

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the host silences these too
FAR = np.array(list(itertools.product([-8.0, -3, 0.2, 3, 8], repeat=2))).T


def made(copula, count=2, **options):
    return copula(count, **options, **({"df": 4.0} if copula is student else {}))


def equal(count, rho):
    return ot.CorrelationMatrix(rho + (1 - rho) * np.eye(count))


@pytest.mark.parametrize(
    ("copula", "theta", "twin"),
    [
        (gaussian, -0.3, ot.NormalCopula(equal(3, -0.3))),
        (student, 0.6, ot.StudentCopula(4.0, equal(3, 0.6))),
        (gumbel, 2.5, ot.GumbelCopula(2.5)),
        (clayton, 1.5, ot.ClaytonCopula(1.5)),
        (frank, 6.0, ot.FrankCopula(6.0)),
        (frank, -3.0, ot.FrankCopula(-3.0)),
    ],
)
def test_rosenblatts_transformation_is_openturns(copula, theta, twin):
    u = np.random.default_rng(0).standard_normal((twin.getDimension(), 20))
    z = made(copula, len(u), theta=theta)[0](u)
    theirs = [twin.computeSequentialConditionalCDF(point) for point in special.ndtr(z.T)]
    assert_allclose(special.ndtr(u.T), theirs, atol=1e-7)


def generators(copula, theta):
    """ψ and its inverse, from their definitions."""
    exp, log, theta = mpmath.exp, mpmath.log, mpmath.mpf(theta)
    return {
        gumbel: (lambda t: exp(-(t ** (1 / theta))), lambda v: (-log(v)) ** theta),
        clayton: (lambda t: (1 + t) ** (-1 / theta), lambda v: v**-theta - 1),
        frank: (
            lambda t: -log(1 - (1 - exp(-theta)) * exp(-t)) / theta,
            lambda v: -log((exp(-theta * v) - 1) / (exp(-theta) - 1)),
        ),
    }[copula]


def assert_tail(u, below):
    assert float(min(below, 1 - below)) == pytest.approx(special.ndtr(-abs(u)), rel=1e-8, abs=0)
    assert (below > 0.5) == (u > 0)


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize(
    ("copula", "theta"), [(gumbel, 1.01), (gumbel, 3), (clayton, 0.05), (clayton, 4), (frank, 12)]
)
def test_both_archimedean_tails_match_mpmath(copula, theta, count):
    u = np.vstack([FAR] * (count // 2))
    with mpmath.workdps(120):
        psi, inverse = generators(copula, theta)
        for point, z in zip(u.T, copula(count, theta=theta)[0](u).T, strict=True):
            *before, last = (inverse(mpmath.ncdf(each)) for each in z)
            above, below = (
                mpmath.diff(psi, t, count - 1, h=t * mpmath.mpf(10) ** -40)
                for t in (sum(before) + last, sum(before))
            )
            assert_tail(point[-1], above / below)


def test_both_student_tails_match_a_closed_form():
    """With one degree of freedom the margins are Cauchy's, and the second given the first is t₂."""
    z = student(2, df=1.0, theta=0.5)[0](FAR)
    with mpmath.workdps(60):
        for u, point in zip(FAR[1], z.T, strict=True):
            a, b = (mpmath.tan(mpmath.pi * (mpmath.ncdf(each) - 0.5)) for each in point)
            t = (b - a / 2) / mpmath.sqrt(0.75 * (1 + a * a) / 2)
            assert_tail(u, 0.5 + t / (2 * mpmath.sqrt(2 + t * t)))


@pytest.mark.parametrize("copula", COPULAS)
@pytest.mark.parametrize("tau", [0, 1e-6, 0.5, 0.95])
def test_there_and_back_and_no_nan_however_far(copula, tau):
    forward, backward = pickle.loads(pickle.dumps(made(copula, 3, tau=tau)))
    u = np.array(list(itertools.product([-8.0, -1, 2, 8], repeat=3))).T
    assert_allclose(backward(forward(u)), u, atol=1e-6)
    assert not np.isnan(forward(5 * u)).any()


@pytest.mark.parametrize("copula", COPULAS)
def test_tau_and_spearman_are_met_by_every_pair(copula):
    u = special.ndtri(stats.qmc.Sobol(3, seed=0).random(2**13).T)
    for key, measure in (("tau", stats.kendalltau), ("spearman", stats.spearmanr)):
        z = made(copula, 3, **{key: 0.6})[0](u)
        found = [measure(a, b).statistic for a, b in itertools.combinations(z, 2)]
        assert_allclose(found, 0.6, atol=0.005)


def test_franks_measures_are_openturns():
    for theta in (-8.0, 0.01, 3.0):
        twin, expected = ot.FrankCopula(theta), frank(2, theta=theta)[0](FAR)
        assert_allclose(frank(2, tau=twin.getKendallTau()[0, 1])[0](FAR), expected, atol=1e-6)
        rho = twin.getSpearmanCorrelation()[0, 1]
        assert_allclose(frank(2, spearman=rho)[0](FAR), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("copula", "count", "options", "message"),
    [
        (gumbel, 2, {}, "expected one of tau, spearman and theta; found none"),
        (gumbel, 2, {"tau": 0.5, "theta": 2}, "found tau and theta"),
        (gumbel, 2, {"theta": 0.5}, "theta: found 0.5, expected at least 1"),
        (clayton, 2, {"tau": -0.2}, "for a negative dependence"),
        (frank, 3, {"tau": -0.2}, "frank on two variables"),
        (frank, 101, {"tau": 0.2}, "at most 100 variables"),
        (gaussian, 2, {"tau": 1}, "strictly between -1 and 1"),
        (gaussian, 3, {"theta": -0.6}, "between -0.5 and 1"),
        (student, 2, {"tau": 0.5, "df": 0}, "df: found 0"),
    ],
)
def test_refusals(copula, count, options, message):
    with pytest.raises(StudyError, match=message):
        copula(count, **options)
