import numpy as np
import pytest

import limen
import limen.testing


def fraction(problem, rng, samples=50_000):
    return float((problem.g(rng.standard_normal((samples, problem.dimension))) <= 0).mean())


def first_order(problem):
    g = problem.g(np.vstack([np.zeros(problem.dimension), np.eye(problem.dimension) * 1e-3]))
    return float(g[0] / np.linalg.norm((g[1:] - g[0]) / 1e-3))


@limen.method
def noisy(problem, *, samples):
    return limen.Estimate(pf=fraction(problem, problem.rng, samples))


@limen.method
def linear(problem):
    return limen.Estimate(beta=first_order(problem))


@limen.method
def biased(problem):
    return limen.Estimate(pf=0.8 * fraction(problem, problem.rng))


@limen.method
def unsigned(problem):
    return limen.Estimate(beta=abs(first_order(problem)))


@limen.method
def unseeded(problem):
    return limen.Estimate(pf=fraction(problem, np.random.default_rng()))


@limen.method
def gives_up(problem):
    return limen.Estimate(status="failed", warnings=["too hard"])


@limen.method
def crashes(problem):
    return {}["pf"]


@limen.method(evidence=True)
def deaf(problem):
    return limen.Estimate(beta=first_order(problem))


@limen.method(batched=True)
def one_for_all(problem):
    return [limen.Estimate(beta=first_order(problem.select(0)))] * problem.cases


@limen.method
def loose(problem, samples=10): ...


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (biased, 'exact answers: on "R - S, both normal"'),
        (unsigned, 'exact answers: on "one variable, failing at its mean"'),
        (unseeded, "repeatable under a seed: .*problem.rng"),
        (gives_up, "exact answers: .*too hard"),
        (crashes, "exact answers: .*KeyError"),
        (deaf, 'exact answers: on "a load known to be above its mean"'),
        (one_for_all, 'exact answers: on "R - S, three cases at once"'),
        (loose, "declaration: .*keyword-only"),
    ],
)
def test_the_broken_property_is_named(method, message):
    with pytest.raises(AssertionError, match=f"^method {method.name}: {message}"):
        limen.testing.check_method(method)


def test_neither_sampling_noise_nor_a_first_order_error_is_a_failure():
    limen.testing.check_method(noisy, samples=4000)
    limen.testing.check_method(linear)


def test_an_option_with_no_default_is_not_guessed():
    with pytest.warns(UserWarning, match="samples has no default"):
        limen.testing.check_method(noisy)
