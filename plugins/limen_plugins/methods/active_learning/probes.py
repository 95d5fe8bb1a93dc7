"""The test of a converged surrogate: runs of g where it expects no failure.

A surrogate knows nothing of a failure mode that no run has met, however small its std is there.
"""

import math

import numpy as np
from scipy.special import ndtri

from .kriging import Array
from .member import SURPRISE, Member
from .points import FIRST_RADIUS, directions, most_remote, typical_radius
from .population import Population, centres_for
from .system import Surrogate

OVERLOOKED = 0.002  # probes lie as far out as a plane that cuts off this share of the probability
FARTHEST = 12.0  # in stds: a solver is seldom sound farther out
FEWEST, MOST = 6, 20  # probes for each member; each is a run of g
AXIS_SLACK = 0.7  # an axis is probed again unless it has been run this near to the probes' distance
DIPS = 3  # the most further modes that one round of probes looks for
APART = 0.3  # the largest cosine between a dip and any region that is known
# A rough search will do, and it calls only the surrogate.
GENERATIONS, PARENTS, CHILDREN = 12, 10, 20
MUTATION = 0.5  # a child lies about 30° from its parent
MISJUDGED = 0.2  # a probe's error, as a share of the predicted margin, that is too large to excuse


def probes(
    surrogate: Surrogate,
    population: Population,
    probability: float,
    batch: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """The points, each with its member: along the axes, in dips, and far from every run."""
    dimension, side = surrogate.problem.dimension, population.side
    beta = min(-float(ndtri(OVERLOOKED * probability)), FARTHEST)
    radius = typical_radius(beta, dimension)
    candidates = radius * directions(dimension, rng)
    count = min(max(FEWEST, 2 * dimension), MOST)
    if dimension == 1 or np.sum(side * surrogate.mean(candidates) > 0) < count:
        candidates *= rng.uniform(0, 1, (len(candidates), 1))  # little is left of the sphere
    outside = side * surrogate.mean(candidates) > 0
    if outside.sum() >= count + batch:
        candidates = candidates[outside]
    known = centres_for(population, rng)
    rows = []
    for member in surrogate.members:
        aimed = np.vstack([_axes(member, beta, side), _dips(member, radius, side, known, rng)])
        total = batch * math.ceil(max(count, len(aimed) + count // 2) / batch)
        taken = np.vstack([member.u, aimed])
        rows.append(np.vstack([aimed, most_remote(candidates, taken, total - len(aimed))]))
    return np.vstack(rows), np.repeat(np.arange(len(rows)), [len(each) for each in rows])


def passed_probes(before: Surrogate, after: Surrogate) -> bool:
    """Whether no probe lay nearer to the boundary than the surrogate thought possible."""
    for old, new in zip(before.members, after.members, strict=True):
        if new is old:
            continue
        mean, std = old.predict(new.u[len(old.u) :])
        nearer = np.sign(mean) * (mean - old.kriging.warped(new.g[len(old.u) :]))
        if np.any(nearer > np.maximum(SURPRISE * std, MISJUDGED * np.abs(mean))):
            return False
    return True


def _axes(member: Member, beta: float, side: int) -> Array:
    """Each variable alone, where the event is rarer than the first points could show."""
    from scipy.spatial.distance import cdist

    axes = np.eye(member.u.shape[1])
    u = max(beta, FIRST_RADIUS) * np.vstack([axes, -axes])
    new = cdist(u, member.u).min(axis=1) > AXIS_SLACK
    return np.asarray(u[new & (side * member.kriging.mean(u) > 0)])


def _dips(
    member: Member, radius: float, side: int, known: Array, rng: np.random.Generator
) -> Array:
    """Where the surrogate comes nearest to the event, in directions away from the known regions.

    It smooths over the crease between two modes, and so shows the second as a mere dip. Random
    probes would not meet that in more than a few dimensions.
    """
    dimension, known = known.shape[1], _unit(known)
    found = np.empty((0, dimension))
    for _ in range(DIPS):
        ways = directions(dimension, rng)
        for _ in range(GENERATIONS):
            ways = ways[(ways @ known.T).max(axis=1) < APART]
            if not len(ways):
                return found
            parents = ways[np.argsort(side * member.kriging.mean(radius * ways))[:PARENTS]]
            children = np.repeat(parents, CHILDREN, axis=0)
            children += MUTATION / math.sqrt(dimension) * rng.standard_normal(children.shape)
            ways = np.vstack([parents, _unit(children)])
        known = np.vstack([known, parents[0]])
        if np.linalg.norm(member.u - radius * parents[0], axis=1).min() > AXIS_SLACK:
            found = np.vstack([found, radius * parents[0]])
    return found


def _unit(rows: Array) -> Array:
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))
