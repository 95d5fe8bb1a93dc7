"""The options that every sampling method takes."""

import math

import limen

from .event import MANY_VARIABLES, Budget

FEWEST_CALLS = 100  # fewer give no estimate of any use
LEAST_DEFAULT = 200_000  # the search takes about twenty gradients, here of 10,000 variables


def allowance(problem: limen.Problem, max_calls: int | None, default: int) -> Budget:
    """The default grows with the evidence, each piece of which takes a call at every point.

    It shrinks where the variables are many, so that a run takes no longer than with a hundred.
    """
    if max_calls is None:
        share = min(MANY_VARIABLES / problem.dimension, 1.0)
        return Budget(max(int(default * share), LEAST_DEFAULT) * (1 + 2 * len(problem.evidence)))
    return Budget(whole_number("max_calls", max_calls))


def target_cov(cov: float) -> float:
    if isinstance(cov, bool) or not isinstance(cov, int | float) or not 0 < cov < 1:
        raise limen.StudyError(
            f"cov: expected a number above 0 and below 1, such as 0.05 for 5%, not {cov!r}"
        )
    return float(cov)


def whole_number(name: str, value: float, least: int = FEWEST_CALLS, why: str = "") -> int:
    """A count, which may be written as 1e6."""
    number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (number and math.isfinite(value) and value == int(value) and value >= least):
        raise limen.StudyError(
            f"{name}: expected a whole number of at least {least}{why}, not {value!r}"
        )
    return int(value)
