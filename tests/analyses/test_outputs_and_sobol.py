import math

import numpy as np
import pytest
from scipy import stats

import limen

NORMALS = {name: limen.Normal(mean=0, std=1) for name in "abc"}


def indices(study):
    return {row["variable"]: row for row in study.run().analyses["sobol"]}


def test_statistics_agree_with_the_closed_form_within_their_errors():
    variables = {"x": limen.Lognormal(log_mean=0, log_std=0.3), "y": "x**2", "k": 0.1}
    table = {"names": ["y", "k"], "fractiles": [0.01, 0.5]}
    results = limen.Study(variables=variables, outputs=table).run()
    law = stats.lognorm(0.6)
    exact = {"mean": law.mean(), "std": law.std(), 0.01: law.ppf(0.01), 0.5: 1}
    rows = results.analyses["outputs"]
    assert [row["statistic"] for row in rows[:4]] == list(exact)
    for row in rows[:4]:
        assert 0 < row["error"] <= 0.005 * rows[1]["value"]
        assert row["value"] == pytest.approx(exact[row["statistic"]], abs=4 * row["error"])
    assert [row["value"] for row in rows[4:]] == [0.1, 0, 0.1, 0.1]
    assert results.analysis_status["outputs"]["status"] == "ok"


def test_the_errors_are_those_of_repeated_runs():
    study = limen.Study(
        variables={"x": limen.Gumbel(mean=1, std=1)}, outputs={"names": ["x"], "samples": 2000}
    )
    runs = [study.run(seed=seed).analyses["outputs"] for seed in range(150)]
    values, errors = (np.array([[row[k] for row in r] for r in runs]) for k in ("value", "error"))
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.2)


def test_an_undefined_quantity_has_no_statistics():
    study = limen.Study(variables={**NORMALS, "y": "sqrt(2 + a)"}, outputs={"names": ["y"]})
    results = study.run()
    assert {row["value"] for row in results.analyses["outputs"]} == {None}
    assert results.analysis_status["outputs"]["status"] == "doubtful"


def test_ishigamis_function():
    variables = {name: limen.Uniform(lower=-math.pi, upper=math.pi) for name in "abc"}
    y = "sin(a) + 7 * sin(b)**2 + 0.1 * c**4 * sin(a)"
    rows = indices(limen.Study(variables={**variables, "y": y}, sobol={"of": "y"})).values()
    assert max(row["error"] for row in rows) <= 0.005
    assert [row["first"] for row in rows] == pytest.approx([0.3139, 0.4424, 0], abs=0.015)
    assert [row["total"] for row in rows] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.015)


@pytest.mark.parametrize(
    ("tables", "share"),
    [
        ({"correlation": {"a.b": 0.8}}, 3.6 / 4.6),
        ({"dependence": {"d": {"copula": "gaussian", "of": ["a", "b"], "tau": 1 / 3}}}, 3 / 4),
        ({"variables": {"b": limen.Normal(mean="a", std=1)}}, 5 / 6),
        ({"evidence": {"sum": {"of": "a + b", "measured": 0, "error": 2**0.5}}}, 1 / 2),
    ],
)
def test_dependent_variables_are_one_row(tables, share):
    study = limen.Study(variables={**NORMALS, "y": "a + b + c"}, sobol={"of": "y"})
    rows = indices(study.extend(**tables))
    assert list(rows) == ["a, b", "c"]
    assert [row["first"] for row in rows.values()] == pytest.approx([share, 1 - share], abs=0.015)


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"outputs": {"names": ["aa"]}}, 'outputs.names: the study has no quantity "aa"; did you'),
        ({"outputs": {"names": ["a"], "fractiles": [95]}}, "between 0 and 1"),
        ({"outputs": {"name": ["a"]}}, 'outputs.name: unknown key; did you mean "names"'),
        ({"sobol": {"of": "k"}}, "no variance"),
    ],
)
def test_mistakes(tables, said):
    with pytest.raises(limen.StudyError, match=said):
        limen.Study(variables={**NORMALS, "k": 2}, **tables).check()
