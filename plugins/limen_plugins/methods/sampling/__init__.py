"""Methods that estimate pf from samples, each with an interval."""

from typing import Any

import limen

from . import auto, directional, importance, line_sampling, monte_carlo, subset

METHODS: list[limen.Method[..., Any]] = [
    auto.auto,
    monte_carlo.monte_carlo,
    importance.importance_sampling,
    subset.subset,
    line_sampling.line_sampling,
    directional.directional,
]
