"""The kernels of random fields, and what a mesh misses of a field's extreme."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

import limen

Array: TypeAlias = NDArray[Any]
Modes: TypeAlias = tuple[int, Callable[[Array], Array], str | None]

MOST_IN_A_MATRIX = 4000  # points, whose matrix takes 128 MB
# Far below the 0.1% that a pf would hardly feel, so that differences of neighbours are right too.
# A smooth field needs only a few more modes for it.
LOST_VARIANCE = 1e-8
LEAST_CORRELATION = 0.99  # of neighbours in a smooth field, whose peaks the mesh then catches
LEVELS = (3.0, 4.0)  # in stds: where failure usually lies
LONG_ROW = 256  # from this many samples, a loop over the points is faster than LAPACK


@limen.kernel
def exponential(points: Array) -> Modes:
    """A rough field, with the correlation exp(-d/length)."""
    points = _spanning(points)
    if points.shape[1] > 1:
        return *_factored(points, lambda squared: np.exp(-np.sqrt(squared))), _rough(points)
    # On a line, each value depends on the others only through the one before it.
    places, order = np.unique(points[:, 0], return_inverse=True)
    in_order = np.array_equal(places, points[:, 0])
    chain = functools.partial(_markov_chain, np.diff(places), None if in_order else order)
    return len(places), chain, _rough(points)


@limen.kernel
def gaussian(points: Array) -> Modes:
    """A smooth field, with the correlation exp(-(d/length)²)."""
    points = _spanning(points)
    modes, warning = _factored(points, lambda squared: np.exp(-squared)), None
    widest = _gaps(points).max(initial=0.0)
    if (correlation := math.exp(-(widest**2))) < LEAST_CORRELATION:
        warning = (
            f"neighbouring points of this field correlate only {min(correlation, 0.989):.3g}, so "
            "its extreme may fall between them, and the mesh understates it. If the field is "
            "continuous, space the points at a tenth of length or less"
        )
    return *modes, warning


def _spanning(points: Array) -> Array:
    """Without the coordinates that are the same for all points."""
    varies = np.ptp(points, axis=0) > 0
    return points[:, varies] if varies.any() else points[:, :1]


def _markov_chain(gaps: Array, order: Array | None, u: Array) -> Array:
    kept, fresh = np.exp(-gaps), np.sqrt(-np.expm1(-2 * gaps))
    z: Array = np.multiply(
        u, np.append(1.0, fresh)[:, None], order="C" if u.shape[1] >= LONG_ROW else "F"
    )
    if u.shape[1] >= LONG_ROW:
        for share, before, row in zip(kept, z, z[1:], strict=False):
            row += share * before
    else:
        from scipy.linalg import lapack

        band = np.array([np.ones(len(z)), np.append(-kept, 0.0)])
        z = lapack.dtbtrs(band, z, uplo="L", diag="U", overwrite_b=True)[0]
    return z if order is None else z[order]


def _factored(points: Array, correlation: Callable[[Array], Array]) -> tuple[int, Any]:
    """Cholesky's factor with pivoting, which ends when no point has any variance left."""
    from scipy.linalg import lapack

    if len(points) > MOST_IN_A_MATRIX:
        raise ValueError(
            f"the field has {len(points):,} points; the limit is {MOST_IN_A_MATRIX:,}, except for "
            "an exponential field on a line"
        )
    matrix = np.empty((len(points), len(points)), order="F")
    for column, point in enumerate(points):
        matrix[:, column] = correlation(((points - point) ** 2).sum(axis=1))
    lower, pivots, rank, _ = lapack.dpstrf(matrix, tol=LOST_VARIANCE, lower=1, overwrite_a=1)
    factor = np.tril(lower[:, :rank])[np.argsort(pivots)]
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    return int(rank), functools.partial(np.matmul, factor)


def _gaps(points: Array) -> Array:
    """The spacing about each point. On a grid with unequal steps, it is the wider step."""
    points = np.unique(points, axis=0)
    if points.shape[1] == 1:
        return np.diff(points[:, 0])
    gaps = np.empty(len(points))
    for row, point in enumerate(points):
        offsets = np.delete(points, row, axis=0) - point
        distances = np.linalg.norm(offsets, axis=1)
        nearest = distances.argmin()
        # The nearest neighbour that lies more than 60° off the line to the very nearest.
        across = np.abs(offsets @ offsets[nearest]) < 0.5 * distances * distances[nearest]
        gaps[row] = distances[across].min() if across.any() else distances[nearest]
    return gaps


def _rough(points: Array) -> str | None:
    if not len(gaps := _gaps(points)):
        return None
    low, high = (_share_caught(gaps, points.shape[1], level) for level in LEVELS)
    return (
        "the extreme of an exponential field depends on its mesh. These points give about "
        f"{100 * low:.2g}% of the continuous field's probability of passing {LEVELS[0]:g} stds, "
        f"and {100 * high:.2g}% at {LEVELS[1]:g} stds. Refine the mesh, or space the points as the "
        "lengths that really fail"
    )


def _share_caught(gaps: Array, axes: int, level: float) -> float:
    """Siegmund's correction for a discretely watched diffusion, ν, taken once for each axis.

    The closed form is that of Siegmund and Yakir (2007), The Statistics of Gene Mapping.
    """
    half = level * np.sqrt(2 * gaps) / 2
    below, density = special.ndtr(half), np.exp(-(half**2) / 2) / math.sqrt(2 * math.pi)
    caught = ((below - 0.5) / half / (half * below + density)) ** axes
    peaks = (gaps * level**2) ** axes  # in a cell, as a multiple of one point's probability
    return float((1 + peaks @ caught) / (1 + peaks.sum()))
