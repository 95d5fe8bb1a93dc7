"""How near the origin g stops being a number."""

import attrs
import numpy as np

from .design_points import End, Points, ranks
from .margin import Array, Margin, length
from .nonsmooth_search import along_the_edge
from .rays import Crossings, radial

BESIDE = 1e-3  # of the distance: a step off the edge that is past the search's tolerance


def nearest_undefined(margin: Margin, crossings: Crossings) -> Points:
    """For each case with such a crossing, the nearest undefined point next to safe ground.

    Undefined ground that lies within the failure domain is already counted as failure.
    """
    crossings = crossings.take(ranks(crossings.case, length(crossings.u)) == 0)
    found = Points.lost(crossings.u, crossings.case)
    if len(crossings) and not margin.expensive:

        def defined(u: Array, case: Array) -> Array:
            return np.where(np.isnan(margin.at(u, case)), -1.0, 1.0)

        ground = attrs.evolve(margin, at=defined)
        u, case = crossings.u, crossings.case
        on_the_ray = u * (1 + radial(ground).at(u, case) / length(u))
        edge = along_the_edge(ground, u, case).found()
        u, case = np.hstack([on_the_ray, edge.u]), np.concatenate([case, edge.case])
        safe = margin.sign[case] * margin.at(u * (1 - BESIDE), case) > 0
        found = Points.lost(u[:, safe] * (1 + BESIDE), case[safe])
    found.distance[:], found.end[:] = length(found.u), End.JUMP
    return found.take(ranks(found.case, found.distance) == 0)
