"""How the limit state bends at a design point. A positive curvature bends away from the origin."""

import functools

import attrs
import numpy as np
from scipy.special import log_ndtr

from limen_plugins.numerics.finite_differences import pieces

from .design_points import End, Points
from .directions import placed, placed_each, scattered
from .margin import Array, Margin
from .paraboloid import roughly_log_beyond
from .rays import radial

WIDE_STEP = 0.7  # the scale on which the probability lies, and wide enough to see past noise
NARROW_STEP = 0.15  # fits within a valley that WIDE_STEP would span
FARTHEST_MEASURED = 100.0  # no factor matters to a pf of 1e-2000
ALWAYS_MEASURED = 8  # variables; with more, a few directions first tell whether it bends at all
NEVER_MEASURED = 200  # variables; with more, those directions give the mean curvature only
SCREENS = 4  # those directions; each mixes all the variables, so one alone would usually tell
FLAT = 0.02  # a bound on ln of the factor on the probability, below which it is not measured
SHARPEST = 1e3  # a rise is cut off here, so that an infinite g gives a finite curvature
NEARLY_A_SADDLE = -0.9  # βκ; at -1 the surface follows the sphere about the origin
WORTH_A_WORD = 0.4  # just under ln 1.5, the factor from which a result warns
GENTLE = 0.5  # while the norm of βκ is below this, a series replaces the eigenvalues


@attrs.frozen(eq=False)
class Bending:
    """What the curvatures mean, for each of some design points."""

    log_factor: Array
    """ln of the second-order probability over the first-order one."""
    saddle: Array
    """The tangent along which the surface may come nearer to the origin, or zeros."""
    size: Array
    """About the largest curvature of either sign."""


def bending(margin: Margin, points: Points) -> Bending:
    result = Bending(np.zeros(len(points)), np.zeros(points.u.shape), np.zeros(len(points)))
    if margin.dimension > 1:
        jumps, matters = points.end == End.JUMP, points.distance < FARTHEST_MEASURED
        _measure(margin, points, np.flatnonzero(matters & ~jumps), result)
        if jumps.any():
            _measure(radial(margin), points, np.flatnonzero(matters & jumps), result)
    return result


def _measure(margin: Margin, points: Points, rows: Array, result: Bending) -> None:
    tangents = margin.dimension - 1
    if margin.dimension > ALWAYS_MEASURED:
        ways = scattered(tangents, SCREENS)
        rises = _heights(margin, points.take(rows), WIDE_STEP * np.hstack([ways, -ways]))
        curvatures = (rises[:SCREENS] + rises[SCREENS:]) / WIDE_STEP**2
        result.size[rows] = np.abs(curvatures).max(axis=0)
        bends = tangents * (points.distance[rows] + 1) * result.size[rows] > FLAT
        rows = rows[bends]
        if margin.dimension > NEVER_MEASURED:
            means = np.tile(curvatures.mean(axis=0)[bends], (tangents, 1))
            result.log_factor[rows] = _log_factor(points.distance[rows], means)
            return
    for piece in pieces(len(rows), tangents**2):
        at = rows[piece]
        some = points if len(at) == len(points) else points.take(at)
        matrices = curvature_matrices(margin, some, WIDE_STEP)
        _interpret(matrices, some, at, result)
        if tangents == 1 or not len(at := at[~(np.abs(result.log_factor[at]) < WORTH_A_WORD)]):
            continue
        # One-sided mixed differences take skew for twist, so measure again before saying anything.
        some, result.saddle[:, at] = points.take(at), 0.0
        matrices = curvature_matrices(margin, some, WIDE_STEP, both=True)
        _interpret(matrices, some, at, result)
        # A narrow valley passes for a saddle when the step is wider than the valley.
        narrow = (matrices.trace() > 0) & result.saddle[:, at].any(axis=0)
        if len(at := at[narrow]):
            some, result.saddle[:, at] = points.take(at), 0.0
            _interpret(curvature_matrices(margin, some, NARROW_STEP, both=True), some, at, result)


def curvature_matrices(margin: Margin, points: Points, step: float, both: bool = False) -> Array:
    """(tangents, tangents, n) second differences. `both` centres the mixed ones too."""
    tangents = margin.dimension - 1
    first, second, signs = _stencil(tangents, both)

    def make(which: slice, rows: slice) -> Array:
        columns = np.arange(which.stop - which.start)
        ways = np.zeros((tangents, len(columns)))
        ways[first[which], columns] = ways[second[which], columns] = signs[which]
        return placed(points.normal[:, rows], ways, step, points.distance[rows])

    rises = _rises(margin.at_pattern(make, len(signs), points.case), points) / step**2
    if both:  # a short step would magnify the little that the point is off the surface
        rises -= _rises(margin.at(points.u, points.case), points) / step**2
        rises = 0.5 * (rises[: len(signs) // 2] + rises[len(signs) // 2 :])
        diagonal = 2 * rises[:tangents]
    else:
        diagonal = rises[:tangents] + rises[-tangents:]
    mixed = slice(tangents, tangents * (tangents + 1) // 2)
    i, j = first[mixed], second[mixed]
    matrices = np.empty((tangents, tangents, len(points)))
    matrices[i, j] = matrices[j, i] = rises[mixed] - rises[i] - rises[j]
    matrices[first[:tangents], first[:tangents]] = diagonal
    return matrices


def _heights(margin: Margin, points: Points, offsets: Array) -> Array:
    """Roughly how far the surface lies beyond the tangent plane, at (tangents, m) offsets."""
    values = margin.at_pattern(
        lambda which, rows: placed(
            points.normal[:, rows], offsets[:, which], 1.0, points.distance[rows]
        ),
        offsets.shape[1],
        points.case,
    )
    return _rises(values, points)


def _rises(values: Array, points: Points) -> Array:
    rises: Array = values / points.slope
    if np.abs(rises).max(initial=0.0) < SHARPEST:
        return rises
    # Undefined ground is weighed elsewhere; here it bends nothing.
    return np.asarray(np.clip(np.nan_to_num(rises), -SHARPEST, SHARPEST))


@functools.lru_cache(maxsize=16)
def _stencil(tangents: int, both: bool) -> tuple[Array, Array, Array]:
    """The one or two tangents of each step and its sign: single, in pairs, then backwards."""
    single, (i, j) = np.arange(tangents), np.triu_indices(tangents, 1)
    first, second = np.concatenate([single, i]), np.concatenate([single, j])
    back = len(first) if both else tangents
    signs = np.repeat([1.0, -1.0], [len(first), back])
    return np.concatenate([first, first[:back]]), np.concatenate([second, second[:back]]), signs


def _interpret(matrices: Array, points: Points, at: Array, result: Bending) -> None:
    distance = points.distance
    rate = 0.5 * (distance + np.sqrt(distance * distance + 8 / np.pi))  # close to φ(β) / Φ(-β)
    result.size[at] = size = np.sqrt((matrices * matrices).sum(axis=(0, 1)))
    squares = (rate * size) ** 2
    result.log_factor[at] = -0.5 * rate * matrices.trace() + 0.25 * squares
    rows = np.flatnonzero(squares > GENTLE**2)
    if not len(rows):
        return
    stacked = np.moveaxis(matrices[:, :, rows], -1, 0)
    curvatures = stacked[:, 0] if len(matrices) == 1 else np.linalg.eigvalsh(stacked)
    scaled = rate[rows, None] * curvatures
    result.log_factor[at[rows]] = -0.5 * np.log1p(scaled).sum(axis=1)
    # Hohenbichler's product holds until the surface nearly follows the sphere, or bends so much
    # that the probability no longer lies about the design point.
    if len(k := np.flatnonzero((scaled[:, 0] < -0.8) | (np.abs(scaled).sum(axis=1) > 4))):
        result.log_factor[at[rows[k]]] = _log_factor(distance[rows[k]], curvatures[k].T)
    if len(k := np.flatnonzero(distance[rows] * curvatures[:, 0] < NEARLY_A_SADDLE)):
        offsets = np.linalg.eigh(stacked[k])[1][:, :, 0].T
        result.saddle[:, at[rows[k]]] = placed_each(points.normal[:, rows[k]], offsets, 0.0)


def _log_factor(distance: Array, curvatures: Array) -> Array:
    return np.asarray(roughly_log_beyond(distance, curvatures) - log_ndtr(-distance))
