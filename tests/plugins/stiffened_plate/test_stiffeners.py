import numpy as np
import pytest
from scipy import optimize

import limen
from limen_plugins.resistance import stiffened_plate as plate
from limen_plugins.resistance.stiffened_plate.stiffeners import needed_rigidity, overall_coefficient

STEEL = {"yield_stress": 3600.0, "elastic_modulus": 2.1e6}
SIZES = {"width": 2400.0, "length": 3000.0, "thickness": 18.0, "panels": 5.0}


def flats(height, thickness=14.0):
    return {"stiffener_inertia": thickness * height**3 / 3, "stiffener_area": thickness * height}


@pytest.mark.parametrize("length", [1200.0, 3000, 6000, 30_000])
def test_overall_slenderness_against_the_energy_of_a_sine_wave(length):
    """A plate with discrete stiffeners, at its worst half-wave."""
    width, _, t, n = SIZES.values()
    inertia, area = flats(150).values()
    rigidity, across = 2.1e6 * t**3 / (12 * 0.91), np.pi / width
    on_ribs = (np.sin(np.pi * np.arange(1, n) / n) ** 2).sum()
    along = np.pi / np.linspace(100, length, 100_001)
    bending = (
        rigidity * (along**2 + across**2) ** 2 * width / 2 + 2.1e6 * inertia * along**4 * on_ribs
    )
    critical = (bending / (along**2 * (t * width / 2 + area * on_ribs))).min()
    found = plate.overall_slenderness(**SIZES | {"length": length}, **flats(150), **STEEL)
    assert found == pytest.approx(np.sqrt(3600 / critical), rel=1e-6)


@pytest.mark.parametrize("alpha", [0.5, 1, 3, 6, 20])
@pytest.mark.parametrize("n", [2, 3, 6])
def test_the_needed_rigidity_makes_the_two_modes_equal(n, alpha):
    root = optimize.brentq(lambda g: overall_coefficient(n, alpha, g, 0.06) - 4 * n**2, 0, 1e5)
    assert needed_rigidity(n, alpha, 0.06) == pytest.approx(root)


def test_the_ratio_passes_1_where_the_governing_mode_changes():
    sizes = SIZES | flats(np.linspace(60, 260, 200))
    panel = plate.slenderness(2400 / 5 / 18, **STEEL)
    weak = plate.stiffener_ratio(**sizes) < 1
    assert 0 < weak.sum() < 200
    assert (weak == (plate.overall_slenderness(**sizes, **STEEL) > panel)).all()


def test_the_nine_specimens_with_weak_stiffeners():
    weak = [each for each in plate.specimens() if (each.stiffener_ratio or 1) < 0.8]
    excess = {
        each.number: plate.governing_strength(each.slenderness, each.overall_slenderness, 1, 0)
        - each.ultimate
        for each in weak
    }
    assert excess.pop(22) == pytest.approx(0.106, abs=1e-3)
    assert len(excess) == 8 and max(excess.values()) < 0


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("thickness", (12, 40)),
        ("height", (60, 260)),
        ("rib", (8, 30)),
    ],
)
@pytest.mark.parametrize("length", [1500.0, 3000, 6000])
def test_more_material_never_carries_less_force(name, values, length):
    sizes = {"thickness": 18.0, "height": 150.0, "rib": 14.0, "yield_stress": 3600.0}
    t, height, rib, fy = (sizes | {name: np.linspace(*values, 300)}).values()
    overall = plate.overall_slenderness(2400, length, t, 5, *flats(height, rib).values(), fy, 2.1e6)
    strength = plate.governing_strength(plate.slenderness(480 / t, fy, 2.1e6), overall, fy, -0.1)
    assert (np.diff(strength * (2400 * t + 4 * height * rib)) >= 0).all()


def test_the_flange_from_its_drawing(example):
    drawn, deeper = example("box-girder-flange").run("form")
    assert [each.status for each in (drawn, deeper)] == ["ok", "ok"]
    assert (drawn.meets_target, deeper.meets_target) == (False, True)
    assert drawn.at_mean["stiffener_ratio"] < 1 < deeper.at_mean["stiffener_ratio"]
    assert "buckles as a whole" in " ".join(drawn.notes)
    assert "buckles as a whole" not in " ".join(deeper.notes)


@pytest.mark.parametrize(
    ("change", "message"), [({"panels": 1}, "one more than"), ({"length": "0 m"}, "length is 0")]
)
def test_impossible_sizes_are_refused(example, change, message):
    with pytest.raises(limen.StudyError, match=message):
        example("box-girder-flange").extend(variables=change).run("form")
