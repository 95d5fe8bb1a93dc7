"""The options that every sampling method takes."""

import math

import limen

from .event import Budget

FEWEST_CALLS = 100


def allowance(problem: limen.Problem, max_calls: int | None, default: int) -> Budget:
    """Each piece of evidence takes a call of its own at every point, so the default grows."""
    if max_calls is None:
        return Budget(default * (1 + 2 * len(problem.evidence)))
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
