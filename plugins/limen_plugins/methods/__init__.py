"""The built-in reliability methods: a folder or a module for each, beside what they share."""

from typing import Any

import limen

from . import directional, importance, line_sampling, monte_carlo
from .active_learning.method import active_learning as _active_learning
from .auto.method import auto as _auto
from .bounds.method import bounds as _bounds
from .form.method import form as _form
from .mean_value.method import mean_value as _mean_value
from .sample_moments.method import sample_moments as _sample_moments
from .sorm.method import sorm as _sorm
from .subset.method import subset as _subset


@limen.hookimpl
def limen_reliability_methods() -> list[limen.Method[..., Any]]:
    return [
        _form,
        _sorm,
        _mean_value,
        _sample_moments,
        _auto,
        _bounds,
        monte_carlo.monte_carlo,
        importance.importance_sampling,
        _subset,
        line_sampling.line_sampling,
        directional.directional,
        _active_learning,
    ]
