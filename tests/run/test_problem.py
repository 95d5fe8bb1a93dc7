import numpy as np
import pytest
from scipy.stats import norm

import limen

X = limen.Normal(mean=0, std=1)
STUDY = limen.Study(
    variables={"R": limen.Lognormal(mean=20, std=3), "S": limen.Gumbel(mean=10, std=2)},
    correlation={("R", "S"): 0.3},
    limit_states={"g": "R - S"},
)


@limen.method
def crude(problem, *, samples=100_000):
    u = problem.rng.standard_normal((samples, problem.dimension))
    return limen.Estimate(pf=float((problem.g(u) <= 0).mean()))


def test_the_simplest_method_gets_beta_and_its_calls():
    result = limen.Study(variables={"x": X}, limit_states={"g": "1 - x"}).run(crude, samples=1e5)[0]
    assert (result.beta, result.calls) == (pytest.approx(1, abs=0.02), 100_000)


def test_the_simplest_method_cannot_count_a_nan_as_safe():
    study = limen.Study(variables={"x": X, "root": "sqrt(x + 2)"}, limit_states={"g": "root - 1"})
    result = study.run(crude)[0]
    assert (result.status, result.pf) == ("failed", None)
    assert "root is not a number at x = -" in result.warnings[0]


def test_the_ways_to_evaluate_g_agree():
    def probe(problem):
        g, u = problem.sample(3, 50), problem.points(3)[:50]
        x = problem.to_physical(u)
        assert g == pytest.approx(x[:, 0] - x[:, 1])
        assert problem.g(u) == pytest.approx(g)
        assert problem.g_physical(x) == pytest.approx(g)
        assert problem.derive(lambda v: -problem.g(v)).g(u) == pytest.approx(-g)
        assert list(problem.sample(3, 10)) == list(g[:10])
        return limen.Estimate(beta=1)

    result = STUDY.run(probe)[0]
    assert (result.warnings, result.calls) == ([], 210)


def test_a_method_can_build_on_another():
    result = STUDY.run(lambda problem: problem.run("form"))[0]
    assert (result.beta, result.calls) == (STUDY.run("form")[0].beta, STUDY.run("form")[0].calls)


@pytest.mark.parametrize(
    "answer",
    [
        0.5,
        limen.Estimate(),
        limen.Estimate(pf=np.nan),
        limen.Estimate(pf=1.5),
        limen.Estimate(pf=0.1, beta=3),
        limen.Estimate(pf=0.1, status="fine"),
        limen.Estimate(pf=0.1, interval=(np.nan, 1)),
        limen.Estimate(pf=0.1, design_points=[np.zeros(5)]),
    ],
)
def test_an_estimate_that_breaks_the_contract_is_a_failure(answer):
    result = STUDY.run(lambda problem: answer)[0]
    assert (result.status, result.pf, result.meets_target) == ("failed", None, None)


def test_one_case_that_raises_leaves_the_rest_of_its_batch():
    def g(x, limit):
        if (x[limit == 2] > 1).any():
            raise RuntimeError("no")
        return limit - x

    study = limen.Study(variables={"x": X}, limit_states={"g": g}, sweep={"limit": [1, 2, 3]})
    assert [each.beta for each in study.run("form")] == pytest.approx([1, None, 3])


def test_nested_systems_of_parts_in_any_unit():
    results = limen.Study(
        variables={"a": X, "b": X, "c": limen.Normal(mean=0, std=1e6, unit="N")},
        limit_states={
            "two": {"k": 2, "of": ["A", "B", "C"]},
            "nested": {"series": ["A", {"parallel": ["B", "C"]}]},
            "A": "1 - a",
            "B": "0.5 - b",
            "C": "(1.5 MN) - c",
        },
    ).run("monte_carlo", samples=400_000)
    a, b, c = norm.sf([1, 0.5, 1.5])
    exact = [a * b + a * c + b * c - 2 * a * b * c, a + (1 - a) * b * c]
    assert [each.pf for each in results[:2]] == pytest.approx(exact, rel=0.025)


def test_a_system_cannot_hold_itself(refusal):
    states = {"g": "x", "s": {"series": ["g", "t"]}, "t": {"parallel": ["g", "s"]}}
    assert "s → t → s" in refusal(variables={"x": X}, limit_states=states)


@pytest.mark.parametrize("method", ["form", "auto"])
def test_no_load_at_all_cannot_fail(method):
    study = STUDY.extend(limit_states={"g": "log(R / load)"}, sweep={"load": [0, 15]})
    unloaded, loaded = study.run(method)
    assert (unloaded.status, unloaded.pf, loaded.status) == ("ok", 0, "ok")
    assert loaded.beta == pytest.approx(1.854, abs=0.03)


def test_a_load_that_is_absent_only_at_the_means_can_fail():
    study = limen.Study(variables={"x": X}, limit_states={"g": "1 / max(x - 4, 0) - 1"})
    result = study.run()[0]
    assert result.status != "ok" or result.beta == pytest.approx(5, abs=0.03)
