import json
import types

import pytest

import limen

STUDY = limen.Study(
    variables={"R": limen.Normal(mean=10, std=1), "S": 5, "spare": "R - S", "life": "5 year"},
    limit_states={"g": "R - S - life / (5 year)"},
    analysis={"method": "form"},
)


@limen.analysis
def mean_of(compiled, *, of: str):
    if compiled.at_mean["S"] > 8:
        raise ZeroDivisionError("too much")
    return limen.Section(rows=[{"mean": compiled.at_mean[of]}], title="Means")


@limen.analysis(layer=2)
def forgetful(points):
    return limen.Section(results=points.take([0]).results())


PLUGIN = types.SimpleNamespace(limen_analyses=limen.hookimpl(lambda: [mean_of, forgetful]))
WITH_MEANS = STUDY.extend(analyses={"acme": {"mean_of": {"of": "spare"}}}, plugins={"acme": PLUGIN})


def test_an_analysis_runs_at_each_point():
    results = WITH_MEANS.extend(cases={"weak": {"R.mean": 9}}, sweep={"S": [1, 2]}).run()
    assert json.loads(results.to_json())["analyses"]["acme.mean_of"] == [
        {"mean": 8, "case": "weak", "sweep": {"S": 1}},
        {"mean": 7, "case": "weak", "sweep": {"S": 2}},
    ]
    assert len(results.where(sweep={"S": 2}).analyses["acme.mean_of"]) == 1


def test_it_gets_the_solved_point_and_ignores_time():
    solve = {"vary": "S", "between": [0, 8], "beta": 3}
    results = WITH_MEANS.extend(solve=solve, time={"variable": "life"}).run()
    assert results.analyses["acme.mean_of"][0]["mean"] == pytest.approx(4)
    assert results.analysis_status["acme.mean_of"]["warnings"] == ["this analysis ignores [time]"]


def test_one_that_raises_is_named_and_the_results_remain():
    results = WITH_MEANS.extend(sweep={"S": [1, 9]}).run()
    assert [each.status for each in results] == ["ok", "ok"]
    assert results.analysis_status["acme.mean_of"] == {
        "title": "Means",
        "status": "failed",
        "warnings": ["the analysis acme.mean_of raised ZeroDivisionError: too much (in S = 9)"],
    }


def test_a_search_that_drops_results_fails_them_all():
    study = STUDY.extend(analyses={"acme.forgetful": {}}, plugins={"acme": PLUGIN})
    results = study.extend(sweep={"S": [1, 2]}).run()
    assert [each.status for each in results] == ["failed", "failed"]
    assert "one result for each row" in results[0].warnings[0]


def test_the_host_runs_without_its_helpers(monkeypatch):
    off = "limen.analyses,limen.fitting,limen.readers,limen.reports"
    monkeypatch.setenv("LIMEN_DISABLE_PLUGINS", off)
    assert json.loads(STUDY.run().to_json())["results"][0]["beta"] == pytest.approx(4)
    with pytest.raises(limen.StudyError, match=r'time: the plugin "limen\.analyses"'):
        STUDY.extend(time={"variable": "life"}).run()


@pytest.mark.parametrize("limit_states", [None, STUDY.limit_states])
def test_a_doubt_reaches_the_analyses_that_depend_on_its_model(limit_states):
    def check(S):
        yield from [limen.Doubt("past the tests")] * (S > 6)

    study = WITH_MEANS.extend(
        models={"m": limen.model(check=check)(lambda S: S)},
        variables={"y": "m + R"},
        outputs={"names": ["y"], "samples": 1000},
        sweep={"S": [5, 7]},
        limit_states=limit_states,
    )
    status = study.run().analysis_status
    assert status["acme.mean_of"]["status"] == "ok"
    assert status["outputs"]["status"] == "doubtful"
    assert status["outputs"]["warnings"] == ["m: past the tests (in S = 7)"]


def test_an_analysis_that_names_nothing_runs_beside_a_model_of_several_outputs():
    @limen.model(returns={"low": "", "high": ""})
    def both(R):
        return {"low": R - 1, "high": R + 1}

    @limen.analysis
    def count(compiled):
        return limen.Section(rows=[{"count": len(compiled.variables)}])

    plugin = types.SimpleNamespace(limen_analyses=limen.hookimpl(lambda: [count]))
    tables = {"models": {"ends": {"use": both}}, "analyses": {"acme.count": {}}}
    results = STUDY.extend(**tables, plugins={"acme": plugin}).run()
    assert results.analyses["acme.count"][0]["count"] == 1
