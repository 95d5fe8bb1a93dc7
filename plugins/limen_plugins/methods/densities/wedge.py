"""A density that lies wholly behind some planes.

A Gaussian wastes about half of its samples at each face of a corner, which leaves almost none
where ten faces meet.
"""

from __future__ import annotations

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..sampling.event import Array

SLACK = 0.15  # of the depth over which the density falls: the faces are known only roughly


@attrs.frozen(eq=False)
class Wedge:
    """Along each axis in turn, a shifted normal that is cut off by one more face (Botev, 2017)."""

    mean: Array
    """The tip."""
    axes: Array
    faces: Array
    """Each face's normal along the axes: a lower triangle with a positive diagonal."""
    offsets: Array
    shifts: Array

    @classmethod
    def behind(cls, tip: Array, normals: Array) -> Wedge:
        axes, upper = np.linalg.qr(normals.T)
        signs = np.sign(np.diag(upper))
        axes, faces = axes * signs, upper.T * signs
        forces = np.maximum(np.linalg.solve(faces.T, tip @ axes), 0.0)
        slack = SLACK / np.sqrt(len(faces)) / np.maximum(forces, 1.0)
        # Each axis is drawn towards where the faces that come later will need it.
        return cls(tip, axes, faces, normals @ tip - slack, forces @ np.tril(faces, -1))

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        out[:] = rng.standard_normal(out.shape)
        along = np.zeros((len(self.faces), out.shape[1]))
        for row, face in enumerate(self.faces):
            cut = (self.offsets[row] - face @ along) / face[row] - self.shifts[row]
            tail = log_ndtr(-cut) - rng.standard_exponential(len(cut))
            along[row] = self.shifts[row] - ndtri_exp(tail)
        out += self.axes @ (along - self.axes.T @ out)

    def log_ratio(self, u: Array, squares: Array) -> Array:
        along = self.axes.T @ u.T
        depths = (self.faces @ along - self.offsets[:, None]) / np.diag(self.faces)[:, None]
        inside = (depths >= 0).all(axis=0)
        along, cuts = along[:, inside], (along - depths)[:, inside] - self.shifts[:, None]
        ratio = np.full(len(u), -np.inf)
        tilt = self.shifts @ along - self.shifts @ self.shifts / 2
        ratio[inside] = tilt - log_ndtr(-cuts).sum(axis=0)
        return ratio
