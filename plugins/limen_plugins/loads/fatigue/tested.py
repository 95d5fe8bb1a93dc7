"""A fatigue resistance from the user's own S-N tests."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import limen
from limen_plugins.loads.fatigue.columns import measure_doubts, require, stress_scale
from limen_plugins.loads.fatigue.miner import REFERENCE_CYCLES
from limen_plugins.loads.fatigue.sn_curve import (
    POOR_FIT_LEVEL,
    Array,
    Curve,
    fit_curve,
    is_bent,
    shows_fatigue_limit,
)

RANGE_FACTOR = {"range": 1.0, "amplitude": 2.0}
RUNOUT_WORDS = frozenset({"runout", "ro", "censored", "suspended", "survived", "unbroken"})
FAILURE_WORDS = frozenset({"failure", "failed", "fracture", "broken", ""})
# With fewer, the std of the scatter is itself uncertain by more than a fifth.
FEW_FAILURES = 12


@attrs.frozen(eq=False)
class Specimens:
    """The specimens, with their stresses as ranges in MPa, and the line through them."""

    ranges: Array
    cycles: Array
    runout: NDArray[np.bool_]
    used: NDArray[np.bool_]
    """Which of them the line is fitted to."""
    curve: Curve
    warnings: tuple[str, ...]


def fit_specimens(
    file: Path,
    unit: str,
    measure: Literal["range", "amplitude"],
    stress_column: str | int = "stress",
    cycles_column: str | int = "cycles",
    runout_column: str | int = "runout",
    cycles_unit: str = "cycle",
    fixed_slope: float | None = None,
    modulus: float | None = None,
    read: Mapping[str, Any] | None = None,
    fit_runouts: bool = True,
) -> Specimens:
    """Read the specimens, one to a row, and fit the line."""
    if measure not in RANGE_FACTOR:
        raise ValueError(f'measure is {measure!r}; expected "range" or "amplitude"')
    if fixed_slope is not None and not 0 < fixed_slope < math.inf:
        raise ValueError(f"fixed_slope is {fixed_slope:g}; expected a positive slope, such as 3")
    scale = stress_scale(unit, modulus) * RANGE_FACTOR[measure]
    try:
        cycles_scale = float(limen.convert(1.0, cycles_unit, "cycle"))
    except limen.StudyError as error:
        raise ValueError(f"cycles_unit: {error}") from None
    table = _open(file, [stress_column, cycles_column], runout_column, read or {})
    ranges = table.numbers(stress_column, unit) * scale
    cycles = table.numbers(cycles_column, cycles_unit) * cycles_scale
    runout = np.zeros(len(cycles), bool) if runout_column == "" else _runouts(table, runout_column)
    require(table, stress_column, ranges > 0, f"a positive stress {measure}")
    require(table, cycles_column, cycles > 0, "a positive number of cycles")
    used = np.ones_like(runout) if fit_runouts else ~runout
    fitted = ranges[used], cycles[used], runout[used]
    try:
        curve = fit_curve(*fitted, fixed_slope)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    doubts = [
        *measure_doubts(table, stress_column, measure),
        *_doubts(*fitted, fixed_slope),
        *_misfit(*fitted, curve, fixed_slope),
    ]
    return Specimens(ranges, cycles, runout, used, curve, (*table.warnings, *doubts))


def _open(
    file: Path, columns: list[str | int], runout_column: str | int, read: Mapping[str, Any]
) -> limen.Table:
    try:
        return limen.read_table(file, columns + [runout_column] * (runout_column != ""), **read)
    except limen.StudyError as error:
        limen.read_table(file, columns, **read)  # any other mistake is refused here
        raise ValueError(
            f"{error}\nName the column that marks the run-outs with runout_column, or set "
            'runout_column = "" if every specimen failed'
        ) from None


def _runouts(table: limen.Table, column: str | int) -> NDArray[np.bool_]:
    """A column of flags, or of words that say how each test ended."""
    try:
        flags = table.flags(column)
    except limen.StudyError:
        words = [re.sub(r"[-_ .]", "", each.casefold()) for each in table.text(column)]
        if not any(words) or not set(words) <= RUNOUT_WORDS | FAILURE_WORDS:
            raise
        # An empty cell is a failure only where no failure is named.
        if "" in words and set(words) & FAILURE_WORDS != {""}:
            raise
        return np.isin(words, list(RUNOUT_WORDS))
    if table.heading(column).casefold().strip(" ?") in FAILURE_WORDS:
        raise ValueError(
            f'runout_column is "{column}", which seems to mark the failures; expected a column '
            'that is true for a run-out, or that has the words "run-out" and "failed"'
        )
    return flags


def _doubts(
    ranges: Array, cycles: Array, runout: NDArray[np.bool_], fixed_slope: float | None
) -> Iterator[str]:
    lives = cycles[~runout]
    if len(lives) < FEW_FAILURES:
        yield (
            f"the S-N curve rests on only {len(lives)} failures, but is taken as known; "
            "its true scatter may be much larger"
        )
    if (ties := int((lives == lives.max()).sum())) > 1 and lives.max() == cycles.max():
        yield (
            f"{ties} specimens count as failures at exactly {lives.max():,.0f} cycles; "
            "if the test was stopped there, mark them as run-outs"
        )
    if runout.any() and np.median(ranges[runout]) > np.median(ranges[~runout]):
        yield "the run-outs are at higher stresses than the failures; true must mark a run-out"
    if fixed_slope is not None and (free := _better_slope(ranges, cycles, runout, fixed_slope)):
        yield f"the tests contradict fixed_slope = {fixed_slope:g}: left free, it is {free:.3g}"


def _misfit(
    ranges: Array, cycles: Array, runout: NDArray[np.bool_], curve: Curve, fixed_slope: float | None
) -> Iterator[str]:
    """Doubt a straight line where the tests do not follow one."""
    failed = ~runout
    try:
        broken = fit_curve(ranges[failed], cycles[failed], runout[failed], fixed_slope)
    except ValueError:
        return  # too few failures to judge a line by
    if runout.any() and shows_fatigue_limit(ranges, cycles, runout, curve, broken):
        yield limen.Doubt(
            "the run-outs show a fatigue limit, and pull the straight line away from the broken "
            f"specimens: it has a slope of {curve.slope:.3g} and a std of {curve.log10_std:.2g}, "
            f"and they alone give {broken.slope:.3g} and {broken.log10_std:.2g}. Set "
            "fit_runouts = false to fit the line to them alone"
        )
    elif is_bent(ranges, cycles, runout):
        yield limen.Doubt(
            "the tests follow a bent curve, so the straight line overstates the life at some of "
            "their stresses; fit only the tests on the branch where the detail works"
        )


def _better_slope(
    ranges: Array, cycles: Array, runout: NDArray[np.bool_], fixed_slope: float
) -> float | None:
    """The free slope, if it differs from the fixed one by more than chance would have it."""
    from scipy.special import stdtrit

    try:
        free = fit_curve(ranges, cycles, runout)
    except ValueError:
        return None  # these tests cannot tell a slope, which is why one fixes it
    logs = np.log10(ranges[~runout])
    freedom = len(logs) - 2
    error = free.log10_std / (logs.std() * math.sqrt(freedom))
    differs = abs(free.slope - fixed_slope) > stdtrit(freedom, 1 - POOR_FIT_LEVEL / 2) * error
    return free.slope if differs else None


def _probability_plot(tests: Specimens) -> tuple[Array, Array]:
    """The failures' log10 N about the line. Run-outs shift the ranks (Herd and Johnson)."""
    from scipy.special import ndtri

    curve, runout = tests.curve, tests.runout[tests.used]
    misses = curve.residuals(tests.ranges, tests.cycles)[tests.used]
    order = np.lexsort((runout, misses))
    failed = ~runout[order]
    at_risk = np.arange(len(order), 0, -1)[failed]
    return misses[order][failed], -curve.log10_std * ndtri(np.cumprod(at_risk / (at_risk + 1)))


def _check(reference_cycles: float, tests: Specimens) -> Iterator[str]:
    if not 0 < reference_cycles < math.inf:
        raise ValueError(f"reference_cycles is {reference_cycles:g}; expected a positive number")
    curve, failed = tests.curve, ~tests.runout
    yield limen.Note(
        f"The S-N line has a slope of {curve.slope:.3g}, and the std of log N about it is "
        f"{curve.log10_std:.2f}. It is fitted to {failed.sum()} failures at ranges of "
        f"{tests.ranges[failed].min():.4g} to {tests.ranges[failed].max():.4g} MPa "
        f"and {tests.runout[tests.used].sum()} run-outs.",
        probability_plot=_probability_plot(tests),
    )
    yield from tests.warnings
    if not tests.cycles.min() <= reference_cycles <= tests.cycles.max():
        # At long lives the line ignores any fatigue limit, which is safe.
        yield (limen.Doubt if reference_cycles < tests.cycles.min() else str)(
            f"the line is extrapolated to reference_cycles = {reference_cycles:.3g}; "
            f"the tests ran for {tests.cycles.min():.3g} to {tests.cycles.max():.3g} cycles"
        )


def _plot(tests: Specimens) -> Iterator[limen.Plot]:
    cycles, lines = np.array([tests.cycles.min(), tests.cycles.max()]), {}
    for label, scatter in (("fitted line, median", 0.0), ("fitted line, 2.3% fail", -2.0)):
        strength = sn_resistance(np.asarray(scatter), cycles, tests=tests)["reference_range"]
        lines[label] = (cycles, strength)
    points = {
        label: (tests.cycles[which], tests.ranges[which])
        for label, which in (("failures", ~tests.runout), ("run-outs", tests.runout))
        if which.any()
    }
    caption = "The S-N line with its tests."
    yield limen.Plot(caption, "cycles", "stress range", ("", "MPa"), (True, True), lines, points)


@limen.model(
    units={"modulus": "MPa"},
    returns={"reference_range": "MPa", "slope": "", "log10_constant": "", "log10_std": ""},
    defaults={"scatter": limen.Normal(mean=0, std=1)},
    prepare={"tests": fit_specimens},
    files=["file"],
    check=_check,
    example={
        "file": str(Path(__file__).parent / "examples" / "sn-tests.csv"),
        "unit": "MPa",
        "measure": "range",
    },
    source="Basquin's law with lognormal lives, fitted by maximum likelihood",
    equations=[
        r"\log_{10} N = \log_{10} C - m \log_{10}(\Delta\sigma / \mathrm{MPa}) + s u",
        r"$\Delta\sigma_R$ is the $\Delta\sigma$ at which $N = N_R$.",
    ],
    symbols={
        "reference_range": r"\Delta\sigma_R",
        "reference_cycles": "N_R",
        "slope": "m",
        "log10_constant": r"\log_{10} C",
        "log10_std": "s",
        "scatter": "u",
    },
    assumed={
        "scatter": "lives are lognormal about the line, which is taken as known",
        "reference_cycles": "the life at which codes state a detail's strength",
    },
    plots=_plot,
    intervals=True,
)
def sn_resistance(
    scatter: Array, reference_cycles: Array | float = REFERENCE_CYCLES, *, tests: Specimens
) -> dict[str, Array]:
    """The stress range that a detail survives for `reference_cycles`, from its S-N tests.

    Run-outs count as lives known only to be longer, or are left out with `fit_runouts = false`.
    `measure` says whether the file holds ranges or amplitudes; the result is always a range.
    The fitted line, log10 N = log10_constant − slope · log10(range in MPa),
    and the std of log10 N about it are outputs too.
    """
    curve = tests.curve
    log_cycles = np.log10(np.where(reference_cycles > 0, reference_cycles, np.nan))
    strength = 10 ** ((curve.log10_constant + curve.log10_std * scatter - log_cycles) / curve.slope)
    fitted = {name: np.full_like(strength, value) for name, value in attrs.asdict(curve).items()}
    return {"reference_range": strength, **fitted}
