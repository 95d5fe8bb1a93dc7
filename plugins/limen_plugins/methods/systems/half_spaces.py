"""The probability of a union of many half-spaces, however strongly they are correlated.

Points are drawn in each half-space, and weighed by one over the number of half-spaces that hold
them (Owen, Maximov and Chertkov, 2019). That count is integrated exactly along the mean normal,
which leaves little variance where the normals nearly agree, as those of successive years do.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from limen_plugins.numerics.finite_differences import pieces

from ..design_point_search.margin import Array
from .polytope import sobol_points

POINTS = 2**13  # an error of about 0.3% for a hundred components, in 50 ms
BLOCKS = 8  # separate estimates, whose scatter gives the error
SHIFT = 0.02  # of every plane: it changes pf by far more than the noise, and nearly linearly
FACE_POINTS = 2**12  # over all faces; they serve only the direction and the sensitivities


def log_probability(normals: Array, distances: Array) -> tuple[float, float]:
    """ln of the probability, and its relative standard error. The normals are rows."""
    log_each = log_ndtr(-distances)
    log_sum = np.logaddexp.reduce(log_each)
    shares = np.exp(log_each - log_sum)
    along = shares @ normals
    along = along / size if (size := np.linalg.norm(along)) > 0 else normals[shares.argmax()]
    cosines = normals @ along
    uniforms = sobol_points(normals.shape[1] + 2, POINTS)
    ratios = np.empty(POINTS)
    for part in pieces(POINTS, len(distances)):
        own = _picked(shares, uniforms[0, part])
        height = -ndtri_exp(log_each[own] + np.log(uniforms[1, part]))
        u = _at_height(ndtri(uniforms[2:, part]), normals[own].T, height)
        # Where each plane cuts the line through u, counted in the direction in which it fails.
        left = distances[:, None] - normals @ u + np.outer(cosines, along @ u)
        log_on_line = log_ndtr(-left / np.abs(cosines)[:, None])
        peak = log_on_line.max(axis=0)
        on_line = np.exp(log_on_line - peak)
        ends = (on_line[side].max(axis=0, initial=0.0) for side in (cosines > 0, cosines <= 0))
        ratios[part] = np.minimum(sum(ends), np.exp(-peak)) / on_line.sum(axis=0)
    blocks = ratios.reshape(BLOCKS, -1).mean(axis=1)
    error = blocks.std(ddof=1) / np.sqrt(BLOCKS) / blocks.mean()
    return float(log_sum + np.log(blocks.mean())), float(error)


def exposed_faces(normals: Array, distances: Array, log_union: float) -> tuple[Array, Array, Array]:
    """The normal, centre and ln density of each plane's part that lies in no other half-space."""
    log_densities = -0.5 * (distances**2 + np.log(2 * np.pi))
    log_sum = np.logaddexp.reduce(log_densities)
    uniforms = sobol_points(normals.shape[1] + 2, POINTS)[:, :FACE_POINTS]
    own = _picked(np.exp(log_densities - log_sum), uniforms[0])
    u = _at_height(ndtri(uniforms[2:]), normals[own].T, distances[own])
    inside = normals @ u > distances[:, None]
    inside[own, np.arange(FACE_POINTS)] = False
    exposed = ~inside.any(axis=0)
    faces, face, counts = np.unique(own[exposed], return_inverse=True, return_counts=True)
    centres = np.zeros((len(faces), len(u)))
    np.add.at(centres, face, u.T[exposed])
    # Few points are exposed where the planes nearly agree, so their total comes from the union.
    fall = (log_probability(normals, distances - SHIFT)[0] - log_union) / SHIFT
    log_shares = np.log(counts / counts.sum())
    return normals[faces], centres / counts[:, None], log_union + np.log(fall) + log_shares


def _picked(shares: Array, uniform: Array) -> Array:
    total = np.cumsum(shares)
    return np.asarray(np.searchsorted(total, uniform * total[-1]))


def _at_height(points: Array, normals: Array, height: Array) -> Array:
    """Each column moved along its normal to that height."""
    return np.asarray(points + normals * (height - (normals * points).sum(axis=0)))
