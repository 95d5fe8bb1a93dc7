"""Methods that learn a cheap stand-in for g, for models that are expensive to run."""

from typing import Any

import limen

from .active_learning import active_learning

METHODS: list[limen.Method[..., Any]] = [active_learning]
