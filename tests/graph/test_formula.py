import contextlib
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import limen
from limen.graph.formulas.parser import parse

VALUES = {"a": 1.7, "b": -0.6, "c": 2.0}
PYTHON = {"__builtins__": {"min": min, "max": max, "abs": abs}, **vars(math), **VALUES}

formulas = st.recursive(
    st.sampled_from([*VALUES, "2.", "0.5", "3e-1", ".25", "pi"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from([" + ", "-", "*", " / ", "**"]), inner).map("".join),
        inner.map("-{}".format),
        inner.map("({})".format),
        st.tuples(st.sampled_from(["abs", "sin", "cos", "exp"]), inner).map(
            lambda call: "{}({})".format(*call)
        ),
        st.tuples(st.sampled_from(["min", "max"]), inner, inner, inner).map(
            lambda call: "{}({}, {},{})".format(*call)
        ),
    ),
    max_leaves=12,
)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(formulas)
def test_a_formula_means_what_python_means(text):
    try:
        expected = eval(text, PYTHON)
    except (ArithmeticError, TypeError):
        expected = None
    assume(isinstance(expected, float) and abs(expected) < 1e9)
    seen = []

    @limen.method
    def at_the_origin(problem):
        seen.extend(problem.g(np.zeros((3, problem.dimension))))
        return limen.Estimate(pf=0.5)

    variables = {name: limen.Normal(mean=value, std=1) for name, value in VALUES.items()}
    study = limen.Study(variables={**variables, "f": text}, limit_states={"g": "f + 0*a"})
    try:
        result = study.run(at_the_origin)[0]
    except limen.StudyError:
        assume("**" not in text)  # Python passes through complex numbers, and limen does not
        raise
    assert [result.at_mean["f"], *seen] == pytest.approx([expected] * 4, rel=1e-6, abs=1e-6)


@settings(derandomize=True, max_examples=500, database=None)
@given(st.text("ab1.e +-*/(),<=^µ'\"[]_kN%", max_size=20))
def test_any_text_is_parsed_whole_or_refused(text):
    with contextlib.suppress(limen.StudyError):
        depth = 0
        for operation in parse(text).operations:
            assert depth >= operation.operands
            depth += 1 - operation.operands
        assert depth == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2**2", -4),
        ("2**3**2", 512),
        ("2**-1*4", 2),
        ("where(2 > 1, 5, 6) + (1 >= 2) + (3 == 3)", 6),
        ("floor(2.7) + log10(1000) + sqrt(16) + tan(0)", 9),
        ("sin((30 deg))", 0.5),
        ("(2 kN) / (500 N)", 4),
        ("1 + (5 %)", 1.05),
        ("(1 kN/(m*s)) / (1 N/m/s)", 1000),
        ("3 − 1", 2),
    ],
)
def test_values(means, text, expected):
    assert means(f=text)[0]["f"] == pytest.approx(expected)


def test_names_that_python_would_reject_or_rewrite_stay_apart(means):
    names = {"yield": 1, "lambda": 2, "µ": 4, "μ": 8, "ϕ": 16, "φ": 32, "荷重": 64, "भार": 128}
    assert means(**names, f=" + ".join(names))[0]["f"] == 255


def test_long_and_deep_formulas(means):
    values, _ = means(long=" + ".join(["u_"] * 5000), deep="(" * 5000 + "u_" + ")" * 5000)
    assert (values["long"], values["deep"]) == (15000, 3)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("R^2", "write a power as **"),
        ("R²", "write a power as **2"),
        ("__import__('os')", 'there is no function "__import__"'),
        ("R.__class__", 'unknown name "R.__class__"'),
        ("R[0]", "only after a vector"),
        ("R if R else 1", "an operator is missing"),
        ("R - 85 kN", "(85 kN)"),
        ("R / day", '"5 1/day"'),
        ("2R", "2 * x"),
        ("R - 1,5", "decimals with a point"),
        ("1 < R < 2", "cannot be chained"),
        ("sqr(R)", 'did you mean "sqrt"'),
        ("min(R)", "two or more"),
        ("(R", "never closed"),
        ("R +", "ends where"),
        ("R - 1e999", "too large"),
        ("R > 2", "expected a margin"),
        pytest.param("R" + " + 1" * 300_000, "the limit is 1,000,000", id="past the limit"),
    ],
)
def test_forbidden_syntax(refusal, text, said):
    message = refusal(variables={"R": limen.Normal(mean=1, std=1)}, limit_states={"g": text})
    assert message.startswith("limit_states.g: ")
    assert said in message


@pytest.mark.parametrize(
    "text",
    ["where(sqrt(R) < 1, -1, 1)", "0.5 - (sqrt(R) < 1)", "min(sqrt(R), 5) - 1", "sqrt(R)**0 * R"],
)
def test_no_operation_makes_a_number_of_a_nan(text):
    study = limen.Study(variables={"R": limen.Normal(mean=4, std=2)}, limit_states={"g": text})
    result = study.run("monte_carlo", samples=20_000)[0]
    assert (result.status, result.pf) == ("failed", None)
    assert "R = -" in result.warnings[0]
