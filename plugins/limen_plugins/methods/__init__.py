"""The built-in reliability methods: a folder or a module for each, beside what they share."""

from typing import Any

import limen

from . import approximate, directional, importance, line_sampling, monte_carlo
from .active_learning.method import active_learning as _active_learning
from .auto.method import auto as _auto
from .subset.method import subset as _subset


@limen.hookimpl
def limen_reliability_methods() -> list[limen.Method[..., Any]]:
    return [
        *approximate.METHODS,
        _auto,
        monte_carlo.monte_carlo,
        importance.importance_sampling,
        _subset,
        line_sampling.line_sampling,
        directional.directional,
        _active_learning,
    ]
