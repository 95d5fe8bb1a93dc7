"""Tangent planes for components that must fail together, taken where they do so.

A component's own design point may lie far from there, and its plane be of little use.
"""

from collections.abc import Sequence

import numpy as np

from limen_plugins.numerics.least_distance import nearest_point

from ..design_point_search.design_points import End
from ..design_point_search.margin import Array, Margin, unit
from ..design_point_search.precision import finest
from .components import Component

MAX_STEPS = 60  # five or so are usual; damped steps take many more
SETTLED = 1e-3  # a change of a plane that moves pf by under 1%
UNCHANGED = 1e-6  # the error of the finite differences
OUT_OF_PLAY = 5.0  # a plane this far behind the joint point cuts off nothing


def joint_planes(
    members: Sequence[Component], cases: Array, side: float
) -> tuple[Array, Array, Array]:
    """Normals (cases, members, dimension), distances, and whether each case's planes settled.

    The planes face failure where `side` is 1, and survival where it is -1. A member with no
    design point has an infinite distance.
    """
    signs = np.array([side * each.margin.sign[cases] for each in members]).T
    normals = np.stack([each.found.nearest.normal[:, cases].T for each in members], axis=1)
    normals = signs[:, :, None] * normals
    distances = signs * np.array([each.found.nearest.distance[cases] for each in members]).T
    smooth = np.array([each.found.nearest.end[cases] == End.SMOOTH for each in members]).T
    settled = np.ones(len(cases), dtype=bool)
    u = np.zeros((len(cases), normals.shape[2]))
    last_move, damping = np.zeros(u.shape), np.ones(len(cases))
    rows = np.flatnonzero(
        (np.isfinite(distances).sum(axis=1) > 1) & (distances < np.inf).all(axis=1)
    )
    for step in range(MAX_STEPS if len(rows) else 0):
        for row in rows:
            real = np.isfinite(distances[row])
            if nearest := nearest_point(normals[row, real], distances[row, real]):
                move = nearest[0] - u[row]
                if step > 1 and move @ last_move[row] < -0.5 * last_move[row] @ last_move[row]:
                    damping[row] /= 2  # it swings to and fro
                u[row] += damping[row] * move
                last_move[row] = move
        change = np.zeros(len(cases))
        for j, member in enumerate(members):
            short = distances[rows, j] - (normals[rows, j] * u[rows]).sum(axis=1)
            play = smooth[rows, j] & (short > -OUT_OF_PLAY)
            at = rows[play]
            foot = u[at] + short[play, None] * normals[at, j]
            normal, distance = _tangent(member.margin, foot, cases[at], signs[at, j])
            moved = np.abs(distance - distances[at, j]) + np.abs(normal - normals[at, j]).max(
                axis=1
            )
            new = np.isfinite(moved) & (moved > UNCHANGED)  # a flat component keeps its one plane
            normals[at[new], j], distances[at[new], j] = normal[new], distance[new]
            change[at] = np.maximum(change[at], np.nan_to_num(moved, nan=np.inf))
        settled[rows] = change[rows] < SETTLED * damping[rows]
        if not len(rows := rows[~settled[rows]]):
            break
    return normals, distances + side * np.array([each.shift for each in members]), settled


def _tangent(margin: Margin, foot: Array, case: Array, sign: Array) -> tuple[Array, Array]:
    value, gradient = margin.gradient(foot.T, case, finest(margin.expensive).step)
    normal, slope = unit(-gradient)
    return (sign * normal).T, sign * ((normal * foot.T).sum(axis=0) + value / slope)
