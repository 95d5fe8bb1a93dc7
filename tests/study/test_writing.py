import tomllib

import numpy as np
import pytest

import limen
from limen.catalogue.lookup import Catalogue

EXAMPLES = Catalogue().examples()
R = limen.Normal(mean=10, std=1)


@pytest.fixture
def saved(tmp_path):
    def reloaded(study):
        (path := tmp_path / "out" / "study.toml").parent.mkdir(exist_ok=True)
        path.write_text(study.to_toml(path.parent), encoding="utf-8")
        return limen.load(path)

    return reloaded


def ordered(value, folder):
    """The tables with their order, and with files in place of their names."""
    if isinstance(value, dict):
        return [(key, ordered(each, folder)) for key, each in value.items()]
    if isinstance(value, list):
        return [ordered(each, folder) for each in value]
    is_file = isinstance(value, str) and len(value) < 200 and (folder / value).is_file()
    return (folder / value).resolve() if is_file else value


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_survives_being_saved(saved, name):
    study = limen.load(EXAMPLES[name])
    again = saved(study)
    for key in tomllib.loads(EXAMPLES[name].read_text(encoding="utf-8")).keys() - {"correlation"}:
        first, second = (ordered(getattr(s, key, None), s.folder) for s in (study, again))
        assert first == second, key


def test_pythons_values_are_written_in_order(saved):
    study = limen.Study(
        title='A "title"\nof two lines',
        variables={"R": R, "σ": np.float64(2), "S": {"dist": "normal", "data": np.arange(9.0)}},
        correlation={("R", "S"): 0.2},
        limit_states={"b": {"formula": "R - S", "target_beta": 3}, "a b": "R - σ"},
        sweep={"σ": np.array([1, 2])},
        analysis={"method": "form"},
    ).set({"R.mean": 12})
    again = saved(study)
    assert (again.title, list(again.variables)) == (study.title, ["R", "σ", "S"])
    assert again.run().to_json() == study.run().to_json()


def test_only_the_names_of_files_are_changed(tmp_path):
    (tmp_path / "r").write_text("r\n1\n2\n")
    variables = {"x": {"dist": "normal", "data": "r", "column": "r"}}
    study = limen.Study(variables=variables, folder=tmp_path)
    for folder, name in ((None, str(tmp_path / "r")), (tmp_path / "sub", "../r")):
        written = tomllib.loads(study.to_toml(folder))["variables"]["x"]
        assert (written["data"], written["column"]) == (name, "r")


def test_parts_are_saved_as_their_files(saved, tmp_path):
    member = limen.Study(variables={"R": R, "S": 5}, limit_states={"g": "R - S"})
    (tmp_path / "member.toml").write_text(member.to_toml())
    loaded = limen.load(tmp_path / "member.toml")
    parts = {"a": loaded.set({"S": 6}), "b": limen.part(loaded, shared={"S": "x"})}
    study = limen.Study(variables={"x": 7}, parts=parts).set({"b.R.mean": 9})
    assert [each.beta for each in saved(study).run("form")] == pytest.approx([4, 2])
    with pytest.raises(limen.StudyError, match=r"set\.a\.S: "):
        study.set({"a.S": "x"}).to_toml()


def test_what_a_file_cannot_hold_is_refused_by_name():
    study = limen.Study(
        variables={"R": R}, models={"m": limen.use(lambda R: R)}, limit_states={"g": lambda m: m}
    )
    with pytest.raises(limen.StudyError) as caught:
        study.set({"Q.mean": 1}).to_toml()
    keys = [each.partition(":")[0] for each in caught.value.mistakes]
    assert keys == ["set.Q.mean", "models.m.use", "limit_states.g"]


def test_a_part_that_no_file_holds_is_written_in_place(saved, tmp_path):
    (tmp_path / "tests.csv").write_text("R\n9\n10\n11\n10\n12\n8")
    member = limen.Study(
        title="Member",
        variables={"R": {"dist": "normal", "data": "tests.csv", "column": "R"}, "S": 5},
        limit_states={"g": "R - S"},
        cases={"worn": {"S": 7}},
        folder=tmp_path,
    )
    deck = limen.Study(parts={"a": member.set({"S": 6}), "b": limen.part(member, case="worn")})
    study = limen.Study(parts={"deck": deck, "weld": limen.example("gusset")})
    again = saved(study)
    assert [each.beta for each in again.run("form")] == [each.beta for each in study.run("form")]
    assert again.parts["weld"] == {"example": "gusset"}
    assert again.to_toml(tmp_path) == study.to_toml(tmp_path)
    with pytest.raises(limen.StudyError, match=r"parts\.a.*limit_states\.g: .* a function"):
        limen.Study(parts={"a": member.extend(limit_states={"g": lambda R: R})}).to_toml()


def test_parts_that_double_are_refused_before_they_are_written():
    study = limen.Study(variables={"R": R})
    for _ in range(18):
        study = limen.Study(parts={"a": study, "b": study})
    with pytest.raises(limen.StudyError, match="more than 5,000"):
        study.to_toml()
