"""Vectors of constants and of random variables, and formulas of them."""

import time

import numpy as np
import pytest
from scipy import stats

import limen

STANDARD = {"dist": "normal", "mean": 0, "std": 1}


def test_constants_keep_the_first_unit(compiled):
    study = compiled(
        areas=["100 mm**2", "1.2 cm**2", 0],
        L="2 m",
        x={"from": 0, "to": "L", "count": 5},
        bare={"formula": np.array([1, 2]), "unit": "kN"},
        named=["L", "2 * L", "50 cm"],
    )
    assert study.at_mean["areas"] == [100, 120, 0] and study.units["areas"] == "mm**2"
    assert study.at_mean["x"] == [0, 0.5, 1, 1.5, 2] and study.units["x"] == "m"
    assert study.at_mean["bare"] == [1, 2] and study.units["bare"] == "kN"
    assert study.at_mean["named"] == [2, 4, 0.5]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("v * s + c", lambda v, s, c: v * s[:, None] + c),
        ("exp(s) * exp(v) - 2 * s", lambda v, s, c: np.exp(s[:, None] + v) - 2 * s[:, None]),
        ("min(v) - max(v)", lambda v, s, c: -np.ptp(v, axis=1)),
        ("max(v, s, 0)", lambda v, s, c: np.maximum(np.maximum(v, s[:, None]), 0)),
        ("sum(v * c) / mean(c)", lambda v, s, c: v @ c / c.mean()),
        ("cumsum(sort(v))", lambda v, s, c: np.sort(v).cumsum(axis=1)),
        ("-sort(v)[2] ** 2", lambda v, s, c: -(np.sort(v)[:, 1] ** 2)),
        ("(2 * v)[1] + c[1 + 2]", lambda v, s, c: 2 * v[:, 0] + 4),
        ("v[1 + (s > 0)]", lambda v, s, c: np.where(s > 0, v[:, 1], v[:, 0])),
        ("sum(v < s)", lambda v, s, c: (v < s[:, None]).sum(axis=1)),
        ("interp(3, c, v)", lambda v, s, c: (v[:, 1] + v[:, 2]) / 2),
        ("interp(2 + tanh(v), c, 2 * c)", lambda v, s, c: 4 + 2 * np.tanh(v)),
    ],
)
@pytest.mark.parametrize("samples", [1, 3, 7])
def test_formulas_agree_with_numpy(compiled, formula, expected, samples):
    drawn = compiled(v={**STANDARD, "size": 3}, s=STANDARD, c=[1, 2, 4], y=formula).sample(samples)
    assert drawn["c"].shape == drawn["v"].shape == (samples, 3)
    assert drawn["y"] == pytest.approx(expected(drawn["v"], drawn["s"], drawn["c"][0]))


def test_an_element_outlives_the_steps_that_reuse_its_vector():
    study = limen.Study(
        variables={"v": {**STANDARD, "size": 2}, "w": "2 * v", "first": "w[1]"},
        limit_states={"g": "first * sum(w + 100) + first"},
    )
    assert study.compile().problem("g").g([[1.0, 2.0]]) == [2 * 206 + 2]


def test_an_undefined_element_spoils_every_reduction(compiled):
    texts = {"least": "min(r)", "first": "sort(r)[1]", "total": "sum(r)", "lost": "v[s]"}
    study = compiled(v={**STANDARD, "mean": 1, "size": 2}, s=STANDARD, r="sqrt(v)", **texts)
    values = study.evaluate({"v": [-1, 4], "s": 3})
    assert all(np.isnan(values[name]).all() for name in texts)


def test_parameters_may_be_vectors(compiled):
    study = compiled(
        means=["10 kN", "20 kN"],
        a=limen.Lognormal(mean="means", cov=[0.1, 0.2]),
        b={"dist": "scipy.rice", "b": [1, 3]},
        c={"dist": "mixture", "of": [0, {**STANDARD, "mean": [4, 8]}], "weights": [0.5, 0.5]},
    )
    drawn = study.sample(20_000)
    assert study.at_mean["a"] == [10, 20] and study.units["a"] == "kN"
    assert drawn["a"].std(axis=0) == pytest.approx([1, 4], rel=0.03)
    assert drawn["b"].mean(axis=0) == pytest.approx(stats.rice.mean([1, 3]), rel=0.02)
    assert drawn["c"].mean(axis=0) == pytest.approx([2, 4], rel=0.03)


def test_a_random_parameter_is_common_to_the_elements_or_is_a_vector(compiled):
    drawn = compiled(
        batch=STANDARD,
        wires={**STANDARD, "mean": "batch", "size": 3},
        next={**STANDARD, "mean": "wires"},
        single={**STANDARD, "mean": "sum(wires)"},
    ).sample(20_000)
    assert np.cov(drawn["wires"].T) == pytest.approx(1 + np.eye(3), abs=0.06)
    assert np.cov(drawn["next"].T) == pytest.approx(1 + 2 * np.eye(3), abs=0.1)
    assert drawn["single"].var() == pytest.approx(13, rel=0.04)


def test_correlations_and_copulas_pair_the_elements():
    vector = {**STANDARD, "size": 2}
    study = limen.Study(
        variables=dict.fromkeys("abcde", vector) | {"s": STANDARD},
        limit_states={"g": "s"},
        correlation={"a.b": 0.6, "s.a": 0.3, "e[1].e[2]": -0.5},
        dependence={"cd": {"copula": "gaussian", "of": ["c", "d"], "tau": 1 / 3}},
    )
    drawn = study.compile().sample(20_000)
    expected = np.zeros((11, 11))
    for row, column, rho in [(0, 2, 0.6), (1, 3, 0.6), (4, 6, 0.5), (5, 7, 0.5), (8, 9, -0.5)]:
        expected[row, column] = rho
    expected[:2, 10] = 0.3
    found = np.corrcoef(np.column_stack([drawn[name] for name in "abcdes"]).T)
    assert np.triu(found, 1) == pytest.approx(expected, abs=0.03)


def test_evaluate_takes_one_vector_or_a_row_for_each_sample(compiled):
    study = compiled(v={**STANDARD, "mean": [1, 2]}, total="sum(v)")
    assert study.evaluate()["total"] == [3]
    assert study.evaluate({"v": [5, 6], "spare": [0, 1, 2]})["total"].tolist() == [11] * 3
    assert study.evaluate({"v": [[1, 1], [2, 2], [3, 3]]})["total"].tolist() == [2, 4, 6]
    with pytest.raises(limen.StudyError, match="expected 2 plain numbers"):
        study.evaluate({"v": [1, 2, 3]})


def test_the_new_words_take_no_word_of_a_user():
    @limen.distribution
    def own(size, length, over, kernel):
        return stats.norm(size + length + over + kernel, 1)

    table = {"dist": own, "size": 1, "length": 2, "over": 3, "kernel": "sum"}
    study = limen.Study(
        variables={"x": table, "sum": 4, "sort": [1, 2], "mean": "sum(sort) + sum + x"},
        limit_states={"g": "mean"},
    )
    assert study.compile().at_mean["mean"] == 17


@pytest.mark.parametrize(
    ("definition", "said"),
    [
        ("v + c", "vectors of 3 and 2 elements"),
        ("v[0]", "no element 0; they count from 1 to 3"),
        ("v[1.5]", "no element 1.5"),
        ("v[1, 2]", "one position"),
        ("sum(2)", "sum takes a vector"),
        ([], "0 entries"),
        ([1, [2]], "y[2]: found a list"),
        (["1 m", 2], "the units clash"),
        (["v", 1], "is a vector"),
        ({"from": 0, "to": 1}, "count: it is missing"),
        ({"from": 0, "to": 1, "count": 1}, "2 or more"),
        ({"from": 0, "to": 1, "count": 10**10}, "the limit, 100,000"),
        ({**STANDARD, "size": 10**10}, "the limit, 20,000"),
        ({**STANDARD, "size": 19_999}, "too many elements"),
        ({**STANDARD, "size": 2.5}, "size: found 2.5"),
        ({**STANDARD, "size": "v[1]"}, "only a constant"),
        ({**STANDARD, "mean": "c", "size": 3}, "vectors of 3 and 2"),
        ({**STANDARD, "std": [1, -1]}, "std: found -1"),
    ],
)
def test_mistakes_are_refused_at_once(refusal, definition, said):
    variables = {"v": {**STANDARD, "size": 3}, "c": [1, 2], "y": definition}
    start = time.process_time()
    assert said in refusal(variables=variables, limit_states={"g": "v + max(y + 0 * v[1])"})
    assert time.process_time() - start < 2


def test_too_many_numbers_are_refused(refusal, compiled):
    wide = {**STANDARD, "size": 10_000}
    sweep = {"s": {"from": 0, "to": 1, "count": 3000}}
    assert "too many numbers" in refusal(
        variables={"v": wide, "s": 1}, limit_states={"g": "v + s"}, sweep=sweep
    )
    with pytest.raises(limen.StudyError, match="too many numbers"):
        compiled(v=wide).sample(1_000_000)
