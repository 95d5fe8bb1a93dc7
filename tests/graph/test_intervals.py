"""Every operation's result lies within what it gives for intervals."""

from fractions import Fraction

import numpy as np
import pytest

from limen.graph.evaluation.intervals import _UFUNCS, Interval

COUNT = 4000
SPECIAL = np.array([0.0, -0.0, 1, -1, 2, -2, 3, 0.5, np.pi / 2, np.pi, 1e308, np.inf, -np.inf])
OF_TRUTHS = (np.invert, np.bitwise_and, np.bitwise_or)


def boxes(rng):
    """Intervals of every size and place, and a point in each: an end, a special value or any."""
    scale = 10.0 ** rng.choice([-300, -8, -1, 0, 0, 0, 1, 2, 8, 17], COUNT)
    a = scale * rng.standard_normal(COUNT)
    b = a + scale * 10.0 ** rng.choice([-15, -6, -1, 0, 1], COUNT) * rng.standard_normal(COUNT)
    a, b = (np.where(rng.random(COUNT) < 0.25, rng.choice(SPECIAL, COUNT), x) for x in (a, b))
    low, high = np.sort([a, np.where(rng.random(COUNT) < 0.15, a, b)], axis=0)
    between = np.nan_to_num(low + rng.random(COUNT) * (high - low))
    choices = [low, high, between, between, rng.choice(SPECIAL, COUNT)]
    return Interval(low, high), np.clip(np.choose(rng.integers(5, size=COUNT), choices), low, high)


def check(function, count, seed, prepare=lambda x: x):
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        intervals, points = zip(*(boxes(rng) for _ in range(count)), strict=True)
        held, values = function(*map(prepare, intervals)), function(*map(prepare, points))
    right = held.undefined | ((held.low <= values) & (values <= held.high))
    at = right.argmin()
    assert right.all(), [(x.low[at], p[at], x.high[at]) for x, p in zip(intervals, points)]  # noqa: B905
    assert held.undefined.mean() < 0.9


@pytest.mark.parametrize("ufunc", _UFUNCS, ids=lambda each: each.__name__)
def test_each_ufunc(ufunc):
    for seed in range(3):
        check(ufunc, ufunc.nin, seed, (lambda x: x > 0) if ufunc in OF_TRUTHS else lambda x: x)
        if ufunc not in OF_TRUTHS:  # arguments that are themselves undefined in places
            check(ufunc, ufunc.nin, seed, lambda x: np.where(x < -1, np.nan, x))


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: np.where(x > y, np.sqrt(x), 1 / y),
        lambda x, y: np.where(x, y, 2.0),
        lambda x, y: np.clip(x, -1, 2) * np.round(y, 2),
        lambda x, y: np.interp(x, [-1, 0, 0.5, 3], [2, -1, 4, 0], np.nan, np.nan) + y,
        lambda x, y: x**3 - y**-2,
        lambda x, y: (x > 0) + (y > 0),
        lambda x, y: np.maximum(np.abs(x - y), 1) + np.maximum(x * y, 0),
        lambda x, y: x * x - y,
    ],
)
def test_functions_and_their_combinations(function):
    check(function, 2, 0)


def test_rounding_is_outward():
    x = Interval(np.array([0.1]), np.array([0.3]))
    held = (x + 1e17 - 1e17) / 3
    assert Fraction(held.low[0]) <= Fraction(0.1) / 3 < Fraction(0.3) / 3 <= Fraction(held.high[0])


def test_whole_numbers_stay_exact():
    held = 6 - 2 * Interval(np.array([3.0]), np.array([3.0]))
    assert held.low == held.high == 0


@pytest.mark.parametrize("use", [np.asarray, bool, float, np.median, lambda x: x % 2])
def test_what_has_no_interval_form_raises(use):
    with pytest.raises(TypeError):
        use(Interval(np.zeros(1), np.ones(1)))
