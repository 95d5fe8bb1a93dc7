"""The girder's ultimate moment."""

import numpy as np

import limen
from limen_plugins.resistance.pc_girder.limits import (
    BLOCK_STRESS_RATIO,
    CRUSHING_STRAIN,
    RANGES,
    check_capacity,
)
from limen_plugins.resistance.pc_girder.section import (
    Concrete,
    Tendon,
    Values,
    compression,
    neutral_axis,
    section_of,
    steel_strain,
    ultimate_moment,
)

PAPER = (
    "Kono, Tanimura, Mino, Morikawa and Fukuda, on the reliability of an existing high-speed "
    "railway PC girder with broken tendons"
)
N_MM_PER_KN_M = 1e6

EQUATIONS = [
    r"A_p = (n - n_b) A_1, \quad d = d_0 - e_d",
    r"\varepsilon_p = \varepsilon_0 + \varepsilon_{cu} \frac{d - x}{x}",
    r"\sigma_p = \min\left(E_p \varepsilon_p,\; r_2 f_{pu} - (r_2 - r_1) f_{pu} "
    r"\frac{\max(\varepsilon_2 - \varepsilon_p, 0)}{\varepsilon_2 - r_1 f_{pu} / E_p}\right)",
    r"$\varepsilon_0$ is the strain at which this curve gives $\sigma_{pe}$.",
    r"a = k_2 x, \quad a_f = \min(a, t_f)",
    r"C = k_1 f_c (b_w a + (b_f - b_w) a_f)",
    r"The neutral axis lies at the depth $x$ where $C = A_p \sigma_p$.",
    r"M_u = \theta k_1 f_c \left(b_w a (d - a/2) + (b_f - b_w) a_f (d - a_f/2)\right)",
]
SECTION_SYMBOLS = {
    "tendons": "n",
    "broken_tendons": "n_b",
    "tendon_area": "A_1",
    "tendon_depth": "d_0",
    "effective_prestress": r"\sigma_{pe}",
    "flange_width": "b_f",
    "flange_thickness": "t_f",
    "web_width": "b_w",
}
MATERIAL_LAWS = {
    "tendon_modulus": "E_p",
    "proportional_ratio": "r_1",
    "plateau_ratio": "r_2",
    "plateau_strain": r"\varepsilon_2",
    "crushing_strain": r"\varepsilon_{cu}",
    "block_stress_ratio": "k_1",
    "block_depth_ratio": "k_2",
}
SYMBOLS = {
    **SECTION_SYMBOLS,
    **MATERIAL_LAWS,
    "moment_capacity": "M_u",
    "tendon_strength": "f_{pu}",
    "concrete_strength": "f_c",
    "model_factor": r"\theta",
    "position_error": "e_d",
    "steel_area": "A_p",
    "steel_depth": "d",
    "prestrain": r"\varepsilon_0",
    "neutral_axis": "x",
    "concrete_force": "C",
    "steel_strain": r"\varepsilon_p",
    "steel_stress": r"\sigma_p",
}


def _steps(**inputs: float) -> dict[str, tuple[float, str]]:
    tendon, concrete = section_of(inputs)
    axis = neutral_axis(tendon, concrete)
    force = compression(concrete, axis)
    steps = {
        "steel_area": (tendon.area, "mm**2"),
        "steel_depth": (tendon.depth, "mm"),
        "prestrain": (tendon.prestrain, ""),
        "neutral_axis": (axis, "mm"),
        "concrete_force": (force / 1000, "kN"),
    }
    if tendon.area > 0:
        steps["steel_strain"] = (steel_strain(tendon, concrete, axis), "")
        steps["steel_stress"] = (force / tendon.area, "MPa")
    return {name: (float(value), unit) for name, (value, unit) in steps.items()}


@limen.model(
    units={
        "tendon_area": "mm**2",
        "tendon_strength": "MPa",
        "tendon_depth": "mm",
        "effective_prestress": "MPa",
        "concrete_strength": "MPa",
        "flange_width": "mm",
        "flange_thickness": "mm",
        "web_width": "mm",
        "position_error": "mm",
        "tendon_modulus": "MPa",
    },
    returns="kN*m",
    defaults={
        "model_factor": limen.Normal(mean=1.07, cov=0.068),
        "position_error": limen.Normal(mean=0, std=5 / 1.645),
    },
    valid=RANGES,
    source=f"{PAPER}, section 3.2. The stress block and the tendon's curve are assumed, after "
    "Japanese practice.",
    example={
        "tendons": 7,
        "broken_tendons": 1,
        "tendon_area": 1114.8,
        "tendon_strength": 1720,
        "tendon_depth": 2000,
        "effective_prestress": 1000,
        "concrete_strength": 40,
        "flange_width": 2700,
        "flange_thickness": 200,
        "web_width": 200,
    },
    check=check_capacity,
    equations=EQUATIONS,
    symbols=SYMBOLS,
    constants=_steps,
    printed={"model_factor": "table 3", "position_error": "table 3"},
    assumed={
        **dict.fromkeys(MATERIAL_LAWS, "Japanese practice, not checked against the standard"),
        **{f"valid.{name}": "where the model agrees with a fibre section" for name in RANGES},
    },
    intervals=True,
)
def moment_capacity(
    tendons: Values,
    broken_tendons: Values,
    tendon_area: Values,
    tendon_strength: Values,
    tendon_depth: Values,
    effective_prestress: Values,
    concrete_strength: Values,
    flange_width: Values,
    flange_thickness: Values,
    web_width: Values,
    model_factor: Values,
    position_error: Values,
    tendon_modulus: Values = 200_000.0,
    proportional_ratio: Values = 0.84,
    plateau_ratio: Values = 0.93,
    plateau_strain: Values = 0.015,
    crushing_strain: Values = CRUSHING_STRAIN,
    block_stress_ratio: Values = BLOCK_STRESS_RATIO,
    block_depth_ratio: Values = 0.8,
) -> Values:
    """Ultimate sagging moment of a bonded prestressed T-section, by strain compatibility.

    The broken tendons' area is taken away and the rest are fully grouted. `tendon_area` is that
    of one tendon, and `tendon_depth` runs from the top fibre to the centroid of those that remain.
    """
    tendon = Tendon(
        area=(tendons - broken_tendons) * tendon_area,
        depth=tendon_depth - position_error,
        prestress=effective_prestress,
        modulus=tendon_modulus,
        proportional_stress=proportional_ratio * tendon_strength,
        plateau_stress=plateau_ratio * tendon_strength,
        plateau_strain=plateau_strain,
    )
    concrete = Concrete(
        flange_width=flange_width,
        flange_thickness=flange_thickness,
        web_width=web_width,
        block_stress=block_stress_ratio * concrete_strength,
        block_depth_ratio=block_depth_ratio,
        crushing_strain=crushing_strain,
    )
    defined = (broken_tendons >= 0) & (broken_tendons <= tendons) & (tendon_area >= 0)
    for size in (
        tendon.depth,
        tendon.proportional_stress,
        tendon.hardening_modulus,
        tendon_modulus - tendon.hardening_modulus,
        *(flange_width, flange_thickness, web_width),
        *(concrete.block_stress, block_depth_ratio, crushing_strain),
    ):
        defined = defined & (size > 0)
    moment = model_factor * ultimate_moment(tendon, concrete) / N_MM_PER_KN_M
    return np.where(defined, moment, np.nan)
