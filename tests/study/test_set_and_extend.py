import copy

import pytest

import limen

R = {"dist": "normal", "mean": 130, "std": 10}
STUDY = limen.Study(variables={"R": R}, limit_states={"g": "R - 100"}, analysis={"target_beta": 4})


def test_the_tables_show_what_was_set():
    stronger = STUDY.set({"R.mean": 150}).extend(title="More").set({"g.target_beta": 2})
    rebuilt = limen.Study(variables=stronger.variables, limit_states=stronger.limit_states)
    for result in (*stronger.run("form"), *rebuilt.run("form")):
        assert (result.beta, result.target_beta) == (pytest.approx(5), 2)
    assert STUDY.variables == {"R": R}


def test_a_name_that_is_set_keeps_its_unit():
    study = STUDY.extend(variables={"a": "1 m"}, limit_states={"g": "R - a / (1 cm)"})
    assert study.set({"a": "50 cm"}).run("form")[0].at_mean["a"] == 0.5


def test_the_tables_cannot_be_changed_but_their_copies_can():
    with pytest.raises(TypeError, match="never changes"):
        STUDY.variables["R"]["mean"] = 110
    with pytest.raises(TypeError, match="never changes"):
        STUDY.extend(sweep={"R.mean": [1]}).sweep["R.mean"].append(2)
    copy.deepcopy(STUDY.variables)["R"]["mean"] = 110
    assert STUDY.variables["R"]["mean"] == 130


@limen.model()
def reduced(R, factor=1.0):
    return R * factor


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"variables": {"R": R | {"mean": 400}}}, 'replaces "R"'),
        ({"limit_states": {"g": "m - 50"}}, "replaces limit_states.g"),
        ({"analysis": {"target_beta": 1.5}}, "replaces analysis.target_beta = 4 by 1.5"),
        ({"variables": {"factor": 2}}, 'the model m takes "factor"'),
        ({"limit_states": {"h": "R - 90"}, "analysis": {"target_beta": 4}}, None),
    ],
)
def test_another_study_changes_nothing_without_a_warning(tables, said):
    first = STUDY.extend(models={"m": reduced}, limit_states={"g": "m - 100"})
    warnings = first.extend(limen.Study(**tables)).set({"R.std": 9}).run("form")[0].warnings
    assert [said in each for each in warnings] == [True] * bool(said)
    assert not first.extend(**tables).run("form")[0].warnings
