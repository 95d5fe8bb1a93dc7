"""Miner's sum on a straight S-N line."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import limen

Array = NDArray[np.float64]

REFERENCE_CYCLES = 2e6


def _check(
    equivalent_range: float,
    cycles: float,
    reference_range: float,
    slope: float,
    reference_cycles: float,
) -> None:
    for name, value in (("equivalent_range", equivalent_range), ("cycles", cycles)):
        if not value >= 0:
            raise ValueError(f"{name} is {value:g}; it cannot be negative")
    for name, value in (
        ("reference_range", reference_range),
        ("slope", slope),
        ("reference_cycles", reference_cycles),
    ):
        if not value > 0:
            raise ValueError(f"{name} is {value:g}; expected a positive value")


def _plot(reference_range: float, slope: float, reference_cycles: float) -> Iterator[limen.Plot]:
    cycles = np.array([1e5, 1e8])
    line = {
        "S-N line at the mean": (
            cycles,
            reference_range * (reference_cycles / cycles) ** (1 / slope),
        )
    }
    yield limen.Plot(
        "The S-N line of Miner's sum.", "cycles", "stress range", ("", "MPa"), (True, True), line
    )


@limen.model(
    units={"equivalent_range": "MPa", "reference_range": "MPa"},
    check=_check,
    example={"equivalent_range": 40, "cycles": 1e7, "reference_range": 80, "slope": 3},
    source="The Palmgren-Miner rule",
    equations=[r"D = \frac{n}{N_R} \left(\frac{\Delta\sigma_e}{\Delta\sigma_R}\right)^m"],
    symbols={
        "damage": "D",
        "equivalent_range": r"\Delta\sigma_e",
        "cycles": "n",
        "reference_range": r"\Delta\sigma_R",
        "slope": "m",
        "reference_cycles": "N_R",
    },
    assumed={"reference_cycles": "the life at which codes state a detail's strength"},
    plots=_plot,
    intervals=True,
)
def damage(
    equivalent_range: Array,
    cycles: Array,
    reference_range: Array,
    slope: Array,
    reference_cycles: Array | float = REFERENCE_CYCLES,
) -> Array:
    """Miner's sum, on the S-N line that passes through a reference range and number of cycles.

    Both stresses are ranges: double an amplitude. The equivalent range must be for this slope.
    """
    defined = (equivalent_range >= 0) & (cycles >= 0) & (reference_range > 0)
    defined = defined & (slope > 0) & (reference_cycles > 0)
    with np.errstate(all="ignore"):
        ratio = np.divide(equivalent_range, reference_range)
        return np.where(defined, np.divide(cycles, reference_cycles) * ratio**slope, np.nan)
