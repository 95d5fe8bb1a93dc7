"""Where the traditional allowable strain of 500·10⁻⁶ comes from: Smith's diagram, and a margin."""

import math

import limen

from .wires import PAPER, STRAIN, Values

# Hard-drawn copper, and the mean stress at GT110's former wear limit.
FATIGUE_LIMIT, TENSILE_STRENGTH, ELASTIC_MODULUS, WORN_STRESS = 120.0, 350.0, 120.0, 145.0
# That gives 70 MPa, which was cut to 60. Other limits are cut in the same proportion.
MARGIN_FACTOR = 60 / (FATIGUE_LIMIT * (1 - WORN_STRESS / TENSILE_STRENGTH))


def _check(
    mean_stress: float,
    fatigue_limit: float,
    tensile_strength: float,
    elastic_modulus: float,
    margin_factor: float,
) -> None:
    for name, value in (
        ("tensile_strength", tensile_strength),
        ("elastic_modulus", elastic_modulus),
    ):
        if not 0 < value < math.inf:
            raise ValueError(f"{name} is {value:g}; expected a finite value above zero")
    for name, value in (("mean_stress", mean_stress), ("fatigue_limit", fatigue_limit)):
        if not 0 <= value < tensile_strength:
            raise ValueError(
                f"{name} is {value:g} MPa; expected zero or more, and less than the "
                f"tensile_strength, {tensile_strength:g} MPa"
            )
    if not 0 < margin_factor <= 1:
        raise ValueError(f"margin_factor is {margin_factor:g}; expected above 0 and at most 1")


@limen.model(
    units={
        **dict.fromkeys(["mean_stress", "fatigue_limit", "tensile_strength"], "MPa"),
        "elastic_modulus": "GPa",
    },
    returns={"stress": "MPa", "strain": STRAIN},
    valid={"mean_stress": (0, 156.4), "elastic_modulus": (110, 130)},
    source=f"{PAPER}, section 2",
    example={"mean_stress": WORN_STRESS},
    check=_check,
    equations=[
        r"\sigma_a = \sigma_w (1 - \sigma_m / \sigma_B), \quad \varepsilon = \phi \sigma_a / E"
    ],
    symbols={
        "stress": r"\sigma_a",
        "strain": r"\varepsilon",
        "mean_stress": r"\sigma_m",
        "fatigue_limit": r"\sigma_w",
        "tensile_strength": r"\sigma_B",
        "elastic_modulus": "E",
        "margin_factor": r"\phi",
    },
    printed=dict.fromkeys(["fatigue_limit", "tensile_strength", "elastic_modulus"], "section 2"),
    assumed={
        "margin_factor": "the paper cuts 70 MPa to 60, and other limits are cut in proportion",
        "valid.mean_stress": "up to GT110's allowable stress",
        "valid.elastic_modulus": "copper and its alloys",
    },
    intervals=True,
)
def traditional_limit(
    mean_stress: Values,
    fatigue_limit: Values = FATIGUE_LIMIT,
    tensile_strength: Values = TENSILE_STRENGTH,
    elastic_modulus: Values = ELASTIC_MODULUS,
    margin_factor: Values = MARGIN_FACTOR,
) -> dict[str, Values]:
    """The fatigue limit under tension, by Smith's diagram, and the allowable strain from it.

    `fatigue_limit` is the amplitude without tension. Only the strain includes `margin_factor`.
    """
    stress = fatigue_limit * (1 - mean_stress / tensile_strength)
    # MPa over GPa is thousandths.
    return {"stress": stress, "strain": 1000 * margin_factor * stress / elastic_modulus}
