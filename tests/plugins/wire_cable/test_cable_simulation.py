"""The model against cables built piece by piece, on inputs that the paper does not have."""

import numpy as np
import pytest
from scipy import stats

from limen_plugins.resistance.wire_cable import fatigue_strength

CABLES = 4000
PIECE = {"piece_length": 0.8, "piece_mean": 52.0, "piece_std": 5.5}


def simulated(rng, wires, pieces, mean_stress, fraction, tests):
    """Each cable's strength, by bisection on the load that breaks enough of its wires."""
    mean, std = PIECE["piece_mean"], PIECE["piece_std"]
    strengths = rng.standard_normal((CABLES, wires, pieces)).min(axis=2)
    if np.isfinite(tests):
        # Test each cable's wire, and measure its pieces in units of what those tests showed.
        tested = rng.standard_normal((CABLES, tests))
        strengths -= tested.mean(axis=1, keepdims=True)
        strengths /= tested.std(axis=1, ddof=1, keepdims=True)
    millimetres = 1000 * pieces * PIECE["piece_length"]
    error = 21000 * (1.82 * millimetres / 20000 + 6.1) / millimetres
    strengths = mean + std * strengths - 0.21 * (mean_stress / (1 - fraction) + error - 50)

    low, high = np.full(CABLES, -200.0), np.full(CABLES, 200.0)
    for _ in range(24):
        middle = (low + high) / 2
        broken = (strengths <= middle[:, None] / (1 - fraction)).sum(axis=1)
        fails = broken >= max(1, int(fraction * wires))
        low, high = np.where(fails, low, middle), np.where(fails, middle, high)
    return high


@pytest.mark.parametrize(
    ("wires", "pieces", "mean_stress", "fraction", "tests"),
    [
        (7, 30, 40, 0.05, np.inf),
        (91, 20, 65, 0.05, np.inf),
        (37, 15, 55, 0.2, np.inf),
        (61, 25, 72, 0.05, 12),
        (19, 40, 45, 0.0, 40),
    ],
)
def test_the_whole_distribution(wires, pieces, mean_stress, fraction, tests):
    rng = np.random.default_rng(0)
    built = simulated(rng, wires, pieces, mean_stress, fraction, tests)
    length, u = pieces * PIECE["piece_length"], rng.standard_normal((3, 5 * CABLES))
    modelled = fatigue_strength(wires, length, mean_stress, *u, fraction, **PIECE, tests=tests)
    assert stats.ks_2samp(built, modelled).pvalue > 0.001
    assert stats.ks_2samp(built, modelled + 0.2 * built.std()).pvalue < 0.001
