"""Standard normal densities about many points, as one component of a mixture."""

from __future__ import annotations

import attrs
import numpy as np

from ..sampling.event import Array


@attrs.frozen(eq=False)
class Shifts:
    """A thousand of them cost one product of matrices, where a mixture would loop."""

    centres: Array
    shares: Array

    @property
    def mean(self) -> Array:
        return np.asarray(self.shares @ self.centres)

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        out[:] = rng.standard_normal(out.shape)
        out += self.centres[rng.choice(len(self.shares), out.shape[1], p=self.shares)].T

    def log_ratio(self, u: Array, squares: Array) -> Array:
        logs = self.centres @ u.T
        logs += (np.log(self.shares) - (self.centres**2).sum(axis=1) / 2)[:, None]
        top = logs.max(axis=0)
        logs -= top
        return np.asarray(top + np.log(np.exp(logs, out=logs).sum(axis=0)))
