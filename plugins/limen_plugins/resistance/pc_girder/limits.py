"""What the girder's models refuse, and where they may overstate its capacity."""

from collections.abc import Iterator, Mapping

import numpy as np

import limen
from limen_plugins.mechanics.extrapolation import doubt_above, doubt_below
from limen_plugins.resistance.pc_girder.section import neutral_axis, section_of, steel_strain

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
MAY_BE_ZERO = (
    "bottom_flange_width",
    "bottom_flange_thickness",
    "immediate_loss",
    "long_term_loss",
    "tensile_strength",
)
# These have rules of their own.
ANY_SIGN = ("broken_tendons", "position_error", "effective_prestress", "plateau_strain")
TOO_GOOD = "this credits the material with more than girders of this kind are known to have"


def check_section(inputs: Mapping[str, float]) -> Iterator[str]:
    """Refuse a section that cannot exist."""
    for name, value in inputs.items():
        if name.endswith("_ratio") and not 0 < value <= 1:
            raise ValueError(f"{name} is {value:g}; it must be above 0 and at most 1")
        if name in MAY_BE_ZERO and not 0 <= value < np.inf:
            raise ValueError(f"{name} is {value:g}; it must be finite and not negative")
        if name not in (*MAY_BE_ZERO, *ANY_SIGN) and not 0 < value < np.inf:
            raise ValueError(f"{name} is {value:g}; it must be positive and finite")
    if not 0 <= inputs["broken_tendons"] <= inputs["tendons"]:
        raise ValueError(
            f"broken_tendons is {inputs['broken_tendons']:g}; it must be from 0 to the girder's "
            f"{inputs['tendons']:g} tendons"
        )
    if inputs["web_width"] > inputs["flange_width"]:
        raise ValueError(
            f"web_width is {inputs['web_width']:g} mm, more than the flange_width of "
            f"{inputs['flange_width']:g} mm; for a rectangle, make them equal"
        )
    why = "shear lag keeps so wide a flange from acting whole; give its effective width"
    widest = RANGES["flange_width"][1]
    yield from doubt_above("flange_width", inputs["flange_width"], widest, why, "mm")


def check_capacity(**inputs: float) -> Iterator[str]:
    yield from check_section(inputs)
    _refuse_tendon(inputs)
    if inputs["broken_tendons"] == inputs["tendons"]:
        yield limen.Note("every tendon is broken, so the girder has no capacity")
        return
    yield from _doubt_materials(inputs)
    tendon, concrete = section_of(inputs)
    axis = neutral_axis(tendon, concrete)
    if (block := concrete.block_depth_ratio * axis) > tendon.depth:
        raise ValueError(
            f"the concrete above the tendons cannot balance their {tendon.area:g} mm**2: the "
            f"stress block would be {block:.0f} mm deep, past the tendon_depth of "
            f"{tendon.depth:.0f} mm; check that tendon_area is that of one tendon"
        )
    if steel_strain(tendon, concrete, axis) < tendon.proportional_strain:
        yield limen.Doubt(
            f"the concrete crushes before the tendons yield (the neutral axis is {axis:.0f} mm "
            f"deep, the tendons {tendon.depth:.0f} mm): the failure is brittle, and model_factor "
            "may understate its scatter"
        )


def _refuse_tendon(inputs: Mapping[str, float]) -> None:
    tendon, _ = section_of(inputs)
    plateau = tendon.plateau_stress
    if not 0 < tendon.depth < np.inf:
        raise ValueError(
            f"tendon_depth less position_error is {tendon.depth:g}; it must be positive and finite"
        )
    if tendon.proportional_stress >= plateau:
        raise ValueError(
            f"proportional_ratio is {inputs['proportional_ratio']:g}; it must be below the "
            f"plateau_ratio of {inputs['plateau_ratio']:g}"
        )
    if not plateau / tendon.modulus < tendon.plateau_strain < np.inf:
        raise ValueError(
            f"plateau_strain is {tendon.plateau_strain:g}; it must be finite and above "
            f"{plateau / tendon.modulus:.4g}, the elastic strain at the plateau stress"
        )
    if not 0 <= tendon.prestress < plateau:
        raise ValueError(
            f"effective_prestress is {tendon.prestress:g} MPa; it must be from 0 to below the "
            f"tendon's plateau stress of {plateau:g} MPa"
        )


def _doubt_materials(inputs: Mapping[str, float]) -> Iterator[str]:
    if (
        inputs["crushing_strain"] >= CRUSHING_STRAIN
        or inputs["block_stress_ratio"] >= BLOCK_STRESS_RATIO
    ):
        yield from doubt_above(
            "concrete_strength",
            inputs["concrete_strength"],
            RANGES["concrete_strength"][1],
            "such concrete crushes sooner than the stress block assumes; give your code's lower "
            "crushing_strain and block_stress_ratio",
            "MPa",
        )
    for name in ("tendon_strength", "tendon_modulus", "effective_prestress"):
        yield from doubt_above(name, inputs[name], RANGES[name][1], TOO_GOOD, "MPa")
    for name in ("proportional_ratio", "crushing_strain", "block_depth_ratio"):
        yield from doubt_above(name, inputs[name], RANGES[name][1], TOO_GOOD)
    name = "plateau_strain"
    yield from doubt_below(name, inputs[name], RANGES[name][0], TOO_GOOD)
