"""The shipped examples against plain integrals, and vectors through the workers and the report."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import stats

import limen

U, WEIGHTS = np.polynomial.hermite_e.hermegauss(120)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


def test_the_cable_wire_by_wire():
    ranges = limen.Lognormal(mean=20, cov=0.1).from_normal(U)
    breaks = -np.expm1(100 / 0.55 * stats.norm.logsf(ranges, 46.1, 4.17))  # any piece of a wire
    results = limen.example("wire-cable-wires").run()
    for result, k in zip(results, (1, 3), strict=True):
        assert result.status == "ok" and not result.warnings
        assert result.pf == pytest.approx(WEIGHTS @ stats.binom.sf(k - 1, 61, breaks), rel=0.1)


def test_the_contact_wire_and_its_report():
    results = limen.example("trolley-wire-field").run()
    midspan, anywhere = results
    # Rice's formula, for a margin of which the field has this share of the variance.
    slope = np.sqrt(2 * midspan.importance["wear"]) / 5
    crossings = 50 * slope / (2 * np.pi) * np.exp(-(midspan.beta**2) / 2)
    assert anywhere.status == "ok" and not anywhere.warnings
    assert anywhere.pf == pytest.approx(midspan.pf + crossings, rel=0.15)
    page = results.render("html")
    assert "it fails when any does" in page and "cannot be shown" not in page


def test_the_girder_is_a_mixture_over_its_broken_tendons():
    study = limen.example("pc-girder-broken-tendons")
    result, compiled = study.run()[-1], study.compile()
    fixed = (compiled.at({"broken_tendons": count}).sample(20_000) for count in range(8))
    shares = [np.mean(each["bending"] <= 0) for each in fixed]
    assert result.status == "ok"
    assert result.pf == pytest.approx(stats.binom.pmf(range(8), 7, 0.05) @ shares, rel=0.1)


def test_processes_give_what_one_worker_gives():
    standard = {"dist": "normal", "mean": 0, "std": 1}
    study = limen.Study(
        variables={
            "x": [0, 1, 2],
            "m": standard,
            "rough": {**standard, "over": "x", "kernel": "exponential", "length": 1},
            "smooth": {**standard, "mean": "m", "over": "x", "kernel": "gaussian", "length": 1},
            "v": {**standard, "mean": "x"},
            "level": 5,
        },
        limit_states={"g": "level - rough - smooth - sort(v)"},
        sweep={"level": [5, 6]},
    )
    alone = study.run("monte_carlo", samples=2000)
    with ProcessPoolExecutor(2) as pool:
        spread = study.run("monte_carlo", samples=2000, executor=pool)
    assert list(alone) == list(spread) and alone[0].pf > alone[1].pf > 0
