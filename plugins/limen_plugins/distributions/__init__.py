"""The built-in families of distributions, and copulas."""

import limen

from .copulas import COPULAS
from .discrete import bernoulli, binomial, discrete, poisson
from .families import FAMILIES
from .mixture import mixture
from .scipy_law import scipy


@limen.hookimpl
def limen_distributions() -> list[object]:
    return [*FAMILIES, binomial, poisson, bernoulli, discrete, mixture, scipy]


@limen.hookimpl
def limen_copulas() -> list[object]:
    return list(COPULAS)
