"""Importance sampling of the surrogate: its rare event, and all the ground that is in doubt."""

import math

import attrs
import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from .kriging import Array
from .system import Prediction, Surrogate

BLOCK = 128  # points from each component
# Stds about the origin, so that a region at any usual distance is seen.
WIDE = (1.0, 1.0, 1.5, 1.5, 2.2, 2.2, 3.2, 3.2)
"""The stds of components about the origin, which meet regions that nothing has led to.

These are for two dimensions, and shrink towards 1 in more.
"""
SHELLS = 2  # components that reach as far as the event lies
CENTRES = 16  # a few for each of several regions
RESAMPLED = 800  # fifty points for each centre
SHRINKAGE = 2.0  # above 1, since clustering pulls even pure noise apart
ELITE = 30  # so many of the largest weights are made equal, so that no point leads alone
MOST_MOVES = 8  # of the centres: each gains about a std
REACH = 12.0  # no centre lies further from the origin
DOUBT = 20.0  # a point counts wholly where its sign is wrong with a probability of 5%
"""A point is wholly in doubt where the chance of a wrong sign is 1 in 20, and less in proportion.

Across a boundary, that adds up to a band of two stds on either side.
"""


@attrs.frozen(eq=False)
class Population:
    """Weighted points. The event is failure where `side` is 1, and survival where it is -1."""

    u: Array
    log_weight: Array
    prediction: Prediction
    side: int

    @property
    def weight(self) -> Array:
        return np.asarray(np.exp(self.log_weight))

    @property
    def inside(self) -> Array:
        return (self.side * self.prediction.margin <= 0) & ~self.prediction.undefined

    @property
    def doubt(self) -> Array:
        doubt = np.minimum(DOUBT * ndtr(-np.abs(self.prediction.margin)), 1.0)
        return np.asarray(doubt * ~self.prediction.undefined)

    def log_interests(self) -> list[Array]:
        """What is worth sampling: the event, the doubt, and any undefined ground."""
        margin, undefined = self.prediction.margin, self.prediction.undefined
        logs = [
            np.where(undefined, -np.inf, log_ndtr(-self.side * margin)),
            np.where(undefined, -np.inf, log_ndtr(-np.abs(margin))),
            np.where(undefined, 0.0, -np.inf),
        ]
        return [self.log_weight + each for each in logs]


def draw(surrogate: Surrogate, centres: Array, side: int, rng: np.random.Generator) -> Population:
    """Points from unit normals at the centres, and from wider ones at the origin."""
    from scipy.stats import qmc

    dimension = centres.shape[1]
    wide = 1 + (np.array(WIDE) - 1) * min(1.0, math.sqrt(2 / dimension))
    shell = max(1.0, float(np.sqrt(np.mean(centres**2))))  # for an event all around the origin
    wide = np.concatenate([wide, np.full(SHELLS, shell)])
    stds = np.concatenate([wide, np.ones(len(centres))])
    means = np.vstack([np.zeros((len(wide), dimension)), centres])
    # Sobol points, shifted at random: unbiased, and in few dimensions far more even.
    even = qmc.Sobol(dimension, scramble=False).random(BLOCK)
    normal = ndtri(np.maximum((even + rng.random((len(means), 1, dimension))) % 1, 1e-300))
    u = (means[:, None] + stds[:, None, None] * normal).reshape(-1, dimension)
    squares = np.sum(u**2, axis=1)
    apart = squares[:, None] - 2 * u @ means.T + np.sum(means**2, axis=1)
    logs = math.log(BLOCK) - dimension * np.log(stds) - apart / (2 * stds**2)
    density = logsumexp(logs, axis=1)
    return Population(u, -squares / 2 - density, surrogate.predict(u), side)


def adapted(surrogate: Surrogate, last: Population, rng: np.random.Generator) -> Population:
    """A new population, moved on from the last until its weights are even enough to go by."""
    for _ in range(MOST_MOVES):
        side = -last.side if last.weight @ last.inside > 0.6 else last.side
        last = attrs.evolve(last, side=side)
        last = draw(surrogate, centres_for(last, rng), side, rng)
        event = last.log_interests()[0]
        if not np.isfinite(event).any() or logsumexp(event) - event.max() > math.log(ELITE / 2):
            break
    return last


def centres_for(population: Population, rng: np.random.Generator) -> Array:
    """The means of clusters of the points that matter."""
    from sklearn.cluster import kmeans_plusplus

    event, doubt, undefined = population.log_interests()
    rows = np.concatenate(
        [
            resampled(event, RESAMPLED, rng),
            resampled(doubt, RESAMPLED // 2, rng),
            resampled(undefined, RESAMPLED // 4, rng),
        ]
    )
    u = population.u[rows]
    centres, _ = kmeans_plusplus(u, CENTRES, random_state=int(rng.integers(2**31)))
    for _ in range(3):
        nearest = (np.sum(centres**2, axis=1) - 2 * u @ centres.T).argmin(axis=1)
        centres = np.array([u[nearest == each].mean(axis=0) for each in np.unique(nearest)])
    # In many dimensions, most of a small cluster's offset from the rest is noise.
    points = np.array([len(np.unique(rows[nearest == each])) for each in np.unique(nearest)])
    offset = centres - u.mean(axis=0)
    noise = SHRINKAGE * u.shape[1] / points
    centres -= offset * (noise / np.maximum(np.sum(offset**2, axis=1), noise))[:, None]
    distance = np.linalg.norm(centres, axis=1, keepdims=True)
    return np.asarray(centres * REACH / np.maximum(distance, REACH))


def resampled(log_weight: Array, count: int, rng: np.random.Generator) -> Array:
    """Rows drawn by weight, with the largest weights clipped. None, if every weight is 0."""
    logs = np.sort(log_weight[np.isfinite(log_weight)])
    if not len(logs):
        return np.empty(0, dtype=int)
    weight = np.exp(np.minimum(log_weight - logs[-ELITE:][0], 0.0))
    return rng.choice(len(weight), count, p=weight / weight.sum())
