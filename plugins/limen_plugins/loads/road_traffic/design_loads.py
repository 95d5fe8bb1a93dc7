"""The T- and L-loads of the Japanese highway bridge code, and the factor that they need."""

from collections.abc import Iterator

import numpy as np

import limen
from limen_plugins.mechanics.entries import Array, number, positive
from limen_plugins.mechanics.extrapolation import doubt_above, doubt_below
from limen_plugins.mechanics.influence import Line

from .printed import PAPER

Values = Array | float

DESIGN_WHEEL = 8.0  # tf
LINE_LOAD = 5.0  # tf for each metre of width
LANE_WIDTH = 2.75  # m, assumed
LONGEST_SHORT_MEMBER = 10.0  # m, the longest of the paper's stringers
SEPARATION = 0.75  # splits the root of a sum of two squares into a part for each term

IMPACT = r"i = \frac{20}{50 + l / \text{m}}"
INTENSITY = r"q = \min(350, \max(300, 430 - l / \text{m})) \;\mathrm{kgf/m^2}"


def _check_span(span: float) -> None:
    positive("span", span)


@limen.model(
    units={"span": "m"},
    valid={"span": (1, 200)},
    check=_check_span,
    source=f"{PAPER}, equation 1",
    equations=[IMPACT],
    symbols={"impact_factor": "i", "span": "l"},
    assumed={"valid.span": "ordinary girder bridges"},
    intervals=True,
)
def impact_factor(span: Values) -> Values:
    """The design impact factor i: a nominal effect is the static one times 1 + i."""
    return 20 / (50 + span)


@limen.model(
    units={"span": "m"},
    returns="kgf/m**2",
    valid={"span": (1, 200)},
    check=_check_span,
    source=f"{PAPER}, part I (2)",
    equations=[INTENSITY],
    symbols={"l_load_intensity": "q", "span": "l"},
    assumed={"valid.span": "ordinary girder bridges"},
    intervals=True,
)
def l_load_intensity(span: Values) -> Array:
    """The uniform part of the L-load, without impact."""
    return np.clip(430.0 - span, 300, 350)


def t_load_effect(span: Values, peak: Values, wheel_load: Values = DESIGN_WHEEL) -> Values:
    return wheel_load * peak * (1 + impact_factor(span))


def _l_load_effect(span: Values, peak: Values, area: Values, width: Values) -> Values:
    uniform = l_load_intensity(span) / 1000
    return width * (LINE_LOAD * peak + uniform * area) * (1 + impact_factor(span))


def l_load_effect(span: float, line: Line, width: float) -> float:
    """The line load stands on the peak, and the uniform load on the positive parts alone."""
    return float(_l_load_effect(span, line.peak, line.area(), width))


def _check_t_load(span: float, wheel_load: float) -> Iterator[str]:
    positive("span", span)
    positive("wheel_load", wheel_load)
    why = "one wheel understates the traffic on so long a span; use road_traffic.l_load_moment"
    yield from doubt_above("span", span, LONGEST_SHORT_MEMBER, why, "m")


@limen.model(
    units={"span": "m", "wheel_load": "tf"},
    returns="tf*m",
    valid={"span": (2.5, LONGEST_SHORT_MEMBER), "wheel_load": (1, 16)},
    check=_check_t_load,
    source=f"{PAPER}, part I (1)",
    equations=[IMPACT, r"M = \frac{P l}{4} (1 + i)"],
    symbols={"t_load_moment": "M", "span": "l", "wheel_load": "P"},
    printed={"wheel_load": "figure 1", "valid.wheel_load": "table 1"},
    assumed={"valid.span": "the paper's slab and stringers"},
    intervals=True,
)
def t_load_moment(span: Values, wheel_load: Values = DESIGN_WHEEL) -> Values:
    """Nominal midspan moment of a simple span under one wheel of the T-load, with impact."""
    return t_load_effect(span, span / 4, wheel_load)


def _check_l_load(span: float, loaded_width: float) -> Iterator[str]:
    positive("span", span)
    positive("loaded_width", loaded_width)
    why = "single wheels decide on so short a span; use road_traffic.t_load_moment"
    yield from doubt_below("span", span, LONGEST_SHORT_MEMBER, why, "m")


@limen.model(
    units={"span": "m", "loaded_width": "m"},
    returns="tf*m",
    # The paper gives this form of the load for narrow bridges: taken as two lanes.
    valid={"span": (LONGEST_SHORT_MEMBER, 200), "loaded_width": (0.5, 2 * LANE_WIDTH)},
    check=_check_l_load,
    source=f"{PAPER}, part I (2); the width of a lane is assumed",
    equations=[
        IMPACT,
        INTENSITY,
        r"M = B \left(5 \,\mathrm{tf/m} \cdot \frac{l}{4} + \frac{q l^2}{8}\right) (1 + i)",
    ],
    symbols={"l_load_moment": "M", "span": "l", "loaded_width": "B"},
    assumed={
        "loaded_width": "one lane; the paper prints no width",
        "valid.span": "longer than the paper's stringers",
        "valid.loaded_width": "the paper's narrow bridges, taken as two lanes",
    },
    intervals=True,
)
def l_load_moment(span: Values, loaded_width: Values = LANE_WIDTH) -> Values:
    """Nominal midspan moment of a simple span under the L-load, with impact."""
    return _l_load_effect(span, span / 4, span**2 / 8, loaded_width)


def _check_factor(mean_ratio: float, cov: float, alpha: float, beta: float) -> None:
    positive("mean_ratio", mean_ratio)
    number("cov", cov, 0)
    number("alpha", alpha, 0, 1)
    number("beta", beta)


@limen.model(
    valid={"mean_ratio": (0.1, 10), "cov": (0, 0.3), "beta": (1, 6)},
    check=_check_factor,
    source=f"{PAPER}, equation 3; alpha is assumed",
    equations=[r"\gamma = \bar r \exp(0.75 \alpha \beta V)"],
    symbols={
        "load_factor": r"\gamma",
        "mean_ratio": r"\bar r",
        "cov": "V",
        "alpha": r"\alpha",
        "beta": r"\beta",
    },
    printed={"beta": "beside equation 3"},
    assumed={
        "alpha": "the paper prints none, and 1 is the largest",
        **{f"valid.{name}": "usual for traffic" for name in ("mean_ratio", "cov", "beta")},
    },
    intervals=True,
)
def load_factor(mean_ratio: Values, cov: Values, alpha: Values = 1.0, beta: Values = 3.0) -> Values:
    """The factor on a nominal load that covers its lifetime maximum at a reliability index.

    `mean_ratio` is the maximum's mean over the nominal effect, and `cov` is the maximum's.
    """
    return mean_ratio * np.exp(SEPARATION * alpha * beta * cov)
