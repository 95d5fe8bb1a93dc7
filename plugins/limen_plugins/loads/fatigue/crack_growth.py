"""Growth of a fatigue crack, by Paris's law."""

from collections.abc import Iterator

import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, number, positive
from limen_plugins.mechanics.extrapolation import doubt_below

# A value of C is judged by its rate of growth beside BS 7910's simple law for steel, at a ΔK in
# N/mm^1.5 where all of that standard's laws lie within these multiples of it.
STEEL_C, STEEL_M, USUAL_INTENSITY = 5.21e-13, 3.0, 250.0
SLOWEST, FASTEST = 1 / 50, 5.0
SHALLOWEST = 0.01  # mm: about one grain of a structural steel


def _check(
    initial_depth: float,
    final_depth: float,
    stress_range: float,
    geometry_factor: float,
    paris_c: float,
    paris_m: float,
) -> Iterator[str]:
    positive("initial_depth", initial_depth)
    positive("final_depth", final_depth)
    number("stress_range", stress_range, 0)
    positive("geometry_factor", geometry_factor)
    number("paris_m", positive("paris_m", paris_m), 0, 30)
    rate = positive("paris_c", paris_c) / STEEL_C * USUAL_INTENSITY ** (paris_m - STEEL_M)
    found = f"paris_c is {paris_c:.3g}, which with paris_m = {paris_m:g} grows a crack"
    if rate > FASTEST:
        yield (
            f"{found} {rate:,.0f} times as fast as in steel. It must be for N and mm; if it is for "
            f"m and MPa√m, convert it to {paris_c * 1000 ** (1 - paris_m / 2):.3g}"
        )
    elif rate < SLOWEST:
        yield limen.Doubt(
            f"{found} {1 / rate:,.0f} times as slowly as in steel. It must be for N and mm, and "
            "for this paris_m; from m and MPa√m, convert it once, by 1000^(1 − m/2)"
        )
    why = "so small a crack grows faster than Paris's law has it"
    yield from doubt_below("initial_depth", initial_depth, SHALLOWEST, why, "mm")
    if initial_depth >= final_depth:
        yield f"initial_depth is {initial_depth:g} mm, so the crack has reached final_depth already"


@limen.model(
    units={"initial_depth": "mm", "final_depth": "mm", "stress_range": "MPa"},
    valid={"initial_depth": (SHALLOWEST, 100), "geometry_factor": (0.5, 5), "paris_m": (2, 8.2)},
    example={
        "initial_depth": 0.15,
        "final_depth": 20,
        "stress_range": 100,
        "geometry_factor": 1.12,
        "paris_c": STEEL_C,
    },
    check=_check,
    source="Paris's law, as in BS 7910:2019, clause 8, without a threshold",
    equations=[
        r"\frac{da}{dN} = C (Y \Delta\sigma \sqrt{\pi a})^m",
        r"N = \frac{a_0^{1 - m/2} - a_1^{1 - m/2}}{(m/2 - 1) C (Y \Delta\sigma \sqrt\pi)^m}",
        r"Depths are in mm and stresses in MPa. $N = 0$ where $a_0 \ge a_1$.",
    ],
    symbols={
        "cycles_to_depth": "N",
        "initial_depth": "a_0",
        "final_depth": "a_1",
        "stress_range": r"\Delta\sigma",
        "geometry_factor": "Y",
        "paris_c": "C",
        "paris_m": "m",
    },
    printed={"paris_m": "the simple law for steel"},
    assumed={
        "valid.initial_depth": "from one grain to a thick plate",
        "valid.geometry_factor": "usual for welded details",
        "valid.paris_m": "usual for steel",
    },
    intervals=True,
)
def cycles_to_depth(
    initial_depth: Array,
    final_depth: Array,
    stress_range: Array,
    geometry_factor: Array,
    paris_c: Array,
    paris_m: Array | float = STEEL_M,
) -> Array:
    """The cycles in which a crack grows from one depth to another; 0 if it is that deep already.

    `paris_c` is a plain number, for growth in mm and ΔK in N/mm^1.5. Multiply a value for m and
    MPa√m by 1000^(1 − m/2). Under a spectrum, give the equivalent range for the slope `paris_m`.
    """
    from scipy.special import exprel

    with np.errstate(all="ignore"):
        growth = np.log(np.maximum(final_depth, initial_depth) / initial_depth)
        intensity = geometry_factor * np.maximum(stress_range, 0) * np.sqrt(np.pi * initial_depth)
        # Written with exprel, the integral holds at m = 2 too.
        integral = initial_depth * growth * exprel((1 - paris_m / 2) * growth)
        cycles = np.where(growth == 0, 0, integral / (paris_c * intensity**paris_m))
    return np.where((initial_depth > 0) & (paris_c > 0) & (geometry_factor > 0), cycles, np.nan)
