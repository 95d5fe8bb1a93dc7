"""First-order systems, against one-dimensional integrals and products of probabilities."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from limen import Gumbel, Lognormal, Normal, Uniform

STANDARD = Normal(mean=0, std=1)


def at_least(k, n, beta, rho):
    """P(k of n equally correlated components fail), which are independent given a common part."""
    z = np.linspace(-25, 25, 20_001)
    each = ndtr((rho**0.5 * z - beta) / (1 - rho) ** 0.5)
    return (stats.norm.pdf(z) * stats.binom.sf(k - 1, n, each)).sum() * (z[1] - z[0])


@pytest.mark.parametrize(
    ("k", "n", "beta", "rho"),
    [
        (1, 2, 3, 0.5),
        (1, 6, 9, 0.8),
        (2, 3, 3, 0.5),
        (2, 4, 9, 0.2),
        (8, 8, 5, 0.3),
        (2, 4, -6, 0.5),
    ],
)
def test_equally_correlated_components(run, k, n, beta, rho):
    variables = {f"x{i}": STANDARD for i in range(n + 1)}
    parts = {f"g{i}": f"({beta}) - {rho**0.5} * x{n} - {(1 - rho) ** 0.5} * x{i}" for i in range(n)}
    result = run(variables, parts | {"system": {"k": k, "of": list(parts)}})[-1]
    tail = at_least(k, n, beta, rho) if beta > 0 else at_least(n - k + 1, n, -beta, rho)
    assert result.status == "ok"
    assert np.sign(result.beta) == np.sign(beta)
    assert ndtr(-abs(result.beta)) / tail == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("beta", "rho", "pf"), [(4, -0.5, 3.46191978618e-17), (6, 0.5, 3.89358806696e-13)]
)
def test_the_joint_tail_keeps_its_digits(run, beta, rho, pf):
    states = {"a": f"{beta} + x", "b": f"{beta} + y", "both": {"parallel": ["a", "b"]}}
    result = run({"x": STANDARD, "y": STANDARD}, states, correlation={("x", "y"): rho})[-1]
    assert result.pf / pf == pytest.approx(1, abs=1e-3)


def test_components_through_the_origin(run):
    states = {"a": "-0.3 * x - y", "b": "-0.3 * x + y", "both": {"parallel": ["a", "b"]}}
    result = run({name: Uniform(lower=-1, upper=1) for name in "xy"}, states)[-1]
    assert result.pf == pytest.approx(0.0927735790777, rel=1e-3)


def test_a_nested_system_with_a_shared_component(standard):
    states = {"a": "2 - x", "b": "2.5 - y", "c": "1.5 - z"}
    states |= {"ab": {"parallel": ["a", "b"]}, "ac": {"parallel": ["a", "c"]}}
    result = standard(states | {"system": {"series": ["ab", "ac"]}}, "xyz")
    assert result.pf == pytest.approx(ndtr(-2) * (1 - ndtr(2.5) * ndtr(1.5)), rel=1e-3)


def test_more_components_than_variables(standard):
    states = {"a": "3 - x", "b": "x - 3.2", "c": "5 - x", "two": {"k": 2, "of": ["a", "b", "c"]}}
    assert standard(states, "x").pf == pytest.approx(ndtr(-3) - ndtr(-3.2) + ndtr(-5), rel=1e-5)


def test_curved_components_are_linearised_where_they_fail_together(standard):
    states = {"a": "x**2 - 8 * y + 16", "b": "32 - 16 * x + y", "both": {"parallel": ["a", "b"]}}
    # Planes at the components' own design points would give ten times as much.
    assert standard(states).pf == pytest.approx(4.14847e-5, rel=0.05)


def test_indices_past_any_probability(standard):
    states = {"a": "300 - x", "b": "400 - y", "both": {"parallel": ["a", "b"]}}
    assert standard(states).beta == pytest.approx(500, abs=0.02)


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(
    ("strength", "load", "keys", "error"),
    [
        (Normal, Normal, {"S.mean": 100, "S.std": 20, "C.std": 30, "A.mean": 200}, 0.005),
        # Curved components also turn their planes, which counts only for the minor variables.
        (Lognormal, Gumbel, {"S.mean": 100, "S.std": 20, "A.mean": 200}, 0.02),
        (Lognormal, Gumbel, {"C.std": 30}, 0.2),
    ],
)
def test_sensitivities_follow_a_sweep(run, k, strength, load, keys, error):
    variables = {name: strength(mean=mean, std=20) for name, mean in (("A", 200), ("B", 220))}
    variables |= {"C": Normal(mean=230, std=30), "S": load(mean=100, std=20)}
    states = {name.lower(): f"{name} - S" for name in "ABC"} | {"all": {"k": k, "of": [*"abc"]}}
    for key, value in keys.items():
        sweep = {key: [value - 0.5, value, value + 0.5]}
        low, middle, high = list(run(variables, states, sweep=sweep))[3::4]
        name, moment = key.split(".")
        assert middle.sensitivity[name][moment] == pytest.approx(high.beta - low.beta, rel=error)
    assert middle.direction["S"] > 0.5 > 0 > middle.direction["C"]


@pytest.mark.parametrize(("second", "status"), [(3, "doubtful"), (7, "ok")])
def test_a_doubtful_component_matters_by_its_share(standard, second, status):
    states = {"a": "3 - x", "b": f"{second} - abs(y + 0.01)", "either": {"series": ["a", "b"]}}
    assert standard(states).status == status


def test_components_that_cannot_fail_together(standard):
    result = standard({"a": "3 - x", "b": "3 + x", "both": {"parallel": ["a", "b"]}}, "x")
    assert result.status == "failed"
    assert "cannot fail" in result.warnings[0]


@pytest.mark.parametrize(("edge", "status"), [(3.5, "failed"), (5.5, "ok")])
def test_undefined_ground_is_weighed_against_the_system(standard, edge, status):
    states = {"a": "3 - x", "b": f"8 - x + 0 * sqrt(y + {edge})", "any": {"series": ["a", "b"]}}
    assert standard(states).status == status


def test_too_many_ways_to_fail_are_refused(standard):
    parts = {f"g{i}": f"{3 + i} - x" for i in range(16)}
    result = standard(parts | {"half": {"k": 8, "of": list(parts)}}, "x")
    assert result.status == "failed"
    assert "too many" in result.warnings[0]


@pytest.mark.parametrize(("beta", "status"), [(-1.2, "ok"), (2, "failed")])
def test_few_ways_to_survive_serve_only_where_failure_is_common(run, beta, status):
    variables = {f"{name}{i}": STANDARD for name in "xy" for i in range(10)}
    states = {f"g{name}": f"({beta}) - {name}" for name in variables}
    pairs = {f"pair{i}": {"series": [f"gx{i}", f"gy{i}"]} for i in range(10)}
    result = run(variables, states | pairs | {"all": {"parallel": list(pairs)}})[-1]
    assert result.status == status
    if status == "ok":
        assert result.pf == pytest.approx((1 - ndtr(beta) ** 2) ** 10, rel=1e-3)
    else:
        assert "too many" in result.warnings[0]


@pytest.mark.parametrize(("method", "rho"), [("form", 0.1), ("form", 0.999), ("sorm", 0.9)])
def test_a_series_system_of_a_hundred(run, method, rho):
    variables = {f"x{i}": STANDARD for i in range(101)}
    parts = {f"g{i}": f"4 - {rho**0.5} * x100 - {(1 - rho) ** 0.5} * x{i}" for i in range(100)}
    result = run(variables, parts | {"system": {"series": list(parts)}}, method)[-1]
    assert result.status == "ok"
    assert result.pf == pytest.approx(at_least(1, 100, 4, rho), rel=0.01)
    by_mean = np.log(at_least(1, 100, 4.001, rho) / at_least(1, 100, 3.999, rho)) / 0.002
    by_mean *= rho**0.5 * result.pf / stats.norm.pdf(result.beta)
    assert result.sensitivity["x100"]["mean"] == pytest.approx(by_mean, rel=0.15)


def test_sorm_allows_for_the_curvature_of_each_component_in_series(standard):
    states = {"a": "3 - x + 0.1 * y**2", "b": "3 + x + 0.1 * y**2", "any": {"series": ["a", "b"]}}
    result = standard(states, method="sorm")
    assert (result.status, result.pf) == ("ok", pytest.approx(2 * 0.0010436, rel=1e-3))


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_twenty_levels_that_share_their_parts(standard, method):
    states = {"a0": "2 - x", "b0": "2.5 - y"}
    for level in range(20):
        parts = [f"a{level}", f"b{level}"]
        states |= {f"b{level + 1}": {"parallel": parts}, f"a{level + 1}": {"series": parts}}
    result = standard(states, method=method)
    assert result.pf == pytest.approx(1 - ndtr(2) * ndtr(2.5), rel=0.02)
