"""Dependent, conditional and discrete variables in whole studies."""

import inspect
import itertools
import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import limen
import limen.testing
from limen import Gumbel, Lognormal, Normal, Study, StudyError, Uniform, Weibull
from limen.catalogue.lookup import Catalogue
from limen.cli.plugin_listing import described
from limen_plugins.distributions import families

SEA = {
    "Hs": Weibull(scale=2.776, shape=1.471, shift=0.8888),
    "T": Lognormal(
        log_mean="0.1 + 1.489 * Hs**0.1901", log_std="0.04 + 0.1748 * exp(-0.2243 * Hs)"
    ),
}
GUMBELS = dict.fromkeys("ab", Gumbel(location=0, scale=1))
STRENGTHS = dict.fromkeys("ab", Lognormal(mean=100, std=15))
TENDONS = {
    "K": {"dist": "binomial", "n": 20, "p": 0.05},
    "R": Lognormal(mean=10, std=1),
    "S": Gumbel(mean=100, std=12),
}
NESTED = {"A": Uniform(lower=2, upper=6), "B": Uniform(lower=0, upper="A")}
STANDARD = Normal(mean=0, std=1)


def study(variables, g, copula=None, **options):
    dependence = {"pair": {"copula": copula, "of": ["a", "b"], **options}} if copula else {}
    return Study(variables=variables, limit_states={"g": g}, dependence=dependence)


def plugin(hook, *items):
    return SimpleNamespace(**{hook: limen.hookimpl(lambda: list(items))})


@pytest.mark.parametrize(
    ("given", "pf"),
    [
        (study(SEA, "50 - Hs * sqrt(T)"), 6.200e-5),
        (study(SEA, "0.1 - 2 * pi * Hs / (9.81 * T**2)"), 1.565e-4),
        (study(GUMBELS, "18 - a - b", "gumbel", theta=2), 1.0455e-4),
        (study(GUMBELS, "18 - a - b", "gaussian", tau=0.5), 3.962e-5),
        (study(STRENGTHS, "a + b - 120", "clayton", theta=2), 3.715e-4),
        (study(STRENGTHS, "a + b - 120", "gaussian", tau=0.5), 1.378e-4),
        (study(TENDONS, "(20 - K) * R - S"), 3.525e-4),
        (study(NESTED, "11 - A - B"), 1.072e-2),
    ],
)
def test_auto_reaches_answers_that_were_computed_apart(given, pf):
    (result,) = given.run()
    assert result.status == "ok" and result.pf == pytest.approx(pf, rel=0.1)


@pytest.mark.parametrize(
    ("given", "beta"),
    [
        (
            study(
                dict.fromkeys("ab", Lognormal(mean=1, std=1)),
                "100 - a * b",
                "gaussian",
                spearman=0.5,
            ),
            3.6528,
        ),
        (study({"R": Lognormal(mean=300, cov=0.1, shift=200)}, "R - 235"), 3.4294),
    ],
)
def test_a_rank_correlation_and_a_shift(given, beta):
    assert given.run("form")[0].beta == pytest.approx(beta, abs=0.005)
    (result,) = given.run()
    assert result.status == "ok" and result.pf == pytest.approx(special.ndtr(-beta), rel=0.1)


def test_a_copula_in_cases_and_sweeps():
    base = study(GUMBELS, "18 - a - b", "gumbel", theta=5)
    swept = base.extend(
        sweep={"dependence.pair.tau": [0.2, 0.5], "a.location": [0, 1]},
        cases={"tied": {}, "normal": {"dependence.pair.copula": "gaussian"}},
    )
    for result in swept.run("form"):
        variables = GUMBELS | {"a": Gumbel(location=result.sweep["a.location"], scale=1)}
        copula = {"tied": "gumbel", "normal": "gaussian"}[result.case]
        alone = study(variables, "18 - a - b", copula, tau=result.sweep["dependence.pair.tau"])
        assert result.beta == pytest.approx(alone.run("form")[0].beta, abs=1e-6)


def test_the_order_is_that_of_the_copula_and_is_stated():
    variables = {"a": Gumbel(location=0, scale=1), "b": Lognormal(mean=2, std=1)}
    (first,), (second,) = (
        study(each, "12 - a - b", "clayton", tau=0.5).run("form")
        for each in (variables, dict(reversed(variables.items())))
    )
    assert first.beta == pytest.approx(second.beta, abs=1e-5)
    assert any("order, which is a, b" in note for note in first.notes)


def test_importances_and_sensitivities_under_a_copula():
    given = study(GUMBELS, "18 - a - b", "gumbel", theta=2)
    (result,) = given.run("form")
    assert result.importance["a"] == pytest.approx(0.5, abs=0.03)
    above, below = (given.set({"b.location": h}).run("form")[0].beta for h in (0.01, -0.01))
    assert result.sensitivity["b"]["mean"] == pytest.approx((above - below) / 0.02, rel=0.01)


def test_some_of_a_copulas_variables():
    tied = {"all": {"copula": "gumbel", "of": ["a", "c", "b"], "theta": 2}}
    states = {"two": "18 - a - b", "one": "9 - b"}
    variables = GUMBELS | {"c": STANDARD}
    two, one = Study(variables=variables, limit_states=states, dependence=tied).run()
    assert two.pf == pytest.approx(1.0455e-4, rel=0.1)
    assert one.pf == pytest.approx(stats.gumbel_r.sf(9), rel=0.1)


def test_evidence_on_one_variable_reaches_the_other():
    uniforms = dict.fromkeys("ab", Uniform(lower=0, upper=1))
    given = study(uniforms, "b - 0.01", "clayton", theta=2)
    (result,) = given.extend(evidence={"seen": {"observed": "a < 0.1"}}).run()
    assert result.pf == pytest.approx((0.1**-2 + 0.01**-2 - 1) ** -0.5 / 0.1, rel=0.1)


def test_parts_keep_their_copulas_and_random_parameters():
    parts = {
        "tied": study(GUMBELS, "18 - a - b", "gumbel", theta=2),
        "sea": study(SEA, "50 - Hs * sqrt(T)"),
    }
    alone = [each.run("form")[0].beta for each in parts.values()]
    assert [each.beta for each in Study(parts=parts).run("form")] == pytest.approx(alone)


def test_other_processes_give_the_same_answer():
    load = {"dist": "mixture", "of": [0, Gumbel(mean="A", std=1)], "weights": [0.5, 0.5]}
    given = study(GUMBELS | NESTED | {"Q": load}, "15 - a - b - B - Q", "frank", tau=0.4)
    options = {"method": "monte_carlo", "samples": 100_000}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert given.run(executor=pool, **options)[0].pf == given.run(**options)[0].pf > 0


def test_a_file_holds_it_all(tmp_path):
    load = {"dist": "mixture", "of": [0, Gumbel(mean=1, std=1)], "weights": [0.5, 0.5]}
    given = study(GUMBELS | NESTED | {"Q": load}, "15 - a - b - B - Q", "frank", tau=0.4)
    (tmp_path / "all.toml").write_text(given.to_toml())
    results = limen.load(tmp_path / "all.toml").run("monte_carlo", samples=20_000)
    assert results[0].pf == given.run("monte_carlo", samples=20_000)[0].pf > 0
    page = results.to_html()
    assert "frank" in page and "mixture" in page


@limen.copula
def morgenstern(count, *, theta):
    def forward(u):
        v, w = special.ndtr(u)
        a = theta * (1 - 2 * v)
        return [u[0], special.ndtri(2 * w / (1 + a + np.sqrt((1 + a) ** 2 - 4 * a * w)))]

    def backward(z):
        v, w = special.ndtr(z)
        return [z[0], special.ndtri(w * (1 + theta * (1 - 2 * v) * (1 - w)))]

    return forward, backward


def test_a_plugins_copula():
    acme = plugin("limen_copulas", morgenstern)
    limen.testing.check_plugin("acme", acme)
    uniforms = dict.fromkeys("ab", Uniform(lower=0, upper=1))
    given = study(uniforms, "max(a, b) - 0.1", "acme.morgenstern", theta=0.9)
    (result,) = given.extend(plugins={"acme": acme}).run()
    assert result.pf == pytest.approx(0.01 * (1 + 0.9**3), rel=0.1)


def test_the_kit_finds_a_copula_that_changes_the_margins():
    @limen.copula
    def sheared(count):
        return (lambda u: u + u[0]), (lambda z: z - z[0] / 2)

    with pytest.raises(AssertionError, match="not standard normal"):
        limen.testing.check_plugin("acme", plugin("limen_copulas", sheared))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"correlation": {"a.c": 0.2}}, r'"a" is in \[correlation\] too'),
        ({"dependence": {"x": {"copula": "frank", "of": ["b", "c"], "tau": 0.1}}}, "one copula at"),
        ({"dependence": {"pair": {"copula": "gumble", "of": ["a", "b"]}}}, 'mean "gumbel"'),
        ({"dependence": {"pair": {"copula": "student", "of": ["a", "b"], "tau": 0}}}, "df: it is"),
        ({"dependence": {"pair": {"copula": "frank", "of": ["a", "a"], "tau": 0}}}, "twice"),
        ({"dependence": {"pair": {"copula": "frank", "of": ["a", "z"], "tau": 0}}}, '"z" is not'),
        ({"dependence": {"pair": {"copula": "frank", "of": "a", "tau": 0}}}, "two or more"),
        ({"dependence": {"pair": {"copula": "frank", "of": ["a", "b"], "rho": 0}}}, "rho: unknown"),
        ({"dependence": {"pair": 0.5}}, "dependence.pair: expected a table"),
        ({"variables": {"b": Normal(mean="c", std=1)}}, '"b" has a random parameter'),
        ({"variables": {"c": Normal(mean="c", std=1)}}, "depends on itself"),
        ({"variables": {"c": Normal(mean=0, std="a - 5")}}, "c.std: found -4"),
    ],
)
def test_refusals(tables, message):
    with pytest.raises(StudyError, match=message):
        study(GUMBELS | {"c": STANDARD}, "9 - a - b - c", "gumbel", tau=0.5).extend(
            **tables
        ).check()


def test_random_parameters_with_units_a_sweep_and_a_correlation():
    variables = {
        "c": Normal(mean="half", std="0.4 kN"),
        "half": "(a + b) / 2",
        "d": Normal(mean="c", std=300, unit="N"),
        **dict.fromkeys("ab", Normal(mean=10, std=1, unit="kN")),
    }
    given = study(variables, "(14 kN) - d").extend(
        correlation={"a.b": 0.5}, sweep={"d.std": [300, 900]}
    )
    for method, result in ((m, r) for m in ("form", "mean_value") for r in given.run(m)):
        std = math.sqrt(0.75 + 0.16 + (result.sweep["d.std"] / 1000) ** 2)
        assert result.beta == pytest.approx(4 / std, rel=1e-3), method
    assert result.at_mean["d"] == pytest.approx(10_000)


def test_an_impossible_parameter_is_undefined_ground():
    def run(mean):
        variables = {"s": Normal(mean=mean, std=0.1), "x": Normal(mean=0, std="s")}
        return study(variables, f"{2.5 * mean} - x").run("monte_carlo", samples=200_000)[0]

    exact = integrate.quad(lambda s: stats.norm(1, 0.1).pdf(s) * stats.norm.sf(2.5 / s), 0.3, 2)[0]
    assert run(1.0).pf == pytest.approx(exact, rel=0.1)
    assert run(0.15).status == "failed" and "x is not a number" in run(0.15).warnings[0]


def test_a_count_of_a_count():
    variables = {
        "n": {"dist": "poisson", "mean": 3.5},
        "k": {"dist": "binomial", "n": "n", "p": 0.3},
    }
    (result,) = study(variables, "4.5 - k").run("monte_carlo", samples=200_000)
    assert result.pf == pytest.approx(stats.poisson(3.5 * 0.3).sf(4), rel=0.1)


def test_a_mixture_with_units_and_a_random_entry():
    parts = ["0 kN", Gumbel(mean=5e4, std=1e4, unit="N"), "Q"]
    variables = {
        "load": {"dist": "mixture", "of": parts, "weights": [0.8, "p", "0.2 - p"]},
        "Q": Normal(mean=60, std=10, unit="kN"),
        "p": 0.1,
    }
    (result,) = study(variables, "(90 kN) - load").run()
    exact = 0.1 * special.ndtr(-3) + 0.1 * special.ndtr(-Gumbel(mean=50, std=10).to_normal(90))
    assert result.status == "ok" and result.pf == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(("method", "within"), [("form", 0.1), ("sorm", 0.02)])
def test_a_gradient_method_conditions_on_discrete_values(method, within):
    (result,) = study(TENDONS, "(20 - K) * R - S").run(method)
    assert result.status == "ok" and result.pf == pytest.approx(3.525e-4, rel=within)


def test_conditioning_on_two_counts_is_exact_for_a_plane():
    variables = {"a": {"dist": "poisson", "mean": 0.4}, "b": {"dist": "poisson", "mean": 0.6}}
    given = study(variables | {"R": Normal(mean=8, std=1)}, "R - a - b")
    k = np.arange(40)

    def beta(mean):
        return -special.ndtri(stats.poisson(1).pmf(k) @ special.ndtr(k - mean))

    for result in given.extend(sweep={"R.mean": [6, 8]}).run("form"):
        mean = result.sweep["R.mean"]
        assert result.status == "ok" and result.beta == pytest.approx(beta(mean), abs=1e-3)
        slope = (beta(mean + 0.01) - beta(mean - 0.01)) / 0.02
        assert result.sensitivity["R"]["mean"] == pytest.approx(slope, rel=0.01)
    assert study(variables, "3.5 - a - b").run("form")[0].pf == pytest.approx(
        stats.poisson(1).sf(3), rel=2e-3
    )


@pytest.mark.parametrize("method", ["mean_value", "form", "sorm"])
def test_it_is_not_ok_where_it_cannot_condition(method):
    load = {"dist": "mixture", "of": [0, Gumbel(mean=50, std=10)], "weights": [0.99, 0.01]}
    variables = {"a": Normal(mean=80, std=20), "b": load}
    linked = study(
        {**variables, "b": {"dist": "poisson", "mean": 20}}, "a - b", "gaussian", tau=-0.5
    )
    jumping = study({**variables, "b": Normal(mean="where(a > 120, 200, 0)", std=1)}, "a - b")
    count = {"dist": "poisson", "mean": "exp(3 + (c - d) / 4)"}
    conditional = study({**variables, "b": count, "c": STANDARD, "d": STANDARD}, "a - b")
    for given in (study(variables, "a - b"), linked, jumping, conditional):
        (result,) = given.run(method)
        assert result.status != "ok" and "discrete" in result.warnings[0]


def smooth(variable, digits=16):
    pairs = itertools.combinations(range(30), 2)
    rho = {(f"x{a}", f"x{b}"): round(math.exp(-(((a - b) / 10) ** 2)), digits) for a, b in pairs}
    variables = {f"x{n}": variable for n in range(30)}
    g = f"{30 * variable.moments()[0] + 6} - " + " - ".join(variables)
    std = 0.1 * math.sqrt(30 + 2 * sum(rho.values()))
    return Study(variables=variables, correlation=rho, limit_states={"g": g}), 6 / std


@pytest.mark.parametrize("digits", [16, 6])
def test_a_smooth_matrix_is_no_contradiction(digits):
    given, beta = smooth(Normal(mean=0, std=0.1), digits)
    (result,) = given.run("form")
    assert result.beta == pytest.approx(beta, abs=1e-3)
    assert any("moved" in each for each in result.warnings) == (digits == 6)
    assert max(result.importance.values()) < 0.05


def test_a_smooth_matrix_of_lognormal_variables():
    given, beta = smooth(Lognormal(mean=1, std=0.1))
    x = given.compile().sample(50_000)["g"]
    assert x.mean() / x.std() == pytest.approx(beta, rel=0.015)


@pytest.mark.parametrize(
    ("evidence", "variance"),
    [
        ({"of": "h", "measured": 25, "error": 0.01}, 18**2),
        ({"of": "R", "measured": 170, "error": 15}, 1 / (1 / 30**2 + 1 / 15**2)),
    ],
)
def test_importance_is_the_share_of_the_variance_that_the_evidence_leaves(evidence, variance):
    variables = {
        "R": Normal(mean=200, std=30),
        "h": Normal(mean=30, std=4),
        "S": Normal(mean=80, std=15),
    }
    given = study(variables, "R - S").extend(correlation={"R.h": 0.8}, evidence={"test": evidence})
    (result,) = given.run()
    assert result.importance["S"] == pytest.approx(225 / (225 + variance), abs=0.03)
    assert result.importance.get("h", 0) < 0.01


class Rayleigh(limen.Marginal):
    scale: Any

    def from_normal(self, u):
        return self.scale * np.sqrt(-2 * special.log_ndtr(-u))

    def to_normal(self, x):
        return -special.ndtri_exp(-((np.maximum(x, 0) / self.scale) ** 2) / 2)


def test_a_plugins_family_takes_a_sweep_in_one_call():
    calls = []

    @limen.distribution(unit_powers={"scale": 1}, arrays=True)
    def rayleigh(scale):
        calls.append(scale)
        limen.require(("scale", scale > 0, scale, "a value above 0"))
        return Rayleigh(scale)

    scales = np.linspace(1, 2, 50)
    given = study(
        {"x": {"dist": "acme.rayleigh", "scale": 1, "unit": "m"}}, "(6000 mm) - x"
    ).extend(
        plugins={"acme": plugin("limen_distributions", rayleigh)},
        sweep={"x.scale": scales.tolist()},
    )
    results = given.run("form")
    assert [each.pf for each in results] == pytest.approx(np.exp(-18 / scales**2), rel=1e-3)
    assert results[0].at_mean["x"] == pytest.approx(math.sqrt(math.pi / 2)) and len(calls) < 3


def test_a_plugin_keeps_the_words_scipy_shift_and_counts():
    @limen.distribution
    def rice(shift, counts):
        if counts <= 0:
            raise ValueError("counts must be above 0")
        return Normal(mean=shift, std=counts)

    variables = {
        "x": {"dist": "scipy.rice", "shift": "y", "counts": "n"},
        "n": 3,
        "y": Normal(mean=15, std=4),
    }
    given = study(variables, "x").extend(plugins={"scipy": plugin("limen_distributions", rice)})
    assert given.run("form")[0].beta == pytest.approx(3)


def test_a_labelled_matrix_is_a_correlation():
    frame = pd.DataFrame([[0.5, 1], [1, 0.5]], index=["b", "a"], columns=["a", "b"])
    plain = study(dict.fromkeys("ab", STANDARD), "6 - a - b")
    made = Study(variables=plain.variables, limit_states=plain.limit_states, correlation=frame)
    for given in (made, plain.extend(correlation=frame)):
        assert given.run("form")[0].beta == pytest.approx(6 / 3**0.5)
    for wrong, message in [
        (frame * 4, "covariance"),
        (frame + np.diag([0.1, 0]), "not symmetric"),
        (pd.DataFrame(np.eye(2)), "label the rows"),
    ]:
        with pytest.raises(StudyError, match=message):
            plain.extend(correlation=wrong)


@pytest.mark.parametrize(
    "name",
    [
        "Normal",
        "Lognormal",
        "Gumbel",
        "Weibull",
        "Frechet",
        "GEV",
        "Gamma",
        "Exponential",
        "Uniform",
        "Beta",
    ],
)
def test_a_class_names_every_parameter_of_its_family(name):
    named = inspect.signature(getattr(limen, name)).parameters
    assert set(getattr(families, name.lower()).keys) <= set(named)
    assert all(each.annotation is not each.empty for each in named.values())


def test_show_gives_a_family_and_a_copula_of_one_name_once_each():
    text = described("gumbel", Catalogue())
    assert text.count("a distribution from limen") == text.count("a copula from limen") == 1
    assert "or location, scale" in text and "[dependence." in text
