"""Limit states that a surrogate should not be trusted with."""

import numpy as np
import pytest
from scipy.special import ndtr


def test_a_short_budget_is_kept_and_the_interval_shows_the_doubt(learn):
    result = learn("3 - max(abs(x), abs(y))", max_calls=18)
    assert (result.status, result.calls) == ("doubtful", 18)
    assert "not converged" in result.warnings[0]
    assert result.pf_interval[0] < 1 - (1 - 2 * ndtr(-3)) ** 2 < result.pf_interval[1]
    assert result.details["surrogate_cov"] > 5 * 0.02


def test_an_answer_that_was_not_probed_is_doubtful(learn):
    result = learn("3 - x - y", max_calls=13)
    assert (result.status, result.calls) == ("doubtful", 13)
    assert "other failure regions" in result.warnings[0]


@pytest.mark.parametrize(
    ("g", "message"),
    [
        ("1 + x**2 + y**2", "no failure was found"),
        ("1 + 0 * x * y", "no failure was found"),
        ("-1 - x**2 - y**2", "no safe point was found"),
    ],
)
def test_without_a_boundary_there_is_no_estimate(learn, g, message):
    result = learn(g, max_calls=14, batch=3)
    assert (result.status, result.pf) == ("doubtful", None)
    assert message in result.warnings[0]


def test_yes_or_no_is_doubtful_even_where_the_surrogate_settles(learn):
    result = learn("where(x > 2, -1, 1)", "x", cov=0.1)
    assert result.status == "doubtful"
    assert "g jumps at the boundary" in result.warnings[0]


def test_undefined_ground_that_matters_fails_and_is_named(learn):
    result = learn("3 - x + 0.01 * sqrt(2 + y)", batch=4)
    assert (result.status, result.pf) == ("failed", None)
    assert "undefined" in result.warnings[0] and "y = " in result.warnings[0]


def test_remote_undefined_ground_is_weighed(learn):
    result = learn("1.5 - x + 0 * sqrt(3.9 + y)")
    assert result.status == "ok"
    assert result.pf == pytest.approx(ndtr(-1.5), rel=0.05)
    assert "undefined" in result.warnings[0]


def test_minus_infinity_is_failure(learn):
    result = learn(lambda x: np.where(x > 3.5, -np.inf, 2 - x), "x")
    assert result.status == "ok"
    assert result.pf == pytest.approx(ndtr(-2), rel=0.05)
