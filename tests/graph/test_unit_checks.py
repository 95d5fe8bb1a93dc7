import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import limen

# Each unit's size in newtons and metres, written out so that it owes nothing to limen.
LENGTHS = {"m": 1, "mm": 1e-3, "ft": 0.3048, "in": 0.0254}
FORCES = {"N": 1, "kN": 1e3, "tf": 9806.65, "kip": 4448.2216152605}
STRESSES = {"Pa": 1, "N/mm2": 1e6, "kgf/cm**2": 98066.5, "ksi": 4448.2216152605 / 0.0254**2}


@limen.model(units={"strength": "MPa", "side": "cm"}, returns="kN")
def tie(strength, side):
    return strength * side**2 / 10


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(*(st.sampled_from(list(each)) for each in (LENGTHS, LENGTHS, FORCES, STRESSES, STRESSES)))
def test_an_answer_does_not_depend_on_the_units(side, span, force, stress, spread):
    line_load = FORCES[force] / LENGTHS[span]
    study = limen.Study(
        variables={
            "strength": limen.Normal(
                mean=f"{300e6 / STRESSES[stress]!r} {stress}",
                std=f"{30e6 / STRESSES[spread]!r} {spread}",
            ),
            "side": f"{0.02 / LENGTHS[side]!r} {side}",
            "load": limen.Normal(mean=1e4 / line_load, std=2e3 / line_load, unit=f"{force}/{span}"),
        },
        models={"tie": limen.use(tie)},
        limit_states={"g": "tie - max(load * (6 m), 0)"},
    )
    assert study.run("form")[0].beta == pytest.approx(60 / math.hypot(12, 12), abs=1e-6)


def test_each_name_keeps_the_unit_of_its_first_definition():
    results = limen.Study(
        variables={
            "R": limen.Normal(mean=10, std=1, unit="kN"),
            "span": "2 m",
            "S": "(1 kN/m) * span",
        },
        limit_states={"g": "R - S"},
        cases={
            "a": {"S": "3000 N", "R": limen.Normal(mean=9000, std=2000, unit="N")},
            "b": {"span": "400 cm"},
        },
        sweep={"R.mean": ["12000 N"]},
    ).run("form")
    assert results.units == {"R": "kN", "span": "m", "S": "kN", "R.mean": "kN"}
    assert [each.beta for each in results] == pytest.approx([4.5, 8])
    assert [each.sweep for each in results] == [{"R.mean": 12}] * 2
    assert results[1].at_mean == {"R": 12, "span": 4, "S": 4}


def test_a_formula_is_reported_in_its_unit(means):
    values, units = means(F="5 kN", A="100 mm**2", stress={"formula": "F / A", "unit": "MPa"})
    assert (values["stress"], units["stress"]) == (pytest.approx(50), "MPa")


def test_a_computed_ratio_meets_a_strain(means):
    values, _ = means(s="200 MPa", E="200000 MPa", e="1500 microstrain", f="e - s / E")
    assert values["f"] == pytest.approx(500)


def test_logarithmic_parameters_are_converted_too():
    strength = limen.Lognormal(log_mean=math.log(0.3), log_std=0.1, unit="GPa")
    models = {"tie": limen.use(tie, strength=strength, side="2 cm")}
    result = limen.Study(models=models, limit_states={"g": "tie - (60 kN)"}).run("form")[0]
    assert result.beta == pytest.approx(math.log(2) / 0.1, abs=1e-5)


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("R - span", "joins kN and m"),
        ("R - 5", "joins kN and a plain number"),
        ("min(R, 5)", "units clash"),
        ("where(R > 5, 1, 2)", "units clash"),
        ("log(R)", "must be a plain number"),
        ("2**span", "must be a plain number"),
        ("span**(R / (1 kN))", "random exponent"),
        ("strain - 500", "joins microstrain and a plain number"),
    ],
)
def test_unit_clashes(refusal, formula, said):
    variables = {
        "R": limen.Normal(mean=9, std=1, unit="kN"),
        "span": "2 m",
        "strain": "900 microstrain",
    }
    assert said in refusal(variables=variables, limit_states={"g": formula})


@pytest.mark.parametrize(
    "tables",
    [
        {"models": {"tie": limen.use(tie, strength=300, side="2 cm")}},
        {"models": {"tie": limen.use(tie, strength=limen.Normal(mean=3, std=1), side="2 cm")}},
        {"variables": {"strength": 300, "side": "2 cm"}},
        {"sweep": {"side": [2, 3]}},
        {"sweep": {"side": ["2 cm", 3]}},
        {"cases": {"a": {"side": 3}}},
        {"solve": {"vary": "side", "beta": 3, "between": [1, 3]}},
        {"variables": {"strength": {"dist": "normal", "mean": "9 MPa", "std": 1}, "side": "2 cm"}},
    ],
)
def test_a_bare_number_is_never_guessed_at(refusal, tables):
    study = {
        "variables": {"strength": limen.Normal(mean=300, std=9, unit="MPa"), "side": "2 cm"},
        "models": {"tie": limen.use(tie)},
        "limit_states": {"g": "tie - (60 kN)"},
    }
    assert "has no unit" in refusal(**{**study, **tables})


def test_a_python_function_never_mixes_units_unseen(refusal):
    variables = {"R": limen.Normal(mean=9, std=1, unit="kN"), "S": "4000 N"}
    assert "R is in kN while S is in N" in refusal(
        variables=variables, limit_states={"g": lambda R, S: R - S}
    )
    variables |= {"S": "40 MPa", "A": "100 mm**2"}
    study = limen.Study(variables=variables, limit_states={"g": lambda R, S, A: R - S * A / 1000})
    assert "not one consistent system" in study.run("form")[0].warnings[0]


@pytest.mark.parametrize(
    "text", ["100 MPa * alpha", "10 kN/m * L", "1 MPa/year*a", "2 * (1 MPa/year * a)", "5 kN * m"]
)
def test_a_name_is_never_read_as_a_unit(means, text):
    with pytest.raises(limen.StudyError, match=r"is a name of the study|not a unit"):
        means(alpha=1, L="2 m", a="5 year", m=3, load=text)


def test_a_usual_unit_may_share_its_symbol_with_a_name(means):
    assert means(m=3, load="10 kN/m", total="load * m")[0]["total"] == 30


@pytest.mark.parametrize("text", ["3.5 - e", "15 - p", "1 - e", "p < 1", "min(p, 0.5)"])
def test_a_bare_number_beside_a_scaled_ratio_is_refused(means, text):
    with pytest.raises(limen.StudyError, match="units clash"):
        means(e="2 mm/m", p="10 %", f=text)


def test_a_threshold_does_not_depend_on_the_units():
    sizes = range(1, 1000)
    results = limen.Study(
        variables={"x": limen.Normal(mean=3, std=1), "size": "1 m"},
        limit_states={"g": "x + (size >= (700 mm)) + floor(size / (1 mm))"},
        sweep={"size": [f"{n / 1000} m" for n in sizes]},
    ).run("form")
    assert [r.beta for r in results] == pytest.approx([3 + (n >= 700) + n for n in sizes])


def test_a_function_is_warned_of_an_angle_in_degrees():
    variables = {"R": limen.Normal(mean=9, std=1), "angle": "30 deg"}
    study = limen.Study(variables=variables, limit_states={"g": lambda R, angle: R - angle})
    assert "gets angle in deg" in study.check()[0]
