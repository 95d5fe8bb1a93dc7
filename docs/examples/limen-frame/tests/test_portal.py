import math
from typing import Any

import pytest
from limen_frame.portal_frame import portal

import limen
import limen.testing

SPAN, HEIGHT, MODULUS, BEAM, COLUMN = 18, 10, 205e6, 0.08, 0.04
RATIO = (BEAM / SPAN) / (COLUMN / HEIGHT)
# The closed forms leave out axial strain, so the areas are made huge.
FRAME: dict[str, Any] = {
    "span": SPAN,
    "height": HEIGHT,
    "beam_area": 1e5,
    "beam_inertia": BEAM,
    "column_area": 1e5,
    "column_inertia": COLUMN,
}
FIXED_SWAY = HEIGHT**3 * (3 * RATIO + 2) / (12 * MODULUS * COLUMN * (6 * RATIO + 1))


def test_the_plugin_conforms():
    limen.testing.check_plugin("frame")


@pytest.mark.parametrize(
    ("bases", "knee", "carried_over"),
    [("fixed", 1 / (6 * (RATIO + 2)), 0.5), ("pinned", 1 / (4 * (2 * RATIO + 3)), 0)],
)
def test_a_load_on_the_beam_matches_slope_deflection(bases, knee, carried_over):
    moment = 500 * SPAN**2
    assert portal(**FRAME, beam_load=500, lateral_load=0, bases=bases) == pytest.approx(
        {
            "sway": 0,
            "beam_moment": moment * (1 / 8 - knee),
            "knee_moment": moment * knee,
            "base_moment": moment * knee * carried_over,
            "column_force": 500 * SPAN / 2,
        },
        rel=1e-5,
        abs=1e-6,
    )


def test_a_push_at_the_knee_matches_slope_deflection():
    knee = 800 * HEIGHT / 2 * 3 * RATIO / (6 * RATIO + 1)
    assert portal(**FRAME, beam_load=0, lateral_load=800) == pytest.approx(
        {
            "sway": 800 * FIXED_SWAY,
            "beam_moment": knee,
            "knee_moment": knee,
            "base_moment": 800 * HEIGHT / 2 - knee,
            "column_force": 2 * knee / SPAN,
        },
        rel=1e-5,
    )


def test_a_frame_with_no_stiffness_is_undefined():
    outputs = portal(**FRAME, beam_load=1, lateral_load=1, elastic_modulus=-1)
    assert all(math.isnan(value) for value in outputs.values())


def test_beta_of_the_sway_is_exact_in_any_units():
    frame = limen.use(
        "frame.portal",
        span="1800 cm",
        height="10 m",
        beam_area="1e5 m**2",
        beam_inertia="8e6 cm**4",
        column_area="1e5 m**2",
        column_inertia="0.04 m**4",
        beam_load="500 N/mm",
        lateral_load=limen.Normal(mean=0.8, std=0.2, unit="MN"),
    )
    study = limen.Study(models={"pier": frame}, limit_states={"drift": "(10 mm) - pier.sway"})
    assert study.run("form")[0].beta == pytest.approx((0.010 / FIXED_SWAY - 800) / 200, abs=1e-3)
