import math

import pytest
from scipy.stats import norm

import limen

STUDY = limen.Study(
    variables={"R": limen.Normal(mean=100, std=3, unit="kN"), "S": "50 kN"},
    limit_states={"g": "R - S", "h": "R - 2 * S"},
    analysis={"method": "form"},
)


def solve(method=None, **table):
    table = {"vary": "S", "beta": 3, "between": ["1 kN", "99 kN"], **table}
    return STUDY.extend(solve={k: v for k, v in table.items() if v is not None}).run(method)


def test_each_limit_state_is_solved_on_its_own_in_the_names_unit():
    results = solve(between=["1000 N", "0.099 MN"])
    assert [each.solved["S"] for each in results] == pytest.approx([91, 45.5])
    assert [each.at_mean["S"] for each in results] == pytest.approx([91, 45.5])
    assert results.units["S"] == "kN"


def test_one_limit_state_can_decide_for_all():
    results = solve(limit_state="h", beta=None, pf=norm.sf(3))
    assert [each.beta for each in results] == pytest.approx([54.5 / 3, 3])


@pytest.mark.parametrize("method", ["form", "mean_value", "auto", "subset"])
def test_ends_far_past_any_methods_reach(method):
    result = solve(method, between=["-100 kN", "3000 kN"], limit_state="g")[0]
    assert result.status == "ok"
    assert result.solved["S"] == pytest.approx(91, abs=0.15)


def test_a_sampled_answer_meets_the_target_that_it_was_solved_for():
    table = {"vary": "S", "beta": 2, "between": ["1 kN", "99 kN"]}
    results = STUDY.extend(solve=table, sweep={"R.std": [3, 4]}).run("subset", target_beta=2)
    assert [each.meets_target for each in results] == [True] * 4


def test_a_range_without_an_answer_gives_beta_at_both_ends():
    first, second = solve(between=["40 kN", "70 kN"])
    assert (first.status, first.solved, first.beta, second.status) == (
        "failed",
        {"S": None},
        None,
        "ok",
    )
    assert "at S = 40 kN β is 20.000, and at S = 70 kN it is 10.000" in first.warnings[0]


def test_a_jump_past_the_target_is_no_answer():
    study = STUDY.extend(
        limit_states={"g": "R - where(S < (60 kN), (80 kN), (97 kN))", "h": None},
        solve={"vary": "S", "beta": 3, "between": ["1 kN", "99 kN"]},
    )
    (result,) = study.run()
    assert result.status == "doubtful"
    assert "jumps past its target at S = 60 kN" in result.warnings[0]


def test_solving_over_a_sweep_for_a_parameter():
    results = STUDY.extend(
        variables={"R": limen.Lognormal(mean=100, cov=0.1, unit="kN")},
        limit_states={"h": None},
        sweep={"R.cov": [0.05, 0.2]},
        solve={"vary": "R.mean", "beta": 3.8, "between": [900, 10]},
    ).run()
    sigmas = [math.sqrt(math.log(1 + cov**2)) for cov in (0.05, 0.2)]
    exact = [50 * math.exp(3.8 * sigma + sigma**2 / 2) for sigma in sigmas]
    assert [each.solved["R.mean"] for each in results] == pytest.approx(exact)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"pf": 0.1}, "not both"),
        ({"between": ["1 kN", "2 m"]}, "of one kind"),
        ({"between": None}, "solve.between"),
        ({"limit_state": "gg"}, 'did you mean "g"'),
        ({"vary": "S.mean"}, "is a constant"),
        ({"vary": "R.std", "between": [-1, 9]}, "range of solve where R.std = -1"),
        ({"vary": "R.meen"}, 'did you mean "mean"'),
    ],
)
def test_mistakes(table, said):
    with pytest.raises(limen.StudyError, match=said):
        solve(**table)
