"""The forces in a frame of one bay, by the stiffness method."""

import math
from typing import Literal

import limen

OUTPUTS = {
    "sway": "m",
    "beam_moment": "kN*m",
    "knee_moment": "kN*m",
    "base_moment": "kN*m",
    "column_force": "kN",
}
POISSON_RATIO = 0.3


def check_frame(**values: float) -> None:
    for name, value in values.items():
        if name not in ("beam_load", "lateral_load", "bases") and not value > 0:
            raise ValueError(f"{name} is {value:g}; it must be positive")


@limen.model(
    units={
        "span": "m",
        "height": "m",
        "beam_area": "m**2",
        "beam_inertia": "m**4",
        "column_area": "m**2",
        "column_inertia": "m**4",
        "beam_load": "kN/m",
        "lateral_load": "kN",
        "elastic_modulus": "kN/m**2",
    },
    returns=OUTPUTS,
    valid={"elastic_modulus": (190e6, 215e6)},
    example={
        "span": 18,
        "height": 10,
        "beam_area": 0.12,
        "beam_inertia": 0.08,
        "column_area": 0.1,
        "column_inertia": 0.04,
        "beam_load": 500,
        "lateral_load": 800,
    },
    check=check_frame,
    # The solver takes one frame at a time, and is slow enough to be worth a cache.
    expensive=True,
    version="1",
    source="First-order elastic analysis by the stiffness method, in PyNiteFEA",
)
def portal(
    span: float,
    height: float,
    beam_area: float,
    beam_inertia: float,
    column_area: float,
    column_inertia: float,
    beam_load: float,
    lateral_load: float,
    elastic_modulus: float = 205e6,
    *,
    bases: Literal["fixed", "pinned"] = "fixed",
) -> dict[str, float]:
    """Sway and forces of a portal frame, with a uniform load on its beam and a push at one knee.

    `sway` is the mean of the two knees', and `beam_moment` the largest sagging moment. The others
    are the larger magnitude of the two sides. Second-order effects are left out.
    """
    sizes = (span, height, beam_area, beam_inertia, column_area, column_inertia, elastic_modulus)
    if not all(size > 0 for size in sizes):
        return dict.fromkeys(OUTPUTS, math.nan)

    # Imported here, so that `limen plugins` does not wait for it.
    from Pynite import FEModel3D  # type: ignore[import-untyped, unused-ignore]

    frame = FEModel3D()
    shear_modulus = elastic_modulus / (2 * (1 + POISSON_RATIO))
    frame.add_material("steel", elastic_modulus, shear_modulus, POISSON_RATIO, rho=0)
    # The frame is held in its plane, so the weak axis and torsion play no part.
    frame.add_section("beam", beam_area, beam_inertia, beam_inertia, beam_inertia)
    frame.add_section("column", column_area, column_inertia, column_inertia, column_inertia)
    for side, x in (("left", 0), ("right", span)):
        base = frame.add_node(f"{side} base", x, 0, 0)
        knee = frame.add_node(f"{side} knee", x, height, 0)
        frame.def_support(base, True, True, True, True, True, support_RZ=bases == "fixed")
        frame.def_support(knee, support_DZ=True, support_RX=True, support_RY=True)
        frame.add_member(side, base, knee, "steel", "column")
    frame.add_member("beam", "left knee", "right knee", "steel", "beam")
    frame.add_member_dist_load("beam", "FY", -beam_load, -beam_load)
    frame.add_node_load("left knee", "FX", lateral_load)
    frame.analyze_linear(check_stability=False, sparse=False)

    columns = [frame.members["left"], frame.members["right"]]
    sways = [frame.nodes[knee].DX["Combo 1"] for knee in ("left knee", "right knee")]
    return {
        "sway": sum(sways) / 2,
        "beam_moment": -frame.members["beam"].min_moment("Mz"),  # sagging is negative in PyNite
        "knee_moment": max(abs(column.moment("Mz", height)) for column in columns),
        "base_moment": max(abs(column.moment("Mz", 0)) for column in columns),
        "column_force": max(abs(column.axial(0)) for column in columns),
    }
