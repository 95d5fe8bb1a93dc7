"""The second-order reliability method."""

from collections.abc import Iterator

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

import limen

from ..design_point_search.curvature import FARTHEST_MEASURED, WIDE_STEP, curvature_matrices
from ..design_point_search.design_points import End, Points
from ..design_point_search.diagnosis import ADVICE, Verdict, added_shares, failed, verdicts
from ..design_point_search.directions import placed
from ..design_point_search.global_search import survey
from ..design_point_search.margin import Array, Margin
from ..design_point_search.paraboloid import log_beyond, tilt
from ..design_point_search.rays import radial
from ..form.method import first_order

STEP = 0.02
STEP_FOR_PRINTED = 0.2  # an outside solver's few digits drown a shorter second difference
NEGLIGIBLE_SHARE = 1e-4
LINES = 64  # of each of three kinds
MISFIT = 0.1  # of the probability
STATIONS = np.array([0.01, 0.04, 0.1, 0.2, 0.4, 0.8, 1.5])  # on each side of the paraboloid
PLANE_STATIONS = np.array([-4.0, -3.0, -2.0, -1.5, -1.0, -0.5, 0.5])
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
        if verdict.failures or found.nearest.distance[0] > FARTHEST_MEASURED:
            return verdict.applied(estimate)

        distance, sign = float(found.nearest.distance[0]), float(margin.sign[0])
        curvatures, doubts = _paraboloid(margin, found.nearest, search or not margin.expensive)
        log_tail = log_beyond(distance, curvatures)
        shares = added_shares(found)
        for row in np.flatnonzero(shares > NEGLIGIBLE_SHARE):
            other = found.others.take(np.array([row]))
            own = log_beyond(other.distance[0], next(_fits(margin, other))[0])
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


def _paraboloid(margin: Margin, point: Points, check: bool) -> tuple[Array, tuple[str, ...]]:
    """The principal curvatures, and a doubt if they do not describe the limit state."""
    tried = []
    for curvatures, axes in _fits(margin, point):
        misfit = _misfit(margin, point, curvatures, axes) if check else 0.0
        if abs(misfit) < np.log1p(MISFIT):
            return curvatures, ()
        tried.append((curvatures, misfit))
    curvatures, misfit = tried[0]
    size = f"{np.exp(misfit):.2g} times as much" if np.isfinite(misfit) else "another answer"
    return curvatures, (
        "A paraboloid does not follow the limit state where the probability lies: a check along "
        f"lines gave {size}. {ADVICE}",
    )


def _fits(margin: Margin, point: Points) -> Iterator[tuple[Array, Array]]:
    """Curvatures and their axes: at the point itself, then over a step too wide for noise."""
    steps = [STEP_FOR_PRINTED if margin.expensive else STEP] if point.end[0] == End.SMOOTH else []
    surface = radial(margin) if point.end[0] == End.JUMP else margin
    for step in (*steps, WIDE_STEP):
        yield np.linalg.eigh(curvature_matrices(surface, point, step, both=True)[:, :, 0])


def _breitung(distance: float, curvatures: Array, sign: float) -> float | None:
    """The classic asymptotic formula, for comparison with other programs."""
    tail = np.exp(log_ndtr(-distance) - 0.5 * np.log1p(distance * curvatures).sum())
    return float(tail if sign > 0 else 1 - tail) if 0 <= tail <= 1 else None


def _misfit(margin: Margin, point: Points, curvatures: Array, axes: Array) -> float:
    """ln of the limit state's probability over the paraboloid's, on lines along the normal."""
    if not len(curvatures):
        return 0.0
    distance = float(point.distance[0])
    # Where the mean of the paraboloid is past the origin, the tail lies on the origin's side.
    side = 1.0 if distance + curvatures.sum() / 2 >= 0 else -1.0
    rate = side * tilt(side * distance, side * curvatures)
    offsets, log_weights = _lines(curvatures, rate, LINES // (8 if margin.expensive else 1))
    fitted = distance + 0.5 * curvatures @ offsets**2
    feet = placed(point.normal, axes @ offsets, 1.0, 0.0)[:, :, 0]
    about_the_fit = side * fitted + np.concatenate([-STATIONS, STATIONS])[:, None]
    about_the_plane = np.repeat(side * distance + PLANE_STATIONS[:, None], len(fitted), axis=1)
    stations = side * np.sort(np.vstack([about_the_fit, about_the_plane]), axis=0)
    case = np.zeros(len(fitted), dtype=np.intp)
    values = margin.at_pattern(
        lambda which, rows: feet[:, None, rows] + point.normal[:, None] * stations[which, rows],
        len(stations),
        case,
    )
    in_the_tail = margin.inside(values, case) == (side < 0)
    # Each station stands for the stretch up to halfway to its neighbours. The first stretch is
    # left out: it is open towards the origin, where other modes have their own design points.
    past = log_ndtr(-side * 0.5 * (stations[:-1] + stations[1:])) + log_weights
    by_fit = np.logaddexp.reduce(log_ndtr(-side * fitted) + log_weights)
    stretches = -np.diff(np.exp(past - by_fit), axis=0, append=0.0)
    return float(np.log(stretches[in_the_tail[1:]].sum()))


def _lines(curvatures: Array, rate: float, count: int) -> tuple[Array, Array]:
    """Offsets where the paraboloid has its probability, where a plane would, and farther out."""
    from scipy.stats import qmc

    n = len(curvatures)
    fitting = np.minimum((1 + rate * curvatures) ** -0.5, WIDEST)
    spreads = np.array([fitting, np.ones(n), np.full(n, 1 + 1 / n)])[:, :, None]
    normal = ndtri(qmc.Sobol(n, seed=0).random(4 * count)[: 3 * count] + 2.0**-31)
    offsets = np.hstack(list(spreads * normal.reshape(3, count, n).transpose(0, 2, 1)))
    log_densities = -(0.5 * (offsets / spreads) ** 2 + np.log(spreads)).sum(axis=1)
    return offsets, log_densities[1] - np.logaddexp.reduce(log_densities, axis=0)
