import copy
from types import SimpleNamespace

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


LINKED = {"copula": "gaussian", "of": ["R", "S"], "tau": 0.2}


@pytest.mark.parametrize(
    ("change", "tables"),
    [
        ({"variables.R.mean": 150}, {"variables": {"R": R}}),
        ({"g": "R - 2 * S"}, {"limit_states": {"g": "R - S"}}),
        ({"limit_states.g.target_beta": 1}, {"limit_states": {"g": "R - S"}}),
        ({"correlation.R.S": 0.5}, {"correlation": {"S.R": 0.1}}),
        ({"correlation.R.S": 0.5}, {"correlation": None}),
        ({"dependence.d": LINKED, "d.tau": 0.6}, {"dependence": {"d": LINKED}}),
        ({"evidence.proof": {"observed": "R > 125"}}, {"evidence": None}),
    ],
)
def test_an_entry_of_any_table_replaces_what_was_set(change, tables):
    study = STUDY.extend(variables={"S": {**R, "mean": 100}}, limit_states={"g": "R - S"})
    assert study.set(change).extend(**tables).run("form") == study.extend(**tables).run("form")


def test_what_was_set_outlasts_other_entries():
    study = STUDY.extend(variables={"S": {**R, "mean": 100}}, limit_states={"g": "R - S"})
    study = study.set({"correlation.R.S": 0.5, "g.target_beta": 1})
    first, _ = study.extend(correlation={}, limit_states={"h": "R"}).run("form")
    assert (first.beta, first.target_beta) == (pytest.approx(3), 1)


@pytest.mark.parametrize(
    "tables",
    [{"sweep": {"R.std": [1, 2]}}, {"solve": {"vary": "R.mean", "beta": 3, "between": [1, 200]}}],
)
def test_a_file_cannot_hold_a_varied_variable_that_is_set_in_another_unit(tables):
    study = STUDY.extend(variables={"R": {**R, "unit": "kN"}}, **tables)
    assert study.set({"R.cov": 0.1}).to_toml()
    with pytest.raises(limen.StudyError, match='varied in "kN"'):
        study.set({"R": {**R, "unit": "N"}}).to_toml()


def test_a_case_may_be_named_by_a_number():
    assert STUDY.extend(cases={1: {"R.mean": 6}}).compile("1").at_mean["R"] == 6


def test_a_parts_changes_are_written_in_their_order(tmp_path):
    (tmp_path / "part.toml").write_text(STUDY.to_toml())
    part = limen.load(tmp_path / "part.toml").set({"R.std": 3}).set({"R.cov": 0.5})
    whole = limen.Study(parts={"p": part.set({"R.std": 15})})
    (tmp_path / "whole.toml").write_text(whole.to_toml(tmp_path))
    assert limen.load(tmp_path / "whole.toml").run("form")[0].beta == pytest.approx(2)


def test_another_studys_plugin_of_the_same_name_is_warned_of():
    def with_plugin():
        return limen.Study(
            plugins={"acme": SimpleNamespace(limen_examples=limen.hookimpl(list_none))}
        )

    def list_none():
        return []

    first = STUDY.extend(with_plugin())
    assert not first.run("form")[0].warnings
    assert 'replaces the plugin "acme"' in first.extend(with_plugin()).run("form")[0].warnings[0]
