import numpy as np
import pytest

from limen_plugins.loads.grillage.deck import check_deck, deck_ports, girder_moments, solve_deck

DECK = {
    "span": 30.0,
    "girders": 4,
    "girder_spacing": 2.0,
    "girder_inertia": 0.8,
    "girder_torsion_constant": 0.03,
    "cross_beams": 5,
    "cross_beam_inertia": 0.2,
    "cross_beam_torsion_constant": 0.01,
}
NO_TORSION = {"girder_torsion_constant": 0, "cross_beam_torsion_constant": 0}
RIGID = {**NO_TORSION, "cross_beam_inertia": 1e3, "cross_beams": 31}
WHOLE = 30.0**2 / 8


def lines(*positions):
    return [{"load": "w", "at": at} for at in positions]


def moments(**changes):
    found = girder_moments(deck=solve_deck(**{**DECK, **changes}), w=1.0)
    return np.array([value for name, value in found.items() if name != "worst"])


@pytest.mark.parametrize("cross_beams", [2, 3, 4, 7])
def test_equal_loads_give_each_girder_the_simple_beams_moment(cross_beams):
    assert moments(line_loads=lines(-3, -1, 1, 3), cross_beams=cross_beams) == pytest.approx(WHOLE)


@pytest.mark.parametrize("trial", range(20))
def test_the_moments_add_up_to_the_whole_decks(trial):
    rng = np.random.default_rng(trial)
    girders, cross_beams = rng.integers(2, 9, 2).tolist()
    span = rng.uniform(3, 100)
    bays = rng.uniform(1, 3, cross_beams - 1)
    x, left, right = rng.uniform(0, span), rng.uniform(-8, 0), rng.uniform(0, 8)
    found = moments(
        span=span,
        girders=girders,
        girder_spacing=rng.uniform(1, 4, girders - 1).tolist(),
        girder_inertia=rng.uniform(0.1, 2, girders).tolist(),
        girder_torsion_constant=rng.uniform(0, 1, girders).tolist(),
        cross_beams=cross_beams,
        cross_beam_spacing=(bays * span / bays.sum()).tolist(),
        cross_beam_inertia=rng.uniform(0.01, 1, cross_beams).tolist(),
        moment_at=x,
        area_loads=[{"load": "w", "from": left, "to": right}],
    )
    assert found.sum() == pytest.approx((right - left) * x * (span - x) / 2)


def test_rigid_cross_beams_share_an_edge_load_as_courbon_does():
    shares = moments(**RIGID, line_loads=lines(-3)) / WHOLE
    assert shares == pytest.approx([0.7, 0.4, 0.1, -0.2], abs=1e-3)


@pytest.mark.parametrize("position", [-4.5, -0.7, 2.0, 5.0])
def test_courbons_rule_for_unequal_girders_and_overhangs(position):
    y, inertia = np.array([-4, -2.5, 1, 4]), np.array([1.2, 0.5, 0.7, 0.9])
    centre = inertia @ y / inertia.sum()
    arm = y - centre
    expected = inertia / inertia.sum() + (position - centre) * inertia * arm / (inertia @ arm**2)
    found = moments(
        **RIGID, girder_spacing=np.diff(y), girder_inertia=inertia, line_loads=lines(position)
    )
    assert found / WHOLE == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("inertia", [1e-4, 3e-3, 0.1])
def test_one_flexible_cross_beam_by_the_force_method(inertia):
    # The cross beam lifts the loaded middle girder by `force`, and presses on the outer two.
    girder, cross_beam = 30**3 / (48 * 0.8), 4**3 / (48 * inertia)
    force = 5 * 30**4 / (384 * 0.8) / (1.5 * girder + cross_beam)
    found = moments(
        **NO_TORSION, girders=3, cross_beams=3, cross_beam_inertia=inertia, line_loads=lines(0)
    )
    assert found == pytest.approx([force * 30 / 8, WHOLE - force * 30 / 4, force * 30 / 8])


@pytest.mark.parametrize("girder_torsion, cross_torsion", [(0.01, 0), (0.2, 0), (0.02, 0.01)])
def test_torsion_against_a_thin_walled_beam(girder_torsion, cross_torsion):
    # With rigid cross beams the deck twists by EIw·θ'''' − GJ·θ'' = torque, and the girders'
    # moments make up the bimoment. Cross beams 1 m apart, over 6 m, add their torsion to GJ.
    y = np.array([-3, -1, 1, 3])
    k = np.sqrt((4 * girder_torsion + 6 * cross_torsion / 1.0) / 2.4 / (0.8 * y @ y))
    bimoment = 3 * (1 - 1 / np.cosh(k * 15)) / k**2
    torsion = {
        "girder_torsion_constant": girder_torsion,
        "cross_beam_torsion_constant": [
            cross_torsion / 2,
            *[cross_torsion] * 29,
            cross_torsion / 2,
        ],
    }
    found = moments(**{**RIGID, **torsion}, line_loads=lines(3))
    assert found == pytest.approx(WHOLE / 4 + bimoment * y / (y @ y), abs=1e-3 * WHOLE)


def test_without_sharing_the_lever_rule_is_left():
    loose = {**NO_TORSION, "cross_beams": 2}
    assert moments(**loose, line_loads=lines(1.5)) / WHOLE == pytest.approx([0, 0, 0.75, 0.25])
    assert moments(**loose, line_loads=lines(-4)) / WHOLE == pytest.approx([1.5, -0.5, 0, 0])


def test_an_area_load_is_many_line_loads():
    strip = moments(area_loads=[{"load": "w", "from": -3.8, "to": 1.6}])
    assert strip == pytest.approx(0.1 * moments(line_loads=lines(*np.arange(-3.75, 1.6, 0.1))))


def test_a_mirrored_load_gives_mirrored_moments():
    here = moments(line_loads=lines(2.2), moment_at=7.5)
    assert here == pytest.approx(moments(line_loads=lines(-2.2), moment_at=22.5)[::-1])


def test_the_worst_girder_is_chosen_for_each_sample():
    deck = solve_deck(**DECK, line_loads=[{"load": "a", "at": -3}, {"load": "b", "at": 3}])
    found = girder_moments(deck=deck, a=np.array([2.0, 1.0]), b=np.array([1.0, 2.0]))
    assert found["worst"].tolist() == [found["G1"][0], found["G4"][1]]


def test_a_load_far_off_the_deck_warns():
    assert not list(check_deck(solve_deck(**DECK, line_loads=lines(4.9))))
    assert "w reaches 6 m" in next(check_deck(solve_deck(**DECK, line_loads=lines(6))))


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"span": -1}, "span is -1 m"),
        ({"girders": 1}, "girders is 1"),
        ({"girders": 3.5}, "whole number"),
        ({"cross_beams": 1}, "cross_beams is 1"),
        ({"girder_spacing": [2, 2]}, "3 gaps between girders"),
        ({"girder_inertia": 0}, "girder_inertia is 0"),
        ({"girder_torsion_constant": -1}, "0 or more"),
        ({"cross_beam_spacing": 7}, "adds up to 28 m"),
        ({"cross_beam_inertia": 1e16}, "too far apart"),
        ({"moment_at": 31}, "moment_at is 31 m"),
        ({"poisson_ratio": 0.7}, "poisson_ratio"),
        ({"line_loads": []}, "no load"),
        ({"line_loads": [{"load": "w"}]}, "item 1 of line_loads"),
        ({"line_loads": [{"load": "5 kN/m", "at": 0}]}, "the name of an input"),
        ({"area_loads": [{"load": "q", "from": 2, "to": 1}]}, "less than"),
        ({"area_loads": [{"load": "w", "from": 1, "to": 2}]}, "in both"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        moments(**{"line_loads": lines(1), **changes})


@pytest.mark.parametrize("name", ["span", "G2", "worst", "deck"])
def test_a_load_may_not_take_one_of_the_models_names(name):
    with pytest.raises(ValueError, match="rename"):
        deck_ports(4, [{"load": name, "at": 0}])
