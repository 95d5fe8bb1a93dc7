"""β as the mean of g over its standard deviation, both from samples."""

import functools

import attrs
import numpy as np
from scipy.special import ndtr

import limen
from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from ..design_point_search.diagnosis import failed
from ..design_point_search.margin import Array, unit
from ..discrete_values import doubting_discrete
from ..moment_methods import NOMINAL, checked_for_switches, no_systems

FEWEST_SAMPLES = 10  # fewer give no usable fourth moment, which the error of β needs
UNSTEADY = 0.1  # the standard error of β, or that share of a β above 1
POINTS_FOR_DIRECTION = 2**12  # the direction then has two digits


@limen.method
@doubting_discrete
def sample_moments(problem: limen.Problem, *, samples: int = 100_000) -> limen.Estimate:
    """β as the mean of g over its standard deviation, both from random samples."""
    if not FEWEST_SAMPLES <= samples < np.inf or samples != int(samples):
        raise limen.StudyError(
            f"samples: expected a whole number of at least {FEWEST_SAMPLES}, not {samples}"
        )
    if problem.components:
        return no_systems("sample_moments")
    samples, size = int(samples), problem.block_size
    first = problem.sample(0, min(size, samples), allow_nan=True)
    finite = first[np.isfinite(first)]
    # Sums of powers keep their digits when taken about a value near the mean, in units of the std.
    centre = float(np.median(finite)) if len(finite) else 0.0
    scale = float(np.abs(finite - centre).max(initial=0.0)) or 1.0
    sums = _Sums.of(first, 0, centre, scale)
    task = functools.partial(_block_sums, samples=samples, centre=centre, scale=scale)
    for block, more in enumerate(problem.map(task, range(1, -(-samples // size))), start=2):
        sums = sums.plus(more)
        problem.progress(min(block * size, samples), samples)
    with np.errstate(all="ignore"):
        estimate = _from_sums(problem, sums, samples, centre, scale, first)
        return checked_for_switches(problem, [estimate])[0]


@attrs.frozen(eq=False)
class _Sums:
    powers: Array
    """The sums of the 0th to the 4th power of the finite values."""
    infinite: int
    undefined_at: tuple[int, int] | None
    """The block and the row of the first NaN."""

    @classmethod
    def of(cls, g: Array, block: int, centre: float, scale: float) -> "_Sums":
        x = (g[np.isfinite(g)] - centre) / scale
        square = x * x
        powers = [len(x), x.sum(), square.sum(), (square * x).sum(), (square * square).sum()]
        undefined = np.flatnonzero(np.isnan(g))
        at = (block, int(undefined[0])) if len(undefined) else None
        return cls(np.array(powers), int(np.isinf(g).sum()), at)

    def plus(self, later: "_Sums") -> "_Sums":
        at = self.undefined_at or later.undefined_at
        return _Sums(self.powers + later.powers, self.infinite + later.infinite, at)


def _block_sums(
    problem: limen.Problem, block: int, *, samples: int, centre: float, scale: float
) -> _Sums:
    size = min(problem.block_size, samples - block * problem.block_size)
    return _Sums.of(problem.sample(block, size, allow_nan=True), block, centre, scale)


def _from_sums(
    problem: limen.Problem, sums: _Sums, samples: int, centre: float, scale: float, first: Array
) -> limen.Estimate:
    if sums.infinite:
        return failed(
            f"g was infinite in {sums.infinite} of {samples} samples, so it has no mean. "
            'Use the method "auto".'
        )
    n = sums.powers[0]
    m1, m2, m3, m4 = sums.powers[1:] / n
    variance = m2 - m1**2
    mean, std = centre + scale * m1, scale * np.sqrt(variance * n / (n - 1))
    beta = mean / std
    warnings = [NOMINAL]
    if sums.undefined_at:
        block, row = sums.undefined_at
        where = problem.undefined(problem.points(block)[row])
        count = f"g was undefined in {samples - n:.0f} of {samples} samples"
        if not (samples - n) / samples < NEGLIGIBLE_UNDEFINED * ndtr(-beta):
            return failed(f"{count}: {where}. Truncate the variable, or define g there.")
        warnings.append(f"{count}, which is negligible beside pf: {where}.")
    if not np.isfinite(beta):
        return failed(f"g was {mean:.6g} in all {samples} samples, so it has no std.")
    skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
    kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2
    error = np.sqrt(max(1 - beta * skewness + beta**2 * (kurtosis - 1) / 4, 0.0) / n)
    unsteady = error > UNSTEADY * max(1.0, abs(beta))
    if unsteady:
        warnings.insert(0, f"β has a standard error of {error:.2g}. Take more samples.")
    return limen.Estimate(
        beta=float(beta),
        direction=_by_regression(problem, first),
        status="doubtful" if unsteady else "ok",
        warnings=warnings,
        details={"mean": float(mean), "std": float(std), "beta_error": float(error)},
    )


def _by_regression(problem: limen.Problem, g: Array) -> Array | None:
    """The direction in which g falls, from the plane that best fits the first samples."""
    rows = np.flatnonzero(np.isfinite(g))[:POINTS_FOR_DIRECTION]
    if len(rows) < 10 * problem.dimension:
        return None
    u = problem.points(0)[rows]
    u -= u.mean(axis=0)
    slopes = np.linalg.solve(u.T @ u, u.T @ (g[rows] - g[rows].mean()))
    return unit(-slopes[:, None])[0][:, 0] if slopes.any() else None
