"""The girder's model: its inputs, their ranges, and what it refuses."""

from collections.abc import Iterator

import numpy as np

import limen
from limen_plugins.mechanics.extrapolation import doubt_above, doubt_below
from limen_plugins.resistance.pc_girder.section import (
    Concrete,
    Tendon,
    Values,
    neutral_axis,
    ultimate_moment,
)

N_MM_PER_KN_M = 1e6
CRUSHING_STRAIN, BLOCK_STRESS_RATIO = 0.0035, 0.85

RANGES = {
    "tendons": (1, 40),
    "tendon_area": (90, 4000),
    "tendon_strength": (1000, 2000),
    "tendon_depth": (300, 4000),
    "effective_prestress": (400, 1400),
    "concrete_strength": (20, 50),
    "flange_width": (200, 5000),
    "flange_thickness": (80, 500),
    "web_width": (100, 1200),
    "tendon_modulus": (185_000, 210_000),
    "proportional_ratio": (0.7, 0.86),
    "plateau_ratio": (0.87, 1.0),
    "plateau_strain": (0.012, 0.035),
    "crushing_strain": (0.0025, 0.0035),
    "block_stress_ratio": (0.75, 1.0),
    "block_depth_ratio": (0.65, 0.9),
}


def check_girder(
    tendons: float,
    broken_tendons: float,
    tendon_area: float,
    tendon_strength: float,
    tendon_depth: float,
    effective_prestress: float,
    concrete_strength: float,
    flange_width: float,
    flange_thickness: float,
    web_width: float,
    model_factor: float,
    position_error: float,
    tendon_modulus: float,
    proportional_ratio: float,
    plateau_ratio: float,
    plateau_strain: float,
    crushing_strain: float,
    block_stress_ratio: float,
    block_depth_ratio: float,
) -> Iterator[str]:
    """Refuse a girder that cannot exist, and doubt one whose capacity may be overstated."""
    depth = tendon_depth - position_error
    positive = {
        "tendons": tendons,
        "tendon_area": tendon_area,
        "tendon_strength": tendon_strength,
        "tendon_depth": tendon_depth,
        "tendon_depth less position_error": depth,
        "concrete_strength": concrete_strength,
        "flange_width": flange_width,
        "flange_thickness": flange_thickness,
        "web_width": web_width,
        "model_factor": model_factor,
        "tendon_modulus": tendon_modulus,
        "crushing_strain": crushing_strain,
    }
    for name, value in positive.items():
        if not 0 < value < np.inf:
            raise ValueError(f"{name} is {value:g}; it must be positive and finite")
    ratios = {
        "proportional_ratio": proportional_ratio,
        "plateau_ratio": plateau_ratio,
        "block_stress_ratio": block_stress_ratio,
        "block_depth_ratio": block_depth_ratio,
    }
    for name, value in ratios.items():
        if not 0 < value <= 1:
            raise ValueError(f"{name} is {value:g}; it must be above 0 and at most 1")
    if not 0 <= broken_tendons <= tendons:
        raise ValueError(
            f"broken_tendons is {broken_tendons:g}; it must be from 0 to the girder's "
            f"{tendons:g} tendons"
        )
    if web_width > flange_width:
        raise ValueError(
            f"web_width is {web_width:g} mm, more than the flange_width of {flange_width:g} mm; "
            "for a rectangle, make them equal"
        )
    if proportional_ratio >= plateau_ratio:
        raise ValueError(
            f"proportional_ratio is {proportional_ratio:g}; it must be below the plateau_ratio "
            f"of {plateau_ratio:g}"
        )
    plateau = plateau_ratio * tendon_strength
    if not plateau / tendon_modulus < plateau_strain < np.inf:
        raise ValueError(
            f"plateau_strain is {plateau_strain:g}; it must be finite and above "
            f"{plateau / tendon_modulus:.4g}, the elastic strain at the plateau stress"
        )
    if not 0 <= effective_prestress < plateau:
        raise ValueError(
            f"effective_prestress is {effective_prestress:g} MPa; it must be from 0 to below the "
            f"tendon's plateau stress of {plateau:g} MPa"
        )
    if broken_tendons == tendons:
        yield limen.Note("every tendon is broken, so the girder has no capacity")
        return

    if crushing_strain >= CRUSHING_STRAIN or block_stress_ratio >= BLOCK_STRESS_RATIO:
        why = (
            "such concrete crushes sooner than the stress block assumes; give your code's lower "
            "crushing_strain and block_stress_ratio"
        )
        strongest = RANGES["concrete_strength"][1]
        yield from doubt_above("concrete_strength", concrete_strength, strongest, why, "MPa")
    why = "shear lag keeps so wide a flange from acting whole; give its effective width"
    yield from doubt_above("flange_width", flange_width, RANGES["flange_width"][1], why, "mm")
    why = "this credits the material with more than girders of this kind are known to have"
    for name, value, unit in (
        ("tendon_strength", tendon_strength, "MPa"),
        ("tendon_modulus", tendon_modulus, "MPa"),
        ("effective_prestress", effective_prestress, "MPa"),
        ("proportional_ratio", proportional_ratio, ""),
        ("crushing_strain", crushing_strain, ""),
        ("block_depth_ratio", block_depth_ratio, ""),
    ):
        yield from doubt_above(name, value, RANGES[name][1], why, unit)
    yield from doubt_below("plateau_strain", plateau_strain, RANGES["plateau_strain"][0], why)

    area = (tendons - broken_tendons) * tendon_area
    proportional = proportional_ratio * tendon_strength
    tendon = Tendon(
        area, depth, effective_prestress, tendon_modulus, proportional, plateau, plateau_strain
    )
    stress = block_stress_ratio * concrete_strength
    concrete = Concrete(
        flange_width, flange_thickness, web_width, stress, block_depth_ratio, crushing_strain
    )
    axis = neutral_axis(tendon, concrete)
    strain = tendon.prestrain + crushing_strain * (depth / axis - 1)
    if block_depth_ratio * axis > depth:
        raise ValueError(
            f"the concrete above the tendons cannot balance their {area:g} mm**2: the stress block "
            f"would be {block_depth_ratio * axis:.0f} mm deep, past the tendon_depth of "
            f"{depth:.0f} mm; check that tendon_area is that of one tendon"
        )
    if strain < tendon.proportional_strain:
        yield limen.Doubt(
            f"the concrete crushes before the tendons yield (the neutral axis is {axis:.0f} mm "
            f"deep, the tendons {depth:.0f} mm): the failure is brittle, and model_factor may "
            "understate its scatter"
        )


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
    source="Kono, Tanimura, Mino, Morikawa and Fukuda, on the reliability of an existing "
    "high-speed railway PC girder with broken tendons, section 3.2. The stress block and the "
    "tendon's curve are assumed, after Japanese practice.",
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
    check=check_girder,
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
