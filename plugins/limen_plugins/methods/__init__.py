"""The built-in reliability methods."""

from typing import Any

import limen

from . import approximate, sampling, surrogate


@limen.hookimpl
def limen_reliability_methods() -> list[limen.Method[..., Any]]:
    return [*approximate.METHODS, *sampling.METHODS, *surrogate.METHODS]
