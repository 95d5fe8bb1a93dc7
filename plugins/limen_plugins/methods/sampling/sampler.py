"""`Estimate.sampler`: more weighted points from the density that a method ended with."""

import attrs
import numpy as np

from .event import Array, Budget, Event
from .probability import Draw


@attrs.frozen(eq=False)
class Sampler:
    event: Event
    draw: Draw

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        u, weights = self.draw(rng, size)
        order = rng.permutation(size)  # a density draws its points part by part
        u, weights = u[order], weights[order]
        if self.event.evidence:
            fitting = attrs.evolve(self.event, side=0, budget=Budget(size * self.event.cost))
            weights = weights * (fitting.margin(u) <= 0)
        return self.event.variables(u), weights
