"""Answers against closed forms and reference values, and the options."""

import math
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import ndtr

import limen

PROBLEMS = Path(__file__).parents[2] / "benchmarks" / "problems"


def assert_close(result, pf):
    assert result.status == "ok", result.warnings
    assert abs(result.pf - pf) <= 0.05 * min(pf, 1 - pf)
    assert result.pf_interval[0] < result.pf < result.pf_interval[1]


@pytest.mark.parametrize(
    ("name", "pf", "calls"),
    [("four_branch_7", 2.2228e-3, 103), ("nonlinear_oscillator_0.6", 9.166e-6, 100)],
)
def test_published_problems_take_few_calls(name, pf, calls):
    (result,) = limen.load(PROBLEMS / f"{name}.toml").run("active_learning", batch=3)
    assert_close(result, pf)
    assert result.calls <= calls


def test_a_rare_plane_has_its_design_point_and_direction(learn):
    result = learn("7 - 0.6 * x + 0.8 * y")
    assert_close(result, ndtr(-7))
    assert result.design_point["x"] == pytest.approx(4.2, abs=0.05)
    assert result.direction == pytest.approx({"x": 0.6, "y": -0.8}, abs=0.01)
    assert result.details["cov"] <= 0.02


def test_survival_is_estimated_where_failure_is_the_rule(learn):
    result = learn("-4 - x", "x")
    assert_close(result, ndtr(4))
    assert result.direction == {"x": 1}


def test_a_member_in_large_units_is_not_hidden_by_the_rest_of_its_system(learn):
    parts = {"a": "1e-3 * (3 - x)", "b": "1e6 * (3 - y)"}
    assert_close(learn({"series": ["a", "b"]}, parts=parts), 1 - ndtr(3) ** 2)


def test_two_of_three(learn):
    parts, p = {"a": "2 - x", "b": "2 - y", "c": "2 - z"}, ndtr(-2)
    result = learn({"k": 2, "of": ["a", "b", "c"]}, "x y z", parts=parts)
    assert_close(result, 3 * p**2 - 2 * p**3)


def test_points_come_in_batches_and_never_twice(learn):
    batches = []

    def g(x, y):
        batches.append(np.column_stack([x, y]))
        return 3 - np.abs(x) + 0 * y

    result = learn(g, batch=4, workers=1)
    assert_close(result, 2 * ndtr(-3))
    first, *later = (each for each in batches if len(each) > 1)  # the host also runs the means
    assert later and all(len(each) % 4 == 0 for each in later)
    assert len(np.unique(np.vstack([first, *later]), axis=0)) == result.calls


def test_workers_do_not_change_the_answer():
    @limen.model(expensive=True)
    def solver(load, strength):
        return math.exp(0.1 * strength) - 0.1 * load - 0.6

    study = limen.Study(
        variables={"load": limen.Normal(mean=0, std=1), "strength": limen.Normal(mean=0, std=1)},
        models={"margin": limen.use(solver)},
        limit_states={"g": "margin"},
    )
    one, two = (study.run("active_learning", batch=3, workers=count)[0] for count in (1, 2))
    assert one.status == "ok"
    assert (one.pf, one.calls) == (two.pf, two.calls)


def test_the_history_ends_at_the_answer():
    estimates = []

    @limen.method
    def watch(problem):
        estimates.append(problem.run("active_learning"))
        return estimates[0]

    plugin = SimpleNamespace(limen_reliability_methods=limen.hookimpl(lambda: [watch]))
    study = limen.Study(
        variables={"x": limen.Normal(mean=0, std=1)},
        limit_states={"g": "2 - x"},
        plugins={"own": plugin},
    )
    (result,) = study.run("own.watch", workers=1)
    history = estimates[0].history
    assert history[-1] == (result.calls, result.pf, *result.pf_interval)
    assert len(history) > 1 and (np.diff([each[0] for each in history]) > 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cov": 0}, "cov: expected a number above 0"),
        ({"batch": 0}, "batch: expected a whole number of at least 1"),
        ({"batch": 2.5}, "batch"),
        ({"max_calls": 10}, "max_calls: expected a whole number of at least 11"),
    ],
)
def test_bad_options_are_refused(learn, options, message):
    with pytest.raises(limen.StudyError, match=message):
        learn("3 - x - y", **options)


def test_without_scikit_learn_it_names_the_extra(learn, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.gaussian_process", None)
    with pytest.raises(limen.StudyError, match=r'pip install "\.\[surrogate\]"'):
        learn("3 - x - y")


def test_scikit_learn_is_not_imported_with_the_methods():
    code = "import sys, limen_plugins.methods; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
