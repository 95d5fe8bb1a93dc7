import json
import math

import numpy as np
import pytest
from scipy import special

import limen
import limen.testing

N = limen.Normal(mean=0, std=1)
THIN = "min(4.5 - x, 100 * (abs(y - 3) - 0.0004))"


def tail(beta):
    return special.ndtr(-beta)


def holds(result, pf):
    low, high = result.pf_bounds
    assert low <= pf <= high
    assert low <= result.pf_interval[0] <= result.pf <= result.pf_interval[1] <= high
    return high / low if low else math.inf


@pytest.fixture(params=["auto", "bounds"])
def prover(request):
    return request.param


@pytest.mark.parametrize(
    ("name", "ratio"), [("RP28", 1.1), ("rastrigin", 1.1), ("cantilever_2d", 1.1), ("RP33", 1.3)]
)
def test_benchmark_problems(prover, name, ratio, problem, agrees):
    study, pf = problem(name)
    (result,) = study.run(prover)
    assert holds(result, pf) < ratio
    agrees(result, pf)


def test_a_thin_band_beside_a_plane(prover, study, agrees):
    band = tail(2.9996) - tail(3.0004)
    results = study(THIN, "x y").run(prover)
    assert holds(results[0], band + tail(4.5) * (1 - band)) < 1.1
    assert json.loads(results.to_json())["results"][0]["pf_bounds"] == list(results[0].pf_bounds)


def test_a_slab_that_is_too_thin_for_boxes_is_found_along_lines(study, agrees):
    slab = "where(abs((a + b + c + d) / 2 - 1) < 3e-7, -1, 1)"
    (result,) = study(f"min(5.3 - e, {slab})", "a b c d e").run(max_calls=1_000_000)
    pf = tail(5.3) + tail(1 - 3e-7) - tail(1 + 3e-7)
    agrees(result, pf)
    assert "no proof" in result.notes[-1]


def test_generated_slabs_islands_and_switches(benchmark_module):
    for number in range(3, 11):
        _, study, pf = benchmark_module("thin_regions")["generate"](number)
        (result,) = study.run()
        holds(result, pf)
        assert (result.status, result.pf) == ("ok", pytest.approx(pf, rel=0.1))


def test_a_pf_near_1(prover, study):
    (result,) = study("x + y - 8", "x y").run(prover)
    holds(result, 1 - tail(8 / math.sqrt(2)))
    assert result.beta == pytest.approx(-8 / math.sqrt(2), abs=0.01)


def test_a_count_that_equals_its_limit_fails(prover, study):
    (result,) = study("3 - K", K={"dist": "binomial", "n": 20, "p": 0.01}).run(prover)
    assert holds(result, special.bdtrc(2, 20, 0.01)) < 1.03


def test_undefined_ground_is_within_the_upper_bound(study):
    (result,) = study("log(R) - 0.5", R=limen.Normal(mean=10, std=2)).run("bounds")
    low, high = result.pf_bounds
    assert low <= tail(4.17563936465) - tail(5) < tail(4.17563936465) <= high


def test_what_cannot_fail_is_proved_safe(study):
    (result,) = study("1 + x**2 * exp(y)", "x y").run("bounds")
    assert (result.status, result.pf) == ("ok", 0)
    assert result.pf_bounds[1] < 1e-299


@pytest.mark.parametrize("case", ["proof load", "rough reading"])
def test_under_evidence_they_bound_the_conditional_pf(case, with_evidence):
    study, pf = with_evidence[case]()
    assert holds(study.run()[0], pf) < 2


def test_a_python_function_is_refused_by_name_and_auto_says_it_has_no_proof(study):
    made = study("3 - load", "x", load=lambda x: np.exp(x / 3))
    with pytest.raises(limen.StudyError, match=r"bounds cannot enclose g.*variables\.load"):
        made.run("bounds")
    (result,) = made.run()
    assert result.pf_bounds is None and "no proof" in result.notes[-1]


def with_model(function, **declared):
    model = limen.model(example={"x": 1.0}, source="none", **declared)(function)
    return model, limen.Study(
        variables={"x": N}, models={"R": limen.use(model)}, limit_states={"g": "R"}
    )


def test_a_model_opts_in():
    def strength(x):
        """A bent line."""
        return np.where(x > 0, 3 - x, 3 + 0.5 * x)

    with pytest.raises(limen.StudyError, match=r"models\.R uses the model strength"):
        with_model(strength)[1].run("bounds")
    model, study = with_model(strength, intervals=True)
    limen.testing.check_model(model)
    assert holds(study.run("bounds")[0], tail(3) + tail(6)) < 1.03


def test_a_false_claim_is_caught():
    def by_array(x):
        """It needs a real array."""
        return 3 - np.asarray(x)

    def two_faced(x):
        """It does something else on intervals."""
        return 3 - x if isinstance(x, np.ndarray) else 4 - x

    for function, words in ((by_array, "on intervals it raised"), (two_faced, "outside what")):
        model, study = with_model(function, intervals=True)
        with pytest.raises(AssertionError, match=words):
            limen.testing.check_model(model)
        (result,) = study.run()
        assert result.pf_bounds is None
        assert result.pf == pytest.approx(tail(3), rel=0.1)
    assert study.run("bounds")[0].status == "failed"
