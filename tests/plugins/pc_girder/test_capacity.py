import inspect

import numpy as np
import pytest
from scipy.optimize import brentq

from limen_plugins.resistance.pc_girder import moment_capacity

DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(moment_capacity).parameters.items()
    if parameter.default is not parameter.empty
}
GIRDER = {
    **DEFAULTS,
    "tendons": 7,
    "broken_tendons": 0,
    "tendon_area": 1114.8,
    "tendon_strength": 1720,
    "tendon_depth": 2000,
    "effective_prestress": 1000,
    "concrete_strength": 40,
    "flange_width": 2700,
    "flange_thickness": 200,
    "web_width": 200,
    "model_factor": 1.0,
    "position_error": 0.0,
}


def capacity(**changes):
    return moment_capacity(**{**GIRDER, **changes})


def findings(**changes):
    return list(moment_capacity.check(**{**GIRDER, **changes}))


def fibre_section(girder, parabola=False, rupture_strain=np.inf, fibres=4000):
    """Moment in kN·m, neutral axis and steel strain, from thin layers and a root search."""
    g = type("Girder", (), girder)
    steel_area = (g.tendons - g.broken_tendons) * g.tendon_area
    knee, plateau = g.proportional_ratio * g.tendon_strength, g.plateau_ratio * g.tendon_strength
    strains = [-1, knee / g.tendon_modulus, g.plateau_strain]
    stresses = [-g.tendon_modulus, knee, plateau]
    prestrain = np.interp(g.effective_prestress, stresses, strains)

    def state(axis):
        curvature = g.crushing_strain / axis
        if axis < g.tendon_depth:
            curvature = min(curvature, (rupture_strain - prestrain) / (g.tendon_depth - axis))
        edges = np.union1d(np.linspace(0, axis, fibres + 1), [min(g.flange_thickness, axis)])
        y = (edges[1:] + edges[:-1]) / 2
        strain = curvature * (axis - y)
        if parabola:
            share = 1 - (1 - np.minimum(strain / 0.002, 1)) ** 2
        else:
            share = strain > (1 - g.block_depth_ratio) * g.crushing_strain
        widths = np.where(y < g.flange_thickness, g.flange_width, g.web_width)
        forces = share * g.block_stress_ratio * g.concrete_strength * widths * np.diff(edges)
        steel_strain = prestrain + curvature * (g.tendon_depth - axis)
        pull = steel_area * np.interp(steel_strain, strains, stresses)
        return forces.sum() - pull, (pull * g.tendon_depth - forces @ y) / 1e6, steel_strain

    axis = brentq(lambda x: state(x)[0], 1e-3, 100 * g.tendon_depth)
    return state(axis)[1], axis, state(axis)[2]


def random_girders(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        girder = {**GIRDER, **{k: rng.uniform(*ends) for k, ends in moment_capacity.valid.items()}}
        girder["broken_tendons"] = rng.uniform(0, girder["tendons"])
        try:
            findings(**girder)
        except ValueError:
            continue
        yield girder


def test_capacities_with_up_to_four_tendons_broken():
    expected = [24117, 20775, 17399, 13989, 10544]
    assert capacity(broken_tendons=np.arange(5.0)) == pytest.approx(expected, abs=1)


def test_a_yielding_rectangle_by_hand():
    pull = 2 * 1000 * 0.93 * 1720
    lever = 2000 - pull / (0.85 * 40 * 600) / 2
    found = capacity(tendons=2, tendon_area=1000, flange_width=600, web_width=600)
    assert found == pytest.approx(pull * lever / 1e6)


def test_agrees_with_a_fibre_section_on_every_branch():
    girders, branches = list(random_girders(300)), set()
    together = moment_capacity(**{name: np.array([g[name] for g in girders]) for name in GIRDER})
    for girder, found in zip(girders, together, strict=True):
        moment, axis, strain = fibre_section(girder)
        assert found == pytest.approx(moment, rel=3e-4)
        assert found == pytest.approx(moment_capacity(**girder), rel=1e-12)
        knee = girder["proportional_ratio"] * girder["tendon_strength"] / girder["tendon_modulus"]
        in_web = girder["block_depth_ratio"] * axis > girder["flange_thickness"]
        branches.add((in_web, np.searchsorted([knee, girder["plateau_strain"]], strain)))
        assert bool(findings(**girder)) == (strain < knee)
    assert len(branches) >= 5


def test_elastic_steel_with_the_block_in_the_flange():
    girder = {**GIRDER, "tendon_depth": 400, "flange_thickness": 350, "flange_width": 1000}
    moment, axis, strain = fibre_section(girder)
    assert 0.8 * axis < 350 and strain < 0.84 * 1720 / 200_000
    assert capacity(**girder) == pytest.approx(moment, rel=3e-4)


@pytest.mark.parametrize("broken", range(7))
def test_a_parabolic_concrete_law_and_tendon_rupture_change_little(broken):
    girder = {**GIRDER, "broken_tendons": broken}
    assert capacity(**girder) == pytest.approx(fibre_section(girder, True)[0], rel=0.002)
    assert capacity(**girder) == pytest.approx(fibre_section(girder, True, 0.035)[0], rel=0.005)


def test_the_printed_scatter():
    factor, error = (moment_capacity.defaults[n] for n in ("model_factor", "position_error"))
    assert factor.moments() == pytest.approx((1.07, 1.07 * 0.068))
    assert error.from_normal(np.array([-1.645, 1.645])) == pytest.approx([-5, 5])
    assert capacity(model_factor=1.1, position_error=5) == pytest.approx(
        1.1 * capacity(tendon_depth=1995)
    )


def test_every_tendon_broken_leaves_nothing():
    assert capacity(broken_tendons=7) == 0
    assert "no capacity" in findings(broken_tendons=7)[0]


@pytest.mark.parametrize(
    "name, value",
    [
        ("broken_tendons", 7.5),
        ("broken_tendons", -1),
        ("concrete_strength", -5),
        ("tendon_strength", -5),
        ("tendon_area", -5),
        ("position_error", 2500),
    ],
)
def test_an_impossible_sample_is_undefined_and_spares_the_rest(name, value):
    with np.errstate(all="ignore"):
        found = capacity(**{name: np.array([GIRDER[name], value], dtype=float)})
    assert found[0] == capacity() and np.isnan(found[1])


@pytest.mark.parametrize(
    "name, value",
    [
        ("broken_tendons", 8),
        ("broken_tendons", -1),
        ("tendons", 0),
        ("web_width", 3000),
        ("effective_prestress", 1700),
        ("concrete_strength", 0),
        ("tendon_area", 20000),
        ("plateau_strain", 0.005),
        ("proportional_ratio", 0.95),
        ("block_depth_ratio", 80),
    ],
)
def test_impossible_input_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        findings(**{name: value})
