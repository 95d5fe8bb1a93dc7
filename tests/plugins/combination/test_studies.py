from pathlib import Path

import numpy as np
import pytest
from scipy import special

import limen
from limen_plugins.loads import combination

EXAMPLE = Path(combination.__file__).parent / "examples" / "combination.toml"


def test_the_example_against_simulated_lives():
    # A week holds 7 days; 5 years hold 260.9 weeks, which are simulated as 261.
    rng, pulses = np.random.default_rng(0), 20_000
    scale = 30 * np.sqrt(6) / np.pi
    weeks = rng.gumbel(60 - np.euler_gamma * scale, scale, (pulses, 261))
    crowds = np.zeros(weeks.size)
    days = rng.choice(7 * weeks.size, rng.binomial(7 * weeks.size, 0.003), replace=False)
    np.maximum.at(crowds, days // 7, rng.exponential(50, len(days)))
    five_years = rng.gamma(4, 30, pulses) + (weeks + crowds.reshape(weeks.shape)).max(axis=1)

    result = limen.load(EXAMPLE).run()[0]
    assert result.status == "ok" and not result.warnings
    # With its scatter at zero, the load is the median of the largest of ten such pulses.
    p, seen = 0.5**0.1, (five_years <= result.at_mean["variable_load"]).mean()
    assert seen == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / pulses))


@pytest.mark.parametrize(
    "first",
    [
        {"dist": "normal", "mean": 100, "std": 30, "unit": "kN"},
        {"dist": "normal", "mean": "100 kN", "std": "30000 N"},
        limen.Normal(mean="0.1 MN", std="30 kN"),
    ],
)
def test_units_and_a_sweep_over_the_period(first):
    second = limen.Normal(mean=50e3, std=40e3, unit="N")
    loads = [
        {"name": "a", "intensity": first, "duration": "12 hour"},
        {"name": "b", "intensity": second, "duration": "0.5 day"},
    ]
    results = limen.Study(
        variables={"period": "1 year"},
        models={"load": limen.use("combination.largest_effect", loads=loads)},
        limit_states={"g": "(450 kN) - load"},
        sweep={"period": ["1 year", "50 year"]},
    ).run("form")
    exact = -special.ndtri(-np.expm1(730.5 * np.array([1, 50]) * special.log_ndtr(300 / 50)))
    assert [result.beta for result in results] == pytest.approx(exact, abs=1e-3)
