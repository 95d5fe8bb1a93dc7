"""The probability of a union of polytopes, with relative accuracy however small it is.

Each polytope counts only where no likelier one does, so every term is positive and nothing cancels.
"""

from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np

from limen_plugins.numerics.least_distance import nearest_point

from ..design_point_search.margin import Array
from . import half_spaces
from .polytope import DEPENDENT, sample_polytope

Polytope: TypeAlias = tuple[Array, Array]  # rows of unit normals, and their distances

FIRST_POINTS = 2**10  # for each term; enough for two or three planes
ALL_POINTS = 2**17  # over all terms, which keeps one integral under about a second
FACE_POINTS = 2**10  # faces serve only the direction and the sensitivities
BLOCKS = 8  # separate estimates, whose scatter gives the error
ACCURACY = 3e-4  # of pf, which is 1e-4 in β: the tolerance of the search itself
NEGLIGIBLE = 16.0  # ln of a ratio of probabilities; a thousand such terms are within the accuracy
NEGLIGIBLE_FACE = 9.0  # likewise, for the fewer digits of a sensitivity
EXACT_NEIGHBOURS = 8  # likelier half-spaces that bound a term's samples, rather than test them
MANY_HALF_SPACES = 12  # past this, one sample for the whole union is both faster and more accurate
BESIDE = 1e-5  # a step off a face that is past rounding, and too short to cross another


@attrs.frozen(eq=False)
class Union:
    log_probability: float
    error: float
    """The relative standard error of the integration."""
    nearest: Array
    """Each polytope's nearest point, as a row; NaN where it is empty."""
    log_alone: Array
    """ln of an upper bound on each polytope's own probability."""
    face_normals: Array
    face_centres: Array
    face_log_density: Array
    """ln of how fast the probability falls as each face of the union moves along its normal."""


def union(polytopes: Sequence[Polytope]) -> Union | None:
    """None if every polytope is empty."""
    dimension = polytopes[0][0].shape[1]
    nearest = np.full((len(polytopes), dimension), np.nan)
    for row, polytope in enumerate(polytopes):
        if found := nearest_point(*polytope):
            nearest[row] = found[0]
    log_alone = np.nan_to_num(-0.5 * (nearest * nearest).sum(axis=1), nan=-np.inf)
    order = [int(k) for k in np.argsort(-log_alone, kind="stable") if log_alone[k] > -np.inf]
    if not order:
        return None
    # Only the span of the normals matters, which may be far smaller than the whole space.
    _, sizes, axes = np.linalg.svd(np.vstack([polytopes[k][0] for k in order]), full_matrices=False)
    axes = axes[sizes > DEPENDENT]
    parts = _Parts.of([(polytopes[k][0] @ axes.T, polytopes[k][1]) for k in order])
    if len(parts.distances) > MANY_HALF_SPACES and (parts.members.sum(axis=1) == 1).all():
        total, error = half_spaces.log_probability(parts.normals, parts.distances)
        normals, centres, densities = half_spaces.exposed_faces(
            parts.normals, parts.distances, total
        )
        return Union(total, error, nearest, log_alone, normals @ axes, centres @ axes, densities)

    count = FIRST_POINTS
    while True:
        blocks, terms = _integrate(parts, log_alone[order], count)
        total = np.logaddexp.reduce(blocks) - np.log(BLOCKS)
        error = float(np.exp(blocks - total).std(ddof=1) / np.sqrt(BLOCKS))
        if error < ACCURACY or 4 * count * terms > ALL_POINTS:
            break
        count *= 4
    if total == -np.inf:
        return None
    faces = [
        face
        for k in np.flatnonzero(log_alone[order] > total - NEGLIGIBLE_FACE).tolist()
        for j in range(len(parts.polytopes[k][1]))
        if (face := _face(parts, k, j, FACE_POINTS if terms < 50 else FACE_POINTS // 8))
    ]
    normals = np.reshape([face[0] for face in faces], (-1, len(axes))) @ axes
    centres = np.reshape([face[1] for face in faces], (-1, len(axes))) @ axes
    densities = np.array([face[2] for face in faces])
    return Union(float(total), error, nearest, log_alone, normals, centres, densities)


@attrs.frozen(eq=False)
class _Parts:
    """The polytopes, likeliest first, with the planes that they share listed once."""

    polytopes: list[Polytope]
    normals: Array
    distances: Array
    members: Array
    """(polytopes, planes): 1 where the plane bounds the polytope."""

    @classmethod
    def of(cls, polytopes: list[Polytope]) -> "_Parts":
        rows = np.vstack([np.column_stack(polytope) for polytope in polytopes])
        _, first, plane = np.unique(rows.round(9), axis=0, return_index=True, return_inverse=True)
        members = np.zeros((len(polytopes), len(first)), dtype=np.float32)
        owner = np.repeat(np.arange(len(polytopes)), [len(each[1]) for each in polytopes])
        members[owner, plane.ravel()] = 1
        normals, distances = rows[first, :-1], rows[first, -1]
        return cls(
            [(normals[m > 0], distances[m > 0]) for m in members], normals, distances, members
        )

    def outside(self, which: Array | slice, u: Array) -> Array:
        """Whether each point lies in none of these polytopes."""
        members = self.members[which]
        used = members.any(axis=0)
        short = (self.normals[used] @ u < self.distances[used, None]).astype(np.float32)
        return np.asarray((members[:, used] @ short > 0).all(axis=0))


def _integrate(parts: _Parts, log_alone: Array, count: int) -> tuple[Array, int]:
    """ln of the probability by each block of points, and the number of terms that mattered."""
    blocks, terms = np.full(BLOCKS, -np.inf), 0
    halves = np.flatnonzero(parts.members.sum(axis=1) == 1)[:EXACT_NEIGHBOURS]
    for k, (normals, distances) in enumerate(parts.polytopes):
        if log_alone[k] < blocks.min() - NEGLIGIBLE:
            break
        bounding = halves[halves < k]
        normals = np.vstack([normals, *(-parts.polytopes[i][0] for i in bounding)])
        distances = np.concatenate([distances, *(-parts.polytopes[i][1] for i in bounding)])
        u, log_weights = sample_polytope(normals, distances, normals.shape[1], count)
        if len(bounding) < k:
            log_weights[~parts.outside(np.setdiff1d(np.arange(k), bounding), u)] = -np.inf
        if (peak := log_weights.max()) > -np.inf:
            means = np.exp(log_weights - peak).reshape(BLOCKS, -1).mean(axis=1)
            blocks = np.logaddexp(blocks, peak + np.log(means))
        terms += 1
    return blocks, terms


def _face(parts: _Parts, k: int, j: int, count: int) -> tuple[Array, Array, float] | None:
    """The normal, centre and ln density of the exposed part of one polytope's jth face."""
    normals, distances = parts.polytopes[k]
    normal, distance = normals[j], distances[j]
    cosines = normals @ normal
    within, left = normals - np.outer(cosines, normal), distances - cosines * distance
    sines = np.linalg.norm(within, axis=1)
    slanted = sines > DEPENDENT
    if (left[~slanted] > BESIDE).any():
        return None
    within, left = within[slanted] / sines[slanted, None], left[slanted] / sines[slanted]
    u, log_weights = sample_polytope(within, left, len(normal), count)
    u += np.outer(normal, distance - normal @ u)
    # A face that two polytopes share belongs to the likelier one.
    exposed = parts.outside(slice(k), u + BESIDE * normal[:, None])
    exposed &= parts.outside(slice(k + 1, None), u - BESIDE * normal[:, None])
    if (peak := log_weights[exposed].max(initial=-np.inf)) == -np.inf:
        return None
    weights = np.where(exposed, np.exp(log_weights - peak), 0.0)
    log_density = peak + np.log(weights.mean()) - 0.5 * (distance**2 + np.log(2 * np.pi))
    return normal, u @ weights / weights.sum(), float(log_density)
