"""Where searches ended, for many cases at once."""

from collections.abc import Sequence

import attrs
import numpy as np

from .margin import Array, columns, in_full_space


class End:
    """How a search ended. All but `LOST` are design points.

    These are plain numbers, since numpy is slow to compare an array with an enum.
    """

    LOST = 0
    SMOOTH = 1
    ROUGH = 2  # g is noisy, so its gradient was taken over a wide step
    CORNER = 3  # branches of g meet here at an angle
    JUMP = 4  # g has no usable gradient here, so only its sign was followed


@attrs.frozen(eq=False)
class Points:
    """One column for each search. A case may have any number of them."""

    case: Array
    u: Array
    normal: Array
    """The unit normal of the limit state, away from the origin's side."""
    distance: Array
    slope: Array
    """How fast the margin falls along the normal."""
    end: Array

    @classmethod
    def lost(cls, u: Array, case: Array) -> "Points":
        n = len(case)
        ends = np.zeros(n, dtype=np.int8)
        return cls(case, u.copy(), np.zeros(u.shape), np.full(n, np.inf), np.ones(n), ends)

    @classmethod
    def joined(cls, parts: Sequence["Points"]) -> "Points":
        fields = zip(*(part._arrays() for part in parts), strict=True)
        return cls(*(np.concatenate(field, axis=-1) for field in fields))

    def __len__(self) -> int:
        return len(self.case)

    def take(self, rows: Array | slice) -> "Points":
        return Points(*(columns(array, rows) for array in self._arrays()))

    def found(self) -> "Points":
        return self if self.end.all() else self.take(self.end != End.LOST)

    def replaced(self, rows: Array, others: "Points") -> "Points":
        arrays = [array.copy() for array in self._arrays()]
        for array, other in zip(arrays, others._arrays(), strict=True):
            array[..., rows] = other
        return Points(*arrays)

    def in_full_space(self, axes: Array, dimension: int) -> "Points":
        u, normal = (in_full_space(each, axes, dimension) for each in (self.u, self.normal))
        return attrs.evolve(self, u=u, normal=normal)

    def _arrays(self) -> tuple[Array, ...]:
        return self.case, self.u, self.normal, self.distance, self.slope, self.end


def ranks(case: Array, key: Array) -> Array:
    """Each row's place among the rows of its case, from 0 for the smallest key."""
    order = np.lexsort((key, case))
    places = np.empty(len(case), dtype=np.intp)
    places[order] = np.arange(len(case)) - np.searchsorted(case[order], case[order])
    return places


def pairs(case: Array, sorted_case: Array) -> tuple[Array, Array]:
    """The indices of every pair of rows, one from each array, that share a case."""
    first = np.searchsorted(sorted_case, case, side="left")
    counts = np.searchsorted(sorted_case, case, side="right") - first
    left = np.repeat(np.arange(len(case)), counts)
    return left, np.arange(len(left)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
