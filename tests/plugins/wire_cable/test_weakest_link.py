import numpy as np
import pytest
from scipy import special, stats

from limen_plugins.resistance.wire_cable.weakest_link import (
    kth_weakest_wire,
    std_ratio,
    weakest_of,
)

U = np.linspace(-12, 12, 49)


@pytest.mark.parametrize("pieces", [0.3, 1, 18.2, 3827, 1e6, 1e9])
def test_the_weakest_piece_inverts_its_distribution_in_both_tails(pieces):
    log_survival = pieces * stats.norm.logsf(weakest_of(pieces, U))
    assert log_survival == pytest.approx(stats.norm.logsf(U), rel=1e-10, abs=0)


def test_one_piece_is_itself_however_far_out():
    u = np.array([-300, -40, -8.2, 0, 8.2, 40, 300])
    assert weakest_of(1, u) == pytest.approx(u, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    ("k", "wires", "pieces"),
    [(1, 19, 18), (2, 2, 1), (6, 7, 40), (21, 421, 909), (500, 10**4, 1e5)],
)
def test_the_kth_weakest_wire_matches_a_binomial_sum_in_both_tails(k, wires, pieces):
    log_whole = pieces * stats.norm.logsf(kth_weakest_wire(k, wires, pieces, U))
    broken = np.arange(wires + 1)[:, None]
    ways = (
        special.gammaln(wires + 1)
        - special.gammaln(broken + 1)
        - special.gammaln(wires - broken + 1)
    )
    terms = ways + broken * np.log(-np.expm1(log_whole)) + (wires - broken) * log_whole
    assert special.logsumexp(terms[k:], axis=0) == pytest.approx(stats.norm.logcdf(U), abs=1e-7)
    assert special.logsumexp(terms[:k], axis=0) == pytest.approx(stats.norm.logsf(U), abs=1e-7)


@pytest.mark.parametrize(("k", "wires"), [(1, 1), (2, 40), (3, 61), (21, 421), (500, 10**4)])
def test_strength_keeps_rising_wherever_a_search_may_step(k, wires):
    z = kth_weakest_wire(k, wires, 100, np.linspace(-200, 200, 801))
    assert np.isfinite(z).all()
    assert (np.diff(z) > 0).all()


@pytest.mark.parametrize("tests", [2, 10, 100, 10_000])
def test_the_true_std_follows_the_chi_square_law(tests):
    chi_square = (tests - 1) / std_ratio(tests, U) ** 2
    assert stats.chi2.cdf(chi_square, tests - 1) == pytest.approx(stats.norm.sf(U), rel=1e-7, abs=0)
    assert stats.chi2.sf(chi_square, tests - 1) == pytest.approx(stats.norm.cdf(U), rel=1e-7, abs=0)
