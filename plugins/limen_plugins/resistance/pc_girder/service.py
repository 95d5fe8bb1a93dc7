"""The girder before collapse: the moments that decompress and that crack its bottom fibre."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import limen
from limen_plugins.mechanics.extrapolation import doubt_above
from limen_plugins.resistance.pc_girder.capacity import N_MM_PER_KN_M, SECTION_SYMBOLS
from limen_plugins.resistance.pc_girder.limits import RANGES, TOO_GOOD, check_section
from limen_plugins.resistance.pc_girder.section import Values

SHAPE = (
    "height",
    "flange_width",
    "flange_thickness",
    "web_width",
    "bottom_flange_width",
    "bottom_flange_thickness",
)
TENSILE_STRENGTHS = (0, 6)  # MPa: up to the flexural strength of the strongest ordinary concrete


class GrossSection(NamedTuple):
    area: Values
    centroid_depth: Values
    bottom_modulus: Values


def gross_section(
    height: Values,
    flange_width: Values,
    flange_thickness: Values,
    web_width: Values,
    bottom_flange_width: Values,
    bottom_flange_thickness: Values,
) -> GrossSection:
    """The uncracked concrete: a web of the full height, and the overhangs of both flanges."""
    bottom_overhangs = np.maximum(bottom_flange_width - web_width, 0)
    parts = [  # each with its width, its thickness and the depth of its middle
        (web_width, height, height / 2),
        (flange_width - web_width, flange_thickness, flange_thickness / 2),
        (bottom_overhangs, bottom_flange_thickness, height - bottom_flange_thickness / 2),
    ]
    area = sum(b * t for b, t, _ in parts)
    centroid = sum(b * t * y for b, t, y in parts) / area
    inertia = sum(b * t * (t**2 / 12 + (y - centroid) ** 2) for b, t, y in parts)
    return GrossSection(area, centroid, inertia / (height - centroid))


def _effective_prestress(inputs: dict[str, float]) -> float:
    return inputs["initial_prestress"] - inputs["immediate_loss"] - inputs["long_term_loss"]


def _check(**inputs: float) -> Iterator[str]:
    yield from check_section(inputs)
    height, flanges = (
        inputs["height"],
        inputs["flange_thickness"] + inputs["bottom_flange_thickness"],
    )
    if max(inputs["tendon_depth"], flanges) > height:
        raise ValueError(
            f"height is {height:g} mm; it must hold the tendon_depth of "
            f"{inputs['tendon_depth']:g} mm, and the flanges, which take {flanges:g} mm"
        )
    width, thickness = inputs["bottom_flange_width"], inputs["bottom_flange_thickness"]
    if (width or thickness) and not (width >= inputs["web_width"] and thickness):
        raise ValueError(
            f"the bottom flange is {width:g} mm wide and {thickness:g} mm thick; give both, with "
            "a bottom_flange_width of at least the web_width, or neither"
        )
    if (left := _effective_prestress(inputs)) <= 0:
        raise ValueError(
            f"the losses take all of the initial_prestress of {inputs['initial_prestress']:g} MPa"
        )
    highest = RANGES["effective_prestress"][1]
    yield from doubt_above("the prestress after losses", left, highest, TOO_GOOD, "MPa")
    yield from doubt_above(
        "tensile_strength",
        inputs.get("tensile_strength", 0),
        TENSILE_STRENGTHS[1],
        "that is too high for the tensile strength of concrete",
        "MPa",
    )


def _steps(**inputs: float) -> dict[str, tuple[float, str]]:
    section = gross_section(*(inputs[name] for name in SHAPE))
    steel = (inputs["tendons"] - inputs["broken_tendons"]) * inputs["tendon_area"]
    return {
        "concrete_area": (float(section.area), "mm**2"),
        "centroid_depth": (float(section.centroid_depth), "mm"),
        "bottom_modulus": (float(section.bottom_modulus), "mm**3"),
        "prestress_force": (steel * _effective_prestress(inputs) / 1000, "kN"),
    }


UNITS = {
    **dict.fromkeys([*SHAPE, "tendon_depth"], "mm"),
    **dict.fromkeys(["initial_prestress", "immediate_loss", "long_term_loss"], "MPa"),
    "tendon_area": "mm**2",
}
VALID = {
    **{name: RANGES[name] for name in ("tendons", "tendon_area", "tendon_depth", *SHAPE[1:4])},
    "initial_prestress": (500, 1600),
}
EXAMPLE = {
    "tendons": 7,
    "broken_tendons": 1,
    "tendon_area": 1114.8,
    "tendon_depth": 2000,
    "initial_prestress": 1300,
    "immediate_loss": 120,
    "long_term_loss": 180,
    "height": 2200,
    "flange_width": 2700,
    "flange_thickness": 200,
    "web_width": 200,
}
SOURCE = "Elastic stresses in the uncracked concrete section"
EQUATIONS = [
    r"P = (n - n_b) A_1 (\sigma_{p0} - \Delta\sigma_i - \Delta\sigma_t)",
    r"The concrete has the area $A_c$, its centroid at the depth $y_c$, and the section modulus "
    r"$W$ at its bottom fibre.",
    r"M_0 = P \left(d_0 - y_c + \frac{W}{A_c}\right)",
]
SYMBOLS = SECTION_SYMBOLS | {
    "decompression_moment": "M_0",
    "cracking_moment": "M_{cr}",
    "initial_prestress": r"\sigma_{p0}",
    "immediate_loss": r"\Delta\sigma_i",
    "long_term_loss": r"\Delta\sigma_t",
    "tensile_strength": "f_t",
    "height": "h",
    "bottom_flange_width": "b_b",
    "bottom_flange_thickness": "t_b",
    "concrete_area": "A_c",
    "centroid_depth": "y_c",
    "bottom_modulus": "W",
    "prestress_force": "P",
}
ASSUMED = {
    **dict.fromkeys(SHAPE[-2:], "a T-section, without a bottom flange"),
    **{f"valid.{name}": "usual in bridge girders" for name in [*VALID, "tensile_strength"]},
}


@limen.model(
    units=UNITS,
    returns="kN*m",
    valid=VALID,
    example=EXAMPLE,
    check=_check,
    source=SOURCE,
    equations=EQUATIONS,
    symbols=SYMBOLS,
    constants=_steps,
    assumed=ASSUMED,
    intervals=True,
)
def decompression_moment(
    tendons: Values,
    broken_tendons: Values,
    tendon_area: Values,
    tendon_depth: Values,
    initial_prestress: Values,
    immediate_loss: Values,
    long_term_loss: Values,
    height: Values,
    flange_width: Values,
    flange_thickness: Values,
    web_width: Values,
    bottom_flange_width: Values = 0.0,
    bottom_flange_thickness: Values = 0.0,
) -> Values:
    """Sagging moment, with self-weight, that brings the bottom fibre's stress to zero.

    The losses are stresses in the tendons: `immediate_loss` from friction, anchor slip and elastic
    shortening, and `long_term_loss` from creep, shrinkage and relaxation.
    """
    section = gross_section(
        height,
        flange_width,
        flange_thickness,
        web_width,
        bottom_flange_width,
        bottom_flange_thickness,
    )
    prestress = np.maximum(initial_prestress - immediate_loss - long_term_loss, 0)
    force = (tendons - broken_tendons) * tendon_area * prestress
    lever = tendon_depth - section.centroid_depth + section.bottom_modulus / section.area
    defined = (broken_tendons >= 0) & (broken_tendons <= tendons) & (section.bottom_modulus > 0)
    return np.where(defined, force * lever / N_MM_PER_KN_M, np.nan)


@limen.model(
    units=UNITS | {"tensile_strength": "MPa"},
    returns="kN*m",
    valid=VALID | {"tensile_strength": TENSILE_STRENGTHS},
    example=EXAMPLE | {"tensile_strength": 3.5},
    check=_check,
    source=SOURCE,
    equations=[*EQUATIONS, r"M_{cr} = M_0 + f_t W"],
    symbols=SYMBOLS,
    constants=_steps,
    assumed=ASSUMED,
    intervals=True,
)
def cracking_moment(
    tendons: Values,
    broken_tendons: Values,
    tendon_area: Values,
    tendon_depth: Values,
    initial_prestress: Values,
    immediate_loss: Values,
    long_term_loss: Values,
    height: Values,
    flange_width: Values,
    flange_thickness: Values,
    web_width: Values,
    tensile_strength: Values,
    bottom_flange_width: Values = 0.0,
    bottom_flange_thickness: Values = 0.0,
) -> Values:
    """Sagging moment, with self-weight, that cracks the bottom fibre.

    `tensile_strength` is the concrete's. The other inputs are those of `decompression_moment`.
    """
    shape = (
        height,
        flange_width,
        flange_thickness,
        web_width,
        bottom_flange_width,
        bottom_flange_thickness,
    )
    steel = (tendons, broken_tendons, tendon_area, tendon_depth)
    decompression = decompression_moment(
        *steel, initial_prestress, immediate_loss, long_term_loss, *shape
    )
    return decompression + tensile_strength * gross_section(*shape).bottom_modulus / N_MM_PER_KN_M
