import math

import pytest
from scipy import special

import limen


@pytest.mark.parametrize(
    "case",
    [
        "unlikely proof load",
        "precise reading",
        "precise product",
        "two values",
        "year 30",
        "year 400",
        "other region",
        "two regions and a reading",
        "repeated readings",
    ],
)
def test_auto_against_exact_integrals(case, with_evidence, agrees):
    study, pf = with_evidence[case]()
    agrees(study.run()[0], pf)


@pytest.mark.parametrize("case", ["proof load", "rough reading"])
def test_every_method_conditions_and_gives_the_prior(method, case, with_evidence, agrees):
    study, pf = with_evidence[case]()
    (result,) = study.run(method, cov=0.08)
    agrees(result, pf)
    assert result.prior_beta == pytest.approx(3.5 / math.sqrt(2), abs=0.12)


def test_lines_find_a_year_that_is_far_thinner_than_their_grid(with_evidence, agrees):
    study, pf = with_evidence["year 30"]()
    agrees(study.run("line_sampling")[0], pf)


def test_a_region_that_subset_misses_is_told(with_evidence):
    study, pf = with_evidence["other region"]()
    (result,) = study.run("subset")
    assert result.status == "doubtful"
    assert result.pf == pytest.approx(pf, rel=0.2)


def test_the_design_point_takes_the_reading_into_account(with_evidence):
    (result,) = with_evidence["rough reading"]()[0].run()
    mean, variance = -0.8, 0.2  # of r, given the reading
    r = mean - variance * (3.5 + mean) / (1 + variance)
    assert result.design_point["r"] == pytest.approx(r, abs=1e-3)
    assert result.design_point["s"] == pytest.approx(3.5 + r, abs=1e-3)


def test_evidence_that_makes_failure_nearly_certain(with_evidence):
    study, pf = with_evidence["unlikely reading"]()
    (result,) = study.run()
    assert result.beta == pytest.approx(-special.ndtri(pf), abs=0.03)
    assert "very unlikely" in result.warnings[0]


def test_impossible_evidence_is_named(study):
    evidence = {"fine": {"observed": "x > 1"}, "wrong": {"observed": "y > 2"}}
    (result,) = study("3 - x", "x", y=limen.Uniform(lower=0, upper=1), evidence=evidence).run()
    assert (result.status, result.pf) == ("failed", None)
    assert result.warnings[0].startswith("evidence.wrong: ")


def test_evidence_that_contradicts_itself(method, study):
    evidence = {"high": {"observed": "x > 1"}, "low": {"observed": "x < 0"}}
    (result,) = study("3 - x", "x", evidence=evidence).run(method, max_calls=300_000)
    assert result.status == "failed"
    assert "high, low" in result.warnings[0]


def test_evidence_that_rules_failure_out_leaves_a_bound(study):
    (result,) = study("3 - x", "x", evidence={"proof": {"observed": "x < 2"}}).run()
    assert (result.status, result.pf) == ("doubtful", None)
    assert result.pf_interval[1] < 1e-10
    assert result.prior_beta == pytest.approx(3, abs=0.03)


def test_undefined_evidence_is_not_taken_as_true_or_false(study):
    evidence = {"proof": {"observed": "sqrt(y + 1) > 1"}}
    (result,) = study("3 - x", "x y", evidence=evidence).run()
    assert result.status == "failed"
    assert "undefined" in result.warnings[0]


@pytest.mark.parametrize("rho", [0, 0.6])
def test_a_measurement_of_one_variable_is_folded_into_its_distribution(rho, study, agrees):
    evidence = {"core": {"of": "r", "measured": -1, "error": 0.3}}
    made = study(lambda r, s: 4 + r - s, "s r", evidence=evidence, correlation={("r", "s"): rho})
    (result,) = made.run()
    mean, variance = -1 / 1.09, 0.09 / 1.09  # of r, given the reading
    beta = (4 + (1 - rho) * mean) / math.sqrt((1 - rho) ** 2 * variance + 1 - rho**2)
    agrees(result, special.ndtr(-beta))
    assert result.pf_bounds is None and result.calls < 60_000
    likelihood = 0.3 / math.sqrt(1.09) * math.exp(-0.5 / 1.09)
    assert result.details["evidence"] == pytest.approx(likelihood, rel=0.01)
