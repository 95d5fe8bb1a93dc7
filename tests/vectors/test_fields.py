"""Random fields: their correlation, their extremes, and the warnings about their mesh."""

import re

import numpy as np
import pytest
from scipy import stats

import limen
from limen_plugins.distributions import kernels

STANDARD = {"dist": "normal", "mean": 0, "std": 1}


def field(kernel, length=1, **keys):
    return {**STANDARD, "over": "x", "kernel": kernel, "length": length, **keys}


def line(end, count):
    return {"from": 0, "to": end, "count": count}


def solved(formula, method="auto", **variables):
    return limen.Study(variables=variables, limit_states={"g": formula}).run(method)[0]


@pytest.mark.parametrize(("count", "exact"), [(11, 3.469e-4), (101, 1.890e-3), (401, 3.081e-3)])
def test_the_maximum_of_a_rough_field(count, exact):
    result = solved("4 - max(z)", x=line(10, count), z=field("exponential"))
    assert result.status == "ok" and result.pf == pytest.approx(exact, rel=0.1)
    share = re.search(r"([\d.]+)% at 4 stds", " ".join(result.warnings))
    assert float(share[1]) / 100 == pytest.approx(exact / 5.02e-3, rel=0.12)


def test_a_process_in_time_as_a_vector_limit_state():
    result = solved(
        "R - 0.01 * x - S",
        x=line(50, 51),
        R=limen.Normal(mean=5, std=0.3),
        S=field("gaussian", 10, mean=3, std=0.5),
    )
    assert result.status == "ok" and result.pf == pytest.approx(1.576e-2, rel=0.1)
    assert not result.warnings  # its neighbours correlate 0.99005


def test_the_kernel_is_that_of_the_underlying_normal_field():
    z = field("exponential", dist="lognormal", mean=1)
    result = solved("60 - z[1] * z[2]", "form", x=[0, 1], z=z)
    assert result.status == "ok" and result.pf == pytest.approx(2.539e-4, rel=1e-3)
    assert result.at_mean["z"] == [1, 1] and not result.warnings
    assert result.design_point["z"] == pytest.approx([60**0.5] * 2, rel=1e-3)
    assert result.direction == pytest.approx({"z": 1}) and not result.sensitivity


@pytest.mark.parametrize("method", ["form", "auto"])
def test_a_matrix_that_is_singular_by_rounding(method):
    result = solved("3 - mean(z)", method, x=line(2, 21), z=field("gaussian"))
    assert result.status == "ok" and not result.warnings
    assert result.beta == pytest.approx(3.8165, abs=0.005 if method == "form" else 0.02)


@pytest.mark.parametrize(("kernel", "power"), [("exponential", 1), ("gaussian", 2)])
@pytest.mark.parametrize("points", [5, 300])
@pytest.mark.parametrize("axes", [1, 2])
def test_the_correlation_is_the_kernel(kernel, power, points, axes):
    xy = np.random.default_rng(1).random((axes, points)).round(2) * 3  # unsorted, and some twice
    matrix = np.exp(-(np.linalg.norm(xy[:, :, None] - xy[:, None], axis=0) ** power))
    modes, normal, _ = getattr(kernels, kernel)(xy.T)
    factor = normal(np.eye(modes))
    assert np.abs(factor @ factor.T - matrix).max() < 1e-7


def test_a_surface_with_units_and_a_length_for_each_axis(compiled):
    study = compiled(
        x=["0 m", "1 m", "0 m"],
        y=["0 mm", "0 mm", "500 mm"],
        z=field("exponential", ["2 m", "25 cm"], over=["x", "y"], mean=[1, 2, 3], unit="kN"),
        top="max(z)",
    )
    drawn = study.sample(20_000)["z"]
    assert np.corrcoef(drawn.T)[0] == pytest.approx(np.exp([0, -0.5, -2]), abs=0.02)
    assert drawn.mean(axis=0) == pytest.approx([1, 2, 3], abs=0.03)
    assert study.evaluate()["top"] == [3] and study.evaluate({"z": [7, 1, 1]})["top"] == [7]


def test_sweeps_over_the_parameters_of_a_field():
    for mean in ("k", "k + 0 * x"):
        study = limen.Study(
            variables={"x": [0, 1], "k": 1, "z": field("exponential", mean=mean)},
            limit_states={"g": "mean(z)"},
            sweep={"z.length": [1, 2], "k": [1, 2, 3]},
        )
        exact = [k / np.sqrt((1 + np.exp(-1 / d)) / 2) for d in (1, 2) for k in (1, 2, 3)]
        assert [each.beta for each in study.run("form")] == pytest.approx(exact, abs=1e-4)


def test_mean_value_takes_only_a_normal_field():
    normal, other = (
        solved("6 - sum(z)", "mean_value", x=[0, 99], z=field("exponential", dist=dist, mean=1))
        for dist in ("normal", "lognormal")
    )
    assert normal.beta == pytest.approx(8**0.5) and other.status == "failed"


def test_a_field_with_a_random_mean():
    z = field("gaussian", mean="m")
    result = solved("5 - interp(0.5, x, z)", "form", x=line(1, 3), m=STANDARD, z=z)
    assert result.beta == pytest.approx(5 / 2**0.5, abs=1e-4)


def test_a_measured_point_and_a_yearly_field():
    tables = {"variables": {"x": [0, 1], "z": field("exponential"), "age": "10 year"}}
    rho, reading = np.exp(-1), {"of": "z[1]", "measured": 2, "error": 1}
    result = limen.Study(**tables, limit_states={"g": "3 - z[2]"}, evidence={"e": reading}).run()[0]
    assert result.pf == pytest.approx(stats.norm.sf(3, rho, np.sqrt(1 - rho**2 / 2)), rel=0.1)
    time = {"variable": "age", "each_year": "z"}
    result = limen.Study(**tables, limit_states={"g": "3 - z[2]"}, time=time).run()[0]
    assert result.pf == pytest.approx(1 - stats.norm.cdf(3) ** 10, rel=0.1)


def test_the_points_cannot_change_with_age(refusal):
    variables = {"age": "9 year", "x": line("age", 4), "z": field("gaussian", "5 year")}
    tables = {"limit_states": {"g": "3 - z"}, "time": {"variable": "age"}}
    assert "keep the same variables" in refusal(variables=variables, **tables)


def test_only_an_extreme_warns_of_a_coarse_mesh():
    grid = {"x": np.repeat(np.arange(3) * 0.5, 21), "y": np.tile(np.arange(21) * 0.05, 3)}
    study = limen.Study(
        variables={**grid, "z": field("gaussian", over=["x", "y"]), "other": [1, 2]},
        limit_states={"any": "1 - z", "top": "1 - max(2 * z)", "average": "other - mean(z)"},
    )
    results = study.run("monte_carlo", samples=100)
    assert ["only 0.779" in " ".join(each.warnings) for each in results] == [True, True, False]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"kernel": "gausian"}, 'did you mean "gaussian"'),
        ({"length": 0}, "length: found 0"),
        ({"length": "1 m"}, "length: found m"),
        ({"over": "s"}, "only a constant"),
        ({"over": 3}, "a vector of coordinates"),
        ({"size": 4}, "over 3 points"),
        ({"over": "fine"}, "the limit is 4,000"),
    ],
)
def test_mistakes(refusal, keys, said):
    variables = {"x": line(1, 3), "fine": line(1, 9000), "s": STANDARD}
    z = field("gaussian") | keys
    assert said in refusal(variables={**variables, "z": z}, limit_states={"g": "z"})


def test_a_field_is_in_no_correlation_and_is_not_enclosed(refusal):
    tables = {"variables": {"x": [0, 1], "z": field("gaussian"), "s": STANDARD}}
    tables["limit_states"] = {"g": "z + s"}
    assert "is a field" in refusal(**tables, correlation={"z.s": 0.3})
    with pytest.raises(limen.StudyError, match="z is a field"):
        limen.Study(**tables).compile().problem("g").enclose(np.zeros(3), np.ones(3))
