"""The fatigue load that a measurement shows: an equivalent stress range, and how often it comes."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import limen
from limen_plugins.loads.fatigue.columns import is_strain, measure_doubts, require, stress_scale
from limen_plugins.loads.fatigue.spectrum import Array, Spectrum, binned, collect
from limen_plugins.mechanics.rainflow import Residue, cycles
from limen_plugins.mechanics.stress_spectrum import plot_spectrum

EXAMPLES = Path(__file__).parent / "examples"
RETURNS = {"equivalent_range": "MPa", "cycle_rate": "1/day"}
# MPa. No structural steel cycles through more, so it is a wrong unit or a logger's error code.
IMPLAUSIBLE_RANGE = 2000.0
NEGLIGIBLE_SHARE = 0.05  # of the damage: it moves β by less than 0.1
PROGRESS_STEPS = 1000  # for each file
RESIDUE_RULES = {
    "half": "the residue counted as half cycles",
    "repeat": "the residue closed as a repeating block",
}


def count_record(
    file: Path | Sequence[Path],
    column: str | int,
    unit: str,
    cutoff: float,
    modulus: float | None = None,
    residue: Residue = "half",
    read: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Spectrum:
    """Read and count the files, piece by piece, as one record."""
    _check_cutoff(cutoff)
    scale = stress_scale(unit, modulus)
    spectrum = count_files(file, column, unit, scale, cutoff, residue, read, progress)
    return attrs.evolve(spectrum, warnings=(*spectrum.warnings, *unused_modulus(unit, modulus)))


def count_files(
    file: Path | Sequence[Path],
    column: str | int,
    unit: str,
    scale: float,
    cutoff: float,
    residue: Residue,
    read: Mapping[str, Any] | None,
    progress: Callable[[int, int], None],
) -> Spectrum:
    """The record's ranges, times `scale`, above the cut-off."""
    files = [file] if isinstance(file, str | os.PathLike) else list(file)
    if not files:
        raise ValueError("file is an empty list; expected the record's files, in their order")
    # Every file is opened first, so that a mistake in the last does not wait for the count.
    tables = [limen.read_table(each, [column], **(read or {})) for each in files]

    def pieces() -> Iterator[Array]:
        for finished, table in enumerate(tables):

            def report(done: int, total: int, finished: int = finished) -> None:
                share = finished + done / total
                progress(int(PROGRESS_STEPS * share), PROGRESS_STEPS * len(tables))

            yield from table.pieces(column, unit, progress=report)

    spectrum = collect(((ranges * scale, n) for ranges, n in cycles(pieces(), residue)), cutoff)
    warnings = [each for table in tables for each in table.warnings]
    if spectrum.seen == 1:
        warnings.append(
            f"column {column!r} only rises or only falls, as a time does; check that it is the "
            "gauge's (columns are numbered from 1)"
        )
    if len(set(files)) < len(files):
        warnings.append("file names the same file more than once, and it is counted each time")
    return attrs.evolve(spectrum, warnings=tuple(warnings))


def read_histogram(
    cutoff: float,
    ranges: Sequence[float] | None = None,
    counts: Sequence[float] | None = None,
    file: Path | None = None,
    range_column: str | int = "range",
    count_column: str | int = "count",
    unit: str | None = None,
    modulus: float | None = None,
    read: Mapping[str, Any] | None = None,
) -> Spectrum:
    """Take the ranges and their counts from two lists, or from two columns of a file."""
    _check_cutoff(cutoff)
    if file is None and ranges is not None and counts is not None:
        if unit is not None or read:
            raise ValueError(
                'unit and read describe a file; give each of the ranges its unit, as in "40 MPa"'
            )
        return collect([_listed_histogram(ranges, counts)], cutoff)
    if file is None or ranges is not None or counts is not None:
        raise ValueError("expected either the lists ranges and counts, or a file with its unit")
    if unit is None:
        raise ValueError('the unit of the ranges in the file is missing; give it: unit = "MPa"')
    scale = stress_scale(unit, modulus)
    table = limen.read_table(file, [range_column, count_column], **(read or {}))
    sizes, times = table.numbers(range_column, unit), table.numbers(count_column, "cycle")
    require(table, range_column, sizes >= 0, "a range, which cannot be negative")
    require(table, count_column, times >= 0, "a number of cycles, which cannot be negative")
    spectrum = collect([(sizes * scale, times)], cutoff)
    doubts = (*measure_doubts(table, range_column, "range"), *unused_modulus(unit, modulus))
    return attrs.evolve(spectrum, warnings=(*table.warnings, *doubts))


def _listed_histogram(ranges: Sequence[float], counts: Sequence[float]) -> tuple[Array, Array]:
    sizes, times = np.asarray(ranges, dtype=float), np.asarray(counts, dtype=float)
    if sizes.ndim != 1 or sizes.shape != times.shape or not sizes.size:
        raise ValueError(
            f"found {sizes.size} ranges and {times.size} counts; "
            "expected two lists of numbers, with one count for each range"
        )
    for name, values in (("ranges", sizes), ("counts", times)):
        for place in np.flatnonzero(~(np.isfinite(values) & (values >= 0))):
            raise ValueError(
                f"item {place + 1} of {name} is {values[place]:g}; expected a finite 0 or more"
            )
    return sizes, times


def _check_cutoff(cutoff: float) -> None:
    if not 0 <= cutoff < math.inf:
        raise ValueError(f'cutoff is {cutoff:g} MPa; expected a range, or "0 MPa" to keep all')


def unused_modulus(unit: str, modulus: float | None) -> Iterator[str]:
    if modulus is not None and not is_strain(unit):
        yield f'modulus is not used, since the unit "{unit}" is already a stress'


def check_duration(duration: float) -> None:
    if not 0 < duration < math.inf:
        raise ValueError(f"duration is {duration:g} day; expected how long the measurement took")


def check_largest(largest: float) -> Iterator[str]:
    if largest > IMPLAUSIBLE_RANGE:
        yield (
            f"the largest range is {largest:.4g} MPa, more than steel can bear; check the "
            "unit, and name any error code of the logger, as in read.missing = [-9999]"
        )


def _check_spectrum(
    duration: float, slope: float, cutoff: float, spectrum: Spectrum
) -> Iterator[str]:
    check_duration(duration)
    if not 0 < slope < math.inf:
        raise ValueError(f"slope is {slope:g}; expected the positive m of N·Δσ^m, such as 3")
    yield from spectrum.warnings
    yield from check_largest(spectrum.largest)
    if spectrum.cycles:
        yield limen.Note(
            f"{spectrum.cycles:,.12g} cycles above {cutoff:g} MPa, the largest of "
            f"{spectrum.largest:.4g} MPa; the equivalent range is for a slope of {slope:.3g}"
        )
    else:
        yield (
            f"no range is above the cut-off of {cutoff:g} MPa (the largest is "
            f"{spectrum.largest:.4g} MPa), so the measurement does no damage"
        )
    hidden, counted = (
        spectrum.nearly.damage(slope) if spectrum.nearly else 0,
        spectrum.damage(slope),
    )
    if hidden > NEGLIGIBLE_SHARE * counted:
        yield (
            f"ranges just below the cut-off of {cutoff:g} MPa hold "
            f"{hidden / (hidden + counted):.0%} of the damage that a higher stress would do, and a "
            "factor applied to equivalent_range cannot bring them in. If the stress is uncertain, "
            "use fatigue.spectrum_damage and its stress_factor"
        )


def _check_record(
    duration: float, slope: float, cutoff: float, residue: Residue, spectrum: Spectrum
) -> Iterator[str]:
    yield from _check_spectrum(duration, slope, cutoff, spectrum)
    yield limen.Note(f"rainflow count, with {RESIDUE_RULES[residue]}")


def _sums(slope: float, spectrum: Spectrum) -> dict[str, object]:
    return {"counted_cycles": spectrum.cycles, "sum_of_powers": spectrum.damage(slope)}


def _plot(duration: float, spectrum: Spectrum) -> Iterator[limen.Plot]:
    ranges, counts = binned(spectrum.ranges, spectrum.counts)
    return plot_spectrum(ranges, counts / duration, ("1/day", "MPa"))


EQUATIONS = [
    r"\Delta\sigma_e = \left(\frac{\sum n_i \Delta\sigma_i^m}{\sum n_i}\right)^{1/m}, "
    r"\quad \dot n = \frac{\sum n_i}{T}",
    r"The sums run over the ranges $\Delta\sigma_i$, in MPa, that are above $\Delta\sigma_0$.",
]
SYMBOLS = {
    "equivalent_range": r"\Delta\sigma_e",
    "cycle_rate": r"\dot n",
    "duration": "T",
    "slope": "m",
    "cutoff": r"\Delta\sigma_0",
    "counted_cycles": r"\sum n_i",
    "sum_of_powers": r"\sum n_i \Delta\sigma_i^m",
}
ASSUMED = {"slope": "usual for welded steel"}


def _load(spectrum: Spectrum, duration: Array, slope: Array | float) -> dict[str, Array]:
    rate = spectrum.cycles / np.where(duration > 0, duration, np.nan)
    equivalent, rate = np.broadcast_arrays(spectrum.equivalent_range(slope), rate)
    return {"equivalent_range": equivalent.copy(), "cycle_rate": rate.copy()}


@limen.model(
    units={"duration": "day", "cutoff": "MPa", "modulus": "MPa"},
    returns=RETURNS,
    prepare={"spectrum": count_record},
    files=["file"],
    check=_check_record,
    example={
        "file": str(EXAMPLES / "gauge-morning.csv"),
        "column": "strain",
        "unit": "microstrain",
        "modulus": 205_000,
        "cutoff": 15,
        "duration": 0.25,
    },
    source="Rainflow counting, ASTM E1049",
    equations=EQUATIONS,
    symbols=SYMBOLS,
    constants=_sums,
    assumed=ASSUMED,
    plots=_plot,
)
def measured_history(
    duration: Array, slope: Array | float = 3.0, *, spectrum: Spectrum
) -> dict[str, Array]:
    """Equivalent stress range and cycle rate of a stress or strain record, counted by rainflow.

    Only ranges above the cut-off count. The equivalent range is (Σ n·Δσ^m / Σ n)^(1/m), where
    the slope m must be that of the S-N curve. Several files are one record, of one duration.
    """
    return _load(spectrum, duration, slope)


@limen.model(
    units={"duration": "day", "cutoff": "MPa", "ranges": "MPa", "modulus": "MPa"},
    returns=RETURNS,
    prepare={"spectrum": read_histogram},
    files=["file"],
    check=_check_spectrum,
    example={"ranges": [20, 40, 60], "counts": [900, 80, 5], "cutoff": 15, "duration": 1},
    source="The Palmgren-Miner rule",
    equations=EQUATIONS,
    symbols=SYMBOLS,
    constants=_sums,
    assumed=ASSUMED,
    plots=_plot,
)
def measured_histogram(
    duration: Array, slope: Array | float = 3.0, *, spectrum: Spectrum
) -> dict[str, Array]:
    """Equivalent stress range and cycle rate of ranges that are already counted.

    Give the lists `ranges` and `counts`, or a `file` with its `unit`. These are ranges, not
    amplitudes, and only those above the cut-off count.
    """
    return _load(spectrum, duration, slope)
