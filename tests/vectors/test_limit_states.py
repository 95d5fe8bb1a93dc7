"""Vector limit states, copies of a part, and what the methods and the results make of them."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

import limen

STANDARD = {"dist": "normal", "mean": 0, "std": 1}
HANGER = limen.Study(
    variables={
        "R": limen.Normal(mean=5, std=1),
        "grip": limen.Normal(mean=5, std=1),
        "S": limen.Normal(mean=0, std=1),
        "spare": 2,
    },
    limit_states={"snap": "R - S", "slip": "grip - S", "both": {"parallel": ["snap", "slip"]}},
)


def given_load(probability):
    return integrate.quad(lambda s: stats.norm.pdf(s) * probability(s), -9, 9, epsabs=0)[0]


def members(size, **tables):
    variables = {"R": {**STANDARD, "mean": 5, "size": size}, "S": STANDARD}
    states = {"any": "R - S", "three": {"k": 3, "elements": "any"}}
    return limen.Study(variables=variables, limit_states=states, **tables)


def test_any_element_or_k_of_them():
    for result, k in zip(members(12).run(cov=0.03), (1, 3), strict=True):
        exact = given_load(lambda s, k=k: stats.binom.sf(k - 1, 12, stats.norm.cdf(s - 5)))
        assert result.status == "ok" and result.pf == pytest.approx(exact, rel=0.1)


def test_in_a_system_a_vector_fails_with_any_element():
    study = limen.Study(
        variables={"a": {**STANDARD, "size": 2}, "b": {**STANDARD, "size": 3}},
        limit_states={"A": "a", "B": "b", "both": {"parallel": ["A", "B"]}},
    )
    drawn = study.compile().sample(200)
    assert ((drawn["both"] <= 0) == (drawn["A"] <= 0).any(1) & (drawn["B"] <= 0).any(1)).all()


def test_each_copy_has_its_own_variables_and_systems():
    study = limen.Study(
        variables={"S": STANDARD},
        parts={"h": limen.part(HANGER, shared=["S"], copies=5)},
        limit_states={"two": {"k": 2, "elements": "h.both"}, "total": "sum(h.R) - S"},
    )
    drawn = study.compile().at({"S.mean": 5}).sample(500)
    both = (np.maximum(drawn["h.R"], drawn["h.grip"]) <= drawn["S"][:, None]).sum(axis=1)
    assert drawn["h.R"].shape == (500, 5) and drawn["h.spare"].shape == drawn["h.S"].shape == (500,)
    assert ((drawn["h.both"] <= 0).sum(axis=1) == both).all()
    assert ((drawn["two"] <= 0) == (both >= 2)).all() and 0.1 < np.mean(both >= 2) < 0.9


def test_copies_have_their_own_random_defaults_and_correlations():
    @limen.model(defaults={"scatter": limen.Normal(mean=0, std=1)})
    def strength(scatter):
        return 3 + scatter

    part = limen.Study(
        variables={"x": STANDARD, "load": 0, "wind": 0},
        models={"m": strength},
        limit_states={"g": "m + x - load - wind"},
        correlation={"x.m.scatter": 0.5},
    )
    shared = {"load": [1, 2], "wind": STANDARD}
    drawn = (
        limen.Study(parts={"p": limen.part(part, shared=shared, copies=2)}).compile().sample(9999)
    )
    assert np.cov(drawn["p.g"].T) == pytest.approx(1 + 3 * np.eye(2), abs=0.15)
    assert drawn["p.g"].mean(axis=0) == pytest.approx([2, 1], abs=0.07)


@pytest.mark.parametrize(
    ("part", "keys", "said"),
    [
        (members(3), {}, "no vector of its own"),
        (HANGER.set({"spare": [1, 2, 3]}), {}, "no vector of its own"),
        (HANGER.set({"spare": "min(R)"}), {}, "no vector of its own"),
        (HANGER.set({"R.mean": [1, 2, 3]}), {}, "no vector of its own"),
        (HANGER.set({"evidence.seen": {"observed": "R > 1"}}), {}, "has evidence"),
        (limen.Study(parts={"h": limen.part(HANGER, copies=2)}), {}, "copies of its own"),
        (HANGER, {"shared": {"S": [1, 2]}}, "2 elements, for 3 copies"),
        (HANGER, {"copies": 0}, "copies: found 0"),
        (HANGER, {"copies": 10**9}, "the limit"),
    ],
)
def test_copies_that_are_refused(refusal, part, keys, said):
    assert said in refusal(parts={"p": limen.part(part, **{"copies": 3} | keys)})


def test_elements_that_are_refused(refusal):
    variables = {"v": {**STANDARD, "size": 2}}
    for formula, k, said in (("v", 3, "expected 1 to 2"), ("v[1]", 1, "is not a vector")):
        states = {"g": formula, "some": {"k": k, "elements": "g"}}
        assert said in refusal(variables=variables, limit_states=states)


def test_results_hold_lists_and_sum_the_importance():
    study = limen.Study(
        variables={
            "R": limen.Normal(mean=[3, 5], std=[1, 2], characteristic_fractile=0.05),
            "S": limen.Normal(mean=0, std=2),
            "long": {"from": 0, "to": 1, "count": 1001},
        },
        limit_states={"g": "sum(R) - S + long[1]"},
        sweep={"S.mean": [-1, 2]},
    )
    results = study.run("form")
    first = results[0]
    assert [each.beta for each in results] == pytest.approx([3, 2])
    assert first.at_mean["R"] == [3, 5] and "long" not in first.at_mean
    assert first.design_point["R"] == first.design_points[0]["at"]["R"] == pytest.approx([2, 1])
    assert first.importance == pytest.approx({"R": 5 / 9, "S": 4 / 9})
    assert first.direction["R"] < 0 and first.sensitivity["R"]["mean"] == pytest.approx(2 / 3)
    assert first.partial_factors["R"]["factor"] == pytest.approx(5 - 2 * 1.64485, abs=1e-3)
    assert json.loads(results.to_json())["results"][0]["at_mean"]["R"] == [3, 5]
    assert limen.Results.from_json(results.to_json())[0] == first


def test_sweeps_over_a_size_and_over_a_parameter_of_a_vector():
    study = limen.Study(
        variables={"k": 1, "R": {**STANDARD, "mean": "k", "size": 2}, "w": [1, 2]},
        limit_states={"g": "sum(R)"},
        sweep={"R.size": [1, 4, 9], "k": [1, 2]},
    )
    assert [each.beta for each in study.run("form")] == pytest.approx([1, 2, 2, 4, 3, 6])
    study = limen.Study(
        variables={"k": 1, "R": {**STANDARD, "mean": "k * w"}, "w": [1, 2, 3, 0]},
        limit_states={"g": "sum(R)"},
        cases={"first": {}, "other": {"w": {"from": 2, "to": 2, "count": 1}}},
        sweep={"k": [1, 2, 0.5]},
    )
    assert [each.beta for each in study.run("form")] == pytest.approx([3, 6, 1.5, 2, 4, 1])


def test_evidence_on_a_vector():
    variables = {"R": {**STANDARD, "mean": 2, "size": 2}}
    read = {"of": "R", "measured": [1, 2], "error": 1}
    for evidence, formula, exact in (
        (read, "sum(R)", stats.norm.sf(3.5)),
        ({"observed": "R > 1"}, "R - 1.1", 1 - (stats.norm.sf(-0.9) / stats.norm.sf(-1)) ** 2),
    ):
        tables = {"limit_states": {"g": formula}, "evidence": {"e": evidence}}
        result = limen.Study(variables=variables, **tables).run()[0]
        assert result.status == "ok" and result.pf == pytest.approx(exact, rel=0.1)


def test_a_yearly_vector():
    study = limen.Study(
        variables={"age": "20 year", "S": {**STANDARD, "size": 3}},
        limit_states={"g": "3.8 - S"},
        time={"variable": "age", "each_year": "S"},
    )
    result = study.run()[0]
    assert result.status == "ok"
    assert result.pf == pytest.approx(1 - stats.norm.cdf(3.8) ** 60, rel=0.1)


@pytest.mark.parametrize("method", ["form", "sorm", "mean_value"])
@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("3 + v", 1 - stats.norm.cdf(3) ** 6),
        ("3 + sort(v)[1]", 1 - stats.norm.cdf(3) ** 6),
        ("2 + sort(v)[2]", stats.binom.sf(1, 6, stats.norm.sf(2))),
        ("0.5 + max(v)", stats.norm.sf(0.5) ** 6),
        ("sum(v < 3) - 5.5", 1 - stats.norm.cdf(3) ** 6),
        ("c + v", stats.norm.sf(3)),
    ],
)
def test_approximations_are_right_or_not_ok(method, formula, exact):
    variables = {"v": {**STANDARD, "size": 6}, "c": [9, 9, 3, 9, 9, 9]}
    result = limen.Study(variables=variables, limit_states={"g": formula}).run(method)[0]
    assert result.status != "ok" or result.pf == pytest.approx(exact, rel=0.3)
    assert result.error is None
    assert result.status == "ok" or formula != "c + v" or method == "mean_value"


@pytest.mark.parametrize(
    "formula", ["v", "sum(abs(v)) - max(v)", "sum(sort(v) * c)", "sum(max(v, s, 0)) + floor(v)[2]"]
)
def test_branches_are_those_that_g_takes(formula):
    study = limen.Study(
        variables={"v": {**STANDARD, "size": 4}, "s": STANDARD, "c": [1, 2, 4, 8]},
        limit_states={"w": "v * c", "two": {"k": 2, "elements": "w"}, "g": formula},
    ).compile()
    for problem in map(study.problem, ("g", "two")):
        u, other = np.random.default_rng(0).standard_normal((2, 300, problem.dimension))
        taken, near = problem.branch(u), u + 0.2 * other
        assert taken.g == pytest.approx(problem.g(u)) and (taken.borders >= 0).all()
        assert len(taken.choices) == len(problem.switches) == taken.switch.max() + 1
        held = problem.branch(near, None, taken.choices)
        same = (problem.branch(near).choices == taken.choices).all(axis=0)
        assert ((held.borders >= 0).all(axis=0) == same).all() and 0 < same.mean() < 1
        assert held.g[same] == pytest.approx(problem.g(near)[same])


@pytest.mark.parametrize("method", ["form", "sorm", "mean_value"])
def test_approximations_do_not_search_the_branches_of_a_long_vector(method):
    tables = {"variables": {"v": {**STANDARD, "size": 501}}, "limit_states": {"g": "4 - v"}}
    result = limen.Study(**tables).run(method)[0]
    assert result.status != "ok" and "too many to search" in " ".join(result.warnings)


def test_a_method_sees_each_element_of_an_extreme():
    study = limen.Study(
        variables={"v": {**STANDARD, "size": 3}, "s": STANDARD},
        limit_states={"g": "2 * (s - max(v)) + 1", "none": "sum(v - min(v))"},
    ).compile()
    problem = study.problem("g")
    assert problem.names == ("v[1]", "v[2]", "v[3]", "s") and problem.elements == 3
    assert problem.g_elements([[1, 2, 3, 4]])[:, 0].tolist() == [7, 5, 3]
    assert study.problem("none").elements == 0
