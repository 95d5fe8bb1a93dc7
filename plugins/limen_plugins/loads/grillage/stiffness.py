"""The stiffness method for a right, simply supported grid of girders and cross beams."""

import attrs
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# A node's freedoms: the deflection w, and its slopes along and across the span. A girder bends
# with the first slope and twists with the second; a cross beam does the opposite.
DEFLECTION, ALONG, ACROSS = range(3)

# The girders' moments add up to the deck's by statics; a larger shortfall is lost precision.
EQUILIBRIUM_TOLERANCE = 1e-5


@attrs.frozen(eq=False)
class Grid:
    """Where the members lie, and their rigidities, in any one set of units."""

    girders: Array  # lateral positions
    stations: Array  # of the cross beams along the span, from 0 to the span itself
    girder_bending: Array
    girder_torsion: Array
    cross_beam_bending: Array
    cross_beam_torsion: Array


def beam(length: float, bending: float, torsion: float) -> Array:
    """A member's stiffness, for the deflection, slope and twist of one end and then the other."""
    shear, couple = 12 * bending / length**3, 6 * bending / length**2
    near, far, twist = 4 * bending / length, 2 * bending / length, torsion / length
    return np.array(
        [
            [shear, couple, 0, -shear, couple, 0],
            [couple, near, 0, -couple, far, 0],
            [0, 0, twist, 0, 0, -twist],
            [-shear, -couple, 0, shear, -couple, 0],
            [couple, far, 0, -couple, near, 0],
            [0, 0, -twist, 0, 0, twist],
        ]
    )


def unit_load(length: float) -> Array:
    """The end forces that stand for a unit uniform load on a member."""
    return np.array([length / 2, length**2 / 12, 0, length / 2, -(length**2) / 12, 0])


def solve(grid: Grid, freedoms: NDArray[np.intp]) -> Array:
    """Every freedom's displacement, in a column for a unit line load along each girder."""
    stiffness = np.zeros((freedoms.size, freedoms.size))
    loads = np.zeros((freedoms.size, len(grid.girders)))
    for girder, (bending, torsion) in enumerate(
        zip(grid.girder_bending, grid.girder_torsion, strict=True)
    ):
        for bay, length in enumerate(np.diff(grid.stations)):
            ends = freedoms[girder, bay : bay + 2].ravel()
            stiffness[np.ix_(ends, ends)] += beam(length, bending, torsion)
            loads[ends, girder] += unit_load(length)
    for station, (bending, torsion) in enumerate(
        zip(grid.cross_beam_bending, grid.cross_beam_torsion, strict=True)
    ):
        for bay, length in enumerate(np.diff(grid.girders)):
            ends = freedoms[bay : bay + 2, station][:, [DEFLECTION, ACROSS, ALONG]].ravel()
            stiffness[np.ix_(ends, ends)] += beam(length, bending, torsion)
    free = np.setdiff1d(freedoms, freedoms[:, [0, -1], DEFLECTION])
    displacements = np.zeros_like(loads)
    displacements[free] = np.linalg.solve(stiffness[np.ix_(free, free)], loads[free])
    return displacements


def moment_matrix(grid: Grid, section: float) -> Array:
    """The sagging moment at a section of each girder (row), from a unit load on each (column)."""
    count, span = len(grid.girders), grid.stations[-1]
    freedoms = np.arange(count * len(grid.stations) * 3).reshape(count, -1, 3)
    displacements = solve(grid, freedoms)

    # A cross beam's torque makes a step in the moment. On one, take the mean of the two sides.
    rounding = 1e-9 * span
    bays = np.flatnonzero(
        (grid.stations[:-1] <= section + rounding) & (grid.stations[1:] >= section - rounding)
    )
    moments = np.zeros((count, count))
    for bay in bays:
        length, x = grid.stations[bay + 1] - grid.stations[bay], section - grid.stations[bay]
        for girder in range(count):
            member = beam(length, grid.girder_bending[girder], grid.girder_torsion[girder])
            forces = member @ displacements[freedoms[girder, bay : bay + 2].ravel()]
            forces[:, girder] -= unit_load(length)
            moments[girder] += forces[ALONG] - forces[DEFLECTION] * x
            moments[girder, girder] -= x**2 / 2
    moments /= len(bays)

    imbalance = np.abs(moments.sum(axis=0) - section * (span - section) / 2).max() / (span**2 / 8)
    if not imbalance < EQUILIBRIUM_TOLERANCE:
        raise ValueError(
            f"the girders' moments miss equilibrium by {imbalance:.1e} of the deck's, because the "
            "members' stiffnesses are too far apart to solve accurately; a cross_beam_inertia "
            "of 1,000 times the girder_inertia is already rigid"
        )
    return moments
