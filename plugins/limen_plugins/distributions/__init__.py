"""The built-in families of distributions, the copulas, and the kernels of fields."""

import limen

from .copulas import COPULAS
from .discrete import bernoulli, binomial, discrete, poisson
from .families import FAMILIES
from .kernels import exponential, gaussian
from .mixture import mixture
from .scipy_law import scipy


@limen.hookimpl
def limen_distributions() -> list[object]:
    return [*FAMILIES, binomial, poisson, bernoulli, discrete, mixture, scipy]


@limen.hookimpl
def limen_copulas() -> list[object]:
    return list(COPULAS)


@limen.hookimpl
def limen_kernels() -> list[object]:
    return [exponential, gaussian]
