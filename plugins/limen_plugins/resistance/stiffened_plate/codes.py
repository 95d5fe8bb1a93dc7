"""The allowable compressive stress of a mild-steel stiffened plate, by three design codes."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

import limen

from .experiments import PAPER

Array = NDArray[np.float64]
Code = Literal["jshb-1973", "jshb-1980", "aashto-1977"]

LAST_RATIO = {"jshb-1973": 48, "jshb-1980": 80, "aashto-1977": 60}
SLOPE_1980 = 25.0
PSI = 0.45359237 / 2.54**2  # in kgf/cm²
# The codes jump at their limits, so a b/t of 0.56 m / 14 mm must count as 40, not as just above.
RATIO_DECIMALS = 10

ELASTIC = r"\sigma_a = 2.2 \cdot 10^6 (t/b)^2 \;\mathrm{kgf/cm^2}"
EQUATIONS = {
    "jshb-1973": [
        r"\sigma_a = 1400 \;\mathrm{kgf/cm^2}, \quad b/t \le 40",
        ELASTIC + r", \quad 40 < b/t \le 48",
    ],
    "jshb-1980": [
        r"\sigma_a = 1400 \;\mathrm{kgf/cm^2} - s \max(b/t - 28, 0), \quad b/t \le 56",
        ELASTIC + r", \quad 56 < b/t \le 80",
    ],
    "aashto-1977": [
        r"\sigma_a = 20000 \;\mathrm{psi}, \quad b/t \le 32.4",
        r"\sigma_a = 19800 - 8064 \left(1 - \sin\frac{\pi (1.858 - 0.0265\, b/t)}{2}\right)"
        r"\;\mathrm{psi}, \quad 32.4 < b/t \le 60",
        r"1 \;\mathrm{psi} = 0.070307 \;\mathrm{kgf/cm^2}",
    ],
}


def _last_ratio(code: str) -> int:
    if code not in LAST_RATIO:
        raise ValueError(f'code "{code}" is unknown; expected one of {", ".join(LAST_RATIO)}')
    return LAST_RATIO[code]


def _check(width_to_thickness: float, reduction_slope: float, code: str) -> Iterator[str]:
    last = _last_ratio(code)
    if not 0 < round(width_to_thickness, RATIO_DECIMALS) <= last:
        raise ValueError(
            f"width_to_thickness is {width_to_thickness:g}; {code} allows a panel with b/t above "
            f"0 and up to {last}"
        )
    if code != "jshb-1980":
        if not np.isclose(reduction_slope, SLOPE_1980):
            yield f"reduction_slope belongs to jshb-1980, and has no effect on {code}"
    elif width_to_thickness <= 56 and reduction_slope * max(width_to_thickness - 28, 0) >= 1400:
        raise ValueError(
            f"reduction_slope is {reduction_slope:g} kgf/cm**2, which leaves no allowable stress "
            f"at b/t = {width_to_thickness:g}; the code has {SLOPE_1980:g} kgf/cm**2"
        )


@limen.model(
    units={"reduction_slope": "kgf/cm**2"},
    returns="kgf/cm**2",
    valid={"reduction_slope": (0, 45)},
    example={"width_to_thickness": 40, "code": "jshb-1980"},
    check=_check,
    source=f"{PAPER}, part III, quoting the Japanese specifications for highway bridges of 1973 "
    "and 1980 (SS41 steel) and AASHTO 1977 (A36 steel)",
    equations=lambda code: EQUATIONS[code],
    symbols={"allowable_stress": r"\sigma_a", "width_to_thickness": "b/t", "reduction_slope": "s"},
    printed={"reduction_slope": "part III, the code of 1980"},
    assumed={"valid.reduction_slope": "the slopes that leave some allowable stress at b/t = 56"},
    intervals=True,
)
def allowable_stress(
    width_to_thickness: Array, reduction_slope: Array | float = SLOPE_1980, *, code: Code
) -> Array:
    """Allowable stress of a mild-steel panel by "jshb-1973", "jshb-1980" or "aashto-1977".

    `reduction_slope` is what the 1980 rule takes off for each unit of b/t from 28 to 56.
    """
    last = _last_ratio(code)
    ratio = width_to_thickness
    stated = np.round(ratio, RATIO_DECIMALS)
    elastic = 2.2e6 / ratio**2
    if code == "jshb-1973":
        stress = np.where(stated <= 40, 1400, elastic)
    elif code == "jshb-1980":
        stress = np.where(stated <= 56, 1400 - reduction_slope * np.maximum(ratio - 28, 0), elastic)
    else:
        reduced = 19_800 - 8_064 * (1 - np.sin(np.pi / 2 * (1.858 - 0.0265 * ratio)))
        stress = PSI * np.where(stated <= 32.4, 20_000, reduced)
    return np.where((stated > 0) & (stated <= last), stress, np.nan)
