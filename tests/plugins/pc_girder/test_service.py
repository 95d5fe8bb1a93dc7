import numpy as np
import pytest

import limen
from limen_plugins.resistance.pc_girder import cracking_moment, decompression_moment

GIRDER = decompression_moment.example | {"bottom_flange_width": 700, "bottom_flange_thickness": 250}


def test_a_rectangle_by_hand():
    rectangle = {"height": 1200, "flange_width": 400, "web_width": 400, "tendon_depth": 1000}
    girder = decompression_moment.example | rectangle
    force = 6 * 1114.8 * 1000 / 1e3
    assert decompression_moment(**girder) == pytest.approx(force * (0.4 + 1.2 / 6))
    assert cracking_moment(**girder, tensile_strength=3) == pytest.approx(
        force * 0.6 + 3e3 * 0.4 * 1.2**2 / 6
    )


@pytest.mark.parametrize("strength", [0, 3.5])
def test_the_bottom_fibre_of_a_sliced_section_reaches_the_tensile_strength(strength):
    depth = np.arange(0.5, 2200)
    width = np.select([depth < 200, depth > 1950], [2700, 700], 200)
    force, moment = 6 * 1114.8 * 1000, 1e6 * cracking_moment(**GIRDER, tensile_strength=strength)
    sums = [[width @ depth ** (i + j) for j in range(2)] for i in range(2)]
    at_top, gradient = np.linalg.solve(sums, [-force, moment - force * 2000])
    assert at_top + 2200 * gradient == pytest.approx(strength, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "low", "high", "sign"),
    [
        ("broken_tendons", 0, 7, -1),
        ("immediate_loss", 0, 1500, -1),
        ("long_term_loss", 0, 1500, -1),
        ("tendon_area", 500, 2000, 1),
        ("tendons", 2, 12, 1),
        ("flange_width", 800, 4000, 1),
        ("tensile_strength", 0, 6, 1),
    ],
)
def test_damage_lowers_the_moment_and_material_raises_it(name, low, high, sign):
    moments = cracking_moment(**GIRDER | {"tensile_strength": 3, name: np.linspace(low, high)})
    assert (sign * np.diff(moments) >= 0).all() and moments[0] != moments[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"height": 1900}, "must hold the tendon_depth"),
        ({"long_term_loss": 1200}, "take all of"),
        ({"immediate_loss": -1}, "not negative"),
        ({"bottom_flange_thickness": 0}, "give both"),
        ({"broken_tendons": 8}, "from 0 to the girder's 7"),
    ],
)
def test_impossible_girders_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        list(decompression_moment.check(**GIRDER | change))


def test_a_compressive_strength_given_as_tensile_is_doubted():
    (doubt,) = cracking_moment.check(**GIRDER, tensile_strength=40)
    assert isinstance(doubt, limen.Doubt)
