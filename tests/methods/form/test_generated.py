"""FORM on the forty reference problems, and on generated ones whose nearest point is known."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import limen
from limen_plugins.methods.form.method import form

PROBLEMS = Path(__file__).parents[2] / "benchmarks" / "problems"
REFERENCE = list(csv.DictReader((PROBLEMS / "reference.csv").read_text().splitlines()))
DIMENSIONS = [2, 3, 5, 9, 20, 40]


def rotation(rng, dimension):
    return stats.ortho_group.rvs(dimension, random_state=rng)


def rewritten(rng):
    """A rising function through zero, which changes g but not the limit state."""
    scale = 10 ** rng.uniform(-6, 6)
    shapes = [lambda m: m, lambda m: np.expm1(0.7 * m), lambda m: m + 0.3 * m**3]
    shape = shapes[rng.integers(3)]
    return lambda m: scale * shape(m)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["problem"])
def test_the_reference_problems_as_given_and_rotated(row):
    kept = {}

    @limen.method
    def both(problem):
        rng = np.random.default_rng(list(row["problem"].encode()))
        turn, scale = rotation(rng, problem.dimension), 10 ** rng.uniform(-9, 9)
        kept["rotated"] = problem.derive(lambda u: scale * problem.g(u @ turn, allow_nan=True)).run(
            "form"
        )
        kept["sorm"] = problem.run("sorm")
        return problem.run("form")

    (given,) = limen.load(PROBLEMS / f"{row['problem']}.toml").run(both)
    pf = float(row["pf"])
    for result in given, kept["rotated"]:
        assert result.beta == pytest.approx(float(row["beta_form"]), abs=0.01)
        assert result.status == "doubtful" or pf / 3 < result.pf < 3 * pf
    assert kept["sorm"].status == "doubtful" or kept["sorm"].pf == pytest.approx(pf, rel=0.1)


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_the_nearest_of_several_planes(bare, dimension):
    rng = np.random.default_rng(dimension)
    for _ in range(8):
        normals = stats.uniform_direction(dimension).rvs(4, random_state=rng)
        distances = rng.uniform(1, 7) + rng.uniform(0, 2, 4)
        shapes = [rewritten(rng) for _ in distances]

        def g(u, normals=normals, distances=distances, shapes=shapes):
            margins = distances[:, None] - normals @ u
            return np.min([f(m) for f, m in zip(shapes, margins, strict=True)], axis=0)

        assert form(bare(g, dimension))[0].beta == pytest.approx(distances.min(), abs=1e-3)


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_the_corner_of_several_planes(bare, dimension):
    rng = np.random.default_rng(dimension)
    for _ in range(4):
        normals = stats.uniform_direction(dimension).rvs(3, random_state=rng) + np.eye(dimension)[0]
        distances, scales = rng.uniform(2, 4, 3), 10 ** rng.uniform(-1, 1, (3, 1))
        beyond = optimize.LinearConstraint(normals, lb=distances)
        nearest = optimize.minimize(lambda u: u @ u, np.zeros(dimension), constraints=beyond)

        def g(u, normals=normals, distances=distances, scales=scales):
            return (scales * (distances[:, None] - normals @ u)).max(axis=0)

        assert form(bare(g, dimension))[0].beta == pytest.approx(nearest.fun**0.5, abs=1e-3)


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_a_paraboloid_whose_vertex_may_be_a_saddle(bare, dimension):
    rng = np.random.default_rng(dimension)
    for _ in range(5):
        vertex, side = rng.uniform(1, 7), rng.choice([1, -1])
        curvatures = np.zeros(dimension - 1)
        curvatures[:3] = (rng.uniform(-2, 4, 3) / vertex)[: dimension - 1]
        turn, shape, sharpest = rotation(rng, dimension), rewritten(rng), -curvatures.min()
        nearest = vertex if sharpest * vertex < 1 else (2 * vertex * sharpest - 1) ** 0.5 / sharpest

        def g(u, vertex=vertex, side=side, curvatures=curvatures, turn=turn, shape=shape):
            v = turn @ u
            return side * shape(vertex - v[0] + 0.5 * curvatures @ v[1:] ** 2)

        assert form(bare(g, dimension))[0].beta == pytest.approx(side * nearest, abs=1e-3)
