import numpy as np
import pytest
import rainflow

from limen_plugins.loads.road_traffic import stress_ranges
from limen_plugins.loads.road_traffic.vehicles import fleet_of
from limen_plugins.mechanics.rainflow import crossing_cycles


def test_one_axle_by_hand(spectrum, truck):
    axle = truck(weight=10, cov=0, axle_positions=[2], axle_shares=[1])
    simulated = spectrum(20, vehicles=[axle], impact_std=0)
    found = stress_ranges(500.0, 0.0, 0.4, spectrum=simulated, section_modulus=0.01)
    assert found["equivalent_range"] == pytest.approx(0.4 * 98_066.5 * 5 / 0.01 / 1e6)
    assert found["cycle_rate"] == pytest.approx(500)


def test_axles_far_apart_are_cycles_of_their_own(spectrum, truck, line):
    pair = truck(weight=30, cov=0, axle_positions=[1, 7], axle_shares=[1 / 3, 2 / 3])
    stress = line((0, 0), (1, 2), (2, 0), of="stress")
    simulated = spectrum(2, influence_line=stress, vehicles=[pair], impact_std=0, slope=5)
    found = stress_ranges(1.0, np.array([10.0, 30, 50]), spectrum=simulated)
    assert found["cycle_rate"] == pytest.approx([2, 1, 0])
    assert found["equivalent_range"] == pytest.approx([((20**5 + 40**5) / 2) ** 0.2, 40, 0])
    assert "does no damage" in " ".join(stress_ranges.check(1, 50, 1, simulated))


def test_scatter_raises_damage_by_the_third_moments(spectrum, truck):
    axle = truck(weight=10, cov=0.3, axle_positions=[2], axle_shares=[1])
    across = [{"offset": -5, "share": 0}, {"offset": 5, "share": 2}]
    simulated = spectrum(4, vehicles=[axle], transverse_line=across, wander=1)
    found = stress_ranges(1.0, 0.0, spectrum=simulated, section_modulus=9.80665e-3)
    exact = 10**3 * (1 + 3 * 0.3**2) * (1 + 3 * 0.1**2) * (1 + 3 * 0.2**2)
    assert found["equivalent_range"] ** 3 == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_closed_cycles_against_the_rainflow_package(seed):
    history = np.random.default_rng(seed).integers(-6, 7, 30).astype(float)
    loop = np.roll(history, -history.argmax())
    expected = rainflow.count_cycles([*loop, loop[0]])
    assert (
        list(zip(*np.unique(crossing_cycles(history), return_counts=True), strict=True)) == expected
    )


def test_against_a_whole_record_counted_by_the_rainflow_package(spectrum, line):
    points, rng = [(0, 0), (4, 1.6), (8, 0), (11, -0.5), (16, 0)], np.random.default_rng(0)
    fleet, fronts, passages = fleet_of(None, 0.8), np.arange(0, 32, 0.1), 8000
    record = []
    for each in fleet:
        ordinates = np.interp(fronts[:, None] - each.axle_positions, *zip(*points, strict=True))
        turns = [value for _, value in rainflow.reversals(ordinates @ each.axle_shares)]
        count = round(passages * each.share)
        weights = each.weight * rng.normal(1, each.cov, count) * rng.normal(1, 0.1, count)
        record.extend(np.outer(weights, turns) * 9.80665e-3 / 0.004)
    stresses = np.concatenate([record[i] for i in rng.permutation(len(record))])
    ranges, counts = np.array([c for c in rainflow.count_cycles(stresses) if c[0] > 20]).T

    simulated = spectrum(8, influence_line=line(*points), heavy_share=0.8)
    found = stress_ranges(float(passages), 20.0, spectrum=simulated, section_modulus=0.004)
    damage = found["equivalent_range"] ** 3 * found["cycle_rate"]
    assert damage == pytest.approx(counts @ ranges**3, rel=0.03)
    assert found["cycle_rate"] == pytest.approx(counts.sum(), rel=0.03)


def test_impossible_sections(spectrum):
    simulated = spectrum(20, heavy_share=0.2)
    found = stress_ranges(1.0, 0.0, spectrum=simulated, section_modulus=np.array([-1.0, 0, 1]))
    assert np.isnan(found["equivalent_range"]).tolist() == [True, True, False]
    with pytest.raises(ValueError, match="section_modulus is 0"):
        list(stress_ranges.check(1, 15, 1, simulated, section_modulus=0))
