import math

import pytest

import limen

STUDY = limen.Study(
    variables={"R": limen.Normal(mean=10, std=1, unit="kN"), "S": "5 kN", "life": "3 year"},
    limit_states={"g": "R - S - life * (0.1 kN/year)", "never": "S"},
    cases={"new": {}, "worn": {"R.mean": 9}},
    sweep={"S": ["4 kN", "5 kN"]},
    time={"variable": "life"},
)
RESULTS = STUDY.run("form")


def test_results_survive_json():
    stored = limen.Results.from_json(RESULTS.to_json())
    assert stored == RESULTS
    assert stored.to_json() == RESULTS.to_json()
    assert (stored[1].beta, stored[0].annual) == (math.inf, RESULTS[0].annual)
    assert (stored.study, stored[0].compiled) == (None, None)
    assert stored.to_frame().equals(RESULTS.to_frame())


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1}', '{"format": 2, "results": []}'])
def test_other_text_is_refused(text):
    with pytest.raises(limen.StudyError):
        limen.Results.from_json(text)


def test_results_are_picked_by_name():
    (result,) = RESULTS.where(limit_state="g", case="worn", sweep={"S": "4000 N"})
    assert result.beta == pytest.approx(4.7)
    assert len(RESULTS.where(sweep={"S": 5})) == 4
    with pytest.raises(limen.StudyError, match='no case "wron"; did you mean "worn"'):
        RESULTS.where(case="wron")
