"""The worked assessment, against plain integration over the counted record."""

from pathlib import Path

import fatpack
import numpy as np
import pytest
import rainflow
from scipy import stats

from limen_plugins.loads import fatigue


def lognormal(mean, cov):
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.sqrt(1 + cov**2))


def year_of_lost_target(pf_by_age, first):
    annual = np.diff(pf_by_age) / (1 - pf_by_age[:-1])
    return first + 1 + np.argmax(annual > stats.norm.sf(3.1))


@pytest.fixture(scope="module")
def yearly():
    file = Path(fatigue.__file__).parent / "examples" / "girder-gauge.dat"
    stress = 0.205 * np.loadtxt(file, delimiter=",", skiprows=4, usecols=2)
    stress = np.roll(stress, -stress.argmax())
    return np.array(rainflow.count_cycles([*stress, stress[0]])) * [1, 365.25]


def test_the_year_from_the_codes_curve(example, yearly):
    factors = lognormal(1, 0.1).ppf((np.arange(400) + 0.5) / 400)
    curve = fatpack.TriLinearEnduranceCurve(80)
    damage = np.array([curve.find_miner_sum(yearly * [f, 1]) for f in factors])
    strength = stats.norm(
        0.4 * np.log(10) - np.log(1.09) / 2, np.sqrt(np.log(1.09) + (0.2 * np.log(10)) ** 2)
    )
    pf = strength.cdf(np.log(np.outer(np.arange(20, 81), damage))).mean(axis=1)
    results = example("inspection-date").run("form")
    assert [each.beta for each in results] == pytest.approx(stats.norm.isf(pf[::20]), abs=0.03)
    assert results[0].crossing["annual"] == pytest.approx(year_of_lost_target(pf, 20), abs=1)


def test_the_year_after_an_inspection(example, yearly):
    rng, size = np.random.default_rng(0), 1_000_000
    first, constant, error = (
        lognormal(*each).rvs(size, rng) for each in [(0.15, 2 / 3), (2.5e-13, 0.54), (1, 0.1)]
    )
    rate = constant * (1.12 * error * np.sqrt(np.pi)) ** 3 * (yearly[:, 1] @ yearly[:, 0] ** 3) / 2
    depth = np.maximum(first**-0.5 - 45 * rate, 1e-30) ** -2
    missed = 1 / (1 + (depth / 0.45) ** 0.9)
    lives = (first**-0.5 - 20**-0.5) / rate
    pf = np.cumsum(np.histogram(lives, [-1e9, *range(50, 91)], weights=missed)[0]) / missed.sum()
    results = example("inspection-date-updated").run()
    assert [each.pf for each in results] == pytest.approx(pf[::10], rel=0.12)
    assert results[0].crossing["annual"] == pytest.approx(year_of_lost_target(pf, 50), abs=2)
