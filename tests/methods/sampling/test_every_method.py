"""What every sampling method promises, with the known pitfalls of such programs."""

import json
import math

import numpy as np
import pytest
from scipy import special

import limen

N = limen.Normal


def tail(beta):
    return special.ndtr(-beta)


def test_a_mean_that_fails(method, study, agrees):
    (result,) = study("R - S", R=N(mean=80, std=12), S=N(mean=100, std=16)).run(method)
    agrees(result, 0.841344746069)
    assert result.beta < 0


def test_a_far_design_point_does_not_hide_the_near_one(method, study, agrees):
    agrees(study("min(5 - x, 4 * (2.5 - y))", "x y").run(method)[0], 0.00620995019734)


def test_no_gradient_at_the_origin(method, study, agrees):
    agrees(study("4.5 - x * y", "x y").run(method)[0], 0.00186810642606)


def test_a_variable_with_no_spread(method, study, agrees):
    variables = {"R": N(mean=20, std=3), "k": N(mean=2, std=0), "S": N(mean=4, std=2)}
    agrees(study("R - k * S", **variables).run(method)[0], 0.0081975359246)


def test_faces_that_meet_at_the_origin(method, study, agrees):
    side = limen.Uniform(lower=-1, upper=1)
    states = {"a": "-0.3 * x - y", "b": "-0.3 * x + y", "both": {"parallel": ["a", "b"]}}
    agrees(study(states, x=side, y=side).run(method)[-1], 0.075)


def test_nested_systems(method, study, agrees):
    states = {
        "a": "1.5 - x",
        "b": "1000 * (1.5 - y)",
        "c": "1.5 - z",
        "d": "2.5 + x",
        "two": {"k": 2, "of": ["a", "b", "c"]},
        "whole": {"series": ["two", "d"]},
    }
    p = tail(1.5)
    pf = 3 * p**2 - 2 * p**3 + tail(2.5) * (1 - p**2)
    agrees(study(states, "x y z").run(method)[-1], pf)


@pytest.mark.parametrize("name", ["auto", "importance_sampling"])
def test_the_joint_tail_of_a_parallel_system(name, study, agrees):
    found = study("max(4 + x, 4 + y)", "x y", correlation={("x", "y"): -0.5}).run(name)
    agrees(found[0], 3.46191978618e-17)


def test_certain_failure(method, study):
    (result,) = study("x - 900", "x").run(method)
    assert result.status == "ok"
    assert result.pf == pytest.approx(1, abs=1e-12)
    assert result.pf_interval[0] > 0.99


def test_what_cannot_fail_has_a_bound_and_no_estimate(method, study):
    R, S = limen.Uniform(lower=5, upper=7), limen.Uniform(lower=1, upper=4)
    results = study("R - S", R=R, S=S).run(method, max_calls=1_000_000)
    (result,) = results
    assert (result.status, result.pf, result.beta) == ("doubtful", None, None)
    assert result.pf_interval[0] == 0 < result.pf_interval[1] < 1e-5
    assert "no failure was found" in " ".join(result.warnings)
    json.loads(results.to_json(), parse_constant=pytest.fail)


def test_nan_that_matters_is_never_safe(method, study):
    (result,) = study("sqrt(R) - 1", R=N(mean=4, std=2)).run(method)
    assert (result.status, result.pf) == ("failed", None)
    assert "undefined with a probability of 0.02" in result.warnings[0]
    assert "R = -" in result.warnings[0]


def test_nan_far_out_does_not_abort_a_sound_study(method, study, agrees):
    (result,) = study("sqrt(R) - sqrt(5)", R=N(mean=10, std=2)).run(method)
    agrees(result, tail(2.5))
    assert not result.warnings


def test_nan_that_is_nearly_negligible_counts_as_failure_and_is_told(study, agrees):
    (result,) = study("log(R) - 0.5", R=N(mean=10, std=2)).run("line_sampling")
    agrees(result, tail(4.17563936465))
    assert "1.9% of pf, counted as failure" in result.warnings[0]


def test_an_infinite_g(method, study, agrees):
    def g(x, y):
        return np.where(x > 2.2, -np.inf, np.where(y > 0, np.inf, 1.0))

    agrees(study(g, "x y").run(method)[0], tail(2.2))


@pytest.mark.parametrize("max_calls", [100, 700, 5000])
def test_the_budget_is_kept_and_its_end_is_told(method, study, max_calls):
    (result,) = study("4 - x + 0.3 * y**2", "x y").run(method, cov=0.002, max_calls=max_calls)
    assert result.calls <= max_calls
    assert result.status == "doubtful"
    assert result.warnings


@pytest.mark.parametrize(
    ("option", "value"), [("cov", 0), ("cov", 5), ("max_calls", 10), ("max_calls", 1000.5)]
)
def test_bad_options_are_refused(method, study, option, value):
    with pytest.raises(limen.StudyError, match=f"{option}: .*expected"):
        study("3 - x", "x").run(method, **{option: value})


def test_the_seed_alone_decides_the_answer(method, study):
    curved = study("2.5 - x + 0.2 * y**2", "x y")
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    one, two, other = (
        curved.run(method, seed=seed, workers=workers)[0]
        for seed, workers in ((1, 1), (1, 2), (2, 1))
    )
    assert (one.pf, one.calls) == (two.pf, two.calls)
    assert one.pf != other.pf
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002


def test_solving_over_a_range_with_unreachable_ends(method):
    study = limen.Study(
        variables={"c": 3, "x": N(mean=0, std=1), "y": N(mean=0, std=1)},
        limit_states={"g": "c - (x + y) / sqrt(2)"},
        solve={"vary": "c", "beta": 2.0, "between": [-900, 40]},
    )
    (result,) = study.run(method, max_calls=200_000)
    assert result.solved["c"] == pytest.approx(2.0, abs=0.09)  # four times 5% of pf


@pytest.mark.parametrize("name", ["subset", "line_sampling"])
def test_a_missed_region_is_told(name, study):
    (result,) = study("min(6 - x, 1000 * (5.95 - y))", "x y").run(name, cov=0.1)
    assert result.status == "doubtful"
    assert "missed a part" in result.warnings[-1]


@pytest.mark.parametrize(
    ("name", "g"),
    [
        ("subset", "3 - x + 0.2 * y**2"),
        ("importance_sampling", "3 - x + 0.2 * y**2"),
        ("line_sampling", "3 - x + 0.5 * y**2"),
        ("directional", "2 - x + 0.2 * y**2"),
    ],
)
def test_the_reported_cov_is_the_scatter_over_seeds(name, g, study):
    curved = study(g, "x y")
    results = [curved.run(name, seed=seed, cov=0.1)[0] for seed in range(100)]
    pf = np.array([each.pf for each in results])
    reported = math.sqrt(np.mean([each.details["cov"] ** 2 for each in results]))
    assert reported == pytest.approx(pf.std(ddof=1) / pf.mean(), rel=0.25)
