"""Sets of dependent variables. Each maps its axes of u to its variables' normal images, z."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import attrs
import numpy as np

from limen.contract.errors import ModelError
from limen.contract.problem import Array
from limen.probability.lazy import lazy
from limen.probability.marginal import STEP

# A singular matrix leaves a gradient unknown along its weak modes. Those with under 0.1% of the
# strongest one's variance would only magnify the noise of a sampled direction.
_WEAK_MODE = 0.03


class Block(Protocol):
    """Arrays have a row for each of `names`, and a column for each point."""

    @property
    def names(self) -> tuple[str, ...]: ...

    def dependent(self, u: Array, case: Array | None) -> Array: ...

    def independent(self, z: Array, case: Array | None) -> Array: ...

    def by_dependent(self, gradient: Array, u: Array, case: Array | None) -> Array:
        """A gradient by u at the points u, as one by z."""


@attrs.frozen(eq=False, slots=False)
class Correlated:
    """Variables that are linked by correlations: z = L u."""

    names: tuple[str, ...]
    factor: Array
    """L, as (cases, k, k), with one case if they all agree."""
    singular: bool = False
    adjusted: float = 0.0
    """The largest change that a correlation needed for the matrix to be a valid one."""

    def dependent(self, u: Array, case: Array | None) -> Array:
        return times(self.factor, u, case)

    def independent(self, z: Array, case: Array | None) -> Array:
        return times(self._inverse, z, case)

    def by_dependent(self, gradient: Array, u: Array, case: Array | None) -> Array:
        inverse = np.linalg.pinv(self.factor, _WEAK_MODE) if self.singular else self._inverse
        return times(inverse.swapaxes(1, 2), gradient, case)

    @lazy
    def _inverse(self) -> Array:
        return np.linalg.inv(self.factor)


def times(matrices: Array, columns: Array, case: Array | None) -> Array:
    """Each column times the matrix of its case."""
    if len(matrices) == 1:
        return np.asarray(matrices[0] @ columns)
    chosen = slice(None) if case is None else case
    # Row by row, so that no matrix is copied for every column.
    rows = (matrices[chosen, row].T for row in range(len(columns)))
    return np.array([(row * columns).sum(axis=0) for row in rows])


@attrs.frozen(eq=False)
class Coupled:
    """Variables that are linked by a copula, which is the same in every case."""

    names: tuple[str, ...]
    key: str
    _forward: Callable[[Array], Array]
    _backward: Callable[[Array], Array]

    def dependent(self, u: Array, case: Array | None) -> Array:
        return self._guarded(self._forward, u)

    def independent(self, z: Array, case: Array | None) -> Array:
        return self._guarded(self._backward, z)

    def by_dependent(self, gradient: Array, u: Array, case: Array | None) -> Array:
        z, steps = self.dependent(u, case), STEP * np.eye(len(u))[:, :, None]
        moves = [self.independent(z + h, case) - self.independent(z - h, case) for h in steps]
        return np.asarray((np.array(moves) * gradient).sum(axis=1) / (2 * STEP))

    @np.errstate(all="ignore")
    def _guarded(self, function: Callable[[Array], Array], points: Array) -> Array:
        try:
            return np.asarray(function(points.copy()), dtype=float).reshape(points.shape)
        except Exception as error:
            fault = f"{type(error).__name__}: {error}"
            raise ModelError(f"{self.key}: the copula raised {fault}") from error
