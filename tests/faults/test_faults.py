"""Small inputs on which limen once went wrong, each held to its right answer.

To add a study, give it a folder in `inputs` and an entry in `inputs/expected.toml`, whose head
explains the keys. To add a script, save it in `inputs`: it must run without raising.
"""

import runpy
import tomllib
from pathlib import Path

import pytest

import limen

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = tomllib.loads((INPUTS / "expected.toml").read_text("utf-8"))


def test_every_study_has_an_expected_answer():
    assert {each.parent.name for each in INPUTS.glob("*/study.toml")} == set(EXPECTED)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_study_gives_the_right_answer_or_says_why_not(name):
    expected = EXPECTED[name]
    allowed, word = expected.get("also", []), expected.get("naming", "").lower()
    try:
        results = limen.load(INPUTS / name / "study.toml").run(expected.get("method"))
    except limen.StudyError as error:
        assert "refusal" in allowed and word in str(error).replace(str(INPUTS / name), "").lower()
        return
    result = results[expected.get("row", -1)]
    said = [*result.warnings, *results.notices]
    if result.status != "ok":
        assert "doubt" in allowed, said
    elif "warning" in allowed and any(word in each.lower() for each in said):
        return
    elif "field" in expected:
        field, _, key = expected["field"].partition(".")
        found = getattr(result, field).get(key, 0) if key else getattr(result, field)
        is_pf = expected["field"].endswith("pf")
        tolerance = {"rel": 0.12, "abs": 0} if is_pf else {"abs": expected.get("within", 0.03)}
        assert found == pytest.approx(expected["right"], **tolerance), expected["why"]
    else:
        assert "not met" in allowed and result.meets_target is False, expected["why"]


@pytest.mark.parametrize("script", sorted(INPUTS.glob("*.py")), ids=lambda path: path.stem)
def test_a_script_passes_its_own_assertions(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
