"""Methods that estimate pf from samples, each with an interval."""

from .auto import auto
from .monte_carlo import monte_carlo

METHODS = [auto, monte_carlo]
