import numpy as np
import pytest

from limen_plugins.loads.railway import dynamic_factor, lm71_moment
from limen_plugins.mechanics.influence import Line, line_along


def test_the_codes_check_values():
    assert lm71_moment(20.0) == pytest.approx(6075.2)
    assert dynamic_factor(20.0, track="careful") == pytest.approx(1.15707, abs=1e-5)
    assert dynamic_factor(20.0, track="standard") == pytest.approx(1.23560, abs=1e-5)


def test_the_dynamic_factors_keep_within_their_limits():
    spans = np.array([0.01, 0.04, 3, 100])
    assert dynamic_factor(spans, track="careful").tolist() == [1.67, 1.67, 1.67, 1]
    assert dynamic_factor(spans, track="standard").tolist() == [2, 2, 2, 1]


def rolled_across(line):
    """In steps of 1 cm, with every relieving load left off."""
    x = np.arange(-1500, round(100 * line.length) + 1500) / 100
    adverse = np.maximum(line(x), 0)
    axles = np.isin(np.arange(641), [80, 240, 400, 560])
    gap = np.r_[0.5, np.ones(639), 0.5] / 100
    return (np.convolve(adverse, 250 * axles - 80 * gap) + 80 * adverse.sum() / 100).max()


@pytest.mark.parametrize("span", [1.0, 2.5, 4, 6, 7.5, 11, 45])
def test_a_simple_span_against_a_rolled_train(span):
    line = line_along(span)
    assert lm71_moment(span) == pytest.approx(rolled_across(line), rel=1e-4)
    assert lm71_moment(line=line) == pytest.approx(lm71_moment(span))


@pytest.mark.parametrize("seed", range(10))
def test_any_line_against_a_rolled_train(seed):
    rng = np.random.default_rng(seed)
    positions = np.cumsum([0, *rng.integers(1, 15, 6)]).astype(float)
    line = Line(positions, np.array([0, 2, *rng.uniform(-2, 4, 4), 0]))
    assert lm71_moment(line=line) == pytest.approx(rolled_across(line), rel=1e-4)


def test_a_longer_span_or_a_heavier_class_never_lowers_the_moment():
    assert (np.diff(lm71_moment(np.linspace(0.5, 100, 2000))) > 0).all()
    assert lm71_moment(20.0, 1.21) == pytest.approx(1.21 * 6075.2)
