"""At random points of random boxes, g lies inside its enclosure."""

from types import SimpleNamespace

import numpy as np
import pytest

import limen
from limen.graph.formulas.functions import FUNCTIONS

NORMAL = {"dist": "normal", "mean": 0, "std": 1}
COUNT = 1500
FAMILIES = {
    "normal": {"mean": 3e5, "std": 2},
    "lognormal": {"mean": 3, "std": 2},
    "gumbel": {"mean": 3, "std": 2},
    "weibull": {"shape": 0.7, "scale": 2, "shift": 1},
    "frechet": {"shape": 3, "scale": 2},
    "gev": {"location": 1, "scale": 2, "shape": -0.3},
    "gamma": {"shape": 0.6, "scale": 2},
    "exponential": {"rate": 2},
    "uniform": {"lower": -1, "upper": 4},
    "beta": {"lower": 1, "upper": 4, "mean": 2, "std": 0.7},
    "triangular": {"lower": 1, "mode": 2, "upper": 5},
    "loglogistic": {"median": 2, "shape": 4},
    "generalized_pareto": {"location": 0, "scale": 1, "shape": 0.2},
    "binomial": {"n": 20, "p": 0.05},
    "poisson": {"mean": 3.5},
    "bernoulli": {"p": 0.01},
    "discrete": {"values": [3, -1, 2], "probabilities": [0.2, 0.5, 0.3]},
    "mixture": {
        "of": [{"dist": "gumbel", "mean": 5, "std": 1}, 0, NORMAL],
        "weights": [0.1, 0.6, 0.3],
    },
    "scipy.rice": {"b": 1.5},
}


def problem_of(g, correlation=None, **variables):
    variables = variables or dict.fromkeys("xyz", NORMAL)
    states = g if isinstance(g, dict) else {"g": g}
    study = limen.Study(variables=variables, limit_states=states, correlation=correlation or {})
    return study.compile().problem("g")


def decided_share(problem, seed=0):
    """Checks the enclosures, and gives the share of them that are finite."""
    rng, shape = np.random.default_rng(seed), (COUNT, problem.dimension)
    centre = rng.standard_normal(shape) * rng.choice([0, 1, 1, 3, 9], (COUNT, 1))
    reach = 10.0 ** rng.choice([-14, -9, -4, -2, -1, 0], (COUNT, 1)) * rng.random(shape)
    lower, upper = centre - reach, centre + reach
    u = np.clip(centre + reach * rng.uniform(-1.3, 1.3, shape), lower, upper)
    lower[rng.random(shape) < 0.04], upper[rng.random(shape) < 0.04] = -np.inf, np.inf
    assert problem.can_enclose
    (least, most), g = problem.enclose(lower, upper), problem.g(u, allow_nan=True)
    right = ((least <= g) & (g <= most)) | (np.isnan(g) & (least == -np.inf) & (most == np.inf))
    at = right.argmin()
    assert right.all(), (lower[at], u[at], upper[at], least[at], g[at], most[at])
    return (np.isfinite(most) & np.isfinite(least)).mean()


def call(name, a, b, c):
    special = {
        "where": f"where({a} < {b}, {c}, {a})",
        "interp": f"interp({a}, [-4, 0, 1, 5], [1, -2, 3, 0])",
        "normal_quantile": f"normal_quantile(0.5 + {a} / 9)",
    }
    two = FUNCTIONS[name].arguments[1] > 1 and name in ("min", "max", "atan2")
    return special.get(name, f"{name}({a}, {b})" if two else f"{name}({a})")


@pytest.mark.parametrize(
    "name", [name for name in FUNCTIONS if name not in ("sum", "mean", "sort", "cumsum")]
)
def test_each_function(name):
    assert decided_share(problem_of(call(name, "(0.3 + x / 2)", "y", "z"))) > 0.5


def formula(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "z", "(1.5 + x)", "2", "0.5", "pi"])
    a, b, c = (f"({formula(rng, rng.integers(depth))})" for _ in range(3))
    names = [name for name in FUNCTIONS if name not in ("sum", "mean", "sort", "cumsum")]
    return rng.choice(
        [
            *(f"{a} {sign} {b}" for sign in ("+", "-", "*", "/", "**")),
            f"-{a}**{rng.choice([-2, -1, 0.5, 2, 3, 1.5])}",
            f"({a} {rng.choice(['<', '<=', '>', '>=', '==', '!='])} {b}) * {c}",
            f"where({a} > 0 {rng.choice(['and', 'or'])} {b} < 1, {c}, 1)",
            *(call(name, a, b, c) for name in rng.choice(names, 6)),
        ]
    )


def test_generated_formulas():
    rng, shares = np.random.default_rng(0), []
    for seed in range(150):
        try:
            problem = problem_of(f"x + {formula(rng, 4)}")
        except limen.StudyError:  # it is undefined at the means
            continue
        shares.append(decided_share(problem, seed))
    assert len(shares) > 80 and np.mean(shares) > 0.6


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family(family):
    assert decided_share(problem_of("x", x={"dist": family, **FAMILIES[family]})) > 0.8


@pytest.mark.parametrize("more", [{"lower": 2, "upper": 7}, {"largest_of": 50}])
def test_truncated_and_repeated_variables(more):
    assert decided_share(problem_of("x", x={"dist": "gumbel", "mean": 3, "std": 2, **more})) > 0.8


def test_correlated_variables():
    variables = {
        n: {"dist": f, **FAMILIES[f]}
        for n, f in zip("xyz", ("gumbel", "gamma", "uniform"), strict=True)
    }
    correlation = {("x", "y"): 0.5, ("y", "z"): -0.4}
    assert decided_share(problem_of("x * y - z", correlation, **variables)) > 0.7


@pytest.mark.parametrize("k", [1, 2, 3])
def test_systems_with_parts_that_may_be_undefined(k):
    parts = {"a": "sqrt(x + 1) - 0.5", "b": "1 - y", "c": "log(z + 2)", "d": "x + 3"}
    systems = {"inner": {"k": k, "of": ["a", "b", "c"]}, "g": {"series": ["inner", "d"]}}
    assert decided_share(problem_of(parts | systems)) > 0.4


def test_a_plane_is_enclosed_tightly():
    least, most = problem_of("3 - x + 2 * y").enclose([[0, -1]], [[1, np.inf]])
    assert (least, most) == (pytest.approx(0, abs=1e-9), np.inf)


def test_each_case_of_a_batch_has_its_own_enclosure():
    @limen.method(batched=True)
    def least(problem):
        box = np.zeros((problem.cases, 1))
        low, _ = problem.enclose(box, box + 1, np.arange(problem.cases))
        return [limen.Estimate(beta=each) for each in low]

    plugin = SimpleNamespace(limen_reliability_methods=limen.hookimpl(lambda: [least]))
    study = limen.Study(
        variables={"x": NORMAL, "c": 3},
        limit_states={"g": "c - x"},
        sweep={"c": [3, 5], "x.std": [1, 2]},
        plugins={"own": plugin},
    )
    assert [each.beta for each in study.run("own.least")] == pytest.approx([2, 1, 4, 3])


@pytest.mark.parametrize(
    "g",
    [
        "min(v) * x - max(v * w)",
        "sum(sqrt(v + 2)) - mean(v) + v[2]",
        "max(cumsum(sort(v)) * w) + sum(v > x)",
        "log(v + 2) - x",
        {"each": "log(v + 2) - x", "g": {"k": 2, "elements": "each"}},
    ],
)
def test_vectors(g):
    assert decided_share(problem_of(g, x=NORMAL, w=[1, -2, 3], v={**NORMAL, "size": 3})) > 0.4
