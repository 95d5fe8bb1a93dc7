import numpy as np
import pytest
from scipy import stats

from limen_plugins.resistance.wire_cable import fatigue_strength
from limen_plugins.resistance.wire_cable.load_sharing import spectrum_damage

RANGES, CYCLES = np.array([34.0, 28, 20, 8]), np.array([2e4, 3e5, 2e6, 1e8])
CABLE = {"wires": 127, "length": 30, "mean_stress": 55}


def damage(scatter=0.0, ranges=RANGES, cycles=CYCLES, **inputs):
    known = {"mean_scatter": 0.0, "std_scatter": 0.0, "tests": np.inf, "scatter": scatter}
    return spectrum_damage(np.atleast_2d(ranges), np.atleast_2d(cycles), **CABLE | known | inputs)


def simulated_lives(rng, cables, wires, length, mean_stress, breaks):
    """Wire by wire and break by break, on the paper's curve itself."""
    weakest = stats.norm.isf(rng.random((cables, wires)) ** (0.55 / length))
    own = 4.24 + 4.24 * np.sort(weakest)[:, :breaks, None]
    short = 21_000 * (1.82 / 20_000 + 6.1 / (1000 * length))
    used, life = np.zeros((cables, breaks)), np.zeros(cables)
    for broken in range(breaks):
        load = wires / (wires - broken)
        shift = own - 0.21 * (load * mean_stress + short - 50)
        low, high = (27.2 * np.exp(0.821 / decades) + shift for decades in (3, 1))
        within = np.clip(load * RANGES, low, high)
        cycles = (
            1e4 * 10 ** (0.821 / np.log((within - shift) / 27.2)) * (within / load / RANGES) ** 6
        )
        rate = (CYCLES / cycles).sum(axis=2)
        wait = ((1 - used) / rate)[:, broken:].min(axis=1)
        used, life = used + wait[:, None] * rate, life + wait
    return life


@pytest.mark.parametrize(
    ("wires", "length", "fraction", "breaks"),
    [(19, 10, 0.05, 1), (61, 80, 0.1, 6), (163, 180, 0.05, 8), (421, 500, 0.05, 21)],
)
def test_against_a_simulation_wire_by_wire(wires, length, fraction, breaks):
    lives = simulated_lives(np.random.default_rng(0), 4000, wires, length, 55, breaks)
    fractiles = np.array([0.01, 0.1, 0.5, 0.9])
    found = 1 / damage(
        stats.norm.ppf(fractiles), wires=wires, length=length, broken_fraction=fraction
    )
    ratios = found / np.quantile(lives, fractiles)
    # With one fractile for all the weak wires, a weak cable that loses many errs on the safe side.
    assert ratios.min() > (0.95 if fraction <= 0.05 else 0.88) and ratios.max() < 1.05


def test_the_first_break_at_one_range_is_that_of_the_released_model():
    median = 27.2 * np.exp(0.821 / np.log10(200)) + 4.24
    same = {"broken_fraction": 0.0, "mean_scatter": -1.0, "std_scatter": 1.0, "tests": 30}
    strength = fatigue_strength(**CABLE, **same, scatter=-2.0, piece_mean=median, piece_std=4.24)
    assert damage(-2.0, [strength], [2e6], **same) == pytest.approx([1], rel=0.03)


@pytest.mark.parametrize("scatter", [-8.0, -3, 0, 4])
@pytest.mark.parametrize("wires", [7, 127, 421])
def test_tolerating_more_broken_wires_never_adds_damage(wires, scatter):
    found = damage(scatter, wires=wires, broken_fraction=np.linspace(0, 0.2, 90))
    assert (np.diff(found) <= 1e-12 * found[1:]).all()


@pytest.mark.parametrize("name", ["stress_factor", "repeats", "mean_stress"])
def test_more_load_never_lessens_the_damage(name):
    values = np.linspace(0, 3, 600) * CABLE.get(name, 1)
    assert (np.diff(damage(-2.0, **{name: values})) >= 0).all()


def test_harmless_cycles_never_lessen_the_damage():
    cycles = np.column_stack([np.append(0, np.geomspace(1, 1e10, 40)), np.full(41, 2e6)])
    found = damage(0.0, [2, 25.5], cycles)
    assert (np.diff(found) >= -1e-12).all() and found[-1] > found[0]


def test_under_a_fixed_force_more_wires_never_add_damage():
    wires = np.arange(60.0, 422)
    found = damage(-2.0, wires=wires, stress_factor=127 / wires, mean_stress=40 * 127 / wires)
    assert (np.diff(found) < 0).all()


def test_no_cycles_do_no_damage():
    assert damage(cycles=0 * CYCLES).tolist() == [0]


def test_the_stay_cable(example):
    first, sixth = example("stay-cable").run("form")
    assert (first.status, sixth.status) == ("ok", "ok")
    assert 3.8 < first.beta < sixth.beta
    assert max(sixth.importance, key=sixth.importance.get) == "damage.std_scatter"
