"""A file's numbers as stresses in MPa."""

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import limen

MEASURE_WORDS = {
    "amplitude": re.compile(r"amplitud|(?<![a-z])ampl?(?![a-z])|振幅", re.IGNORECASE),
    "range": re.compile(r"range|schwingbreite|double|peak.to.peak|範囲|[全両複]振幅|[Δ∆]", re.I),
}


def is_strain(unit: str) -> bool:
    """Whether a unit is one of strain. It is refused unless it is that or one of stress."""
    try:
        limen.convert(1.0, unit, unit)
    except limen.StudyError as error:
        raise ValueError(f"unit: {error}") from None
    for target in ("MPa", "m/m") if unit.strip() else ():
        try:
            limen.convert(1.0, unit, target)
        except limen.StudyError:
            continue
        return target != "MPa"
    raise ValueError(
        f'unit is "{unit}"; expected a stress, such as "MPa", or a strain, such as "microstrain"'
    )


def stress_scale(unit: str, modulus: float | None) -> float:
    """The stress, in MPa, that a 1 in the file stands for."""
    if not is_strain(unit):
        return float(limen.convert(1.0, unit, "MPa"))
    if modulus is None:
        raise ValueError(
            f'the unit "{unit}" is a strain, which needs the elastic modulus to become a stress; '
            'give it, as in modulus = "205 GPa"'
        )
    if not 0 < modulus < math.inf:
        raise ValueError(f"modulus is {modulus:g} MPa; expected a positive modulus")
    return float(limen.convert(1.0, unit, "m/m")) * modulus


def measure_doubts(table: limen.Table, column: str | int, measure: str) -> Iterator[str]:
    """Warn of a column that is named for amplitudes but read as ranges, or the reverse."""
    heading = table.heading(column)
    # A "double amplitude" is a range, so that is looked for first.
    named = next((x for x in ("range", "amplitude") if MEASURE_WORDS[x].search(heading)), None)
    if named not in (None, measure):
        yield (
            f'the column "{heading}" is read as {measure}s, but its name suggests {named}s; '
            "a range is twice the amplitude, and does 8 times the damage at a slope of 3"
        )


def require(
    table: limen.Table, column: str | int, holds: NDArray[np.bool_], expectation: str
) -> None:
    """Refuse the first value of a column for which a condition does not hold."""
    if not holds.all():
        raise ValueError(f"{table.locate(column, int(holds.argmin()))}; expected {expectation}")
