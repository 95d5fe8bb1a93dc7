import numpy as np
import pytest
import rainflow

import limen
from limen_plugins.loads.fatigue.spectrum import binned

ASTM = np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2])
DRAWS = {
    "exponential": lambda rng: rng.exponential(5, 50_000),
    "uniform": lambda rng: rng.uniform(0, 80, 50_000),
    "noise and lorries": lambda rng: np.append(rng.rayleigh(0.3, 200_000), rng.normal(40, 6, 300)),
    "heavy tail": lambda rng: 1 + rng.pareto(3, 200_000),
    "narrow": lambda rng: rng.normal(50, 0.01, 1000),
}


@pytest.mark.parametrize("name", DRAWS)
def test_binning_loses_no_damage_and_adds_at_most_one_percent(name):
    ranges, counts = np.unique(DRAWS[name](np.random.default_rng(0)), return_counts=True)
    tops, totals = binned(ranges, counts.astype(float))
    assert len(tops) <= 1000
    assert (totals.sum(), tops[-1]) == (counts.sum(), ranges[-1])
    assert 1 <= (totals @ tops**3) / (counts @ ranges**3) <= 1.01
    for level in np.quantile(ranges, [0.1, 0.9, 0.999]):
        assert totals[tops >= level].sum() >= counts[ranges >= level].sum()


@pytest.mark.parametrize(
    ("scale", "table"),
    [
        (10, {"unit": "MPa"}),
        (50, {"unit": "microstrain", "modulus": "200 GPa"}),
        (20, {"unit": "kN", "area": "20 cm**2"}),
        (300, {"unit": "kN*m", "section_modulus": "0.03 m**3"}),
    ],
)
def test_the_standards_sequence_as_each_kind_of_record(at_mean, saved, scale, table):
    file = saved(gauge=scale * ASTM)
    found = at_mean(
        "fatigue.history_spectrum", file=file, column="gauge", duration="6 hour", **table
    )
    assert found["it.ranges"] == pytest.approx([30, 40, 60, 80, 90])
    assert found["it.rates"] == pytest.approx([2, 6, 2, 4, 2])


def test_a_long_record_against_the_rainflow_package(at_mean, saved):
    record = np.random.default_rng(0).normal(0, 10, 5000)
    found = at_mean(
        "fatigue.history_spectrum",
        file=saved(gauge=record),
        column="gauge",
        unit="MPa",
        duration="1 day",
    )
    exact = sum(n * size**3 for size, n in rainflow.count_cycles(record))
    assert 1 <= np.dot(found["it.rates"], np.power(found["it.ranges"], 3)) / exact <= 1.01


def test_a_force_needs_its_area(at_mean, saved):
    with pytest.raises(limen.StudyError, match='"area"'):
        at_mean(
            "fatigue.history_spectrum",
            file=saved(gauge=ASTM),
            column="gauge",
            unit="kN",
            duration="1 day",
        )
