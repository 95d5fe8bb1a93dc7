import pytest
from scipy.stats import norm

import limen

STUDY = limen.Study(
    variables={"R": limen.Normal(mean=100, std=10, unit="kN"), "proof": "70 kN"},
    limit_states={"g": "R - (80 kN)"},
    evidence={"test": {"observed": "R > proof"}},
)


def test_a_proof_load_over_a_sweep():
    results = STUDY.extend(sweep={"proof": ["70 kN", "78000 N"]}).run()
    exact = [(norm.cdf(-2) - norm.cdf(z)) / norm.sf(z) for z in (-3, -2.2)]
    assert [each.pf for each in results] == pytest.approx(exact, rel=0.08)
    assert [each.prior_beta for each in results] == pytest.approx([2, 2], abs=0.04)


def test_a_measurement_in_another_unit():
    core = {"of": "R", "measured": "0.095 MN", "error": "5000 N"}
    result = STUDY.extend(evidence={"test": core}).run()[0]
    assert result.beta == pytest.approx((96 - 80) / 20**0.5, abs=0.03)


def test_an_observation_as_a_function():
    result = STUDY.extend(evidence={"test": {"observed": lambda R: R < 90}}).run()[0]
    assert result.pf == pytest.approx(norm.cdf(-2) / norm.cdf(-1), rel=0.08)


@pytest.mark.parametrize(("sign", "exact"), [(">", 0.0), (">=", 1 - norm.cdf(1) / norm.cdf(2))])
def test_a_tie_fails_only_a_strict_comparison(sign, exact):
    evidence = {"test": {"observed": f"floor(R / (10 kN)) {sign} 8"}}
    study = STUDY.extend(evidence=evidence, limit_states={"g": "R - (90 kN)"})
    assert (study.run("monte_carlo", samples=100_000)[0].pf or 0) == pytest.approx(exact, abs=0.005)


@pytest.mark.parametrize("method", ["form", "sorm", "mean_value", lambda problem: None])
def test_a_method_that_cannot_take_evidence_refuses_it(method):
    with pytest.raises(limen.StudyError, match="cannot take evidence"):
        STUDY.run(method)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"observed": "R - proof"}, "expected a comparison"),
        ({"observed": "R == proof"}, "expected a comparison"),
        ({"observed": "R > 70"}, "units clash"),
        ({"observed": "proof > (1 kN)"}, "no random variable"),
        ({"of": "R", "measured": "9 kN"}, "of, measured and error"),
        ({"of": "R", "measured": "9 kN", "error": 0}, "above 0"),
        ({"of": "R", "measured": 9, "error": "1 kN"}, "units clash"),
    ],
)
def test_mistakes(entry, said):
    with pytest.raises(limen.StudyError, match=said):
        STUDY.extend(evidence={"test": entry}).run()


def test_evidence_that_only_a_case_brings_is_never_ignored():
    cases = {"before": {}, "after": {"evidence.test": {"observed": "R > proof"}}}
    study = STUDY.extend(evidence=None, cases=cases)
    assert [each.prior_beta is None for each in study.run()] == [True, False]
    with pytest.raises(limen.StudyError, match="cannot take evidence"):
        study.run("form")
