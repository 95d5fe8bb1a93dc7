"""A record of stress, strain, force or moment, as a spectrum of stress ranges."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import limen
from limen_plugins.loads.fatigue.measured import (
    EXAMPLES,
    RESIDUE_RULES,
    check_duration,
    check_largest,
    count_files,
    count_record,
)
from limen_plugins.loads.fatigue.spectrum import Array, Spectrum, binned
from limen_plugins.mechanics.entries import positive
from limen_plugins.mechanics.rainflow import Residue

RETURNS = {"ranges": "MPa", "rates": "1/day"}
# A load in the first unit, over the named input in the second, is a stress in MPa.
LOADS = {"N": ("area", "mm**2"), "N*mm": ("section_modulus", "mm**3")}


def _load_unit(unit: str) -> str | None:
    """The unit of `LOADS` that this one converts to, if it is of a force or a moment."""
    for target in LOADS:
        try:
            limen.convert(1.0, unit, target)
        except limen.StudyError:
            continue
        return target
    return None


def _ports(unit: str) -> limen.Ports:
    load = _load_unit(unit)
    return limen.Ports(dict([LOADS[load]] if load else []), RETURNS)


def count_into_bins(
    file: Path | Sequence[Path],
    column: str | int,
    unit: str,
    modulus: float | None = None,
    residue: Residue = "half",
    read: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Spectrum:
    if (load := _load_unit(unit)) is None:
        spectrum = count_record(file, column, unit, 0.0, modulus, residue, read, progress)
    elif modulus is not None:
        raise ValueError(
            f'modulus turns a strain into a stress, but the unit is "{unit}"; give '
            f"{LOADS[load][0]} alone"
        )
    else:
        scale = float(limen.convert(1.0, unit, load))
        spectrum = count_files(file, column, unit, scale, 0.0, residue, read, progress)
    ranges, counts = (
        binned(spectrum.ranges, spectrum.counts) if spectrum.cycles else np.zeros((2, 1))
    )
    return attrs.evolve(spectrum, ranges=ranges, counts=counts)


def _check(
    duration: float, residue: Residue, spectrum: Spectrum, **others: object
) -> Iterator[str]:
    check_duration(duration)
    largest = spectrum.largest
    for name, _ in LOADS.values():
        largest /= positive(name, others.get(name, 1.0))
    yield from spectrum.warnings
    yield from check_largest(largest)
    if not spectrum.cycles:
        yield limen.Doubt("the record never changes, so it does no damage; check the gauge")
        return
    yield limen.Note(
        f"A rainflow count, with {RESIDUE_RULES[residue]}, finds {spectrum.cycles:,.12g} cycles. "
        f"The largest range is {largest:.3g} MPa."
    )


@limen.model(
    units={"duration": "day", "modulus": "MPa"},
    returns=RETURNS,
    vectors=list(RETURNS),
    ports=_ports,
    valid={"duration": (0.04, 36_525)},
    prepare={"spectrum": count_into_bins},
    files=["file"],
    check=_check,
    example={
        "file": str(EXAMPLES / "gauge-morning.csv"),
        "column": "strain",
        "unit": "microstrain",
        "modulus": 205_000,
        "duration": 0.25,
    },
    source="Rainflow counting, ASTM E1049",
    equations=[
        r"\dot n_i = n_i / T",
        r"$n_i$ cycles are counted in the bin whose largest range is $\Delta\sigma_i$.",
    ],
    symbols={"ranges": r"\Delta\sigma_i", "rates": r"\dot n_i", "duration": "T"},
    assumed={"valid.duration": "under an hour seldom shows the traffic of a life"},
)
def history_spectrum(duration: Array, *, spectrum: Spectrum, **section: Array) -> dict[str, Array]:
    """The stress ranges in a record, counted by rainflow, and how often each comes.

    A record of strain needs `modulus`, one of force `area`, and one of moment `section_modulus`.
    Close ranges share a bin, which never lessens Σ n·Δσ³ and adds 1% to it at most.
    """
    ranges = spectrum.ranges[None]
    for size in section.values():
        ranges = ranges / np.where(size > 0, size, np.nan).reshape(-1, 1)
    rates = spectrum.counts / np.where(duration > 0, duration, np.nan).reshape(-1, 1)
    return {"ranges": ranges, "rates": rates}
