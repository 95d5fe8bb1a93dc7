"""The piece's P-S-N curve, fitted to the user's own fatigue tests."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from scipy import special

import limen

from .notation import SYMBOLS
from .refusals import FEWEST_CYCLES
from .weakest_link import Array
from .wire import CURVE_OFFSET, PAPER, STRESS, TEST_CYCLES, curve_median, plot_curves

# The curve's scale, exponent and std, and one test to spare.
FEWEST_FAILURES = 4
# Of the failures' ranges: a std below this share is rounding, and not measured scatter.
NO_SCATTER = 1e-4


@attrs.frozen(eq=False)
class PieceTests:
    """The tests, with their ranges in kgf/mm², and the curve through them."""

    ranges: Array
    cycles: Array
    runout: Array
    scale: float
    exponent: float
    std: float
    warnings: tuple[str, ...]

    def median(self, cycles: Array | float) -> Array:
        return curve_median(cycles, self.scale, self.exponent)


def fit_curve(ranges: Array, cycles: Array, runout: Array) -> tuple[float, float, float]:
    """The scale, exponent and std of greatest likelihood.

    A piece breaks by N cycles if its strength at N is below its range. So a failure's density
    is that of the strength, times how fast the curve falls there.
    """
    from scipy.optimize import minimize

    failed, inverse = ~runout, 1 / np.log10(cycles / 1e4)
    if failed.sum() < FEWEST_FAILURES or np.ptp(ranges[failed]) == 0:
        raise ValueError(
            f"{failed.sum()} pieces broke, at {len(set(ranges[failed]))} ranges; a curve and its "
            f"scatter need at least {FEWEST_FAILURES}, at two or more ranges"
        )
    exponent, log_scale = np.polyfit(inverse[failed], np.log(ranges[failed] - CURVE_OFFSET), 1)
    if not exponent > 0:
        raise ValueError("the lives do not fall as the range rises; check the columns")
    spread = np.std((ranges - curve_median(cycles, np.exp(log_scale), exponent))[failed])
    if spread < NO_SCATTER * ranges[failed].mean():
        raise ValueError("the failures lie exactly on one curve; expected test results")

    def misfit(logs: Array) -> float:
        scale, exponent, std = np.exp(logs)
        rising = scale * np.exp(exponent * inverse)
        z = (ranges - CURVE_OFFSET - rising) / std
        density = np.log(rising * exponent / std) - z**2 / 2
        return -float(np.where(failed, density, special.log_ndtr(-z)).sum())

    start = [log_scale, np.log(exponent), np.log(spread)]
    with np.errstate(over="ignore", invalid="ignore"):
        best = minimize(
            misfit,
            start,
            method="Nelder-Mead",
            options={"xatol": 1e-7, "fatol": 1e-9, "maxiter": 5000},
        )
    if not best.success:
        raise ValueError("the fit of the curve does not converge; check the data")
    scale, exponent, std = np.exp(best.x).tolist()
    return scale, exponent, std


def read_tests(
    file: Path,
    unit: str,
    range_column: str | int = "range",
    cycles_column: str | int = "cycles",
    runout_column: str | int = "runout",
    read: Mapping[str, Any] | None = None,
) -> PieceTests:
    marked = runout_column != ""
    columns = [range_column, cycles_column] + [runout_column] * marked
    table = limen.read_table(file, columns, **(read or {}))
    try:
        scale = limen.convert(1.0, unit, STRESS)
    except limen.StudyError as error:
        raise ValueError(f"unit: {error}") from None
    ranges = table.numbers(range_column, unit) * scale
    cycles = table.numbers(cycles_column, "cycle")
    runout = table.flags(runout_column) if marked else np.zeros(len(cycles), bool)
    for column, wrong, expected in (
        (range_column, ranges <= CURVE_OFFSET, f"a range above {CURVE_OFFSET} kgf/mm²"),
        (
            cycles_column,
            cycles < FEWEST_CYCLES,
            f"{FEWEST_CYCLES:,.0f} cycles or more, where the curve starts; leave out all the "
            "tests at so high a range",
        ),
    ):
        if wrong.any():
            raise ValueError(f"{table.locate(column, int(wrong.argmax()))}; expected {expected}")
    try:
        return PieceTests(
            ranges, cycles, runout, *fit_curve(ranges, cycles, runout), table.warnings
        )
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


def _check(fit: PieceTests) -> Iterator[str]:
    yield from fit.warnings
    yield limen.Note(
        f"From {(~fit.runout).sum()} failures and {fit.runout.sum()} run-outs, a piece survives "
        f"{TEST_CYCLES:,.0f} cycles of {fit.median(TEST_CYCLES):.1f} kgf/mm², with a std of "
        f"{fit.std:.2f}."
    )
    if fit.cycles.max() < TEST_CYCLES:
        yield limen.Doubt(
            f"the longest test ran for {fit.cycles.max():,.0f} cycles, and the curve is nearly "
            f"flat beyond it; test some pieces to {TEST_CYCLES:,.0f}"
        )
    if fit.runout.any() and np.median(fit.ranges[fit.runout]) > np.median(fit.ranges[~fit.runout]):
        yield limen.Doubt(
            "the run-outs are at higher ranges than the failures; true must mark a run-out"
        )


def _plot(fit: PieceTests) -> Iterator[limen.Plot]:
    cycles = np.geomspace(FEWEST_CYCLES, fit.cycles.max())
    points = {
        label: (fit.cycles[which], fit.ranges[which])
        for label, which in (("failures", ~fit.runout), ("run-outs", fit.runout))
        if which.any()
    }
    yield plot_curves({"tested piece, median": (cycles, fit.median(cycles))}, points)


@limen.model(
    returns={
        **dict.fromkeys(["curve_scale", "curve_std", "piece_mean"], STRESS),
        **dict.fromkeys(["curve_exponent", "tests"], ""),
    },
    prepare={"fit": read_tests},
    files=["file"],
    example={"file": "examples/wire-tests.csv", "unit": "MPa"},
    check=_check,
    source=f"{PAPER}, equation 4, fitted by maximum likelihood",
    equations=[
        rf"\Delta\sigma_R = a \exp\frac{{b}}{{\log_{{10}}(N / 10^4)}} + {CURVE_OFFSET}"
        r"\;\mathrm{kgf/mm^2} + s_0 u",
        r"$u$ is standard normal, and $\mu_0$ is the median at $2 \cdot 10^6$ cycles.",
    ],
    symbols={
        name: SYMBOLS[name]
        for name in ("curve_scale", "curve_exponent", "curve_std", "piece_mean", "tests")
    },
    plots=_plot,
)
def fitted_curve(*, fit: PieceTests) -> dict[str, float]:
    """A wire's P-S-N curve, from fatigue tests on pieces of one length at one mean stress.

    Give the outputs to the other models as the inputs of the same names. `tests` counts the
    failures, since a run-out says little of the scatter.
    """
    return {
        "curve_scale": fit.scale,
        "curve_exponent": fit.exponent,
        "curve_std": fit.std,
        "piece_mean": float(fit.median(TEST_CYCLES)),
        "tests": float((~fit.runout).sum()),
    }
