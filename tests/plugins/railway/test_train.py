import numpy as np
import pytest

from limen_plugins.loads.railway import equivalent_load, train_moment


def rolled_across(span, spacings, steps=4001):
    """The largest midspan moment of unit axles, by statics at each of many positions."""
    car = sum(spacings)
    axles = np.cumsum(np.tile(spacings, int(span / car) + 3)) - 2 * car
    x = axles + np.linspace(0, car, steps)[:, None]
    on_span = (x > 0) & (x < span)
    reaction = (on_span * (span - x) / span).sum(axis=1)
    return (reaction * span / 2 - (on_span * np.maximum(span / 2 - x, 0)).sum(axis=1)).max()


def test_the_named_trains_on_the_papers_span():
    assert train_moment(30.2, 190, train_type="N") == pytest.approx(6498, abs=0.5)
    assert equivalent_load(30.2, 190, train_type="N") == pytest.approx(57.0, abs=0.05)
    assert train_moment(30.2, 190, train_type="P") == pytest.approx(4797.5)
    assert train_moment(30.2, 190, axle_spacings=[2.2, 12.8, 2.2, 2.8]) == pytest.approx(4797.5)


@pytest.mark.parametrize("trial", range(30))
def test_agrees_with_a_train_rolled_across(trial):
    rng = np.random.default_rng(trial)
    spacings = rng.uniform(0.8, 15, rng.integers(1, 8)).tolist()
    spans = np.exp(rng.uniform(0, np.log(200), 3))
    found = train_moment(spans, 1.0, axle_spacings=spacings)
    # Stepping misses the peak by at most half a step, where the moment's slope is at most n/2.
    missed = sum(spacings) / 4000 * len(spacings) / 2
    for span, moment in zip(spans, found, strict=True):
        assert -1e-9 <= moment - rolled_across(span, spacings) <= missed


def test_one_axle_on_a_short_span():
    assert train_moment(2.0, 190, train_type="N") == pytest.approx(190 * 2 / 4)


def test_a_long_gap_leaves_one_vehicle():
    assert train_moment(20.0, 100, axle_spacings=[3, 1000]) == pytest.approx(100 * (5 + 3.5))


def test_a_long_span_sees_the_trains_weight_a_metre():
    assert equivalent_load(5000.0, 190, train_type="N") == pytest.approx(4 * 190 / 13.5, rel=1e-4)


def test_samples_of_one_span_and_of_impossible_spans():
    found = train_moment(np.full(2, 30.2), np.array([190.0, 95.0]), train_type="N")
    assert found == pytest.approx([6498, 3249], abs=0.5)
    assert np.isnan(train_moment(np.array([-1.0, np.nan]), 190, train_type="N")).all()


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"train_type": ""}, "no axles"),
        ({"train_type": "Q"}, 'write "N" or "P"'),
        ({"axle_spacings": [2.0]}, "keep one"),
        ({"train_type": "", "axle_spacings": []}, "write a list"),
        ({"train_type": "", "axle_spacings": 2.0}, "write a list"),
        ({"train_type": "", "axle_spacings": [2.0, 0.0]}, "item 2 of axle_spacings"),
        ({"train_type": "", "axle_spacings": [[2.0], 3.0]}, "item 1 of axle_spacings"),
        ({"span": 0.0}, "span is 0 m"),
        ({"axle_load": -1.0}, "axle_load is -1 kN"),
    ],
)
def test_refusals(changes, message):
    train = {"span": 30.0, "axle_load": 190.0, "axle_spacings": None, "train_type": "N"}
    with pytest.raises(ValueError, match=message):
        train_moment.check(**{**train, **changes})
