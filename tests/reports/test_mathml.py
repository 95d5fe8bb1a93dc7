import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limen.graph.formulas.parser import parse
from limen_plugins.reports.formatting import figure, unit_text, with_units
from limen_plugins.reports.page import mathml

VALUES = {"a": 1.3, "b": 0.7, "long_name_of_a_variable": 1.9}
SIGNS = {"−": "-", "·": "*", "×": "*", "^": "**"}
FORMULAS = st.recursive(
    st.sampled_from([*VALUES, "2", "3e-9"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("(-{})".format, inner)
    ),
    max_leaves=14,
)


def as_read(element):
    """Python for what a reader sees: only fractions, powers and visible brackets group."""
    parts = [as_read(each) for each in element]
    forms = {"mfrac": "(({})/({}))", "msup": "{}**({})"}
    if element.tag in forms:
        return forms[element.tag].format(*parts)
    return SIGNS.get(element.text, element.text or "").replace("−", "-") + "".join(parts)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(FORMULAS)
def test_a_typeset_formula_has_the_value_of_the_written_one(text):
    typeset = str(mathml.formula(parse(text).operations)).replace("\u200b", "")
    seen = as_read(ElementTree.fromstring(f"<p>{typeset}</p>"))
    try:
        expected = eval(text.replace("2", "2.0"), dict(VALUES))
    except ArithmeticError:
        return
    assert eval(seen, dict(VALUES)) == pytest.approx(expected, rel=1e-6, abs=0, nan_ok=True)


def test_a_long_formula_can_break_across_lines():
    typeset = mathml.formula(parse(" + ".join(["depth"] * 40)).operations)
    assert typeset.count("<math") > 40


def test_latex_brings_no_markup_of_its_own_into_the_page():
    line = r"If <i> $\text{<script>} \href{javascript:x}{y} < \style{color:red}{z}$ then $x^$"
    typeset = mathml.equation(line)
    tags = set(re.findall(r"<(\w+)", typeset))
    assert tags <= {"math", "mrow", "mi", "mo", "mtext", "mstyle", "code"}
    assert "javascript" not in typeset and "red" not in typeset and "<code>x^</code>" in typeset


def test_units_and_numbers_read_as_engineers_write_them():
    units = ["N/mm**2", "kN*m", "m^4", "MPa*m**0.5", "s**-1"]
    assert list(map(unit_text, units)) == ["N/mm²", "kN·m", "m⁴", "MPa·m^0.5", "s⁻¹"]
    assert with_units("5 N/mm**2 against a**2") == "5 N/mm² against a**2"
    numbers = [3.200001, 4580000.0, 5.96e11, 1e-5, -0.0]
    assert list(map(figure, numbers)) == ["3.2", "4580000", "5.96e11", "1e-5", "0"]
