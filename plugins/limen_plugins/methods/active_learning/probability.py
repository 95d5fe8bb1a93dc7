"""The probability of the surrogate's event, and how far it may be from the true one."""

import math

import attrs
import numpy as np

from limen_plugins.numerics.normal_tails import Z95

from .population import Population, centres_for, draw, resampled
from .system import Surrogate

SAMPLING_SHARE = 0.4  # of the cov asked for; in quadrature, that leaves over 90% to the surrogate
FEWEST_POPULATIONS = 12  # their scatter gives the sampling error
MOST_POPULATIONS = 300  # they cut the first twelve's error to a fifth
LEAST_COHERENCE = 0.35  # the process's correlations are themselves only fitted
COMPARED = 150  # points: their correlation matrix costs the square of this


@attrs.frozen
class Tally:
    """All are probabilities. The event is failure where `side` is 1, and else survival."""

    side: int
    value: float
    less: float
    """Ground inside the event that is in doubt."""
    more: float
    """Ground outside it that is in doubt."""
    undefined: float
    error: float
    """The std of `value`, from sampling."""

    @staticmethod
    def of(population: Population, coherence: float) -> "Tally":
        weight, inside = population.weight, population.inside
        doubt = coherence * population.doubt
        return Tally(
            population.side,
            min(float(weight @ inside), 1.0),
            float(weight @ (doubt * inside)),
            float(weight @ (doubt * ~inside)),
            float(weight @ population.prediction.undefined),
            float(np.std(weight * inside) * math.sqrt(len(weight))),
        )

    @property
    def surrogate_cov(self) -> float:
        return max(self.less, self.more) / Z95 / self.value if self.value else math.inf

    @property
    def sampling_cov(self) -> float:
        return self.error / self.value if self.value else math.inf

    @property
    def cov(self) -> float:
        return math.hypot(self.surrogate_cov, self.sampling_cov)

    @property
    def pf(self) -> float:
        """Undefined ground is never counted as safe."""
        return min(self.value + self.undefined, 1.0) if self.side > 0 else 1 - self.value

    @property
    def interval(self) -> tuple[float, float]:
        """For pf. The extent of undefined ground is only roughly known, so it may be double."""
        low = max(self.value - math.hypot(self.less, Z95 * self.error) - self.undefined, 0.0)
        high = min(self.value + math.hypot(self.more, Z95 * self.error) + 2 * self.undefined, 1.0)
        return (low, high) if self.side > 0 else (1 - high, 1 - low)


def coherence(surrogate: Surrogate, population: Population, rng: np.random.Generator) -> float:
    """The share of the doubt that counts: errors at places far apart partly cancel in pf."""
    rows = resampled(population.log_interests()[1], COMPARED, rng)
    if not len(rows):
        return 1.0
    correlation = surrogate.correlation(population.u[rows], population.prediction.member[rows])
    return max(math.sqrt(np.abs(correlation).mean()), LEAST_COHERENCE)


def precise_tally(
    surrogate: Surrogate, last: Population, cov: float, rng: np.random.Generator
) -> Tally:
    """From fresh populations, until sampling takes no more than its share of the cov."""
    rows, share = [], coherence(surrogate, last, rng)
    for count in range(1, MOST_POPULATIONS + 1):
        if count & (count - 1) == 0:  # new centres now and then, lest one poor set spoil it all
            centres = centres_for(last, rng)
        last = draw(surrogate, centres, last.side, rng)
        one = Tally.of(last, share)
        rows.append((one.value, one.less, one.more, one.undefined))
        if count < FEWEST_POPULATIONS:
            continue
        value, less, more, undefined = np.mean(rows, axis=0).tolist()
        error = float(np.std(rows, axis=0, ddof=1)[0]) / math.sqrt(count)
        tally = Tally(last.side, value, less, more, undefined, error)
        # Where the surrogate is far from the target, precise sampling would gain nothing.
        enough = SAMPLING_SHARE * cov if tally.surrogate_cov < cov else tally.surrogate_cov / 2
        hopeless = tally.sampling_cov * math.sqrt(count / MOST_POPULATIONS) > 2 * cov
        if tally.sampling_cov <= enough or hopeless:
            break
    return tally
