"""What a method can learn of the places where g changes its formula."""

import numpy as np
import pytest

import limen

POINTS = 2 * np.random.default_rng(0).standard_normal((200, 2))
X, Y = POINTS.T


def problem_of(g):
    seen = []

    @limen.method
    def keep(problem):
        seen.append(problem)
        return limen.Estimate(pf=0.5)

    variables = {name: limen.Normal(mean=0, std=1) for name in "xy"} | {"c": 2.0}
    limen.Study(variables=variables, limit_states={"g": g}).run(keep)
    return seen[0]


@pytest.mark.parametrize(
    ("g", "kinds"),
    [
        ("x * y + max(c, 1)", ()),
        ("min(2 * x, y + 1, -x, 1) * 3", ("kink",)),
        ("max(min(x, y), abs(x - 1))", ("kink",) * 3),
        ("where(x <= y, x, 2) + (y > 1)", ("jump", "jump")),
        ("where(floor(x) == 1, y, -y)", ("jump",)),
        ("round(x) + ceil(y) * sign(x - y)", ("jump",) * 3),
        ("atan2(y, x)", ("jump",)),
        ("interp(x, [-9, -1, 0.5, 9], [3, 1, 2, 0]) - y", ("kink",)),
    ],
)
def test_the_borders_enclose_the_points_that_take_a_branch(g, kinds):
    problem = problem_of(g)
    assert problem.switches == kinds
    taken = problem.branch(POINTS)
    assert taken.g == pytest.approx(problem.g(POINTS))
    for row in range(10):
        choices = taken.choices[:, [row] * len(POINTS)]
        held = problem.branch(POINTS, choices=choices)
        same = (taken.choices == choices).all(axis=0)
        assert np.array_equal((held.borders > 0).all(axis=0), same)
        assert held.g[same] == pytest.approx(taken.g[same])


def test_a_held_branch_goes_on_past_its_border():
    problem = problem_of("where(x > 1, 3 * y, y) - abs(x)")
    choices = problem.branch(np.array([[2.0, 0.0]])).choices.repeat(len(POINTS), axis=1)
    held = problem.branch(POINTS, choices=choices)
    assert held.g == pytest.approx(3 * Y - X)
    assert held.borders == pytest.approx(np.array([X - 1, X]))
    assert (held.beyond == 1 - choices).all()
