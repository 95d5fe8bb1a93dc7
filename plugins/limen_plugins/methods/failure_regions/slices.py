"""Design points among very many variables, from a search in a slice of few dimensions.

The elements of a vector tend to fail alike, so what is found for one is tried for all.
"""

import collections
import contextlib
from collections.abc import Callable

import numpy as np

from ..sampling.event import Array, Budget, Event, OutOfBatches
from .regions import Regions

FEWEST_ELEMENTS = 12  # the search in all the variables is as quick with fewer
MOST_DIMENSIONS = 40  # of a slice: in more, its search is no longer quick
WIDE_SAMPLES, BATCHES = 1500, 3000  # the calls of g are enough for about twenty design points
MOVED = 0.3  # stds: an element that is nearer to its median has no part in a failure


def long_vectors(event: Event) -> list[Array]:
    """The axes of each."""
    axes = collections.defaultdict(list)
    for axis, name in enumerate(event.problem.names):
        axes[name.partition("[")[0]].append(axis)
    return [np.array(each) for each in axes.values() if len(each) >= FEWEST_ELEMENTS]


def in_slice(
    event: Event, likely: float, element: int, margin: Callable[[Array], Array] | None = None
) -> list[Array] | None:
    """For each failure mode, its design point; or one for each element, if it needs this one.

    The slice holds the scalars, this element of each long vector, and the mean of its others.
    `margin` stands in for the event's. None if that search could not be finished.
    """
    vectors = long_vectors(event)
    if not vectors:
        return None
    scalars = np.setdiff1d(np.arange(event.dimension), np.concatenate(vectors))
    groups = [*scalars[:, None], *(each[[element % len(each)]] for each in vectors)]
    groups += [np.delete(each, element % len(each)) for each in vectors]
    if len(groups) > MOST_DIMENSIONS:
        return None
    basis = np.zeros((len(groups), event.dimension))
    for row, group in zip(basis, groups, strict=True):
        row[group] = len(group) ** -0.5
    g = margin or event.margin_or_nan
    problem = event.problem.derive(lambda u: g(u @ basis), len(basis))
    part = Event(problem, Budget(event.left // 10, batches=BATCHES))  # `event` pays for the calls
    with contextlib.suppress(OutOfBatches):
        regions = Regions.of(part, likely / max(map(len, vectors)))
        regions.search_until_none_is_new(WIDE_SAMPLES)
        if regions.complete:
            return [_for_all(each.point @ basis, vectors, element) for each in regions.relevant()]
    return None


def _for_all(point: Array, vectors: list[Array], element: int) -> Array:
    """As rows: the point with each element in the place of this one."""
    own = [
        point[each[element % len(each)]] - point[each[(element + 1) % len(each)]]
        for each in vectors
    ]
    moved = [each for each, step in zip(vectors, own, strict=True) if abs(step) > MOVED]
    rows = np.tile(point, (max(map(len, moved), default=1), 1))
    for each in moved:
        for place, row in enumerate(rows):
            row[each] = np.roll(point[each], place - element)
    return rows
