"""The functions that a formula can call, in one table."""

import functools
import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from limen.graph.evaluation.vectors import ascending, largest, smallest


class Function(NamedTuple):
    """A function of formulas. Its `evaluate` is the step that stands for it on the tape."""

    evaluate: Callable[..., Any]
    units: Literal["plain", "kept", "dropped", "own"] = "plain"
    """The arguments are `plain` numbers, or share one unit, which the result has `kept` or
    `dropped`. A function with its `own` rule has that in arithmetic.py."""
    arguments: tuple[int, float] = (1, 1)
    """The fewest and the most."""


# numpy would make a number of a NaN in several of these, and it might then be counted as safe.


def compared(compare: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    return np.where(np.isnan(left) | np.isnan(right), np.nan, compare(left, right))[()]


def chosen(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))[()]


def raised(base: Any, exponent: Any) -> Any:
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))[()]


def both(left: Any, right: Any) -> Any:
    """False if either is, even where the other is undefined, so that one can guard the other."""
    return np.where((left == 0) | (right == 0), 0.0, np.minimum(left, right))[()]


def either(left: Any, right: Any) -> Any:
    return np.where((left == 1) | (right == 1), 1.0, np.maximum(left, right))[()]


def nearest_whole(x: Any) -> Any:
    """A half goes away from zero, as by hand and in a spreadsheet."""
    whole = np.trunc(x)
    return whole + np.sign(x) * (abs(x - whole) >= 0.5)


def interpolated(xs: Any, ys: Any, x: Any) -> Any:
    """On the tape, `xs` and `ys` are bound by `functools.partial`."""
    return np.interp(x, xs, ys, left=np.nan, right=np.nan)


def special(name: str, x: Any) -> Any:
    import scipy.special  # it is slow to import, and few studies need it

    return getattr(scipy.special, name)(x)


FUNCTIONS = {
    "abs": Function(np.absolute, "kept"),
    "min": Function(np.minimum, "kept", (1, math.inf)),
    "max": Function(np.maximum, "kept", (1, math.inf)),
    "sum": Function(functools.partial(np.sum, axis=0), "own"),
    "mean": Function(functools.partial(np.mean, axis=0), "own"),
    "cumsum": Function(functools.partial(np.cumsum, axis=0), "own"),
    "sort": Function(ascending, "own"),
    "where": Function(chosen, "own", (3, 3)),
    "interp": Function(interpolated, "own", (3, 3)),
    "floor": Function(np.floor),
    "ceil": Function(np.ceil),
    "round": Function(nearest_whole),
    "sign": Function(np.sign, "dropped"),
    "sqrt": Function(np.sqrt, "own"),
    "exp": Function(np.exp),
    "log": Function(np.log),
    "log10": Function(np.log10),
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "asin": Function(np.arcsin),
    "acos": Function(np.arccos),
    "atan": Function(np.arctan),
    "atan2": Function(np.arctan2, "dropped", (2, 2)),
    "sinh": Function(np.sinh),
    "cosh": Function(np.cosh),
    "tanh": Function(np.tanh),
    "erf": Function(functools.partial(special, "erf")),
    "gamma": Function(functools.partial(special, "gamma")),
    "normal_cdf": Function(functools.partial(special, "ndtr")),
    "normal_quantile": Function(functools.partial(special, "ndtri")),
}
OF_ONE_VECTOR: dict[str, Callable[..., Any]] = {"min": smallest, "max": largest} | {
    name: FUNCTIONS[name].evaluate for name in ("sum", "mean", "cumsum", "sort")
}
CONNECTIVES = {"and": both, "or": either}

# What other programs call the same function. A name that only looks alike, as log2 and asinh do,
# is mostly another function, so it gets no hint.
_OTHER_NAMES = {
    "abs": "fabs absolute",
    "min": "minimum",
    "max": "maximum",
    "mean": "average avg",
    "sort": "sorted",
    "where": "if iif ifelse",
    "interp": "interpolate",
    "ceil": "ceiling",
    "sign": "sgn signum",
    "sqrt": "sqr",
    "log": "ln loge",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "atan2": "arctan2",
    "normal_cdf": "normcdf norm.cdf pnorm ndtr normsdist",
    "normal_quantile": "norminv norm.ppf normal_ppf qnorm ndtri normsinv probit",
}


def function_hint(name: str) -> str:
    """The end of a message about an unknown function."""
    word = name.casefold().removeprefix("np.").removeprefix("numpy.").removeprefix("math.")
    if word in ("pow", "power"):
        return "; write a power as **"
    for known in FUNCTIONS:
        if sorted(word) == sorted(known) or word in _OTHER_NAMES.get(known, "").split():
            return f'; did you mean "{known}"?'
    return f"; the functions are {', '.join(sorted(FUNCTIONS))}"
