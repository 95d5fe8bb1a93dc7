import tracemalloc

import numpy as np
import pytest
from scipy import stats

import limen

R, S = limen.Normal(mean=10, std=1.2), limen.Normal(mean=6, std=1.6)


def test_the_interval_is_the_exact_binomial_one(study):
    (result,) = study("R - S", R=R, S=S).run("monte_carlo", samples=5000)
    exact = stats.binomtest(result.details["failures"], 5000).proportion_ci()
    assert result.calls == 5000
    assert result.pf == result.details["failures"] / 5000
    assert result.pf_interval == pytest.approx((exact.low, exact.high), rel=1e-6)


def test_no_failure_gives_a_bound(study):
    strong, weak = limen.Normal(mean=50, std=4), limen.Normal(mean=20, std=3)
    (result,) = study("R - S", R=strong, S=weak).run("monte_carlo", samples=10_000)
    assert (result.status, result.pf) == ("doubtful", None)
    assert result.pf_interval == pytest.approx((0, 0.000299528359777))
    assert "none of 10,000 samples failed" in result.warnings


def test_a_few_failures_are_doubtful(study):
    (result,) = study("3.5 - x", "x").run("monte_carlo", samples=15_000)
    assert result.status == "doubtful"


def test_a_longer_run_begins_as_a_shorter_one(study):
    seen = []

    def g(R, S):
        seen.append(np.array(R))
        return R - S

    drawn = []
    for samples in (1000, 2000):
        study(g, R=R, S=S).run("monte_carlo", samples=samples, workers=1)
        drawn.append(max(seen, key=len))
    assert np.array_equal(drawn[0], drawn[1][:1000])


def test_it_stops_at_the_same_block_with_any_workers(study, agrees):
    results = [study("R - S", R=R, S=S).run("monte_carlo", cov=0.01, workers=n)[0] for n in (1, 3)]
    assert (results[0].pf, results[0].calls) == (results[1].pf, results[1].calls)
    assert 0.009 < results[0].details["cov"] <= 0.01
    agrees(results[0], 0.0227501319482)


def test_nan_is_counted(study):
    root = study("sqrt(R) - 1", R=limen.Normal(mean=4, std=2))
    (result,) = root.run("monte_carlo", samples=20_000)
    count = result.details["undefined"]
    assert count == pytest.approx(20_000 * 0.02275, rel=0.2)
    assert result.warnings[0].startswith(f"{count} of 20,000 samples are NaN")


def test_max_calls_cuts_the_samples_short_and_says_so(study):
    (result,) = study("1 - x", "x").run("monte_carlo", samples=5000, max_calls=1000)
    assert (result.status, result.calls) == ("doubtful", 1000)


def test_memory_does_not_grow_with_the_samples(study):
    plane = study("3 - x", "x")
    plane.run("monte_carlo", samples=100)
    tracemalloc.start()
    plane.run("monte_carlo", samples=1e7, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6  # one array of all the samples would take 80 MB
