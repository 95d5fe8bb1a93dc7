"""Switches and corners: a result is right or not `ok`, and a harmless switch changes nothing."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from limen import Normal, Uniform

GENERATOR = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "switches.py"))
METHODS = ["form", "sorm", "mean_value", "sample_moments"]
CHANCE = Uniform(lower=0, upper=1)
MEMBER = {"R": Normal(mean=200, std=20), "S": Normal(mean=100, std=10), "chance": CHANCE}


def quoted_pf(result):
    (text,) = (each for each in result.warnings if "check by sampling" in each)
    return float(text.split("about ")[1].split(". ")[0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "factor",
    [
        "where(chance < 0.02, 0.75, 1)",
        "(1 - 0.25 * (chance > 0.98))",
        "(1 - 0.25 * floor(chance + 0.02))",
        "(1 - 0.25 * round(chance - 0.48))",
        "(0.875 + 0.125 * sign(chance - 0.02))",
        "where(chance > 0.7 and chance < 0.72, 0.75, 1)",
        "interp(chance, [0, 0.02, 0.0201, 1], [0.75, 0.75, 1, 1])",
    ],
)
def test_a_rare_defect_is_found_however_it_is_written(run, method, factor):
    pf = 0.02 * ndtr(-50 / 325**0.5) + 0.98 * ndtr(-100 / 500**0.5)
    (result,) = run(MEMBER, f"R * {factor} - S", method)
    assert result.status == "doubtful"
    if "and" not in factor:
        assert quoted_pf(result) == pytest.approx(pf, rel=0.3)


def test_beta_is_the_distance_to_the_nearest_branch(run):
    (result,) = run(MEMBER, "R * where(chance < 0.02, 0.75, 1) - S")
    assert result.beta == pytest.approx(np.hypot(ndtri(0.02), 50 / 325**0.5), abs=1e-3)


def test_two_rare_loads_that_fail_it_only_together(run):
    variables = {"x": Normal(mean=0, std=1), "a": CHANCE, "b": CHANCE}
    (result,) = run(variables, "6 - x - where(a > 0.99, 1, 0) * where(b > 0.99, 9, 0)")
    assert result.status == "doubtful"
    assert quoted_pf(result) == pytest.approx(1e-4 * ndtr(3), rel=0.3)


def test_a_small_island_is_found(standard):
    result = standard("5 - z - where((x + 2)**2 + (y - 0.3)**2 < 0.05, 4, 0)", "xyz")
    assert result.status == "doubtful"
    assert result.beta == pytest.approx(np.hypot(np.hypot(2, 0.3) - 0.05**0.5, 1), abs=0.02)


@pytest.mark.parametrize("g", ["max(2 + a, 2 + b)", lambda a, b: np.maximum(2 + a, 2 + b)])
def test_a_corner_is_doubted_even_inside_a_function(standard, g):
    result = standard(g, "ab")
    assert result.status == "doubtful"
    assert quoted_pf(result) == pytest.approx(ndtr(-2) ** 2, rel=0.3)


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_plane_of_no_probability_through_the_medians(standard, method):
    assert standard("18 + log(z**2) + 0.1 * x", "xz", method).status != "ok"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "g",
    [
        "abs(R) - max(S, 0)",
        "min(R, 1000) - S",
        "R * where(chance < 1e-12, 0.5, 1) - S",
        "where(R**2 > -1, R, 0) - S",
        "R - S + 0.01 * abs(chance - 0.5)",
        "where(chance < 0.4, R, R + 0.01) - S",
    ],
)
def test_a_harmless_switch_changes_nothing(run, method, g):
    (result,) = run(MEMBER, g, method)
    assert result.status == "ok"
    assert result.beta == pytest.approx(100 / 500**0.5, rel=0.01)


def test_a_finely_rounded_value_is_harmless(run):
    (result,) = run(MEMBER, "round(R * 10) / 10 - S")
    assert (result.status, result.beta) == ("ok", pytest.approx(100 / 500**0.5, abs=0.01))


def test_each_case_of_a_sweep_has_its_own_branches(run):
    g = "R * where(chance < p, 0.75, 1) - S"
    results = run(MEMBER | {"p": 0.02}, g, sweep={"p": [1e-12, 0.02, 1.5]})
    assert [each.status for each in results] == ["ok", "doubtful", "ok"]
    assert results[1].warnings == run(MEMBER | {"p": 0.02}, g)[0].warnings


def test_a_defect_that_is_harmless_to_each_member_may_decide_a_parallel_system(run):
    variables = {name: Normal(mean=0, std=1) for name in "xy"} | {"chance": CHANCE}
    states = {f"g{name}": f"3 - {name} - where(chance < 5e-5, 4, 0)" for name in "xy"}
    *members, both = run(variables, states | {"both": {"parallel": list(states)}})
    assert [each.status for each in members] == ["ok", "ok"]
    assert both.status == "doubtful"
    assert quoted_pf(both) == pytest.approx(ndtr(-3) ** 2 + 5e-5 * ndtr(1) ** 2, rel=0.4)


def test_too_many_jumps_to_visit_are_doubted(run):
    chances = {f"c{i}": CHANCE for i in range(30)}
    loads = " + ".join(f"({name} > 0.95)" for name in chances)
    (result,) = run(chances | {"R": Normal(mean=9, std=0.5)}, f"R - ({loads})")
    assert result.status == "doubtful"
    assert any("more branches" in each for each in result.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_a_rare_defect_that_is_a_discrete_variable(run, method):
    variables = MEMBER | {"flawed": {"dist": "bernoulli", "p": 0.02}}
    (result,) = run(variables, "R * (1 - 0.25 * flawed) - S", method)
    assert result.status == "doubtful" or result.pf == pytest.approx(5.925e-5, rel=0.02)


def test_generated_problems_are_never_wrong_while_ok():
    found = [each for seed in range(1, 7) for each in GENERATOR["outcomes"](seed, 200_000).values()]
    assert ("ok", True) in found
    assert ("ok", False) not in found
