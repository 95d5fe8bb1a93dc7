"""The built-in families of distributions."""

import limen

from .families import FAMILIES
from .scipy_law import scipy


@limen.hookimpl
def limen_distributions() -> list[object]:
    return [*FAMILIES, scipy]
