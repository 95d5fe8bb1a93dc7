"""The checks of a plugin's distribution."""

import contextlib
import functools
import inspect
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from limen.contract.errors import StudyError
from limen.probability.conditions import Impossible
from limen.probability.family import marginal
from limen.probability.marginal import Marginal
from limen.testing._verdicts import Broken, Skipped, Verdict, judge

# Far enough for most studies, and near enough for a cdf that has no separate upper tail.
STANDARD_VALUES = np.linspace(-5, 5, 21)
AGREEMENT = 1e-3


def distribution_verdicts(subject: str, item: Any) -> Iterator[Verdict]:
    yield (made := judge(subject, "gives a distribution", functools.partial(_example, item)))
    if made.passed:
        member = functools.partial(marginal, item, _example(item))
        yield judge(subject, "cdf inverts fractiles", lambda: _inverts(member()))
        yield judge(subject, "repeatable", lambda: _repeats(member(), member()))
        if item.arrays:
            yield judge(subject, "takes arrays", lambda: _takes_arrays(item, _example(item)))


def is_standard(kernel: Any) -> None:
    modes, normal, _ = kernel(np.array([[0.0], [0.3], [2.0], [0.5]]))
    if not np.allclose(variances := (normal(np.eye(modes)) ** 2).sum(axis=1), 1, atol=1e-3):
        raise Broken(f"on four points of a line, the variances are {variances}")


def _example(item: Any) -> dict[str, Any]:
    """Its default parameters, and plain positive numbers for those that have none."""
    needed = item.forms[0]
    rising = [float(number) for number in range(2, len(needed) + 2)]
    small = [each / (len(needed) + 2) for each in rising]
    lists = {key: [2.0, 3.0] if item.unit_power(key) else [0.25, 0.75] for key in item.lists}
    for numbers in (rising, rising[::-1], small, [2.0, 5.0, 3.0, *small], [2.0, *small]):
        parameters = dict(zip(needed, numbers, strict=False)) | lists
        try:
            marginal(item, parameters)
            return parameters
        except StudyError as error:
            refused = isinstance(error, Impossible) or isinstance(error.__cause__, ValueError)
            if not (needed and refused):
                raise
            refusal = error
    raise Skipped(f"{refusal}; give its parameters defaults to try")


def _takes_arrays(item: Any, parameters: dict[str, Any]) -> None:
    pairs = {k: v if k in item.lists else np.array([v, v]) for k, v in parameters.items()}
    u = STANDARD_VALUES[:, None]
    if not np.allclose(*(marginal(item, each).from_normal(u) for each in (parameters, pairs))):
        raise Broken("arrays of parameters gave other values than the same floats")


def couples(item: Any) -> None:
    needed = [key for key, default in item.options.items() if default is inspect.Parameter.empty]
    needed += ["tau"] * ("tau" in item.options and item.options["tau"] is None)
    for numbers in itertools.product((0.4, 3.0), repeat=len(needed)):
        with contextlib.suppress(ValueError):
            forward, backward = item(2, **dict(zip(needed, numbers, strict=True)))
            break
    else:
        raise Skipped("it refuses 0.4 and 3 as its options; give them defaults to try")
    u = np.reshape(np.meshgrid(STANDARD_VALUES, STANDARD_VALUES), (2, -1))
    weights = special.softmax(-(u * u).sum(axis=0) / 2)
    with np.errstate(all="ignore"):
        z = np.asarray(forward(u.copy()))
        if not np.allclose(backward(z.copy()), u, 0, AGREEMENT):
            raise Broken("its second function is not the inverse of its first")
    # The grid is coarse, so this finds a wrong formula, and not a slight error.
    if not np.allclose([z**power @ weights for power in (1, 2)], [[0], [1]], 0, 10 * AGREEMENT):
        raise Broken("its values are not standard normal, so it would change the distributions")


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
