"""Compare a paraboloid with the limit state itself, on lines along the normal."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from ..design_point_search.design_points import Points
from ..design_point_search.directions import placed
from ..design_point_search.margin import Array, Margin
from ..design_point_search.paraboloid import saddle_points
from ..systems.polytope import sobol_points

LINES = 64  # of each of three kinds; enough to show a misfit of 10%
# Where g is read on each line: closely on each side of the paraboloid, and then about the plane,
# mostly on the origin's side, where a little more failure would count most.
STATIONS = np.array([0.01, 0.04, 0.1, 0.2, 0.4, 0.8, 1.5])
PLANE_STATIONS = np.array([-4.0, -3.0, -2.0, -1.5, -1.0, -0.5, 0.5])
WIDEST = 3.0  # std of the lines along a tangent; near a saddle it would grow without limit


def log_misfit(margin: Margin, point: Points, curvatures: Array, axes: Array) -> float:
    """ln of the limit state's probability over the paraboloid's, on lines along the normal."""
    if not len(curvatures):
        return 0.0
    distance = float(point.distance[0])
    # Where the mean of the paraboloid is past the origin, the tail lies on the origin's side.
    side = 1.0 if distance + curvatures.sum() / 2 >= 0 else -1.0
    rate = side * saddle_points(side * point.distance, side * curvatures[:, None])[0]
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
    n = len(curvatures)
    fitting = np.minimum((1 + rate * curvatures) ** -0.5, WIDEST)
    spreads = np.array([fitting, np.ones(n), np.full(n, 1 + 1 / n)])[:, :, None]
    normal = ndtri(sobol_points(n, 4 * count).T[: 3 * count])
    offsets = np.hstack(list(spreads * normal.reshape(3, count, n).transpose(0, 2, 1)))
    log_densities = -(0.5 * (offsets / spreads) ** 2 + np.log(spreads)).sum(axis=1)
    return offsets, log_densities[1] - np.logaddexp.reduce(log_densities, axis=0)
