import math
from pathlib import Path
from typing import Literal

import numpy as np
import pytest

import limen

R = limen.Normal(mean=10, std=1)


@limen.model(defaults={"modulus": 2, "noise": limen.Normal(mean=0, std=0.1)})
def stiffness(depth, modulus, noise):
    return depth * modulus + noise


@limen.model(valid={"depth": (1, 5)})
def slenderness(depth):
    return 6 / depth


@limen.model(
    defaults={"stiffness": stiffness, "slenderness": slenderness, "scatter": R},
)
def member(stiffness, slenderness, scatter, *, sides=1):
    return sides * (stiffness + slenderness + scatter)


def run(variables=None, method="mean_value", **tables):
    tables = {"models": {"a": limen.use(member)}, "limit_states": {"g": "a"}, **tables}
    return limen.Study(variables={"depth": 3, **(variables or {})}, **tables).run(method)


def test_an_input_comes_from_its_table_then_its_parents_then_the_study_then_its_default():
    def modulus(variables, **table):
        means = run(variables, models={"a": limen.use(member, **table)})[0].at_mean
        return means["a.stiffness"] / 3

    assert modulus({}) == 2
    assert modulus({"modulus": 5}) == 5
    assert modulus({"modulus": 5}, modulus=7) == 7
    assert modulus({"modulus": 5}, stiffness={"modulus": 9}) == 9
    with pytest.raises(limen.StudyError, match=r"a\.modulus: it has no effect"):
        modulus({}, modulus=7, stiffness={"modulus": 9})


def test_each_parent_gets_its_own_copy_of_a_default():
    models = {"a": limen.use(member), "b": limen.use(member)}
    result = run(models=models, limit_states={"g": "a - b + 1"})[0]
    assert result.beta == pytest.approx(1 / math.sqrt(2 * 1.01))
    assert {"a.scatter", "b.scatter", "a.stiffness.noise"} < set(result.importance)


def test_a_random_value_in_a_parents_table_is_one_variable_for_its_sub_models():
    models = {"a": limen.use(member, depth=limen.Normal(mean=3, std=0.1))}
    assert [name for name in run(models=models)[0].importance if "depth" in name] == ["a.depth"]


def test_a_study_replaces_a_sub_model_but_never_a_random_default():
    result = run({"slenderness": 100, "scatter": 0.05, "stiffness": 0})[0]
    assert result.at_mean["a"] == 116
    assert any("only a.scatter can replace" in each for each in result.warnings)


def test_one_parameter_of_a_default_can_change():
    results = run(sweep={"a.scatter.cov": [0.1, 0.2], "a.sides": [1, 2]})
    expected = [18 / math.hypot(std, 0.1) for std in (1, 1, 2, 2)]
    assert [each.beta for each in results] == pytest.approx(expected)
    assert [each.at_mean["a"] for each in results] == [18, 36, 18, 36]


def test_a_range_warning_goes_only_to_the_results_that_depend_on_it():
    results = run({"R": R}, "form", limit_states={"g": "a", "h": "R"}, sweep={"depth": [3, 8]})
    assert [len(each.warnings) for each in results] == [0, 0, 1, 0]
    assert "depth = 8 is outside the tested range" in results[2].warnings[0]
    assert results[2].status == "ok"


def test_a_warning_that_no_result_carries_is_still_given():
    assert "depth = 8" in run({"R": R, "depth": 8}, limit_states={"h": "R"}).notices[0]


def test_an_unused_name_warns_and_cannot_be_varied():
    assert 'nothing uses "modulos"; did you mean "modulus"' in run({"modulos": 5})[0].warnings[-1]
    solve = {"vary": "modulos", "beta": 3, "between": [1, 2]}
    for tables in ({"sweep": {"modulos": [1]}}, {"cases": {"c": {"modulos": 1}}}, {"solve": solve}):
        for variables in ({}, {"modulos": 5}):
            with pytest.raises(limen.StudyError, match='would do nothing; did you mean "modulus"'):
                run(variables, **tables)


def test_only_the_nodes_that_a_limit_state_needs_are_sampled():
    sizes = []

    def reported(R):
        sizes.append(len(R))
        return R

    run({"R": R, "shown": reported}, "monte_carlo", limit_states={"g": "R - 9"})
    assert sizes == [1]


def test_all_mistakes_come_at_once(refusal):
    lines = refusal(
        variables={
            "R": {"dist": "lognormol", "mean": 1, "std": 1},
            "S": {"dist": "normal", "mean": 1, "std": -1},
            "T": {"dist": "normal", "mean": 1, "sdt": 1},
            "x": "y + 1",
            "y": "z",
            "z": "x",
            "sum": "(1 m) + (1 kN)",
        },
        models={"a": limen.use(member, sidse=2), "b": limen.use("gusset.fatigue_resistence")},
        limit_states={"g": "a - summ", "both": {"series": ["g", "gg"]}},
        sweep={"S.mean": {"from": 1, "to": 2}},
        analysis={"method": "form", "targetbeta": 3},
    ).splitlines()
    expected = {
        "variables.R.dist": 'did you mean "lognormal"',
        "variables.S.std": "found -1",
        "variables.T.sdt": 'did you mean "std"',
        "variables.x": "x → y → z → x",
        "variables.sum": "joins m and kN",
        "models.a.sidse": 'did you mean "sides"',
        "models.a.stiffness.depth": "needs the input",
        "models.b.use": 'did you mean "gusset.fatigue_resistance"',
        "limit_states.g": 'did you mean "sum"',
        "limit_states.both.series": 'did you mean "g"',
        "sweep.S.mean.count": "missing",
        "analysis.targetbeta": 'did you mean "target_beta"',
    }
    found = dict(line.split(": ", 1) for line in lines)
    assert {key: said for key, said in expected.items() if said not in found.get(key, "")} == {}


def test_a_mistake_in_some_points_says_where(refusal):
    study = {"variables": {"R": R}, "limit_states": {"g": "R"}}
    cases = {"good": {"R.std": 2}, "bad": {"R.std": -2}}
    assert refusal(**study, cases=cases).endswith("(in case bad)")
    assert "(in R.std = -1" in refusal(**study, sweep={"R.std": list(range(500, -2, -1))})


def test_limits(refusal):
    many = {f"x{n}": 1 for n in range(10_001)}
    assert "the limit is 10,000" in refusal(variables=many, limit_states={"g": "x0"})
    sweep = {key: {"from": 1, "to": 2, "count": 100_000} for key in ("R.mean", "R.std")}
    assert "limit is 1,000,000" in refusal(variables={"R": R}, limit_states={"g": "R"}, sweep=sweep)


def test_a_comparison_is_no_limit_state_under_any_name(refusal):
    variables = {"R": R, "fails": "R < 8"}
    assert "expected a margin" in refusal(variables=variables, limit_states={"g": "fails"})


def test_a_sum_of_a_thousand_variables():
    variables = {f"x{n}": limen.Normal(mean=0, std=1) for n in range(1000)}
    study = limen.Study(variables=variables, limit_states={"g": f"100 - {'-'.join(variables)}"})
    assert study.run("form")[0].beta == pytest.approx(100 / math.sqrt(1000))


def test_several_outputs(refusal):
    @limen.model(returns={"moment": "kN*m", "shear": "kN"})
    def beam(R):
        return {"moment": 2 * R, "shear": R / 2}

    tables = {"variables": {"R": R}, "models": {"beam": beam}}
    results = limen.Study(**tables, limit_states={"g": "(7 kN) - beam.shear"}).run("form")
    assert results[0].beta == pytest.approx(4)
    assert results[0].design_point["beam.moment"] == pytest.approx(28)
    assert "name one of beam.moment, beam.shear" in refusal(**tables, limit_states={"g": "beam"})


def test_preparation_runs_once_for_each_set_of_options(tmp_path):
    (tmp_path / "factor.txt").write_text("2")
    reads = []

    def read(file: Path, gap: float):
        reads.append(gap)
        return float(file.read_text()) * gap

    @limen.model(prepare={"size": read}, files=["file"], units={"gap": "mm"})
    def scaled(load, *, size):
        return load * size

    results = limen.Study(
        variables={"R": R, "load": 1, "gap": "0.1 cm"},
        models={"S": limen.use(scaled, file="factor.txt")},
        limit_states={"g": "R - S"},
        sweep={"gap": ["1 mm", "2 mm"], "R.mean": [10, 12]},
        solve={"vary": "load", "beta": 2, "between": [0.1, 9]},
        folder=tmp_path,
    ).run("form")
    assert [each.solved["load"] for each in results] == pytest.approx([4, 5, 2, 2.5])
    assert reads == [1, 2]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"planes": 1.5}, "expected a whole number"),
        ({"planes": "R"}, '"R" is random'),
        ({"grade": "8,8"}, 'did you mean "8.8"'),
        ({"tight": "false"}, "expected true or false"),
    ],
)
def test_options_are_checked(refusal, table, said):
    @limen.model()
    def bolt(R, *, planes: int = 1, grade: Literal["8.8", "10.9"] = "8.8", tight=True):
        return R

    models = {"bolt": limen.use(bolt, **table)}
    assert said in refusal(variables={"R": R}, models=models, limit_states={"g": "bolt"})


def test_an_exception_names_the_node_and_a_point_that_raises_it():
    @limen.model()
    def brittle(R):
        if (R < 7).any():
            raise RuntimeError("out of range")
        return R

    study = limen.Study(variables={"R": R}, models={"m": brittle}, limit_states={"g": "m - 8"})
    result = study.run("monte_carlo", samples=50_000)[0]
    assert result.status == "failed"
    assert "models.m: the model brittle raised RuntimeError: out of range" in result.warnings[0]
    assert float(result.warnings[0].split("R = ")[1].rstrip(")")) < 7
    assert isinstance(result.error.__cause__, RuntimeError)


def in_place(R):
    R -= 8
    return R


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda R: np.min(R) - 8, "one value for each sample"),
        (lambda R: R - np.max([R, R]) / 2, "depends on the others in its batch"),
        (lambda R: R - R[0] / 2, "depends on the others in its batch"),
        (lambda R: math.sqrt(R) - 3, "scalar=True"),
        (lambda R: R < 8, "expected a margin"),
        (lambda R: None, "expected plain real numbers"),
        (in_place, "read-only"),
    ],
)
def test_a_function_that_mistreats_its_arrays_gives_no_number(function, said):
    study = limen.Study(variables={"R": R}, limit_states={"g": function})
    try:
        (result,) = study.run("monte_carlo", samples=1000)
    except limen.StudyError as error:
        assert said in str(error)
    else:
        assert result.pf is None
        assert said in result.warnings[0]


def test_undefined_at_the_means_is_refused_unless_only_there(refusal):
    variables = {"R": R, "root": "sqrt(R - 12)"}
    said = refusal(variables=variables, limit_states={"g": "root"})
    assert "root is not a number at R = 10" in said
    study = limen.Study(variables={"R": R}, limit_states={"g": "(R - 10) / abs(R - 10)"})
    assert study.run("monte_carlo", samples=10_000)[0].pf == pytest.approx(0.5, abs=0.02)


def test_a_command_needs_permission(refusal):
    runs = []

    @limen.model(runs_commands=True)
    def solver(R):
        runs.append(R)
        return R

    tables = {"variables": {"R": R}, "models": {"m": solver}, "limit_states": {"g": "m - 8"}}
    assert "--allow-commands" in refusal(**tables)
    assert limen.Study(**tables).check() == runs == []
    assert limen.Study(**tables).run("form", allow_commands=True)[0].beta == pytest.approx(2)


def test_a_decorator_without_its_parentheses_says_so():
    with pytest.raises(TypeError, match="with parentheses"):
        limen.model(in_place)
