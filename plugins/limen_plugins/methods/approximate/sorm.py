"""The second-order reliability method."""

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

import limen

from .curvature import WIDE_STEP, curvature_matrices
from .directions import turned
from .form import first_order
from .margin import Array, Margin
from .paraboloid import log_beyond, tilt
from .points import End, Points
from .survey import survey
from .verdict import ADVICE, Verdict, added_shares, failed, verdicts

STEP = 0.02
STEP_FOR_PRINTED = 0.2  # an outside solver's few digits drown a shorter second difference
NEGLIGIBLE_SHARE = 1e-4
CHECK_LINES = 64
MISFIT = 0.1  # of the probability
SECANT_STEPS = 4
WIDEST = 3.0  # standard deviations of the check's lines, along any one tangent


@limen.method(source="Breitung (1984); Tvedt (1990)")
def sorm(problem: limen.Problem, *, search: bool = True) -> limen.Estimate:
    """Second-order reliability: the probability beyond a paraboloid at the design point.

    search: look for nearer and further design points, saddles and undefined ground.
    """
    with np.errstate(all="ignore"):
        margin = Margin.of(problem)
        found = survey(margin, search)
        # Curvature is what this method allows for, so it is no reason for doubt here.
        verdict = verdicts(problem, margin, attrs.evolve(found, log_factor=np.zeros(1))).get(
            0, Verdict()
        )
        estimate = first_order(problem, margin, found)[0]
        if verdict.failures:
            return verdict.applied(estimate)

        distance, sign = float(found.nearest.distance[0]), float(margin.sign[0])
        curvatures, doubts = _paraboloid(margin, found.nearest)
        log_tail = log_beyond(distance, curvatures)
        shares = added_shares(found)
        for row in np.flatnonzero(shares > NEGLIGIBLE_SHARE):
            other = found.others.take(np.array([row]))
            own = log_beyond(other.distance[0], _paraboloid(margin, other)[0])
            apart = np.log(shares[row]) + log_ndtr(-distance) - log_ndtr(-other.distance[0])
            log_tail = np.logaddexp(log_tail, own + apart)
        beta = -sign * float(ndtri_exp(log_tail))
        if not np.isfinite(beta):
            why = f"The limit state bends too sharply for a paraboloid. {ADVICE}"
            return failed(why)
        details = {
            "beta_form": estimate.beta,
            "curvatures": np.sort(sign * curvatures + 0.0).tolist(),
            "pf_breitung": _breitung(distance, curvatures, sign),
        }
    verdict = attrs.evolve(verdict, doubts=verdict.doubts + doubts)
    return verdict.applied(attrs.evolve(estimate, beta=beta, details=details))


def _paraboloid(margin: Margin, point: Points) -> tuple[Array, tuple[str, ...]]:
    """The principal curvatures, and a doubt if they do not describe the limit state.

    Those at the point itself come first. Noise can ruin them, and then a wide step does better.
    """
    steps = [STEP_FOR_PRINTED if margin.expensive else STEP] if point.end[0] == End.SMOOTH else []
    fits = []
    for step in (*steps, WIDE_STEP):
        matrix = curvature_matrices(margin, point, step, both=True)[:, :, 0]
        curvatures, axes = np.linalg.eigh(matrix)
        misfit = np.nan_to_num(_misfit(margin, point, curvatures, axes), nan=np.inf)
        if abs(misfit) < np.log1p(MISFIT):
            return curvatures, ()
        fits.append((curvatures, misfit))
    curvatures, misfit = min(fits, key=lambda fit: abs(fit[1]))
    return curvatures, (
        "A paraboloid does not follow the limit state where the probability lies: a check along "
        f"lines gave {np.exp(np.clip(misfit, -99, 99)):.2g} times as much. {ADVICE}",
    )


def _breitung(distance: float, curvatures: Array, sign: float) -> float | None:
    """The classic asymptotic formula, for comparison with other programs."""
    tail = np.exp(log_ndtr(-distance) - 0.5 * np.log1p(distance * curvatures).sum())
    return float(tail if sign > 0 else 1 - tail) if 0 <= tail <= 1 else None


def _misfit(margin: Margin, point: Points, curvatures: Array, axes: Array) -> float:
    """ln of the limit state's probability over the paraboloid's, on the same lines."""
    if not len(curvatures):
        return 0.0
    distance = float(point.distance[0])
    # Where the mean of the paraboloid is past the origin, the tail lies on the origin's side.
    side = 1.0 if distance + curvatures.sum() / 2 >= 0 else -1.0
    rate = side * tilt(side * distance, side * curvatures)
    spread = np.minimum((1 + rate * curvatures) ** -0.5, WIDEST)[:, None]
    # Half the lines go where the paraboloid has its probability, and half where a plane would.
    normal = _normal_points(len(curvatures), CHECK_LINES // (8 if margin.expensive else 1))
    offsets = np.hstack([spread * normal, -normal])
    fitted = distance + 0.5 * curvatures @ offsets**2
    true = _surface(margin, point, axes @ offsets, fitted)
    log_ratio = 0.5 * (offsets**2 - (offsets / spread) ** 2).sum(axis=0) - np.log(spread).sum()
    by_true, by_fit = (
        np.logaddexp.reduce(log_ndtr(-side * each) - np.logaddexp(0, log_ratio))
        for each in (true, fitted)
    )
    return float(by_true - by_fit)


def _normal_points(dimension: int, count: int) -> Array:
    from scipy.stats import qmc

    points: Array = ndtri(qmc.Sobol(dimension, seed=0).random(count).T + 2.0**-31)
    return points


def _surface(margin: Margin, point: Points, offsets: Array, guess: Array) -> Array:
    """The limit state's height on each line along the normal, by secant steps from a guess."""
    case = np.zeros(len(guess), dtype=np.intp)
    feet = turned(np.vstack([offsets, np.zeros(len(guess))])[:, :, None], point.normal)[:, :, 0]
    height, slope = guess, np.full(len(guess), point.slope[0])
    value = margin.at(feet + point.normal * height, case)
    for _ in range(SECANT_STEPS):
        step = np.clip(np.nan_to_num(value / slope), -2.0, 2.0)
        height, last = height + step, value
        value = margin.at(feet + point.normal * height, case)
        secant = (last - value) / step
        slope = np.where(secant > 0, secant, slope)
    return height
