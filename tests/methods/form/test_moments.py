"""The moment methods, against moments worked out by hand."""

import numpy as np
import pytest

import limen
from limen import Gumbel, Lognormal, Normal

PAIR = {"R": Lognormal(mean=200, std=30), "S": Gumbel(mean=100, std=40)}
BOTH = pytest.mark.parametrize("method", ["mean_value", "sample_moments"])


@BOTH
@pytest.mark.parametrize("rho", [0, 0.5])
def test_a_linear_margin(run, method, rho):
    (result,) = run(PAIR, "R - S", method, correlation={("R", "S"): rho})
    error = result.details.get("beta_error", 1e-8)
    assert result.beta == pytest.approx(100 / np.sqrt(2500 - 2400 * rho), abs=4 * error)
    assert result.status == "ok"
    assert "nominal" in result.warnings[0]
    assert dict(result.direction) == pytest.approx({"R": -0.6, "S": 0.8}, abs=0.03)


def test_mean_value_depends_on_how_g_is_written(run):
    results = run(PAIR, {"ratio": "R / S - 1", "log": "log(R / S)"}, "mean_value")
    spread = np.hypot(0.15, 0.4)
    assert [each.beta for each in results] == pytest.approx([0.5 / spread, np.log(2) / spread])


def test_mean_value_over_cases_with_their_own_correlation(run):
    cases = {"weak": {"R": {"mean": 50}}, "tied": {"R": {"mean": 180}}}
    results = run(PAIR, "R - S", "mean_value", cases=cases, correlation={("R", "S"): 0.25})
    assert [each.beta for each in results] == pytest.approx(np.array([-50, 80]) / 1900**0.5)


@pytest.mark.parametrize(
    ("g", "status"), [("4.5 - x * y", "failed"), ("3 - abs(x) - y", "doubtful"), ("3 - y", "ok")]
)
def test_mean_value_needs_a_gradient(standard, g, status):
    assert standard(g, method="mean_value").status == status


def test_mean_value_needs_moments(run):
    (result,) = run({"S": limen.Frechet(shape=1.5, scale=1)}, "50 - S", "mean_value")
    assert result.status == "failed"
    assert "no finite mean or std" in result.warnings[0]


@BOTH
def test_a_system_has_no_moments(standard, method):
    result = standard({"a": "3 - x", "b": "3 - y", "any": {"series": ["a", "b"]}}, method=method)
    assert result.status == "failed"


def test_sample_moments_reports_its_own_scatter():
    study = limen.Study(variables=PAIR, limit_states={"g": "R - S"})
    results = [study.run("sample_moments", samples=2000, seed=seed)[0] for seed in range(100)]
    scatter = np.std([each.beta for each in results], ddof=1)
    assert np.mean([each.details["beta_error"] for each in results]) == pytest.approx(scatter, 0.25)
    assert results[0].calls == 2000


def test_sample_moments_keeps_its_digits_on_any_number_of_workers():
    study = limen.Study(variables={"R": Normal(mean=1e9, std=1)}, limit_states={"g": "R"})
    one, two = (study.run("sample_moments", workers=n)[0] for n in (1, 2))
    assert one.beta == two.beta == pytest.approx(1e9, rel=0.01)


def test_sample_moments_never_drops_undefined_samples(run):
    (result,) = run({"R": Normal(mean=4, std=2)}, "sqrt(R) - 1", "sample_moments")
    assert result.status == "failed"
    assert "of 100000 samples" in result.warnings[0] and "R = -" in result.warnings[0]


@pytest.mark.parametrize("samples", [0, 1, -5, 100.5])
def test_a_bad_number_of_samples_is_refused(run, samples):
    with pytest.raises(limen.StudyError, match="samples"):
        run(PAIR, "R - S", "sample_moments", options={"samples": samples})
