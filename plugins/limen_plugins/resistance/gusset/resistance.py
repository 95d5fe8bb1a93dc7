"""The fatigue resistance c = N·Δσ³ of a gusset end, as tested and as a design code takes it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import limen
from limen_plugins.mechanics.extrapolation import doubt_above

Array = NDArray[np.float64]

PAPER = "Ishikawa and Okura"

# Table 1: the tested lengths in mm, and the mean and std of ln c, with c in MPa³.
SHORT_LENGTHS, SHORT_LOG_MEAN, SHORT_LOG_STD = (90, 110), 28.165, 0.3915
LONG_LENGTHS, LONG_LOG_MEAN, LONG_LOG_STD = (380, 511), 27.114, 0.2814
# "0.11 m" must fall in the same class as "110 mm", whatever the conversion leaves behind.
ROUNDING = 1e-9

REFERENCE_CYCLES = 2e6
CLASS_G_RANGE = 50.0


def _check_length(attachment_length: float) -> Iterator[str]:
    found = f"attachment_length is {attachment_length:g} mm"
    if not attachment_length > 0:
        raise ValueError(f"{found}; expected a positive length")
    if SHORT_LENGTHS[1] + ROUNDING < attachment_length < LONG_LENGTHS[0] - ROUNDING:
        yield (
            f"{found}, between the tested lengths (90 to 110 mm and 380 to 511 mm); "
            "the resistance of the long attachments is used, which is on the safe side"
        )
    why = "no longer attachment was tested, and the resistance falls as the length grows"
    yield from doubt_above("attachment_length", attachment_length, LONG_LENGTHS[1], why, "mm")


def _is_short(attachment_length: Array | float) -> NDArray[np.bool_] | bool:
    return attachment_length <= SHORT_LENGTHS[1] + ROUNDING


def _length_class(attachment_length: float) -> dict[str, float]:
    if _is_short(attachment_length):
        return {"log_mean": SHORT_LOG_MEAN, "log_std": SHORT_LOG_STD}
    return {"log_mean": LONG_LOG_MEAN, "log_std": LONG_LOG_STD}


def _plot_curve(attachment_length: float) -> Iterator[limen.Plot]:
    cycles, lines = np.geomspace(1e5, 1e8, 4), {}
    for label, scatter in (("gusset, median", 0.0), ("gusset, 2.3% fail", -2.0)):
        resistance = fatigue_resistance(np.asarray(attachment_length), np.asarray(scatter))
        lines[label] = (cycles, np.cbrt(resistance / cycles))
    caption = "The gusset's S-N line. The paper does not tabulate its tests."
    yield limen.Plot(caption, "cycles", "stress range", ("", "MPa"), (True, True), lines)


@limen.model(
    units={"attachment_length": "mm"},
    returns="MPa**3",
    defaults={"scatter": limen.Normal(mean=0, std=1)},
    valid={"attachment_length": (SHORT_LENGTHS[0], LONG_LENGTHS[1])},
    example={"attachment_length": 450},
    check=_check_length,
    source=f"{PAPER}, equation 1 and table 1",
    equations=[
        r"c = \exp(\lambda + \xi u) \; \mathrm{MPa}^3",
        r"$\lambda$ and $\xi$ are those of the short attachments if $l$ is at most 110 mm.",
    ],
    symbols={
        "fatigue_resistance": "c",
        "attachment_length": "l",
        "scatter": "u",
        "log_mean": r"\lambda",
        "log_std": r"\xi",
    },
    constants=_length_class,
    printed={
        **dict.fromkeys(["log_mean", "log_std", "valid.attachment_length"], "table 1"),
        "scatter": "figure 3, where c is lognormal",
    },
    plots=_plot_curve,
    intervals=True,
)
def fatigue_resistance(attachment_length: Array, scatter: Array) -> Array:
    """Fatigue resistance c = N·Δσ³ of a welded gusset end, which is lognormal.

    The gusset cracks when the damage Σ n·Δσ³ reaches c. Lengths of 90 to 110 mm and of 380 to
    511 mm were tested; any length above 110 mm takes the second, weaker class.
    """
    log_resistance = np.where(
        _is_short(attachment_length),
        SHORT_LOG_MEAN + SHORT_LOG_STD * scatter,
        LONG_LOG_MEAN + LONG_LOG_STD * scatter,
    )
    return np.where(attachment_length > 0, np.exp(log_resistance), np.nan)


def _check_damage(damage_rate: float, reference_range: float) -> Iterator[str]:
    if not reference_range > 0:
        raise ValueError(f"reference_range is {reference_range:g} MPa; expected a positive range")
    if not damage_rate >= 0:
        raise ValueError(f"damage_rate is {damage_rate:g} MPa**3/year; it cannot be negative")
    if damage_rate == 0:
        yield "damage_rate is 0, so the design life has no end"


@limen.model(
    units={"damage_rate": "MPa**3/year", "reference_range": "MPa"},
    returns="year",
    example={"damage_rate": 1.67e9},
    check=_check_damage,
    source=f"{PAPER}, equation 6",
    equations=[r"T = \frac{2 \cdot 10^6 \, \Delta\sigma_{200}^3}{\dot q}"],
    symbols={
        "design_life": "T",
        "damage_rate": r"\dot q",
        "reference_range": r"\Delta\sigma_{200}",
    },
    printed={"reference_range": "class G, beside equation 6"},
    intervals=True,
)
def design_life(damage_rate: Array, reference_range: Array | float = CLASS_G_RANGE) -> Array:
    """Fatigue life by the design code: Δσ₂₀₀³ · 2·10⁶ over the rate of damage Σ n·Δσ³.

    The reference range Δσ₂₀₀ is the one allowed for two million cycles. The default is that of
    class G, whose damage is counted above a cut-off of 15 MPa.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        life = np.divide(reference_range**3 * REFERENCE_CYCLES, np.abs(damage_rate))
    return np.where((damage_rate >= 0) & (reference_range > 0), life, np.nan)
