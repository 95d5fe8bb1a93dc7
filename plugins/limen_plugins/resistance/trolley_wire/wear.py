"""The section that is left when the pantographs have worn the wire's underside flat."""

import math
from collections.abc import Iterator

import numpy as np

import limen

from .notation import AREA, ASSUMED, MEAN_STRESS, PRINTED, SYMBOLS, wire_constants
from .wires import PAPER, SECTION, WIRE_UNITS, Array, Values, Wire, WireOption, described

UNITS = {"remaining_diameter": "mm", "tension": "kN", **WIRE_UNITS}
AREA_UNITS = {"remaining_diameter": "mm", **WIRE_UNITS}
NEWTONS = 1000.0
# From its cube-root start, Newton's method has every digit of a segment's angle by then.
NEWTON_STEPS = 6
# Keeps a value that lies on a limit from being rounded past it.
ROUNDING = 1e-9


def area_left(remaining_diameter: Values, wire: Wire) -> Array:
    # A random diameter may pass either end: the wire is then new, or gone.
    depth = np.clip(1 - remaining_diameter / wire.diameter, 0, 1)
    angle = 4 * np.arcsin(np.sqrt(depth))
    area: Array = np.maximum(wire.area - wire.diameter**2 / 8 * (angle - np.sin(angle)), 0)
    return area


def stress_in(tension: Values, remaining_diameter: Values, wire: Wire) -> Array:
    force = np.where(tension >= 0, NEWTONS * tension, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        return force / area_left(remaining_diameter, wire)


def _diameter_for(area: Array, wire: Wire) -> Array:
    """The inverse of `area_left`. The segment's angle θ solves θ - sin θ = worn."""
    worn = np.clip(8 * (wire.area - area) / wire.diameter**2, 0, 2 * math.pi)
    smaller = np.minimum(worn, 2 * math.pi - worn)
    angle = np.cbrt(6 * smaller)
    for _ in range(NEWTON_STEPS):
        slope = np.maximum(1 - np.cos(angle), ROUNDING)
        angle = angle - (angle - np.sin(angle) - smaller) / slope
    depth = np.sin(angle / 4) ** 2
    diameter: Array = wire.diameter * np.where(worn > math.pi, depth, 1 - depth)
    return diameter


def check_section(remaining_diameter: float, wire: WireOption) -> Iterator[str]:
    new = described(wire)
    found = f"remaining_diameter is {remaining_diameter:g} mm"
    if not remaining_diameter <= new.diameter + ROUNDING:
        raise ValueError(f"{found}; expected no more than the new wire's {new.diameter:g} mm")
    if area_left(remaining_diameter, new) <= 0:
        raise ValueError(
            f"{found}, so the wire is worn through; expected more than "
            f"{_diameter_for(np.zeros(()), new):.2f} mm, up to the new wire's {new.diameter:g} mm"
        )
    if remaining_diameter < new.diameter / 2:
        yield _past_centre(found, new)


def _past_centre(found: str, wire: Wire) -> str:
    return (
        f"{found}, less than half of the new wire's {wire.diameter:g} mm; no wire was tested so "
        "worn, and the area is only approximate once the wear reaches the grooves"
    )


def _refuse_slack(tension: float) -> None:
    if not 0 <= tension < math.inf:
        raise ValueError(f"tension is {tension:g} kN; expected a finite value of zero or more")


def check_stress(tension: float, remaining_diameter: float, wire: WireOption) -> Iterator[str]:
    _refuse_slack(tension)
    yield from check_section(remaining_diameter, wire)
    new = described(wire)
    if (stress := stress_in(tension, remaining_diameter, new)) > new.allowable_stress + ROUNDING:
        yield (
            f"a tension of {tension:g} kN at a remaining_diameter of {remaining_diameter:g} mm "
            f"gives {stress:.1f} MPa, above the allowable {new.allowable_stress:g} MPa: "
            "the wire is past its wear limit"
        )


def _section(wire: WireOption) -> dict[str, object]:
    return wire_constants(wire, described(wire), *SECTION)


@limen.model(
    units=AREA_UNITS,
    returns="mm**2",
    source=f"{PAPER}, table 1",
    example={"remaining_diameter": 9.0, "wire": "GT110"},
    check=check_section,
    equations=[AREA],
    symbols=SYMBOLS,
    constants=_section,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def worn_area(remaining_diameter: Values, *, wire: WireOption) -> Array:
    """The area of a worn contact wire: the new area less a circular segment."""
    return area_left(remaining_diameter, described(wire))


@limen.model(
    units=UNITS,
    returns="MPa",
    source=f"{PAPER}, equation 4 and tables 1 and 3",
    example={"tension": 9.8, "remaining_diameter": 9.0, "wire": "GT110"},
    check=check_stress,
    equations=[AREA, MEAN_STRESS],
    symbols=SYMBOLS,
    constants=_section,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def mean_stress(tension: Values, remaining_diameter: Values, *, wire: WireOption) -> Array:
    """The tension over the worn area. It is infinite in a wire that is worn through."""
    return stress_in(tension, remaining_diameter, described(wire))


@limen.model(
    units=AREA_UNITS,
    returns="kN",
    source=f"{PAPER}, section 3.1",
    example={"remaining_diameter": 9.0, "wire": "GT110"},
    check=check_section,
    equations=[AREA, r"T_{al} = \sigma_{al} A"],
    symbols=SYMBOLS,
    constants=_section,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def allowable_tension(remaining_diameter: Values, *, wire: WireOption) -> Array:
    """The tension that brings a worn contact wire to its allowable stress."""
    new = described(wire)
    return new.allowable_stress * area_left(remaining_diameter, new) / NEWTONS


def _check_limit(tension: float, wire: WireOption, diameter_step: float) -> Iterator[str]:
    _refuse_slack(tension)
    new = described(wire)
    if not 0 <= diameter_step < new.diameter:
        raise ValueError(
            f"diameter_step is {diameter_step:g} mm; expected zero, for no steps, or a small part "
            f"of the wire's {new.diameter:g} mm"
        )
    limit = wear_limit(tension, wire=wire, diameter_step=diameter_step)
    if np.isinf(limit):
        raise ValueError(
            f"tension is {tension:g} kN, which overstresses even the new wire; expected no more "
            f"than {new.allowable_stress * new.area / NEWTONS:.4g} kN"
        )
    if limit < new.diameter / 2:
        yield _past_centre(f"at a tension of {tension:g} kN the wear limit is {limit:.3g} mm", new)
    if diameter_step:
        yield limen.Note(
            f"The wear limit rises in steps of {diameter_step:g} mm, which hide a random tension "
            'from FORM and other methods that follow a gradient; diameter_step = "0 mm" has none.'
        )


@limen.model(
    units={"tension": "kN", "diameter_step": "mm", **WIRE_UNITS},
    returns="mm",
    source=f"{PAPER}, section 3.1",
    example={"tension": 9.8, "wire": "GT110"},
    check=_check_limit,
    equations=[
        AREA,
        r"$d_{\min}$ is the least $d$, in steps of $\Delta d$, with $T / A \le \sigma_{al}$.",
    ],
    symbols=SYMBOLS,
    constants=_section,
    printed=PRINTED,
    assumed=ASSUMED,
    intervals=True,
)
def wear_limit(tension: Values, *, wire: WireOption, diameter_step: float = 0.1) -> Array:
    """The smallest remaining diameter, in whole steps, whose mean stress is allowable.

    It is infinite under a tension that overstresses the new wire.
    """
    new = described(wire)
    needed = np.where(tension >= 0, NEWTONS * tension / new.allowable_stress, np.nan)
    limit = _diameter_for(needed, new)
    if diameter_step:
        limit = np.minimum(np.ceil(limit / diameter_step - ROUNDING) * diameter_step, new.diameter)
    return np.where(needed > new.area + ROUNDING, np.inf, limit)
