from pathlib import Path

import pytest

import limen
from limen_plugins.resistance import wire_cable

EXAMPLES = Path(wire_cable.__file__).parent / "examples"
MPA = 9.80665


def run(model="fatigue_strength", method="form", load="24 kgf/mm**2", **inputs):
    cable = {"wires": 421, "length": "500 m", "mean_stress": "50 kgf/mm**2"} | inputs
    study = limen.Study(
        variables={"stress_range": load},
        models={"cable": limen.use(f"wire_cable.{model}", **cable)},
        limit_states={"fatigue": "cable - stress_range"},
    )
    return study.run(method)[0]


def test_the_papers_cable():
    results = limen.load(EXAMPLES / "wire-cable.toml").run()
    assert [(each.status, list(each.warnings)) for each in results] == [("ok", [])] * 3
    solved = [each.solved["stress_range"] for each in results]
    assert solved == pytest.approx([22.87, 27.15, 25.32], abs=0.01)


def test_the_whole_chain():
    results = limen.load(EXAMPLES / "wire-cable-chain.toml").run()
    assert {each.status for each in results} == {"ok"}
    at = {each.limit_state: each for each in results if each.sweep["cycles"] == 2e6}
    assert at["as_published"].solved["stress_range"] == pytest.approx(22.87 - 2.75, abs=0.01)
    assert at["wire_by_wire"].solved["stress_range"] == pytest.approx(25.32 - 2.75, abs=0.01)
    assert at["as_published"].at_mean["reduction.size"] == pytest.approx(10.65, abs=0.01)


def test_other_units_give_the_same_answer():
    si = run(length="0.5 km", mean_stress=f"{50 * MPA} MPa", load=f"{24 * MPA} MPa")
    assert si.beta == pytest.approx(run().beta, abs=1e-4)


@pytest.mark.parametrize(
    ("inputs", "unsafe"),
    [
        ({"mean_stress": "70.3 kgf/mm**2"}, False),
        ({"mean_stress": "70.5 kgf/mm**2"}, True),
        ({"wires": 19, "length": "10 m"}, True),
    ],
)
def test_the_published_rule_warns_where_it_is_unsafe(inputs, unsafe):
    result = run("published_strength", **inputs)
    assert result.status == ("doubtful" if unsafe else "ok")
    assert any("unsafe" in each for each in result.warnings) == unsafe


@pytest.mark.parametrize(
    ("name", "value"),
    [("length", "5 m"), ("cycles", 1e8), ("mean_stress", "100 kgf/mm**2"), ("wires", 1000)],
)
def test_untested_input_warns(name, value):
    result = run(**{name: value})
    assert result.status == ("ok" if name in ("length", "wires") else "doubtful")
    assert any(name in each for each in result.warnings)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("wires", 0),
        ("wires", 19.5),
        ("length", "-3 m"),
        ("cycles", 9e4),
        ("broken_fraction", 5),
        ("broken_fraction", -0.1),
        ("tests", 1),
        ("piece_std", "0 MPa"),
        ("mean_stress", "-5 MPa"),
        ("bending_stress", "-5 MPa"),
    ],
)
def test_impossible_input_is_refused_by_name(name, value):
    with pytest.raises(limen.StudyError, match=f"{name} is .*expected"):
        run(**{name: value})


@pytest.mark.parametrize(("wires", "warned"), [(19, True), (421, False)])
def test_a_tolerance_that_lowers_the_strength_names_the_better_model(wires, warned):
    assert ("wire_cable.spectrum_damage" in " ".join(run(wires=wires).warnings)) == warned
