"""The checks of a plugin's distribution."""

import functools
from collections.abc import Iterator
from inspect import signature
from typing import Any

import numpy as np

from limen.contract.errors import StudyError
from limen.probability.conditions import Impossible
from limen.probability.family import marginal
from limen.probability.marginal import Marginal
from limen.testing._verdicts import Broken, Skipped, Verdict, judge

# Far enough for most studies, and near enough for a cdf that has no separate upper tail.
STANDARD_VALUES = np.linspace(-5, 5, 21)
AGREEMENT = 1e-3


def distribution_verdicts(subject: str, item: Any) -> Iterator[Verdict]:
    yield (made := judge(subject, "gives a distribution", functools.partial(_member, item)))
    if made.passed:
        yield judge(subject, "cdf inverts fractiles", lambda: _inverts(_member(item)))
        yield judge(subject, "repeatable", lambda: _repeats(_member(item), _member(item)))


def _member(item: Any) -> Marginal:
    """With its default parameters, and plain positive numbers for those that have none."""
    needed = item.forms[0]
    takes_objects = any(p.annotation in (Any, "Any") for p in signature(item).parameters.values())
    rising = [float(number) for number in range(2, len(needed) + 2)]
    for numbers in (rising, rising[::-1], [each / (len(needed) + 2) for each in rising]):
        try:
            return marginal(item, dict(zip(needed, numbers, strict=True)))
        except StudyError as error:
            refuses = isinstance(error, Impossible) or isinstance(error.__cause__, ValueError)
            if not needed or not (refuses or takes_objects) or " returned " in str(error):
                raise
            refusal = error
    raise Skipped(f"{refusal}; give its parameters defaults to try")


def _inverts(variable: Marginal) -> None:
    values = variable.from_normal(STANDARD_VALUES)
    back = variable.to_normal(values)
    # Near a bound, neighbouring floats can lie further apart in probability than the tolerance.
    below, above = (variable.to_normal(np.nextafter(values, end)) for end in (-np.inf, np.inf))
    right = (below - AGREEMENT <= STANDARD_VALUES) & (above + AGREEMENT >= STANDARD_VALUES)
    if not np.all(right):
        at = int(np.argmin(right))
        raise Broken(
            f"its fractile at u = {STANDARD_VALUES[at]:g} is {values[at]:.6g}, where its cdf "
            f"gives u = {back[at]:.6g}"
        )


def _repeats(first: Marginal, second: Marginal) -> None:
    one, other = (each.from_normal(STANDARD_VALUES) for each in (first, second))
    if not np.array_equal(one, other, equal_nan=True):
        raise Broken("the same parameters gave two different distributions")
