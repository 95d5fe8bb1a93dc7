import array

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import limen
from limen import StudyError
from limen_plugins.fitting.outliers import suspects

SPEEDS = [26.7, 29.3, 32.3, 23.8, 25.7, 18.8, 21.7, 21.9, 34.3, 24.2, 34.4, 25.5]
STRENGTHS = [201, 202, 204, 207, 212, 220, 235, 270]


def study(dist, data, **keys):
    return limen.Study(
        variables={"x": {"dist": dist, "data": data, **keys}}, limit_states={"g": "1e6 - x"}
    )


def fit(*arguments, **keys):
    return study(*arguments, **keys).run("mean_value").fits["x"]


def test_a_given_shift_is_held_and_a_free_one_is_refused():
    found = fit("weibull", STRENGTHS, shift=200)["parameters"]
    assert found == pytest.approx({"shape": 0.8275, "scale": 16.96, "shift": 200}, rel=3e-4)
    with pytest.raises(StudyError, match=r"x\.shift: it cannot be fitted"):
        fit("weibull", STRENGTHS, shift="free")
    with pytest.raises(StudyError, match="value 1 is 201, expected a value above 201"):
        fit("weibull", STRENGTHS, shift=201)


@pytest.mark.parametrize(
    ("dist", "keys"), [("exponential", {}), ("lognormal", {"predictive": True})]
)
def test_a_shift_only_moves_the_fit(dist, keys):
    shifted = study(dist, STRENGTHS, shift=200, **keys).compile().problem("g")
    plain = study(dist, np.subtract(STRENGTHS, 200), **keys).compile().problem("g")
    u = np.array([[-2.0], [1.5]])
    assert_allclose(shifted.to_physical(u), plain.to_physical(u) + 200)


@pytest.mark.parametrize("dist", ["lognormal", "gev", "gamma", "exponential", "loglogistic"])
def test_counts_are_repeated_values(dist):
    values, counts = [0.0, 1, 2, 3, 4, 6], [0, 5, 20, 14, 6, 1]
    counted, repeated = fit(dist, values, counts=counts), fit(dist, np.repeat(values, counts))
    assert counted["parameters"] == pytest.approx(repeated["parameters"], rel=1e-5)
    likelihoods = [each["goodness_of_fit"]["log_likelihood"] for each in (counted, repeated)]
    assert likelihoods[0] == pytest.approx(likelihoods[1]) and counted["sample_size"] == 46


def test_a_survey_with_an_open_last_class(tmp_path):
    middles = np.arange(2.5, 160, 5)
    counts = np.round(2e4 * np.diff(stats.gumbel_r(80, 15).cdf([*(middles - 2.5), np.inf])))
    rows = [f"{m},{n:.0f},no" for m, n in zip(middles[:-1], counts, strict=False)]
    file = tmp_path / "axles.csv"
    file.write_text("\n".join(["load (kN),axles,over", *rows, f"155,{counts[-1]:.0f},yes"]))
    keys = {"column": "load", "counts": "axles", "censored": "over"}

    def survey(dist):
        return study(dist, file, **keys).extend(limit_states={"g": "(300 kN) - x"}).run("form")

    results = survey("gumbel")
    assert results.fits["x"]["parameters"] == pytest.approx({"location": 80, "scale": 15}, rel=0.01)
    assert results.fits["x"]["censored"] == counts[-1] and not results[0].warnings
    assert "a poor fit" in survey("normal")[0].warnings[0]


@pytest.mark.parametrize(
    ("dist", "given", "truth", "held", "expected"),
    [
        ("loglogistic", {}, stats.fisk(6, scale=3e8), {"floc": 0}, {"shape": 0, "median": 2}),
        (
            "generalized_pareto",
            {"location": 50},
            stats.genpareto(-0.2, 50, 4),
            {"floc": 50},
            {"shape": 0, "scale": 2},
        ),
        ("scipy.logistic", {}, stats.logistic(1e4, 2), {}, {"loc": 0, "scale": 1}),
        ("scipy.rayleigh", {}, stats.rayleigh(0, 2e-3), {"floc": 0}, {"loc": 0, "scale": 1}),
    ],
)
def test_any_family_gets_scipys_fit(dist, given, truth, held, expected):
    x = truth.rvs(80, random_state=0)
    theirs = truth.dist.fit(x, *truth.args[: truth.dist.numargs], **held)
    found = fit(dist, x, **given)["parameters"]
    assert {key: found[key] for key in expected} == pytest.approx(
        {key: theirs[at] for key, at in expected.items()}, rel=1e-3
    )


def test_counts_are_fitted_by_their_means():
    values, counts = [0, 1, 2, 3, 4], [109, 65, 22, 3, 1]
    assert fit("poisson", values, counts=counts)["parameters"] == pytest.approx({"mean": 0.61})
    assert fit("binomial", values, counts=counts, n=10)["parameters"]["p"] == pytest.approx(0.061)
    assert fit("bernoulli", [0, 0, 1, 0])["parameters"] == pytest.approx({"p": 0.25})


@limen.distribution
def shifted(shape, scale, start):
    return limen.Weibull(shape=shape, scale=scale, shift=start)


def test_a_plugins_distribution_is_fitted_unless_its_likelihood_is_endless():
    found = fit(shifted, STRENGTHS, start=200)["parameters"]
    assert found == pytest.approx({"shape": 0.8275, "scale": 16.96, "start": 200}, rel=3e-4)
    with pytest.raises(StudyError, match=r"no maximum.* 201; give start"):
        fit(shifted, STRENGTHS)


@pytest.mark.parametrize("codes", [[99], [-99.9], [999, 999, 99], [0], [2570]])
def test_a_value_far_from_the_rest_is_named(codes):
    warnings = " ".join(study("gumbel", SPEEDS + codes).check())
    assert all(f"the value {code} lies far" in warnings for code in codes)


def test_a_refusal_names_the_code_too():
    with pytest.raises(StudyError, match=r"read\.missing = \[-999\]"):
        study("lognormal", [*SPEEDS, -999]).check()


def test_sound_samples_are_seldom_suspected():
    for law in (stats.norm(80, 8), stats.gumbel_r(25, 4), stats.lognorm(1.5), stats.expon(0, 20)):
        samples = law.rvs((200, 20), random_state=0).round(1)
        assert sum(any(suspects(each)) for each in samples) <= 6


def test_a_censored_fit_does_not_advise_predictive(tmp_path):
    (tmp_path / "t.csv").write_text("x,stopped\n" + "\n".join(f"{x},{x > 30}" for x in SPEEDS))
    (warning,) = study("normal", tmp_path / "t.csv", column="x", censored="stopped").check()
    assert "a small sample" in warning and "predictive" not in warning


def test_data_may_be_any_array():
    series = pd.Series(SPEEDS, index=range(100, 112))
    for data in (series, series.astype("Float64"), series.to_frame(), array.array("d", SPEEDS)):
        for table in (limen.Normal(data=data), {"dist": "normal", "data": data}):
            found = limen.Study(variables={"x": table}, limit_states={"g": "x"}).compile().at_mean
            assert found["x"] == pytest.approx(np.mean(SPEEDS))
    with pytest.raises(StudyError, match="value 2 is nan"):
        study("normal", pd.Series([1, None, 3])).check()


@pytest.mark.parametrize(
    ("dist", "keys", "message"),
    [
        ("normal", {"counts": [1, 2]}, "counts: found 2 counts for 3 values"),
        ("normal", {"counts": [0.2, 0.3, 0.5]}, "counts: value 1 is 0.2"),
        ("normal", {"counts": "n"}, "counts: .* expected a list"),
        ("normal", {"mean": 2}, "mean: it is fitted to the data"),
        ("binomial", {}, "n: .* give n"),
        ("binomial", {"n": 2}, "value 3 is 3"),
        ("generalized_pareto", {}, "give location"),
        ("mixture", {}, "cannot be fitted"),
    ],
)
def test_refusals(dist, keys, message):
    with pytest.raises(StudyError, match=message):
        study(dist, [1, 2, 3], **keys).check()


def test_without_the_plugin_only_a_fit_is_refused(monkeypatch):
    monkeypatch.setenv("LIMEN_DISABLE_PLUGINS", "limen.fitting,limen.readers")
    plain = limen.Study(variables={"x": limen.Normal(mean=3, std=1)}, limit_states={"g": "x"})
    assert plain.run("form")[0].beta == pytest.approx(3)
    with pytest.raises(StudyError, match=r'x\.data: the plugin "limen\.fitting" .* switched off'):
        study("normal", SPEEDS).check()
