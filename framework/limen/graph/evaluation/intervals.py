"""Interval arithmetic: a stand-in for an array, which numpy's functions accept.

A result holds every value that the same call gives for numbers within its arguments. An end that
is NaN says that the result may be undefined.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import special

_ARITHMETIC_ERROR = 2.0**-51  # relative: two units in the last place
_LIBRARY_ERROR = 2.0**-40  # numpy errs by up to 4 such units, and scipy's tails by up to 1,000
_GAMMA_LEAST_AT = 1.4616321449683623


class Interval(NDArrayOperatorsMixin):
    """`low` and `high` are arrays of one shape. For a truth value they are booleans."""

    def __init__(self, low: Any, high: Any) -> None:
        self.low, self.high = low, high

    @property
    def undefined(self) -> Any:
        return np.isnan(self.low) | np.isnan(self.high)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.shape(self.low))

    @property
    def ndim(self) -> int:
        return np.ndim(self.low)

    def __getitem__(self, index: Any) -> Interval:
        return Interval(self.low[index], self.high[index])

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("an interval cannot become a plain array or number")

    __bool__ = __float__ = __iter__ = __array__

    def __array_ufunc__(self, ufunc: Any, method: str, *values: Any, **more: Any) -> Any:
        out = more.pop("out", ())
        into_array = out and not isinstance(out[0], Interval)
        if method != "__call__" or more or into_array or ufunc not in _UFUNCS:
            raise TypeError(f"there is no interval form of this use of {ufunc.__name__}")
        result = _UFUNCS[ufunc](*map(as_interval, values))
        if out:  # as in x *= 2, which other names of x see
            out[0].low, out[0].high = result.low, result.high
            return out[0]
        return result

    def __array_function__(self, function: Any, _: Any, values: Any, options: Any) -> Any:
        if function not in _FUNCTIONS or "out" in options:
            raise TypeError(f"there is no interval form of {function.__name__}")
        return _FUNCTIONS[function](*values, **options)


def as_interval(value: Any) -> Interval:
    return value if isinstance(value, Interval) else Interval(*[np.asarray(value)[()]] * 2)


def widened(x: Interval, error: Any = _LIBRARY_ERROR) -> Interval:
    """By a share of each end, so that signs and exact zeros stay."""
    if np.result_type(x.low).kind != "f":
        return x
    low, high = x.low, x.high
    return Interval(low * (1 - np.copysign(error, low)), high * (1 + np.copysign(error, high)))


def _undefined_where(condition: Any, x: Interval) -> Interval:
    if not condition.any():
        return x
    return Interval(np.where(condition, np.nan, x.low), np.where(condition, np.nan, x.high))


def _hull(values: Sequence[Any]) -> Interval:
    return Interval(functools.reduce(np.minimum, values), functools.reduce(np.maximum, values))


def _corners(function: Any, *values: Interval) -> Interval:
    """For a function that is monotone in each argument while the others are held."""
    ends = [(each.low,) if each.low is each.high else (each.low, each.high) for each in values]
    return _hull(list(itertools.starmap(function, itertools.product(*ends))))


def _rising(function: Any, *values: Interval) -> Interval:
    return Interval(function(*[x.low for x in values]), function(*[x.high for x in values]))


def _library(function: Any, x: Interval) -> Interval:
    return widened(_corners(function, x))


def _rounded(result: Interval, *values: Interval) -> Interval:
    """Single numbers give just what g computes from them, so that a count can equal its limit."""
    wide = functools.reduce(np.logical_or, [each.low < each.high for each in values])
    result = widened(result, _ARITHMETIC_ERROR if wide.all() else wide * _ARITHMETIC_ERROR)
    # ∞ - ∞ or 0·∞ that is not at a corner leaves both ends infinite.
    return _undefined_where((result.low == -np.inf) & (result.high == np.inf), result)


def _holds_zero(x: Interval) -> Any:
    return (x.low <= 0) & (x.high >= 0)


def _divide(a: Interval, b: Interval) -> Interval:
    return _undefined_where(_holds_zero(b), _rounded(_corners(np.divide, a, b), a, b))


def _absolute(x: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(x.low, -x.high), 0.0), np.maximum(-x.low, x.high))


def _power(base: Interval, exponent: Interval) -> Interval:
    ends = _corners(np.power, base, exponent)
    middle = np.power(np.clip(0.0, base.low, base.high), exponent.high)
    result = _hull([ends.low, ends.high, middle])
    whole = (exponent.low == exponent.high) & (exponent.low % 1 == 0)
    unsure = ((base.low < 0) & ~whole) | (_holds_zero(base) & (exponent.low < 0))
    return _undefined_where(unsure | base.undefined | exponent.undefined, widened(result))


def _passes(x: Interval, phase: float, period: float) -> Any:
    """Whether x may hold phase + k·period for a whole k."""
    turns = widened(Interval((x.low - phase) / period, (x.high - phase) / period))
    return np.floor(turns.high + _LIBRARY_ERROR) >= turns.low - _LIBRARY_ERROR


def _wave(function: Any, crest: float, x: Interval) -> Interval:
    ends = _library(function, x)
    low = np.where(_passes(x, crest + np.pi, 2 * np.pi), -1.0, np.maximum(ends.low, -1.0))
    high = np.where(_passes(x, crest, 2 * np.pi), 1.0, np.minimum(ends.high, 1.0))
    return _undefined_where(ends.undefined, Interval(low, high))


def _arctan2(y: Interval, x: Interval) -> Interval:
    ends, cut = _corners(np.arctan2, y, x), np.where(_holds_zero(y) & (x.low <= 0), np.pi, np.nan)
    whole = Interval(np.fmin(ends.low, -cut), np.fmax(ends.high, cut))
    return _undefined_where(ends.undefined, widened(whole))


def _gamma(x: Interval) -> Any:
    def of_positive(x: Interval) -> Interval:
        points = (x.low, x.high, np.clip(_GAMMA_LEAST_AT, x.low, x.high))
        return _undefined_where(x.low <= 0, widened(_hull([*map(special.gamma, points)])))

    pi = widened(as_interval(np.pi))
    reflected = widened(pi / (np.sin(pi * x) * of_positive(1 - x)))
    return _where(x.low > 0, of_positive(x), reflected)


def _less(compare: Any, a: Interval, b: Interval) -> Interval:
    unsure = a.undefined | b.undefined
    return Interval(compare(a.high, b.low) & ~unsure, compare(a.low, b.high) | unsure)


def _truth(x: Interval) -> Any:
    return x if np.result_type(x.low).kind == "b" else x != 0


def _where(condition: Any, then: Any, otherwise: Any) -> Interval:
    holds, a, b = _truth(as_interval(condition)), as_interval(then), as_interval(otherwise)
    return Interval(
        np.minimum(np.where(holds.low, a.low, b.low), np.where(holds.high, a.low, b.low)),
        np.maximum(np.where(holds.low, a.high, b.high), np.where(holds.high, a.high, b.high)),
    )


def _interp(x: Interval, xs: Any, ys: Any, left: Any = None, right: Any = None) -> Interval:
    ends = _corners(lambda at: np.interp(at, xs, ys, left, right), x)
    first, last = np.searchsorted(xs, x.low), np.searchsorted(xs, x.high, side="right")
    ranges, nodes = np.stack([first, last], axis=-1).ravel(), np.append(ys, 0.0)
    within = [f.reduceat(nodes, ranges)[::2].reshape(x.shape) for f in (np.minimum, np.maximum)]
    ends = _hull([ends.low, ends.high, *(np.where(first < last, y, ends.low) for y in within)])
    error = _ARITHMETIC_ERROR * 4 * np.abs(ys).max()  # a value near 0 is a difference of large ones
    return Interval(ends.low - error, ends.high + error)


def _total(function: Any, x: Interval, axis: int) -> Interval:
    """A sum's rounding grows with its terms, and depends on their order."""
    wide, size = x.low < x.high, np.maximum(np.abs(x.low), np.abs(x.high))
    inexact = function(wide | (size % 1 != 0), axis=axis) > 0
    error = np.where(inexact, _ARITHMETIC_ERROR * x.shape[axis] * function(size, axis=axis), 0.0)
    total = Interval(function(x.low, axis=axis) - error, function(x.high, axis=axis) + error)
    return _undefined_where(np.isinf(error), total)


def _sort(x: Interval, axis: int = -1) -> Interval:
    ends = _rising(functools.partial(np.sort, axis=axis), x)
    return _undefined_where(x.undefined.any(axis, keepdims=True), ends)


_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: lambda a, b: _rounded(_rising(np.add, a, b), a, b),
    np.subtract: lambda a, b: _rounded(Interval(a.low - b.high, a.high - b.low), a, b),
    np.multiply: lambda a, b: (
        np.square(a) if a is b else _rounded(_corners(np.multiply, a, b), a, b)
    ),
    np.divide: _divide,
    np.square: lambda x: _rounded(_rising(np.square, _absolute(x)), x),
    np.sqrt: lambda x: _rounded(_rising(np.sqrt, x), x),
    np.power: _power,
    np.absolute: _absolute,
    np.fmin: functools.partial(_rising, np.minimum),
    np.fmax: functools.partial(_rising, np.maximum),
    np.hypot: lambda a, b: widened(_rising(np.hypot, _absolute(a), _absolute(b))),
    np.cosh: lambda x: _library(np.cosh, _absolute(x)),
    np.sin: functools.partial(_wave, np.sin, np.pi / 2),
    np.cos: functools.partial(_wave, np.cos, 0.0),
    np.tan: lambda x: _undefined_where(_passes(x, np.pi / 2, np.pi), _library(np.tan, x)),
    np.arctan2: _arctan2,
    special.gamma: _gamma,
    np.less: functools.partial(_less, np.less),
    np.less_equal: functools.partial(_less, np.less_equal),
    np.greater: lambda a, b: b < a,
    np.greater_equal: lambda a, b: b <= a,
    np.equal: lambda a, b: (a <= b) & (b <= a),
    np.not_equal: lambda a, b: ~(a == b),
    np.isnan: lambda x: Interval(np.zeros(x.shape, dtype=bool), x.undefined),
    np.logical_and: lambda a, b: _rising(np.logical_and, _truth(a), _truth(b)),
    np.logical_or: lambda a, b: _rising(np.logical_or, _truth(a), _truth(b)),
    np.logical_not: lambda x: _corners(np.logical_not, _truth(x)),
    **{f: functools.partial(_corners, f) for f in (np.negative, np.invert)},
    **{
        f: functools.partial(_rising, f)
        for f in (
            *(np.minimum, np.maximum, np.bitwise_and, np.bitwise_or),
            *(np.positive, np.sign, np.floor, np.ceil, np.rint, np.trunc),
        )
    },
    **{
        f: functools.partial(_library, f)
        for f in (
            *(np.exp, np.expm1, np.log, np.log1p, np.log2, np.log10, np.cbrt, np.radians),
            *(np.arcsin, np.arccos, np.arctan, np.sinh, np.tanh, np.degrees),
            *(special.erf, special.erfc, special.ndtr, special.ndtri, special.log_ndtr),
            *(special.ndtri_exp, special.exprel),
        )
    },
}
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.clip: lambda x, least, most: np.minimum(np.maximum(x, least), most),
    np.interp: _interp,
    np.sort: _sort,
    np.min: lambda x, axis: _rising(functools.partial(np.min, axis=axis), x),
    np.max: lambda x, axis: _rising(functools.partial(np.max, axis=axis), x),
    **{f: functools.partial(_total, f) for f in (np.sum, np.mean, np.cumsum)},
    np.full_like: lambda x, value: np.full(x.shape, value, dtype=float),
    np.round: lambda x, decimals=0: _rising(lambda end: np.round(end, decimals), x),
}
