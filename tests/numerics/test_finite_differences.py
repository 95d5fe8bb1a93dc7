"""Finite differences against derivatives in closed form."""

import numpy as np
import pytest

from limen_plugins.numerics import finite_differences
from limen_plugins.numerics.finite_differences import central_gradient, forward_gradient

POINTS = np.random.default_rng(1).normal(size=(7, 5))
SCALES = np.arange(1.0, 8.0)


def scaled_squares(x, rows):
    return SCALES[rows] * (x**2).sum(axis=1)


@pytest.mark.parametrize("numbers_per_call", [8, 70, 2**19])
def test_each_point_gets_its_own_gradient_however_the_calls_are_cut(numbers_per_call, monkeypatch):
    monkeypatch.setattr(finite_differences, "NUMBERS_PER_CALL", numbers_per_call)
    value, forward = forward_gradient(scaled_squares, POINTS, 1e-7)
    assert value == pytest.approx(SCALES * (POINTS**2).sum(axis=1))
    assert forward == pytest.approx(2 * SCALES[:, None] * POINTS, abs=1e-5)
    steps = 0.1 + np.abs(POINTS)
    central = central_gradient(scaled_squares, POINTS, steps)
    assert central == pytest.approx(2 * SCALES[:, None] * POINTS)


def test_a_function_may_have_several_outputs():
    _, slopes = forward_gradient(lambda x, _: np.array([x[:, 0], np.sin(x[:, 3])]), POINTS, 1e-7)
    expected = np.zeros((2, *POINTS.shape))
    expected[0, :, 0], expected[1, :, 3] = 1, np.cos(POINTS[:, 3])
    assert slopes == pytest.approx(expected, abs=1e-6)
