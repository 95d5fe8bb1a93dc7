from collections import Counter

import numpy as np
import pytest
import rainflow

from limen_plugins.loads.fatigue import count_cycles
from limen_plugins.loads.fatigue.spectrum import EXACT_CYCLES, collect
from limen_plugins.mechanics.rainflow import PIECE, cycles


def counted(record, residue="half"):
    return dict(zip(*(each.tolist() for each in count_cycles(record, residue)), strict=True))


def counted_in(pieces, residue="half"):
    found = Counter()
    for ranges, count in cycles(pieces, residue):
        for size in ranges.tolist():
            found[size] += count
    return found


def second_opinion(record):
    # The package loses the half cycle of a two-point record, and counts a range of 0.
    values = np.asarray(record, dtype=float).tolist()
    return {size: n for size, n in rainflow.count_cycles([values[0], *values]) if size}


def random_record(rng):
    step = np.arange(rng.integers(2, 400))
    noise = rng.standard_normal(len(step))
    kinds = [
        noise,
        np.round(2 * noise),  # ties and plateaus
        np.cumsum(np.round(noise)),
        np.round(50 * np.sin(2.5 * step) * np.sin(0.05 * step)),  # beats nest deeply
        np.abs(step - rng.integers(len(step))) * (-1.0) ** step,
        (-1.0) ** step * rng.choice([1, 1, 1, 1, 2], len(step)),
    ]
    return kinds[rng.integers(len(kinds))]


def test_the_worked_sequence_of_the_standard():
    record = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
    assert counted(record) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}
    assert counted(record, "repeat") == {3: 1, 4: 1, 7: 1, 9: 1}


def test_narrow_integers_do_not_overflow():
    record = np.array([0, 900, -700, 400, -300, 1000, -800, 0], dtype=np.int16)
    assert counted(record) == {700: 1, 800: 0.5, 900: 0.5, 1600: 0.5, 1700: 0.5, 1800: 0.5}
    assert counted(np.array([-30000, 30000], dtype=np.int16)) == {60000: 0.5}


@pytest.mark.parametrize("residue", ["half", "repeat"])
@pytest.mark.parametrize("record", [[], [5], [5, 5, 5]])
def test_a_record_that_does_not_move_has_no_cycles(record, residue):
    assert counted(record, residue) == {}


@pytest.mark.parametrize("record", [[10, 70], [10, 30, 70], [70, 70, 10, 10]])
def test_a_monotonic_record_is_half_a_cycle(record):
    assert counted(record) == {60: 0.5}
    assert counted(record, "repeat") == {60: 1}


def test_the_residue_rule_is_chosen():
    record = [0, 80, -20, 50, -100, 30, -10, 60]
    assert counted(record) == {40: 1, 70: 1, 80: 0.5, 160: 0.5, 180: 0.5}
    assert counted(record, "repeat") == {40: 1, 60: 1, 70: 1, 180: 1}
    with pytest.raises(ValueError, match='expected "half" or "repeat"'):
        count_cycles(record, "full")


@pytest.mark.parametrize("cut", range(11))
def test_the_cycle_that_spans_two_pieces_is_kept(cut):
    record = np.array([-100, -80, -90, -10, -20, 20, 10, 90, 80, 100.0])
    assert counted_in([record[:cut], record[cut:]]) == {10: 4, 200: 0.5}


@pytest.mark.parametrize("gap", [None, np.nan, np.inf])
def test_a_gap_is_refused_by_its_index(gap):
    with pytest.raises(ValueError, match="at index 4"):
        count_cycles([0, 50, -40, 100, gap, -90, 30, 0])


def test_a_masked_value_is_a_gap():
    with pytest.raises(ValueError, match="at index 1"):
        count_cycles(np.ma.masked_equal([0, -9999, 5], -9999))


def test_two_columns_are_not_a_record():
    with pytest.raises(ValueError, match="expected one row"):
        count_cycles([[0, 1], [1, 5]])


def test_any_record_in_any_pieces_agrees_with_the_rainflow_package():
    rng = np.random.default_rng(0)
    for _ in range(600):
        record = random_record(rng)
        pieces = np.split(record, np.sort(rng.integers(len(record) + 1, size=rng.integers(8))))
        assert counted(record) == counted_in(pieces) == second_opinion(record)


def test_a_repeating_block_counts_what_one_more_repeat_adds():
    rng = np.random.default_rng(1)
    for _ in range(200):
        record = random_record(rng)
        added = Counter(second_opinion(np.tile(record, 3)))
        added.subtract(second_opinion(np.tile(record, 2)))
        assert counted(record, "repeat") == {size: n for size, n in added.items() if n}


def test_cycles_nested_across_many_pieces():
    step = np.arange(2 * PIECE + 7)
    record = np.abs(step - PIECE * 1.1) * (-1.0) ** step
    assert counted(record) == second_opinion(record)
    assert counted(record[: PIECE + 9]) == second_opinion(record[: PIECE + 9])


def test_a_long_record_keeps_its_damage_in_few_numbers():
    ranges = np.random.default_rng(2).lognormal(3, 0.4, 3 * EXACT_CYCLES + 30)
    spectrum = collect(((each, 1.0) for each in np.array_split(ranges, 30)), 15)
    kept = ranges[ranges > 15]
    assert spectrum.cycles == len(kept)
    assert len(spectrum.ranges) < len(kept) / 4
    for slope in (3, 5, 24):
        expected = np.mean(kept**slope) ** (1 / slope)
        assert spectrum.equivalent_range(slope) == pytest.approx(expected, rel=slope * 5e-10)


def test_a_slope_for_each_sample():
    rng = np.random.default_rng(3)
    ranges, slopes = rng.lognormal(3, 0.8, 500), rng.uniform(1, 25, 300)
    found = collect([(ranges, 1.0)], 0).equivalent_range(np.append(slopes, [-1, np.nan]))
    expected = np.mean(ranges[:, None] ** slopes, axis=0) ** (1 / slopes)
    np.testing.assert_allclose(found, [*expected, np.nan, np.nan], rtol=1e-8)
