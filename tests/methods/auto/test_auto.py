import math
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import limen

PROBLEMS = sorted(
    path.stem for path in Path(__file__).parents[2].glob("benchmarks/problems/*.toml")
)


def tail(beta):
    return special.ndtr(-beta)


def names(count):
    return " ".join(f"x{each}" for each in range(count))


def test_the_forty_problems(problem):
    covered, calls = 0, []
    for name in PROBLEMS:
        study, pf = problem(name)
        (result,) = study.run()
        assert (result.method, result.status) == ("auto", "ok"), name
        assert result.pf == pytest.approx(pf, rel=0.1), name
        assert sum(result.importance.values()) == pytest.approx(1), name
        covered += result.pf_interval[0] <= pf <= result.pf_interval[1]
        calls.append(result.calls)
    assert len(calls) == 40
    assert covered >= 34  # fewer would happen once in 300 times
    assert np.median(calls) <= 15_000


@pytest.mark.parametrize(
    "shape",
    "plane two_sided paraboloid corner weakest_link two_of sphere island gamma_sum".split(),  # noqa: SIM905
)
def test_each_generated_shape_rotated(shape, generated, agrees):
    rng = np.random.default_rng(0)
    made = generated[shape](rng, 1e-9, 8)
    turn = np.linalg.qr(rng.standard_normal((12, 12)))[0][: made.dimension]
    rotated = made._replace(dimension=12, g=lambda u: made.g(turn @ u))
    agrees(generated["as_study"](rotated).run()[0], 1e-9)


def test_a_plane_in_100_variables_at_1e_minus_20(study, agrees):
    g = "92.6 - " + names(100).replace(" ", " - ")
    agrees(study(g, names(100)).run()[0], tail(9.26))


def test_a_region_towards_which_g_gives_no_hint(study, agrees):
    total = "(" + names(40).replace(" ", " + ") + f") / {math.sqrt(40)}"
    (result,) = study(f"min(6.2 - y, 1e6 * (6 - {total}))", names(40) + " y").run()
    agrees(result, tail(6.2) + tail(6))
    assert len(result.design_points) == 2
    assert result.importance["y"] < 1e-3


def test_a_region_behind_a_broad_one(study, agrees):
    squares = " + ".join(f"{name}**2" for name in names(20).split())
    g = f"min({special.chdtri(20, 1e-6)} - ({squares}), 1e4 * max(3 - y + z, 3 - y - z))"
    corner = tail(3 / math.sqrt(2)) ** 2
    agrees(study(g, names(20) + " y z").run()[0], 1e-6 + corner)


def test_two_regions_too_narrow_for_wide_samples(generated, agrees):
    rng = np.random.default_rng(0)
    turn = np.linalg.qr(rng.standard_normal((30, 30)))[0]

    def g(u):
        v = turn @ u
        return 5 - np.abs(v[0]) + 0.15 * (v[1:] ** 2).sum(axis=0)

    pf = 2 * stats.chi2(29).expect(lambda square: tail(5 + 0.15 * square), epsabs=0)
    agrees(generated["as_study"](generated["Shape"]("", 30, g, pf)).run()[0], pf)


def test_a_g_that_only_says_yes_or_no(study, agrees):
    (result,) = study("where(3 * x + 4 * y > 35, -1, 1)", "x y").run()
    agrees(result, tail(7))
    assert result.direction == pytest.approx({"x": 0.6, "y": 0.8}, abs=0.02)


def test_a_small_island_in_a_flat_g(study, agrees):
    (result,) = study("where(x**2 + y**2 + z**2 < 0.01, -1, 1)", "x y z").run()
    agrees(result, special.chdtr(3, 0.01))


def test_beta_stays_accurate_where_pf_is_near_1(study):
    (result,) = study("3 * x + 4 * y - 35", "x y").run()
    assert result.status == "ok"
    assert result.beta == pytest.approx(-7, abs=0.02)
    assert result.direction == pytest.approx({"x": -0.6, "y": -0.8}, abs=1e-3)


def test_a_beta_far_beyond_subset_simulation(study, agrees):
    agrees(study("125 - 3 * x - 4 * y", "x y").run()[0], tail(25))


@pytest.mark.parametrize("resistance", [200, 110, 80])
def test_it_gives_what_form_gives_for_a_plane(study, resistance):
    R, S = limen.Normal(mean=resistance, std=12), limen.Normal(mean=100, std=16)
    (result,) = study("R - S", R=R, S=S).run()
    load = 100 + 0.8 * 16 * (resistance - 100) / 20
    assert result.design_point["S"] == pytest.approx(load, rel=1e-3)
    assert result.direction == pytest.approx({"R": -0.6, "S": 0.8}, abs=1e-3)
    assert result.sensitivity["R"]["mean"] == pytest.approx(1 / 20, rel=1e-3)
    assert result.notes and result.details["cov"] <= 0.02


def test_a_tighter_cov_is_met(study, agrees):
    (result,) = study("4 - x - 0.1 * y", "x y").run(cov=0.004)
    assert result.details["cov"] <= 0.004
    agrees(result, tail(4 / math.sqrt(1.01)))


ISLAND = "(a + 3)**2 + (b - 3)**2 + c**2 + d**2 - 0.16"
ISLAND_PF = special.chndtr(0.16, 4, 18)


def test_an_island_at_which_only_near_misses_hint(study, agrees):
    agrees(study(f"min(5 - a, 5 * ({ISLAND}))", "a b c d").run()[0], tail(5) + ISLAND_PF)


def test_a_branch_of_a_system_that_its_scale_hides(study, agrees):
    states = {"plane": "5 - a", "island": f"1e6 * ({ISLAND})", "g": {"series": ["plane", "island"]}}
    agrees(study(states, "a b c d").run()[-1], tail(5) + ISLAND_PF)


def test_a_hidden_region_where_many_variables_are_all_low(study, agrees):
    parts = dict.fromkeys(names(20).split(), stats.expon())
    g = f"min(5.2 - y, 1e3 * ({' + '.join(parts)} - {stats.gamma(20).ppf(1e-7)}))"
    agrees(study(g, "y", **parts).run()[0], tail(5.2) + 1e-7)


def test_a_second_region_that_is_narrow_in_many_directions(study, agrees):
    squares = " + ".join(f"{name}**2" for name in names(29).split())
    made = study(f"min(6 - y, 3 * (4 - z + 0.12 * ({squares})))", names(29) + " y z")
    pf = tail(6) + stats.chi2(29).expect(lambda square: tail(4 + 0.12 * square), epsabs=0)
    for seed in range(3):
        agrees(made.run(seed=seed)[0], pf)


def test_a_second_region_that_holds_the_origin(study, agrees):
    squares = " + ".join(f"{name}**2" for name in names(20).split())
    g = f"min(5 - y, 1e4 * ({squares} - {stats.chi2(20).ppf(3e-7)}))"
    agrees(study(g, names(20) + " y").run()[0], tail(5) + 3e-7)


def test_a_count_of_failed_members(study, agrees):
    count = " + ".join(f"({name} > 3)" for name in names(14).split())
    (result,) = study(f"3.5 - ({count})", names(14)).run()
    agrees(result, special.bdtrc(3, 14, tail(3)))
    assert result.calls < 1_000_000


@pytest.mark.parametrize("g", ["1 - x", "4 - x", "x - 4"])
def test_the_history_shows_convergence(study, g):
    (result,) = study(g, "x").run()
    calls, pf, low, high = np.array(result.history).T
    assert len(calls) > 2 and (np.diff(calls) > 0).all()
    assert pf[-1] == result.pf and high[-1] - low[-1] < high[0] - low[0]
