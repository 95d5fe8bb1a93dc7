"""The parts of a sampling density that are not fitted to samples."""

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import log_ndtr

from ..failure_regions.boundary_descent import Region
from ..sampling.event import BATCH_NUMBERS, Array
from .fitting import clusters, defensive_gaussian
from .mixture import Gaussian, Mixture
from .wedge import Wedge

EVEN_SHARE = 0.25  # first-order probabilities can be far off, so each region gets a part anyway
MOST_GUESSES = 40  # each component adds to the cost of every weight
FEWEST_FOR_A_RIDGE = 5  # design points: fewer are taken to be separate regions
RIDGE_REACH = 5.0  # beyond the distance of interest
GUESS_REACH = 3.0  # beyond the nearest guess


def behind_design_points(regions: Sequence[Region]) -> Mixture:
    """A density behind each design point, shaped as if the faces there were flat."""
    components = _by_distance([_behind_faces(region) for region in regions])
    wedges = [
        (share, Mixture.of([Wedge.behind(region.point, region.faces)]))
        for region, share in zip(regions, components.shares, strict=True)
        if len(region.faces) > 1
    ]
    parts = (
        np.array([0.5 if len(region.faces) > 1 else 1.0 for region in regions]) * components.shares
    )
    return Mixture.blend((2 * parts.sum(), Mixture.of(components.components, parts)), *wedges)


def around_design_points(points: Sequence[Array]) -> Mixture:
    """A standard normal component on each design point, and one as wide as the dimension bears."""
    wider = np.sqrt(1 + 3 / np.sqrt(len(points[0])))
    return _by_distance([Gaussian.round(point, (1.0, wider)) for point in points])


def _behind_faces(region: Region) -> Gaussian:
    """Behind each face, the density is nearly the tail of a normal one."""
    inverse = np.linalg.pinv(region.faces @ region.faces.T, rcond=1e-4, hermitian=True)
    edges = region.faces.T @ inverse / np.sqrt(np.diag(inverse))  # unit columns
    start = np.clip(region.point @ edges, 0.0, 100.0)
    mean = np.exp(-(start**2) / 2 - log_ndtr(-start)) / np.sqrt(2 * np.pi)
    std = np.sqrt(1 - mean * (mean - start))
    axes, stds, _ = np.linalg.svd(edges * std, full_matrices=False)
    return defensive_gaussian(
        region.point + edges @ (mean - start), axes, np.maximum(stds, 0.01), 1.0
    )


def ridges(regions: Sequence[Region], distance: float, rng: np.random.Generator) -> Mixture:
    """Gaussians that span many design points.

    Where the boundary bends about the origin, those found are only a few of a continuum, which
    can hold far more probability than their planes.
    """
    near = [region.point for region in regions if region.beta < distance + RIDGE_REACH]
    if len(near) < FEWEST_FOR_A_RIDGE:
        return Mixture.of([])
    dimension = len(near[0])
    size = min(1000 + 40 * dimension, BATCH_NUMBERS // dimension)
    points = Mixture.of([Gaussian.round(point) for point in near]).draw(rng, size)
    found = clusters(points, np.ones(len(points)), lambda _: points[:0], depth=2)
    return Mixture.of(*zip(*found, strict=True))


def wide(dimension: int, distance: float) -> Mixture:
    """Gaussians about the origin that reach this far in any direction. They bound every weight."""
    reach = (distance + 1) ** 2 / dimension
    stds = np.sqrt(1 + reach * np.array([0.0, 0.25, 0.6, 1.2]))
    return Mixture.of([Gaussian.round(np.zeros(dimension), stds.tolist())])


def guesses(points: Sequence[Array], posterior: Mixture) -> Mixture:
    """Where each region of failure would lie once the evidence is known.

    Each component of the posterior is moved, the likeliest way, to the region's tangent plane.
    """
    moved = []
    leading = [posterior.components[index] for index in np.argsort(-posterior.shares)]
    for component in [each for each in leading if isinstance(each, Gaussian)][:4]:
        for point in points:
            beta = np.linalg.norm(point)
            normal = np.pad(point / beta, (0, len(component.mean) - len(point)))
            variances = component.stds[0] ** 2 - component.bulk[0] ** 2
            way = component.bulk[0] ** 2 * normal + component.axes @ (
                variances * (normal @ component.axes)
            )
            gap = max(beta - normal @ component.mean, 0.0)
            moved.append(attrs.evolve(component, mean=component.mean + way * gap / (way @ normal)))
    moved.sort(key=_distance)
    near = [
        component for component in moved if _distance(component) < _distance(moved[0]) + GUESS_REACH
    ]
    return _by_distance(near[:MOST_GUESSES])


def _distance(component: Gaussian) -> float:
    return float(np.linalg.norm(component.mean))


def _by_distance(components: list[Gaussian]) -> Mixture:
    if not components:
        return Mixture.of([])
    logs = log_ndtr([-_distance(component) for component in components])
    first_order = Mixture.of(components, np.exp(logs - logs.max()))
    return Mixture.blend((1 - EVEN_SHARE, first_order), (EVEN_SHARE, Mixture.of(components)))
