"""A plate from its drawing: buckling of the panels together with their stiffeners."""

from collections.abc import Iterator

import numpy as np

import limen
from limen_plugins.mechanics.extrapolation import doubt_above

from .experiments import PAPER
from .strength import (
    CURVE_SYMBOLS,
    MOST_SLENDER,
    PANEL_RANGES,
    POISSON_RATIO,
    STEEL_ASSUMED,
    STEEL_SYMBOLS,
    STOCKIEST,
    ULTIMATE_EQUATION,
    ULTIMATE_SCATTER,
    Array,
    check_curve,
    check_panel,
    plot_ultimate,
    require_positive,
    slenderness,
    ultimate_curve,
)

Values = Array | float

# At this height over thickness a mild-steel outstand has a slenderness of 0.7, and buckles.
MOST_SLENDER_FLAT = 13.0
FLAT_UNITS = {"stiffener_height": "mm", "stiffener_thickness": "mm"}
FLAT_SYMBOLS = {"stiffener_height": "h_s", "stiffener_thickness": "t_s"}
FLAT_EXAMPLE = {"stiffener_height": 160, "stiffener_thickness": 16}


def _check_flat(stiffener_height: float, stiffener_thickness: float) -> Iterator[str]:
    require_positive(stiffener_height=stiffener_height, stiffener_thickness=stiffener_thickness)
    yield from doubt_above(
        "stiffener_height over stiffener_thickness",
        stiffener_height / stiffener_thickness,
        MOST_SLENDER_FLAT,
        "so slender a flat buckles by itself, which is not modelled",
    )


@limen.model(
    units=FLAT_UNITS,
    returns="mm**4",
    example=FLAT_EXAMPLE,
    check=_check_flat,
    source="A rectangle, about the face of the plate",
    equations=[r"I = t_s h_s^3 / 3"],
    symbols=FLAT_SYMBOLS | {"flat_inertia": "I"},
)
def flat_inertia(stiffener_height: Array, stiffener_thickness: Array) -> Array:
    """Second moment of area of a flat stiffener, about the face of the plate that carries it."""
    return stiffener_thickness * stiffener_height**3 / 3


@limen.model(
    units=FLAT_UNITS,
    returns="mm**2",
    example=FLAT_EXAMPLE,
    source="A rectangle",
    equations=[r"A = t_s h_s"],
    symbols=FLAT_SYMBOLS | {"flat_area": "A"},
)
def flat_area(stiffener_height: Array, stiffener_thickness: Array) -> Array:
    """Area of a flat stiffener."""
    return stiffener_thickness * stiffener_height


@limen.model(
    units={"width": "mm", "thickness": "mm"},
    example={"width": 2000, "thickness": 14, "panels": 4},
    source="Stiffeners at equal spacing",
    equations=[r"b/t = \frac{B}{n t}"],
    symbols={"panel_ratio": "b/t", "width": "B", "thickness": "t", "panels": "n"},
)
def panel_ratio(width: Array, thickness: Array, panels: Array) -> Array:
    """Width over thickness of one panel between stiffeners."""
    return width / (panels * thickness)


def _proportions(
    width: Values,
    length: Values,
    thickness: Values,
    stiffener_inertia: Values,
    stiffener_area: Values,
    poisson_ratio: Values,
) -> tuple[Values, Values, Values]:
    """α, γ and δ: the plate's aspect, and one stiffener's rigidity and area beside the plate's."""
    rigidity = 12 * (1 - poisson_ratio**2) * stiffener_inertia / (width * thickness**3)
    return length / width, rigidity, stiffener_area / (width * thickness)


def overall_coefficient(n: Values, alpha: Values, gamma: Values, delta: Values) -> Array:
    """k_F. A plate longer than its natural half-wave buckles in several, at the least k."""
    short = ((1 + alpha**2) ** 2 + n * gamma) / alpha**2
    long = 2 * (1 + np.sqrt(1 + n * gamma))
    return np.where(alpha**4 <= 1 + n * gamma, short, long) / (1 + n * delta)


def needed_rigidity(n: Values, alpha: Values, delta: Values) -> Array:
    """γ*, at which k_F equals the panels' k_R = 4n²."""
    root = 2 * n**2 * (1 + n * delta) - 1  # √(1 + nγ*) of a long plate
    short = 2 * (root + 1) * alpha**2 - (1 + alpha**2) ** 2
    return np.where(alpha**2 <= root, short, root**2 - 1) / n


def _steps(panels: float, **inputs: float) -> dict[str, float]:
    alpha, gamma, delta = _proportions(*(inputs[name] for name in PROPORTION_INPUTS))
    return {
        "aspect_ratio": float(alpha),
        "rigidity": float(gamma),
        "area_ratio": float(delta),
        "overall_coefficient": float(overall_coefficient(panels, alpha, gamma, delta)),
        "needed_rigidity": float(needed_rigidity(panels, alpha, delta)),
    }


def _check_sizes(panels: float, **inputs: float) -> Iterator[str]:
    require_positive(**{name: inputs[name] for name in ("width", "length", "thickness")})
    if not (panels >= 2 and float(panels).is_integer()):
        raise ValueError(
            f"panels is {panels:g}; expected a whole number, 2 or more: one more than the "
            "number of stiffeners"
        )
    for name in ("stiffener_inertia", "stiffener_area"):
        if not inputs[name] >= 0:
            raise ValueError(f"{name} is {inputs[name]:g}; it cannot be negative")
    if inputs["length"] < inputs["width"] / panels:
        yield (
            f"length is {inputs['length']:g} mm, less than one panel's width; it is the distance "
            "between the cross frames or transverse stiffeners"
        )


def _check_overall(panels: float, **inputs: float) -> Iterator[str]:
    yield from _check_sizes(panels, **inputs)
    steel = {name: inputs[name] for name in STEEL_SYMBOLS}
    ratio = inputs["width"] / (panels * inputs["thickness"])
    yield from check_panel(width_to_thickness=ratio, buckling_coefficient=4, **steel)


PROPORTION_INPUTS = (
    "width",
    "length",
    "thickness",
    "stiffener_inertia",
    "stiffener_area",
    "poisson_ratio",
)
SIZE_UNITS = {
    **dict.fromkeys(["width", "length", "thickness"], "mm"),
    "stiffener_inertia": "mm**4",
    "stiffener_area": "mm**2",
}
FLATS = {"stiffener_inertia": flat_inertia, "stiffener_area": flat_area}
SIZE_RANGES = {"panels": (2, 12), "poisson_ratio": PANEL_RANGES["poisson_ratio"]}
SIZE_EXAMPLE = {
    "width": 2000,
    "length": 2500,
    "thickness": 14,
    "panels": 4,
    "stiffener_inertia": 2.2e7,
    "stiffener_area": 2560,
}
SOURCE = f"{PAPER}, equation 5, with the usual coefficients of an orthotropic plate assumed"
PROPORTIONS = (
    r"\alpha = \frac{a}{B}, \quad \gamma = \frac{12 (1 - \nu^2) I}{B t^3}, "
    r"\quad \delta = \frac{A}{B t}"
)
COEFFICIENT = [
    r"k_F = \frac{(1 + \alpha^2)^2 + n \gamma}{\alpha^2 (1 + n \delta)}, "
    r"\quad \alpha^4 \le 1 + n \gamma",
    r"k_F = \frac{2 (1 + \sqrt{1 + n \gamma})}{1 + n \delta}, \quad \alpha^4 > 1 + n \gamma",
]
SYMBOLS = STEEL_SYMBOLS | {
    "width": "B",
    "length": "a",
    "thickness": "t",
    "panels": "n",
    "stiffener_inertia": "I",
    "stiffener_area": "A",
    "aspect_ratio": r"\alpha",
    "rigidity": r"\gamma",
    "area_ratio": r"\delta",
    "overall_coefficient": "k_F",
    "needed_rigidity": r"\gamma^*",
    "overall_slenderness": "R_F",
    "stiffener_ratio": r"\gamma/\gamma^*",
}
ASSUMED = STEEL_ASSUMED | {
    **dict.fromkeys(FLATS, "the stiffeners are flat bars on one side of the plate"),
    "valid.panels": "usual in box girders; the specimens had 2 to 4",
}


@limen.model(
    units=SIZE_UNITS | {"yield_stress": "kgf/cm**2", "elastic_modulus": "kgf/cm**2"},
    defaults=FLATS,
    valid=SIZE_RANGES | {name: PANEL_RANGES[name] for name in STEEL_SYMBOLS},
    example=SIZE_EXAMPLE | {"yield_stress": 2400, "elastic_modulus": 2.1e6},
    check=_check_overall,
    source=SOURCE,
    equations=[
        PROPORTIONS,
        *COEFFICIENT,
        r"R_F = \frac{B}{t} \sqrt{\frac{12 (1 - \nu^2) \sigma_y}{\pi^2 E k_F}}",
    ],
    symbols=SYMBOLS,
    constants=_steps,
    assumed=ASSUMED,
    intervals=True,
)
def overall_slenderness(
    width: Array,
    length: Array,
    thickness: Array,
    panels: Array,
    stiffener_inertia: Array,
    stiffener_area: Array,
    yield_stress: Array,
    elastic_modulus: Array,
    poisson_ratio: Values = POISSON_RATIO,
) -> Array:
    """Slenderness R_F of the whole plate, which buckles together with its stiffeners.

    `width` is that between the webs, and `length` that between the cross frames. Give one
    stiffener's inertia and area, or a flat's `stiffener_height` and `stiffener_thickness`.
    """
    proportions = _proportions(
        width, length, thickness, stiffener_inertia, stiffener_area, poisson_ratio
    )
    k = overall_coefficient(panels, *proportions)
    return slenderness(width / thickness, yield_stress, elastic_modulus, poisson_ratio, k)


@limen.model(
    units=SIZE_UNITS,
    defaults=FLATS,
    valid=SIZE_RANGES,
    example=SIZE_EXAMPLE,
    check=_check_sizes,
    source=SOURCE,
    equations=[PROPORTIONS, *COEFFICIENT, r"$\gamma^*$ is the $\gamma$ at which $k_F = 4 n^2$."],
    symbols=SYMBOLS,
    constants=_steps,
    assumed=ASSUMED,
    intervals=True,
)
def stiffener_ratio(
    width: Array,
    length: Array,
    thickness: Array,
    panels: Array,
    stiffener_inertia: Array,
    stiffener_area: Array,
    poisson_ratio: Values = POISSON_RATIO,
) -> Array:
    """γ/γ*: a stiffener's rigidity, over that at which the panels buckle no later than the whole.

    The sizes are those of `overall_slenderness`. A plate so short that it needs no stiffeners has
    an infinite ratio.
    """
    alpha, gamma, delta = _proportions(
        width, length, thickness, stiffener_inertia, stiffener_area, poisson_ratio
    )
    needed = needed_rigidity(panels, alpha, delta)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(needed <= 0, np.inf, gamma / needed)


def _check_governing(
    slenderness: float, overall_slenderness: float, yield_stress: float
) -> Iterator[str]:
    require_positive(slenderness=slenderness, overall_slenderness=overall_slenderness)
    larger = max(slenderness, overall_slenderness)
    if overall_slenderness > slenderness and ultimate_curve(larger) <= 0:
        raise ValueError(
            f"overall_slenderness is {larger:.3g}, where the fitted curve gives no strength; the "
            "stiffeners are far too weak, or one of their sizes is wrong"
        )
    yield from check_curve(larger, yield_stress, ultimate_curve(larger))
    if overall_slenderness > slenderness:
        yield limen.Note(
            "The plate buckles as a whole before its panels do. The curve is then used at the "
            "overall slenderness, where it lies below eight of the nine specimens with weak "
            "stiffeners, and 0.106 of the yield stress above the ninth."
        )


@limen.model(
    units={"yield_stress": "kgf/cm**2"},
    returns="kgf/cm**2",
    defaults={
        "slenderness": limen.use(slenderness, width_to_thickness=limen.use(panel_ratio)),
        "overall_slenderness": overall_slenderness,
        "scatter": ULTIMATE_SCATTER,
    },
    valid={"slenderness": (STOCKIEST, MOST_SLENDER), "overall_slenderness": (0.30, 1.83)},
    example={"slenderness": 0.55, "overall_slenderness": 0.78, "yield_stress": 2400},
    check=_check_governing,
    source=f"{PAPER}, equation 6; its use at the overall slenderness is assumed",
    equations=[r"R = \max(R_R, R_F)", ULTIMATE_EQUATION],
    symbols=CURVE_SYMBOLS
    | {"slenderness": "R_R", "overall_slenderness": "R_F", "governing_strength": r"\sigma_u"},
    printed={
        "slenderness": "equation 4",
        "scatter": "beside equation 6",
        **dict.fromkeys(["valid.slenderness", "valid.overall_slenderness"], "table 4"),
    },
    assumed={"overall_slenderness": "the curve for the panels holds for the whole plate too"},
    plots=lambda slenderness, overall_slenderness: plot_ultimate(
        max(slenderness, overall_slenderness)
    ),
    intervals=True,
)
def governing_strength(
    slenderness: Array, overall_slenderness: Array, yield_stress: Array, scatter: Array
) -> Array:
    """The largest mean stress in a stiffened plate, whether its panels or all of it buckles first.

    It is the ultimate curve at the larger slenderness. By default both come from the sizes that
    `overall_slenderness` takes.
    """
    return yield_stress * (ultimate_curve(np.maximum(slenderness, overall_slenderness)) + scatter)
