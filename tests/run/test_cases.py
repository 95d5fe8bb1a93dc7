import json
import math

import numpy as np
import pytest
from scipy import stats

import limen

BASE = limen.Study(
    variables={"R": limen.Normal(mean=20, cov=0.15), "S": limen.Normal(mean=10, std=4), "k": 1},
    limit_states={"g": "R - k * S", "h": {"formula": "R - 14", "target_beta": 1}},
    analysis={"method": "form", "target_beta": 1.9},
)


def test_results_come_by_case_then_sweep_point_then_limit_state():
    results = BASE.extend(
        cases={"z": {"k": 0.5}, "other kind": {"k": "1 + 1"}, "a": {"k": 1}},
        sweep={"R.mean": [20, 30], "S": {"std": {"from": 2, "to": 4, "count": 3}}},
    ).run()
    expected = [
        (case, {"R.mean": mean, "S.std": std}, state, pytest.approx(beta))
        for case, k in (("z", 0.5), ("other kind", 2), ("a", 1))
        for mean in (20, 30)
        for std in (2, 3, 4)
        for state, beta in (
            ("g", (mean - 10 * k) / math.hypot(0.15 * mean, k * std)),
            ("h", (mean - 14) / (0.15 * mean)),
        )
    ]
    assert [(r.case, r.sweep, r.limit_state, round(r.beta, 9)) for r in results] == expected
    assert [r.meets_target for r in results] == [r.beta >= r.target_beta for r in results]
    assert {r.target_beta for r in results} == {1, 1.9}


def test_later_wins():
    study = BASE.set({"k": 2, "S.mean": 1, "S.std": 1})
    study = study.extend(cases={"c": {"S": {"mean": 2, "std": 2}}}, sweep={"S.std": [3]})
    assert study.run()[0].beta == pytest.approx((20 - 2 * 2) / math.hypot(3, 2 * 3))


def test_a_table_with_dist_replaces_and_std_takes_the_place_of_cov():
    cases = {"a": {"R": {"std": 1}}, "b": {"R": {"dist": "uniform", "lower": 13, "upper": 23}}}
    results = BASE.extend(cases=cases).run()
    assert (results[1].beta, results[3].pf) == pytest.approx((6, 0.1))


def test_a_sweep_is_one_batched_search():
    calls = []

    def g(R, S):
        calls.append(len(R))
        return R - S

    sweep = {"S.mean": np.linspace(5, 15, 500)}
    BASE.extend(limit_states={"g": g, "h": None}, sweep=sweep).run()
    assert len(calls) < 25


def test_a_correlation_can_be_swept_whichever_name_comes_first():
    results = BASE.extend(correlation={("R", "S"): 0.1}, sweep={"correlation.S.R": [0, 0.5]}).run()
    assert [r.beta for r in results[::2]] == pytest.approx([2, 10 / math.sqrt(13)])


def test_an_impossible_correlation_gives_the_possible_range(refusal):
    wide = limen.Lognormal(mean=1, std=1)
    said = refusal(
        variables={"a": wide, "b": wide}, limit_states={"g": "a"}, correlation={("a", "b"): -0.8}
    )
    assert said.startswith("correlation.a.b: ")
    assert "-0.5" in said


def test_a_case_does_not_depend_on_its_neighbours():
    both = BASE.extend(sweep={"k": [1, 1.2]}).run("monte_carlo", samples=5000, seed=4)
    alone = BASE.set({"k": 1.2}).run("monte_carlo", samples=5000, seed=4)
    assert both[2].pf == alone[0].pf != BASE.set({"k": 1.2}).run("monte_carlo", samples=5000)[0].pf


def test_a_study_never_changes():
    variables = {"R": {"dist": "normal", "mean": 3, "std": 1}}
    study = limen.Study(variables=variables, limit_states={"g": "R"})
    variables["R"]["mean"] = 9
    study.set({"R.mean": 5})
    study.extend(variables={"R": 1})
    assert study.run("form")[0].beta == pytest.approx(3)


def test_studies_compose():
    loads = limen.Study(variables={"S": stats.norm(10, 4)})
    member = limen.Study(variables={"R": stats.norm(20, 3)}, limit_states={"g": "R - S"})
    assert member.extend(loads).run("form")[0].beta == pytest.approx(2)


def test_another_method_drops_only_the_options_that_were_right():
    results = BASE.extend(analysis={"method": "monte_carlo", "samples": 10}).run("form")
    assert results.notices == ["analysis.samples does not apply to form, and is dropped"]
    with pytest.raises(limen.StudyError, match=r"analysis\.targetbeta"):
        BASE.extend(analysis={"method": "monte_carlo", "targetbeta": 3}).run("form")


def test_the_json_is_strict_and_matches_the_results():
    results = BASE.extend(limit_states={"never": "k"}).run()
    document = json.loads(results.to_json(), parse_constant=pytest.fail)
    assert (document["format"], document["seed"], list(document["versions"])) == (1, 0, ["limen"])
    first, _, never = document["results"]
    assert first == {key: getattr(results[0], key) for key in first}
    assert first["direction"] == pytest.approx({"R": -0.6, "S": 0.8})
    assert first["design_point"] == pytest.approx({"R": 16.4, "S": 16.4, "k": 1})
    assert (never["pf"], never["beta"]) == (0, None)


def test_partial_factors():
    R = {"dist": "normal", "mean": 20, "std": 3, "characteristic_fractile": 0.05}
    result = BASE.extend(variables={"R": R}).set({"S.characteristic": 15}).run()[0]
    assert result.partial_factors["R"]["factor"] == pytest.approx((20 - 3 * 1.644854) / 16.4)
    assert result.partial_factors["S"] == pytest.approx(
        {"characteristic": 15, "design": 16.4, "role": "load", "factor": 16.4 / 15}
    )


def test_a_variable_from_data(tmp_path):
    values = stats.lognorm(0.1, scale=300).ppf(np.linspace(0.01, 0.99, 60))
    (tmp_path / "coupons.csv").write_text("\n".join(["fy [MPa]", *map(str, values)]))
    results = limen.Study(
        variables={"fy": {"dist": "lognormal", "data": "coupons.csv", "column": "fy"}},
        limit_states={"g": "fy - (0.2 GPa)"},
        folder=tmp_path,
    ).run("form")
    assert results[0].beta == pytest.approx(np.log(values / 200).mean() / np.log(values).std())
    assert 60 in results.fits["fy"].values()


def test_extending_keeps_the_entries_that_share_a_first_name():
    study = BASE.extend(variables={"k": limen.Normal(mean=1, std=1e-9)})
    study = study.extend(correlation={"R": {"S": 0.5}}, sweep={"S": {"mean": [10]}})
    more = study.extend(correlation={"R": {"k": 0.0}}, sweep={"S": {"std": [4]}}).run()[0]
    assert (more.beta, list(more.sweep)) == (pytest.approx(10 / 13**0.5), ["S.mean", "S.std"])
    assert study.extend(correlation={("S", "R"): None}).run()[0].beta == pytest.approx(2)


def test_a_new_definition_replaces_what_was_set():
    assert BASE.set({"k": 5}).extend(variables={"k": 1}).run()[0].beta == pytest.approx(2)


@pytest.mark.parametrize(
    "tables",
    [
        {"sweep": {"S.std": [1], "S.cov": [0.1]}},
        {"sweep": {"S.std": [1], "S": [limen.Normal(mean=1, std=1)]}},
        {"sweep": {"S.std": [1]}, "solve": {"vary": "S.cov", "beta": 2, "between": [0.1, 1]}},
        {"cases": {"a": {"S": {"std": 1, "cov": 0.1}}}},
    ],
)
def test_changes_that_undo_each_other_are_refused(tables):
    with pytest.raises(limen.StudyError, match="would undo"):
        BASE.extend(**tables).run()


def test_a_bare_swept_parameter_has_one_unit_in_all_cases():
    results = limen.Study(
        variables={"S": limen.Normal(mean=10, std=1, unit="kN")},
        limit_states={"g": "S"},
        cases={"a": {}, "b": {"S": limen.Normal(mean=1e4, std=1, unit="N")}},
        sweep={"S.std": [4]},
    ).run("form")
    assert [each.beta for each in results] == pytest.approx([2.5, 2.5])


def test_a_change_that_no_beta_feels_gets_a_notice():
    study = BASE.extend(variables={"e": 1, "shown": "2 * e"}, sweep={"e": [1, 2], "k": [1]})
    first, second = study.set({"k": 3}).run().notices
    assert '"e" is changed, but no limit state' in first
    assert second.startswith("k is set, but")


@pytest.mark.parametrize(
    ("dist", "in_mpa", "in_gpa", "sweep", "betas"),
    [
        ("scipy.norm", (300, 10), (0.3, 0.01), {"loc": [130, 140]}, [3, 4]),
        (
            "lognormal",
            (5, 0.1),
            (-2, 0.1),
            {"log_mean": [5, 5.1]},
            (np.array([5, 5.1]) - np.log(100)) / 0.1,
        ),
    ],
)
def test_any_swept_parameter_keeps_its_unit_where_a_case_restates_it(
    dist, in_mpa, in_gpa, sweep, betas
):
    keys = ("log_mean", "log_std") if dist == "lognormal" else ("loc", "scale")
    results = limen.Study(
        variables={"R": {"dist": dist, "unit": "MPa", **dict(zip(keys, in_mpa, strict=True))}},
        limit_states={"g": "R - (100 MPa)"},
        cases={"a": {"R": {"dist": dist, "unit": "GPa", **dict(zip(keys, in_gpa, strict=True))}}},
        sweep={"R": sweep},
    ).run("form")
    assert [each.beta for each in results] == pytest.approx(betas, abs=1e-3)
    assert [each.sweep[f"R.{keys[0]}"] for each in results] == pytest.approx(sweep[keys[0]])


def test_a_masked_value_of_a_sweep_is_refused():
    study = limen.Study(
        variables={"R": limen.Normal(mean=1, std=1)},
        limit_states={"g": "R"},
        sweep={"R.mean": np.ma.array([1.0, 9.0], mask=[False, True])},
    )
    with pytest.raises(limen.StudyError, match="expected a number"):
        study.run("form")


def test_a_swept_variable_can_be_restated_at_a_results_point():
    study = limen.Study(
        variables={"R": limen.Normal(mean=1, std=1)}, limit_states={"g": "R"}, sweep={"R.mean": [3]}
    )
    compiled = study.run("form")[0].compiled
    assert compiled.at({"R": limen.Normal(mean=9, std=1)}).at_mean["R"] == 9


@pytest.mark.parametrize(
    "sweep",
    [
        {"S.mean": [1], "variables.S.mean": [2, 3]},
        {"S.std": [1], "variables.S.cov": [0.5]},
        {"correlation.R.S": [0.1], "correlation.S.R": [0.5]},
        {"d.tau": [0.1, 0.5], "dependence.d.spearman": [0.5]},
    ],
)
def test_one_value_is_not_swept_under_two_names(sweep):
    copula = {"d": {"copula": "gaussian", "of": ["R", "S"], "tau": 0.1}}
    study = BASE.extend(sweep=sweep, dependence=copula if "d.tau" in sweep else None)
    with pytest.raises(limen.StudyError, match="it would undo sweep"):
        study.run()


def test_a_swept_parameter_of_a_models_input_keeps_its_unit_too():
    @limen.model(units={"y": "MPa"}, returns="MPa")
    def strength(y):
        return y

    results = limen.Study(
        models={"m": {"use": strength, "y": limen.Normal(mean=1, std=10, unit="MPa")}},
        limit_states={"g": "m - (270 MPa)"},
        cases={"a": {}, "b": {"m.y": limen.Normal(mean=0.3, std=0.01, unit="GPa")}},
        sweep={"m.y.mean": [300, 310]},
    ).run("form")
    assert [each.beta for each in results] == pytest.approx([3, 4, 3, 4])
