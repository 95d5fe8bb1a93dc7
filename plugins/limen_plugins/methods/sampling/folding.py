"""Folds a measurement of one variable into that variable's distribution.

The variable is then a function of a standard normal one again, and the measurement costs no more
calls. One direction of standard normal space does as well as one variable, so a correlated
variable, or a sum of normal ones, is folded too.
"""

from __future__ import annotations

import contextlib

import attrs
import numpy as np
from scipy.special import ndtri_exp

import limen
from limen_plugins.numerics.finite_differences import along_axes, central_gradient

from .event import HUGE, Array, Event, Fold, OutOfCalls

TRIALS, TRIAL_STD = 150, 3.0  # as wide as the ground where failure lies
SAME_MISFIT = 1e-3  # in stds of the error, or as a share of a large misfit
ALIGNED = 1e-7  # the error of a direction from central differences is far below this
STEP = 1e-4  # central differences then err by about 1e-8
FIRST_NODES = np.linspace(-30, 30, 241)  # far enough for any reading that the model could explain
DEFINED_WITHIN = 12.0  # stds: farther out, a reading that is NaN counts as a misfit
FINEST = 0.1  # the change of the misfit and of u over a cell, which errs by a twelfth of its square
DEPTH = 120.0  # of the log density below its peak: the tails are then right to β = 15
MOST_HALVINGS, MOST_NODES = 40, 5000  # a jump is placed to 1e-13, and a noisy reading is given up


def folded(event: Event) -> Event:
    """The same event, with each measurement that allows it taken into the distribution."""
    groups: list[tuple[Array, list[limen.Evidence]]] = []
    allowed, folds, taken = event.share(0.1), list[Fold](), list[limen.Evidence]()
    with contextlib.suppress(OutOfCalls):
        for piece in event.evidence:
            way = _only_direction(attrs.evolve(allowed, side=0, evidence=(piece,)))
            if way is None:
                continue
            cosines = np.abs([way @ other for other, _ in groups])
            if np.all(cosines < ALIGNED):
                groups.append((way, [piece]))
            elif cosines.max() > 1 - ALIGNED**2 - np.finfo(float).eps:
                groups[cosines.argmax()][1].append(piece)
        for way, pieces in groups:
            if fold := _posterior(attrs.evolve(allowed, side=0, evidence=tuple(pieces)), way):
                folds, taken = [*folds, fold], taken + pieces
    rest = tuple(piece for piece in event.evidence if not any(piece is each for each in taken))
    return attrs.evolve(event, evidence=rest, folds=tuple(folds))


def _only_direction(reading: Event) -> Array | None:
    """The one direction along which a measurement changes, if there is such."""
    if not reading.measured:
        return None
    u = TRIAL_STD * reading.rng.standard_normal((TRIALS, reading.problem.dimension))

    def misfit(points: Array, _: Array | None = None) -> Array:
        return np.asarray(reading.readings(points)[0])

    near = u[:1] / TRIAL_STD**2
    *moved, here = along_axes(misfit, near, TRIAL_STD, centre=True)[0]
    way = (np.array(moved) != here).astype(float)  # a long step shows a discrete variable too
    if way.sum() > 1:
        way = central_gradient(misfit, near, STEP)[0]
    if not 0 < (length := np.linalg.norm(way)) < HUGE:
        return None
    way = way / length
    along = np.outer(u @ way, way)
    same = np.allclose(misfit(u), misfit(along), SAME_MISFIT, SAME_MISFIT, equal_nan=True)
    return way if same else None


def _posterior(readings: Event, way: Array) -> Fold | None:
    """By quadrature, on a grid that is halved wherever the density may matter."""
    t, misfits = FIRST_NODES, readings.readings(np.outer(FIRST_NODES, way))
    for _ in range(MOST_HALVINGS):
        if np.isnan(misfits[:, np.abs(t) < DEFINED_WITHIN]).any() or len(t) > MOST_NODES:
            return None
        misfits = np.nan_to_num(misfits, nan=HUGE)
        logs = -(t**2 + (misfits**2).sum(axis=0)) / 2
        change = np.abs(np.diff(misfits))
        # Within a cell, a misfit may dip by as much as it changes over the cells beside it.
        beside = np.pad(change, ((0, 0), (1, 1)))
        dip = np.maximum(change, np.maximum(beside[:, :-2], beside[:, 2:]))
        best = np.maximum(np.minimum(np.abs(misfits[:, 1:]), np.abs(misfits[:, :-1])) - dip, 0.0)
        highest = -(np.minimum(t[1:] ** 2, t[:-1] ** 2) + (best**2).sum(axis=0)) / 2
        coarse = np.maximum(np.diff(t), dip.max(axis=0) / 2) > FINEST
        cells = np.flatnonzero(coarse & (highest > logs.max() - DEPTH))
        if not len(cells):
            break
        new = (t[cells] + t[cells + 1]) / 2
        misfits = np.insert(misfits, cells + 1, readings.readings(np.outer(new, way)), axis=1)
        t = np.insert(t, cells + 1, new)
    else:
        return None
    if max(logs[0], logs[-1]) > logs.max() - DEPTH:  # no value within the grid fits the reading
        return None
    # Each cell's integral, with a log density that is straight within it.
    fall = np.maximum(np.abs(np.diff(logs)), 1e-12)
    cells = np.maximum(logs[1:], logs[:-1]) + np.log(np.diff(t) * -np.expm1(-fall) / fall)
    below, above = np.logaddexp.accumulate(cells), np.logaddexp.accumulate(cells[::-1])[::-1]
    total = below[-1]
    below, above = below[:-1] - total, above[1:] - total
    v = np.where(below < above, 1.0, -1.0) * ndtri_exp(np.minimum(below, above))
    return Fold(way, np.maximum.accumulate(v), t[1:-1], float(np.exp(total) / np.sqrt(2 * np.pi)))
