"""The S-N curves of design codes, and a curve that the user describes."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from limen_plugins.loads.fatigue.miner import REFERENCE_CYCLES
from limen_plugins.mechanics.entries import Array, number, numbers, positive

EN_CATEGORIES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)
EN_SLOPES, EN_KNEE, EN_CUTOFF = (3, 5), 5e6, 1e8
# Table 2-1, in air: m1, log a1, log a2 and the thickness exponent k. The second slope is 5.
DNV_CURVES = {
    "B1": (4, 15.117, 17.146, 0.0),
    "B2": (4, 14.885, 16.856, 0.0),
    "C": (3, 12.592, 16.320, 0.05),
    "C1": (3, 12.449, 16.081, 0.10),
    "C2": (3, 12.301, 15.835, 0.15),
    "D": (3, 12.164, 15.606, 0.20),
    "E": (3, 12.010, 15.350, 0.20),
    "F": (3, 11.855, 15.091, 0.25),
    "F1": (3, 11.699, 14.832, 0.25),
    "F3": (3, 11.546, 14.576, 0.25),
    "G": (3, 11.398, 14.330, 0.25),
    "W1": (3, 11.261, 14.101, 0.25),
    "W2": (3, 11.107, 13.845, 0.25),
    "W3": (3, 10.970, 13.617, 0.25),
}
DNV_SECOND_SLOPE, DNV_THICKNESS = 5, 25.0  # mm
JSSC_G_STRENGTH, JSSC_G_CUTOFF = 50.0, 15.0  # MPa
CODE_STDS_BELOW_MEAN = 2.0
# JSSC counts only what is above its cut-off, even after a unit's conversion.
ROUNDING = 1e-9
OWN_KEYS = ("strength", "slopes", "stds_below_mean", "knee", "cutoff")


@attrs.frozen
class Branch:
    """N = constant / Δσ^slope, for ranges from `lowest` MPa up to the branch before."""

    slope: float
    constant: float
    lowest: float


@attrs.frozen
class DesignCurve:
    source: str
    branches: tuple[Branch, ...]
    """From the highest ranges down. Below the last there is no damage."""
    stds_below_mean: float = CODE_STDS_BELOW_MEAN
    fatigue_limit: float = 0.0
    """A spectrum that stays below this range does no damage."""
    thickness_exponent: float | None = None

    def thickness_factor(self, thickness: Array | float) -> Array:
        return np.asarray(
            np.maximum(thickness / DNV_THICKNESS, 1) ** (self.thickness_exponent or 0)
        )

    def corners(self, fewest: float, most: float) -> tuple[Array, Array]:
        """The cycles and ranges of the curve's corners, for a plot."""
        first, last = self.branches[0], self.branches[-1]
        points = [(fewest, (first.constant / fewest) ** (1 / first.slope))]
        points += [(b.constant / b.lowest**b.slope, b.lowest) for b in self.branches if b.lowest]
        most = max(most, points[-1][0])
        points.append((most, last.lowest or (last.constant / most) ** (1 / last.slope)))
        cycles, ranges = np.array(points).T
        return cycles, ranges


def _branches(
    strength: float, slopes: tuple[float, ...], knee: float, cutoff: float
) -> tuple[Branch, ...]:
    """One or two lines that meet at `knee` cycles, and pass through `strength` at 2·10⁶."""
    upper, lower = slopes[0], slopes[-1]
    at_knee = strength * (REFERENCE_CYCLES / knee) ** (
        1 / (upper if knee > REFERENCE_CYCLES else lower)
    )
    last = Branch(lower, knee * at_knee**lower, at_knee * (knee / cutoff) ** (1 / lower))
    return (last,) if len(slopes) == 1 else (Branch(upper, knee * at_knee**upper, at_knee), last)


def _eurocode(category: int) -> DesignCurve:
    branches = _branches(category, EN_SLOPES, EN_KNEE, EN_CUTOFF)
    source = f"EN 1993-1-9:2005, category {category}, direct stress"
    return DesignCurve(source, branches, fatigue_limit=branches[0].lowest)


def _dnv(name: str) -> DesignCurve:
    slope, log_first, log_second, exponent = DNV_CURVES[name]
    # The rounded constants meet a little off 10⁷ cycles. Changing line there leaves no step.
    knee = 10 ** ((log_second - log_first) / (DNV_SECOND_SLOPE - slope))
    branches = (Branch(slope, 10**log_first, knee), Branch(DNV_SECOND_SLOPE, 10**log_second, 0.0))
    source = f"DNV-RP-C203, April 2016, curve {name} in air"
    return DesignCurve(source, branches, thickness_exponent=exponent)


CODE_CURVES = {
    **{f"en1993:{category}": _eurocode(category) for category in EN_CATEGORIES},
    **{f"dnv:{name}": _dnv(name) for name in DNV_CURVES},
    "jssc:G": DesignCurve(
        "JSSC class G, as Ishikawa and Okura give it",
        (Branch(3, REFERENCE_CYCLES * JSSC_G_STRENGTH**3, JSSC_G_CUTOFF * (1 + ROUNDING)),),
    ),
}


def _own_curve(table: Mapping[str, Any]) -> DesignCurve:
    expected = "strength, slopes and stds_below_mean, and knee and cutoff where it has them"
    if unknown := [key for key in table if key not in OWN_KEYS]:
        raise ValueError(f'curve has the unknown key "{unknown[0]}"; expected {expected}')
    if missing := [key for key in OWN_KEYS[:3] if key not in table]:
        raise ValueError(
            f"curve lacks {', '.join(missing)}; expected {expected}. stds_below_mean is 0 for a "
            "curve through the mean of the tests, and usually 2 for a design curve"
        )
    listed = table["slopes"] if isinstance(table["slopes"], list | tuple) else [table["slopes"]]
    slopes = tuple(numbers("curve.slopes", listed, 1, 50).tolist())
    if len(slopes) != 1 + ("knee" in table):
        raise ValueError(
            f"curve has {len(slopes)} slopes and {'a' if 'knee' in table else 'no'} knee; expected "
            "one slope, or two with the knee between them"
        )
    knee, cutoff = table.get("knee", REFERENCE_CYCLES), table.get("cutoff", math.inf)
    # No curve bends so early, so a smaller number is a stress.
    number("curve.knee (in cycles)", knee, 1e4)
    if cutoff != math.inf:
        number("curve.cutoff (in cycles)", cutoff, max(knee, REFERENCE_CYCLES))
    return DesignCurve(
        "the study's own curve",
        _branches(positive("curve.strength", table["strength"]), slopes, knee, cutoff),
        number("curve.stds_below_mean", table["stds_below_mean"], 0, 5),
    )


def design_curve(curve: str | Mapping[str, Any]) -> DesignCurve:
    """The curve that the option names, or that its table describes."""
    if isinstance(curve, Mapping):
        return _own_curve(curve)
    written = curve.replace(" ", "").casefold()
    for name, found in CODE_CURVES.items():
        if name.casefold() == written:
            return found
    code = written.partition(":")[0] + ":"
    known = [name for name in CODE_CURVES if name.startswith(code)] or [
        "en1993:71",
        "dnv:D",
        "jssc:G",
    ]
    raise ValueError(
        f'curve is "{curve}"; expected a name such as {", ".join(known)}; or a table with '
        "strength, slopes, knee, cutoff and stds_below_mean"
    )
