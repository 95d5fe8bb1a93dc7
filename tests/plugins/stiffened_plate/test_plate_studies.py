from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import limen
from limen_plugins.resistance import stiffened_plate

EXAMPLES = Path(stiffened_plate.__file__).with_name("examples")
COLLAPSE = {
    "jshb-1973": [5.96, 4.58, 3.47, 2.73, 4.95],
    "jshb-1980": [5.96, 4.58, 4.79, 4.99, 5.40],
    "aashto-1977": [6.40, 4.97, 3.94, 3.34, 2.78],
}
STEEL = {"yield_stress": "355 MPa", "elastic_modulus": "205 GPa"}


@pytest.fixture(scope="module")
def paper():
    return limen.load(EXAMPLES / "stiffened-plate.toml").run()


def betas(results, case):
    return [each.beta for each in results if (each.case, each.limit_state) == (case, "collapse")]


def panel(model="ultimate_strength", stress="200 MPa", **table):
    return limen.Study(
        variables={"stress": stress},
        models={"plate": limen.use(f"stiffened_plate.{model}", **table)},
        limit_states={"collapse": "plate - stress"},
    )


@pytest.mark.parametrize("code", COLLAPSE)
def test_three_codes(paper, code):
    assert betas(paper, code) == pytest.approx(COLLAPSE[code], abs=0.01)


def test_onset_of_buckling(paper):
    pf = [each.pf for each in paper if each.limit_state == "onset_of_buckling"]
    assert (min(pf), max(pf)) == pytest.approx((0.01, 0.77), abs=0.01)


def test_only_the_stockiest_panel_is_outside_the_tests(paper):
    for each in paper:
        assert each.status == "ok"
        outside = any("slenderness" in warning for warning in each.warnings)
        assert outside == (
            each.limit_state == "collapse" and each.sweep["width_to_thickness"] == 20
        )


def test_only_the_1980_code_is_even_under_simulated_jams():
    results = limen.load(EXAMPLES / "stiffened-plate-jams.toml").run()
    assert {each.status for each in results} == {"ok"}
    assert np.ptp(betas(results, "jshb-1980")) < 1.2
    assert min(np.ptp(betas(results, code)) for code in ("jshb-1973", "aashto-1977")) > 2


def test_own_panel_in_si_units_against_an_integral():
    stress = limen.Gumbel(mean=170, std=20, unit="MPa")
    (result,) = panel(stress=stress, width_to_thickness=43, **STEEL).run("monte_carlo", cov=0.02)
    critical = 4 * np.pi**2 * 205e3 / (12 * 0.91 * 43**2)
    mean = 355 * np.polyval([-0.046, 0.277, -0.920, 1.378], np.sqrt(355 / critical))
    scale = 20 * np.sqrt(6) / np.pi
    load = stats.gumbel_r(170 - np.euler_gamma * scale, scale)
    exact = integrate.quad(lambda x: stats.norm.pdf(x, mean, 0.058 * 355) * load.sf(x), 50, 450)[0]
    assert result.pf == pytest.approx(exact, rel=4 * 0.02)


def test_slenderness_and_scatter_can_be_replaced():
    scatter = limen.Normal(mean=0, std=0.081)
    (result,) = panel(slenderness=1.0, yield_stress="400 MPa", scatter=scatter).run("form")
    assert result.beta == pytest.approx((0.689 - 0.5) / 0.081, abs=1e-3)


@pytest.mark.parametrize(("ratio", "warns"), [(0.5, True), (1, False), (2, False)])
def test_weak_stiffeners_warn(ratio, warns):
    (result,) = panel(width_to_thickness=40, stiffener_ratio=ratio, **STEEL).run("form")
    assert any("stiffener_ratio" in each for each in result.warnings) == warns


@pytest.mark.parametrize(
    ("model", "table", "message"),
    [
        ("ultimate_strength", {"width_to_thickness": -4, **STEEL}, "width_to_thickness is -4"),
        ("ultimate_strength", {"width_to_thickness": 400, **STEEL}, "gives no strength"),
        ("buckling_strength", {"width_to_thickness": 120, **STEEL}, "gives no strength"),
        ("ultimate_strength", {"width_to_thickness": 40, "poisson_ratio": 3, **STEEL}, "poisson"),
        ("ultimate_strength", {"width_to_thickness": 40, "stiffener_ratio": -1, **STEEL}, "γ/γ"),
        ("allowable_stress", {"width_to_thickness": 49, "code": "jshb-1973"}, "up to 48"),
        ("allowable_stress", {"width_to_thickness": 40, "code": "jshb-1990"}, "jshb-1990"),
        (
            "allowable_stress",
            {"width_to_thickness": 50, "code": "jshb-1980", "reduction_slope": "25 MPa"},
            "leaves no allowable stress",
        ),
    ],
)
def test_impossible_input_is_refused(model, table, message):
    stress = limen.Normal(mean=100, std=10, unit="MPa")
    with pytest.raises(limen.StudyError, match=message):
        panel(model, stress, **table).run("form")
