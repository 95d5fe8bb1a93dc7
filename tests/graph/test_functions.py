import math
from statistics import NormalDist

import pytest

import limen

NORMAL = NormalDist()
X = limen.Normal(mean=0, std=1)
REFERENCES = {
    **{name: getattr(math, name) for name in ("asin", "acos", "atan", "sinh", "cosh", "tanh")},
    **{name: getattr(math, name) for name in ("erf", "gamma", "ceil")},
    "normal_cdf": NORMAL.cdf,
    "normal_quantile": NORMAL.inv_cdf,
}


@pytest.mark.parametrize("name", REFERENCES)
def test_a_function_agrees_with_the_standard_library(means, name):
    assert means(f=f"{name}(u_ / 10)")[0]["f"] == pytest.approx(REFERENCES[name](0.3))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("round(2.5) + 10 * round(-0.5) + 100 * round(0.49999999999999994 - 0.1)", -7),
        ("ceil(0.1 * 3 * 10)", 3),
        ("sign((-3 kN))", -1),
        ("atan2((1 m), (-1000 mm))", 0.75 * math.pi),
        ("sin(atan(1) + (45 deg))", 1),
        ("interp(u_, [0, 2, 2 * 2], [1, -5, 9])", 2),
        ("interp(u_ * (1 m), [0, (4000 mm)], [(1 kN), (5000 N)]) / (1 kN)", 4),
        ("u_ > 1 or u_ > 5 and u_ > 6", 1),
        ("(u_ > 1 or u_ > 5) and (u_ > 6)", 0),
        ("u_ < 0 and log(-u_) > 1", 0),
        ("u_ > 0 or log(-u_) > 1", 1),
    ],
)
def test_values(means, text, expected):
    assert means(f=text)[0]["f"] == pytest.approx(expected)


def test_a_new_word_takes_no_name_of_the_user(means):
    names = {"gamma": 4, "and": 2, "or": 3, "list": 1}
    values, _ = means(**names, f="gamma(gamma) * and + (and < or and or > list)")
    assert values["f"] == 13


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("where(x and x > 1, 1, 2)", "between two comparisons"),
        ("x > 1 or x < 0", "expected a margin"),
        ("interp(x, [0, 1], [1, 2, 3])", "2 and 3 values"),
        ("interp(x, [1, 0], [1, 2])", "must rise"),
        ("interp(x, [x, 1], [1, 2])", "expected constants"),
        ("interp(x, [1, 2], [1, 2])", "undefined"),
        ("interp(x, [0, 1] * [1, 2], [1, 2])", "is not allowed"),
        ("interp(x, [0, 1), [1, 2])", "not allowed"),
        ("interp(x, 0, 1)", "two lists"),
        ("[x + 1] * 2", "group with"),
        ("arctan(x)", 'did you mean "atan"'),
    ],
)
def test_mistakes(refusal, text, said):
    assert said in refusal(variables={"x": X}, limit_states={"g": text})


@pytest.mark.parametrize("name", ["log2", "asinh", "erfc", "lgamma", "normal_pdf", "expm1", "cot"])
def test_no_hint_suggests_another_function(refusal, name):
    assert "did you mean" not in refusal(variables={"x": X}, limit_states={"g": f"{name}(x)"})


def test_a_list_follows_a_sweep():
    study = limen.Study(
        variables={"x": X, "top": 1},
        limit_states={"g": "interp(x, [-10, 10], [top + 10, top - 10])"},
        sweep={"top": [2, 3]},
    )
    assert [each.beta for each in study.run("form")] == pytest.approx([2, 3], abs=1e-4)


@pytest.mark.parametrize(
    ("observed", "pf"),
    [
        ("x > 1 and x < 2", (NORMAL.cdf(2) - NORMAL.cdf(1.8)) / (NORMAL.cdf(2) - NORMAL.cdf(1))),
        ("x < -1 or x > 1", NORMAL.cdf(-1.8) / (2 * NORMAL.cdf(-1))),
    ],
)
def test_an_observation_may_join_comparisons(observed, pf):
    study = limen.Study(
        variables={"x": X}, limit_states={"g": "1.8 - x"}, evidence={"seen": {"observed": observed}}
    )
    assert study.run("monte_carlo", samples=400_000)[0].pf == pytest.approx(pf, rel=0.05)
