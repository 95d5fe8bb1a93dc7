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
WORTH_A_DOUBT = 0.9  # well under ln 3, the factor from which it is doubtful
MINOR_TWIST = 0.1  # what mixed differences may add to ln of the factor, which is quoted roughly
GENTLE = 0.5  # while the norm of βκ is below this, a series replaces the eigenvalues
# The least βκ, and the sum of their sizes. Hohenbichler's product holds until the surface nearly
# follows the sphere, or bends so much that the probability no longer lies about the design point.
MOST_INWARD, MOST_IN_ALL = 0.8, 4.0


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
        rises = _stencil_rises(margin, some, WIDE_STEP, slice(0, _one_sided(tangents)))
        _interpret(matrices := _matrices(rises, tangents), some, at, result)
        factor = np.abs(result.log_factor[at])
        if tangents == 1 or (factor < WORTH_A_WORD).all():
            continue
        # One-sided mixed differences take skew for twist, so centre them wherever they count.
        twist = result.size[at] ** 2 - (matrices.diagonal() ** 2).sum(axis=1)
        minor = (0.25 * _rate(some.distance) ** 2 * twist < MINOR_TWIST) & (factor < WORTH_A_DOUBT)
        again = ~((factor < WORTH_A_WORD) | (minor & ~result.saddle[:, at].any(axis=0)))
        if not len(at := at[again]):
            continue
        some, result.saddle[:, at] = points.take(at), 0.0
        rest = _stencil_rises(margin, some, WIDE_STEP, slice(len(rises), None))
        matrices = _matrices(np.vstack([rises[:, again], rest]), tangents)
        _interpret(matrices, some, at, result)
        # A narrow valley passes for a saddle when the step is wider than the valley.
        narrow = (matrices.trace() > 0) & result.saddle[:, at].any(axis=0)
        if len(at := at[narrow]):
            some, result.saddle[:, at] = points.take(at), 0.0
            _interpret(curvature_matrices(margin, some, NARROW_STEP), some, at, result)


def curvature_matrices(margin: Margin, points: Points, step: float) -> Array:
    """(tangents, tangents, n) central second differences."""
    return _matrices(_stencil_rises(margin, points, step, slice(None)), margin.dimension - 1)


def _stencil_rises(margin: Margin, points: Points, step: float, part: slice) -> Array:
    """The surface's height over the step squared, at a part of the stencil."""
    tangents = margin.dimension - 1
    first, second, signs = (each[part] for each in _stencil(tangents))

    def make(which: slice, rows: slice) -> Array:
        columns = np.arange(which.stop - which.start)
        ways = np.zeros((margin.dimension, len(columns)))
        ways[first[which], columns] = ways[second[which], columns] = signs[which]
        return placed(points.normal[:, rows], ways[:-1], step, points.distance[rows])

    return _rises(margin.at_pattern(make, len(signs), points.case), points) / step**2


def _matrices(rises: Array, tangents: int) -> Array:
    """From the whole stencil, or from its one-sided part."""
    first, second, _ = _stencil(tangents)
    half = len(first) // 2
    if len(rises) == len(first):  # a short step magnifies the little that the point is off
        rises = 0.5 * (rises[:half] + rises[half:-1]) - rises[-1]
        diagonal = 2 * rises[:tangents]
    else:
        diagonal = rises[:tangents] + rises[half:]
    i, j = first[tangents:half], second[tangents:half]
    matrices = np.empty((tangents, tangents, rises.shape[1]))
    matrices[i, j] = matrices[j, i] = rises[tangents:half] - rises[i] - rises[j]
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
def _stencil(tangents: int) -> tuple[Array, Array, Array]:
    """The one or two tangents of each step and its sign: single, in pairs, backwards, and none."""
    single, (i, j) = np.arange(tangents), np.triu_indices(tangents, 1)
    first, second = (np.concatenate([single, each, single, each, [0]]) for each in (i, j))
    return first, second, np.repeat([1.0, -1.0, 0.0], [len(first) // 2, len(first) // 2, 1])


def _one_sided(tangents: int) -> int:
    """How many steps of the stencil come before the backward pairs."""
    return tangents * (tangents + 3) // 2


def _interpret(matrices: Array, points: Points, at: Array, result: Bending) -> None:
    distance, rate = points.distance, _rate(points.distance)
    result.size[at] = size = np.sqrt((matrices * matrices).sum(axis=(0, 1)))
    squares = (rate * size) ** 2
    result.log_factor[at] = -0.5 * rate * matrices.trace() + 0.25 * squares
    rows = np.flatnonzero(squares > GENTLE**2)
    if not len(rows):
        return
    tangents, stacked = len(matrices), matrices.transpose(2, 0, 1)[rows]
    # Where the norm shows that Hohenbichler's product holds, a determinant gives it far sooner.
    mild = squares[rows] < min(MOST_INWARD**2, MOST_IN_ALL**2 / tangents)
    if tangents > 2 and mild.any():
        stretch = np.eye(tangents) + rate[rows[mild], None, None] * stacked[mild]
        result.log_factor[at[rows[mild]]] = -0.5 * np.log(np.linalg.det(stretch))
        rows, stacked = rows[~mild], stacked[~mild]
    curvatures = stacked[:, 0] if tangents == 1 else np.linalg.eigvalsh(stacked)
    scaled = rate[rows, None] * curvatures
    result.log_factor[at[rows]] = -0.5 * np.log1p(scaled).sum(axis=1)
    strong = (scaled[:, 0] < -MOST_INWARD) | (np.abs(scaled).sum(axis=1) > MOST_IN_ALL)
    if len(k := np.flatnonzero(strong)):
        result.log_factor[at[rows[k]]] = _log_factor(distance[rows[k]], curvatures[k].T)
    if len(k := np.flatnonzero(distance[rows] * curvatures[:, 0] < NEARLY_A_SADDLE)):
        offsets = np.linalg.eigh(stacked[k])[1][:, :, 0].T
        result.saddle[:, at[rows[k]]] = placed_each(points.normal[:, rows[k]], offsets, 0.0)


def _rate(distance: Array) -> Array:
    """Close to φ(β) / Φ(-β)."""
    return np.asarray(0.5 * (distance + np.sqrt(distance * distance + 8 / np.pi)))


def _log_factor(distance: Array, curvatures: Array) -> Array:
    return np.asarray(roughly_log_beyond(distance, curvatures) - log_ndtr(-distance))
