"""Slenderness, and the two strength curves that are fitted to the tests."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import limen
from limen_plugins.mechanics.extrapolation import doubt_above, doubt_below

from .experiments import PAPER, specimens

Array = NDArray[np.float64]

STOCKIEST, MOST_SLENDER = 0.32, 1.74  # of the specimens
WEAK_STIFFENERS = 0.8  # γ/γ*: the specimens leave a gap from 0.64 to 0.88
# The paper prints no materials: these are structural steels, and simple to clamped edges.
PANEL_RANGES = {
    "yield_stress": (2000, 5000),
    "elastic_modulus": (1.9e6, 2.2e6),
    "poisson_ratio": (0.25, 0.35),
    "buckling_coefficient": (4, 7),
}
POISSON_RATIO = 0.3
STEEL_SYMBOLS = {"yield_stress": r"\sigma_y", "elastic_modulus": "E", "poisson_ratio": r"\nu"}
STEEL_ASSUMED = {
    "poisson_ratio": "usual for steel",
    **{
        f"valid.{name}": "structural steels; the paper prints no materials"
        for name in STEEL_SYMBOLS
    },
}
CURVE_SYMBOLS = {"slenderness": "R", "yield_stress": r"\sigma_y", "scatter": "e"}
ULTIMATE_EQUATION = r"\sigma_u = \sigma_y (1.378 - 0.920 R + 0.277 R^2 - 0.046 R^3 + e)"
ULTIMATE_SCATTER = limen.Normal(mean=0, std=0.058)


def require_positive(**inputs: float) -> None:
    for name, value in inputs.items():
        if not value > 0:
            raise ValueError(f"{name} is {value:g}; expected a value above 0")


def check_panel(
    width_to_thickness: float,
    yield_stress: float,
    elastic_modulus: float,
    poisson_ratio: float,
    buckling_coefficient: float,
) -> Iterator[str]:
    require_positive(
        width_to_thickness=width_to_thickness,
        yield_stress=yield_stress,
        elastic_modulus=elastic_modulus,
        buckling_coefficient=buckling_coefficient,
    )
    if not 0 <= poisson_ratio <= 0.5:
        raise ValueError(f"poisson_ratio is {poisson_ratio:g}; expected 0 to 0.5 (steel has 0.3)")
    lowest, highest = PANEL_RANGES["elastic_modulus"]
    why = "the strength curves come from structural steel, and other metals buckle sooner"
    yield from doubt_below("elastic_modulus", elastic_modulus, lowest, why, "kgf/cm²")
    why = "no steel is so stiff, so the slenderness is too low"
    yield from doubt_above("elastic_modulus", elastic_modulus, highest, why, "kgf/cm²")
    yield from doubt_above("poisson_ratio", poisson_ratio, PANEL_RANGES["poisson_ratio"][1], why)
    yield from doubt_above(
        "buckling_coefficient",
        buckling_coefficient,
        PANEL_RANGES["buckling_coefficient"][1],
        "the curves are for uniform compression, under which even clamped edges give no more",
    )


@limen.model(
    units={"yield_stress": "kgf/cm**2", "elastic_modulus": "kgf/cm**2"},
    valid=PANEL_RANGES,
    example={"width_to_thickness": 40, "yield_stress": 2400, "elastic_modulus": 2.1e6},
    check=check_panel,
    source=f"{PAPER}, equation 4; Poisson's ratio and the buckling coefficient are assumed",
    equations=[r"R = \frac{b}{t} \sqrt{\frac{12 (1 - \nu^2) \sigma_y}{\pi^2 E k}}"],
    symbols=STEEL_SYMBOLS
    | {"slenderness": "R", "width_to_thickness": "b/t", "buckling_coefficient": "k"},
    assumed=STEEL_ASSUMED
    | {
        "buckling_coefficient": "a long panel with simply supported edges",
        "valid.buckling_coefficient": "from simply supported to clamped edges",
    },
    intervals=True,
)
def slenderness(
    width_to_thickness: Array,
    yield_stress: Array,
    elastic_modulus: Array,
    poisson_ratio: Array | float = POISSON_RATIO,
    buckling_coefficient: Array | float = 4.0,
) -> Array:
    """Slenderness R of a panel between stiffeners: √(yield stress / elastic buckling stress)."""
    stiffness = np.pi**2 * elastic_modulus * buckling_coefficient / (12 * (1 - poisson_ratio**2))
    return width_to_thickness * np.sqrt(yield_stress / stiffness)


def ultimate_curve(r: Array | float) -> Array | float:
    return 1.378 + r * (-0.920 + r * (0.277 - 0.046 * r))


def _buckling_curve(r: Array | float) -> Array | float:
    return 1.286 + r * (-1.652 + r * (1.179 - 0.338 * r))


def check_curve(slenderness: float, yield_stress: float, fraction: Array | float) -> Iterator[str]:
    require_positive(slenderness=slenderness, yield_stress=yield_stress)
    if fraction <= 0:
        raise ValueError(
            f"slenderness is {slenderness:.3g}, where the fitted curve gives no strength; the "
            "tests end at 1.74. Check that width_to_thickness is of one panel between stiffeners"
        )
    why = "no specimen was so stocky, and the curve goes on rising where a real plate yields"
    yield from doubt_below("slenderness", slenderness, STOCKIEST, why)
    if fraction > 1:
        why = "the curve exceeds the yield stress here, and so strong a steel hardens too little"
        strongest = PANEL_RANGES["yield_stress"][1]
        yield from doubt_above("yield_stress", yield_stress, strongest, why, "kgf/cm²")


def _check_ultimate(
    slenderness: float, yield_stress: float, stiffener_ratio: float
) -> Iterator[str]:
    yield from check_curve(slenderness, yield_stress, ultimate_curve(slenderness))
    if not stiffener_ratio >= 0:
        raise ValueError(f"stiffener_ratio is {stiffener_ratio:g}; expected γ/γ* of 0 or more")
    yield from doubt_below(
        "stiffener_ratio",
        stiffener_ratio,
        1,
        "with such stiffeners the plate buckles as a whole. Specimens like it fell below this "
        "curve by up to 0.134 of the yield stress, and this strength is not reduced for "
        "that. Use stiffened_plate.governing_strength",
    )


def plot_ultimate(slenderness: float) -> Iterator[limen.Plot]:
    points = {}
    for label, stiff in (("tests, stiff stiffeners", True), ("tests, weak stiffeners", False)):
        tests = [
            (max(each.slenderness, each.overall_slenderness or 0), each.ultimate)
            for each in specimens()
            if each.stiffener_ratio and (each.stiffener_ratio >= WEAK_STIFFENERS) == stiff
        ]
        points[label] = ([r for r, _ in tests], [strength for _, strength in tests])
    along = np.linspace(STOCKIEST, MOST_SLENDER, 50)
    yield limen.Plot(
        "The ultimate curve, with the tests of table 4 at the larger of their two slendernesses.",
        "slenderness",
        "strength over yield stress",
        lines={"ultimate curve": (along, ultimate_curve(along))},
        points={**points, "this plate": ([slenderness], [ultimate_curve(slenderness)])},
    )


def _check_buckling(slenderness: float, yield_stress: float) -> Iterator[str]:
    yield from check_curve(slenderness, yield_stress, _buckling_curve(slenderness))


@limen.model(
    units={"yield_stress": "kgf/cm**2"},
    returns="kgf/cm**2",
    defaults={"slenderness": slenderness, "scatter": ULTIMATE_SCATTER},
    valid={"slenderness": (0.42, MOST_SLENDER)},
    example={"slenderness": 0.711, "yield_stress": 2400},
    check=_check_ultimate,
    source=f"{PAPER}, equation 6",
    equations=[ULTIMATE_EQUATION],
    symbols=CURVE_SYMBOLS
    | {"ultimate_strength": r"\sigma_u", "stiffener_ratio": r"\gamma/\gamma^*"},
    printed={
        "slenderness": "equation 4",
        "scatter": "beside equation 6",
        "valid.slenderness": "table 4",
    },
    assumed={"stiffener_ratio": "the stiffeners are taken to be stiff enough"},
    plots=plot_ultimate,
    intervals=True,
)
def ultimate_strength(
    slenderness: Array,
    yield_stress: Array,
    scatter: Array,
    stiffener_ratio: Array | float = 1.0,
) -> Array:
    """The largest mean compressive stress that a stiffened plate carries.

    `scatter` is a fraction of the yield stress. `stiffener_ratio`, γ/γ*, changes no
    strength: stiffer ribs added none in the tests, and a ratio below 1 makes the result doubtful.
    """
    return yield_stress * (ultimate_curve(slenderness) + scatter)


@limen.model(
    units={"yield_stress": "kgf/cm**2"},
    returns="kgf/cm**2",
    defaults={"slenderness": slenderness, "scatter": limen.Normal(mean=0, std=0.069)},
    valid={"slenderness": (STOCKIEST, MOST_SLENDER)},
    example={"slenderness": 0.711, "yield_stress": 2400},
    check=_check_buckling,
    source=f"{PAPER}, equation 7",
    equations=[r"\sigma_b = \sigma_y (1.286 - 1.652 R + 1.179 R^2 - 0.338 R^3 + e)"],
    symbols=CURVE_SYMBOLS | {"buckling_strength": r"\sigma_b"},
    printed={
        "slenderness": "equation 4",
        "scatter": "beside equation 7",
        "valid.slenderness": "table 4",
    },
    intervals=True,
)
def buckling_strength(slenderness: Array, yield_stress: Array, scatter: Array) -> Array:
    """The mean stress at which a stiffened plate starts to bow: a serviceability limit.

    `scatter` is a fraction of the yield stress.
    """
    return yield_stress * (_buckling_curve(slenderness) + scatter)
