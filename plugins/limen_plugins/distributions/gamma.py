"""The gamma law."""

import numpy as np
from scipy import special

from limen_plugins.numerics.normal_tails import (
    LAST_U,
    Array,
    Values,
    by_side,
    normal_from_logs,
    smaller_tail,
)

from .laws import PositiveLaw

# scipy's incomplete gamma function loses its lower tail for a large shape, where Cornish and
# Fisher's series about the normal law is exact to rounding.
_LARGE_SHAPE = 1e5
_SERIES_STEPS = 6


class Gamma(PositiveLaw):
    @classmethod
    def shape_for(cls, cov: Values) -> Values:
        return 1 / (cov * cov)

    def _standard(self, u: Values) -> Values:
        small = np.minimum(self.shape, _LARGE_SHAPE)
        x = by_side(u, special.gammaincinv, special.gammainccinv, small, smaller_tail(u))
        if (large := small < self.shape).any():
            root = np.sqrt(self.shape)
            x = np.where(large, self.shape + root * _series(np.clip(u, -LAST_U, LAST_U), root), x)
        return x

    def _normal(self, standard: Values) -> Values:
        small, standard = np.minimum(self.shape, _LARGE_SHAPE), np.maximum(standard, 0)
        below, above = special.gammainc(small, standard), special.gammaincc(small, standard)
        u = normal_from_logs(np.log(below), np.log(above))
        if (large := small < self.shape).any():
            root = np.sqrt(self.shape)
            u = np.where(large, _inverse_series((standard - self.shape) / root, root), u)
        return u

    def _standard_moments(self) -> tuple[Values, Values]:
        return self.shape, np.sqrt(self.shape)

    def _draw_standard(self, rng: np.random.Generator, out: Array) -> None:
        rng.standard_gamma(self.shape, out=out)


def _series(u: Values, root: Values) -> Values:
    """The quantile, in stds from the mean. `root` is that of the shape."""
    return (
        u
        + (u**2 - 1) / (3 * root)
        + (u**3 - 7 * u) / (36 * root**2)
        - (3 * u**4 + 7 * u**2 - 16) / (810 * root**3)
        + (9 * u**5 + 256 * u**3 - 433 * u) / (38880 * root**4)
    )


def _inverse_series(stds: Values, root: Values) -> Values:
    u = stds
    for _ in range(_SERIES_STEPS):
        u = u - (_series(u, root) - stds) / (1 + 2 * u / (3 * root))
    return np.where(np.abs(stds) < 2 * LAST_U, u, stds * np.inf)
