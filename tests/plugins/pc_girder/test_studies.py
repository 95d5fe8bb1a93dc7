from pathlib import Path

import numpy as np
import pytest

import limen
from limen_plugins.resistance import pc_girder

EXAMPLES = Path(pc_girder.__file__).parent / "examples"
SECTION = {
    "tendons": 7,
    "broken_tendons": 0,
    "tendon_area": "11.148 cm**2",
    "tendon_strength": "1.72 GPa",
    "tendon_depth": "2 m",
    "effective_prestress": "1000 MPa",
    "concrete_strength": "40 N/mm2",
    "flange_width": "2.7 m",
    "flange_thickness": "20 cm",
    "web_width": "0.2 m",
}


def by_case(example):
    cases = {}
    for result in limen.load(EXAMPLES / example).run():
        assert result.status == "ok"
        cases.setdefault(result.case, []).append(result)
    return cases


def run(**changes):
    study = limen.Study(
        models={"capacity": limen.use("pc_girder.moment_capacity", **{**SECTION, **changes})},
        limit_states={"bending": "capacity - (15000 kN*m)"},
    )
    return study.run("form")[0]


def test_the_papers_study():
    cases = by_case("pc-girder.toml")
    design, real = cases["design_train"], cases["real_train"]
    assert [r.beta for r in design] == pytest.approx([8.3, 7.3, 5.8, 3.65, 0.0], abs=0.15)
    assert [r.beta for r in real] == pytest.approx([9.9, 9.2, 8.1, 6.5, 3.8], abs=0.15)
    assert [r.meets_target for r in design] == [True, True, True, False, False]
    assert [r.meets_target for r in real] == [True, True, True, True, False]


def test_the_whole_chain_keeps_the_deck_in_equilibrium():
    cases = by_case("pc-girder-grillage.toml")
    concrete = 24.5 * (4 * 1.09 + 5 * 0.4 * 8.1 / 30.2 + 2 * 2.4 * 0.2)
    dead = concrete + 1.15 * 10.8 + 7.55 * 4.8 + 2 * (6.28 + 1.47 + 1.40)
    for case, trains in [
        ("one_design_train", 1),
        ("two_design_trains", 2),
        ("one_real_train", 0.3),
        ("two_real_trains", 0.6),
    ]:
        at_mean = cases[case][0].at_mean
        moments = [at_mean[f"deck.G{girder}"] for girder in range(1, 5)]
        assert sum(moments) == pytest.approx(dead * 30.2**2 / 8 + trains * 1.289 * 6498)
        assert at_mean["deck.worst"] == max(moments)
        assert np.all(np.diff([r.beta for r in cases[case]]) < 0)
    one, two = (cases[case][0].at_mean for case in ("one_design_train", "two_design_trains"))
    assert one["deck.worst"] == one["deck.G4"]
    assert two["deck.G1"] == pytest.approx(two["deck.G4"])


def test_other_units_give_the_index_of_the_normal_model_factor():
    result = run()
    assert result.beta == pytest.approx((1.07 - 15000 / 24117) / (1.07 * 0.068), abs=2e-3)
    assert not result.warnings


def test_strong_concrete_warns():
    assert any("concrete_strength" in each for each in run(concrete_strength="80 MPa").warnings)


def test_more_broken_tendons_than_there_are():
    with pytest.raises(limen.StudyError, match=r"models\.capacity.*broken_tendons is 8"):
        run(broken_tendons=8)


def test_damage_has_no_default():
    sound = {name: value for name, value in SECTION.items() if name != "broken_tendons"}
    with pytest.raises(limen.StudyError, match="broken_tendons"):
        limen.Study(
            models={"capacity": limen.use("pc_girder.moment_capacity", **sound)},
            limit_states={"bending": "capacity - (15000 kN*m)"},
        ).run("form")
