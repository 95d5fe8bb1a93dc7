from pathlib import Path

import pytest

import limen
from limen_plugins.loads import railway


def test_the_example_switches_trains_between_cases():
    n, p = limen.load(Path(railway.__file__).parent / "examples" / "railway.toml").run()
    assert n.status == p.status == "ok"
    # Four axles of P fit on 25 m; the worst place has them 0, 2.2, 2.8 and 5 m from midspan.
    assert p.at_mean["train"] == pytest.approx(160 * (4 * 12.5 - 10) / 2)
    assert n.beta < p.beta


def test_an_unknown_train_is_refused_by_name():
    train = limen.use("railway.train_moment", span="30 m", axle_load="190 kN", train_type="ICE")
    with pytest.raises(limen.StudyError, match=r"models\.train.*ICE"):
        limen.Study(
            variables={"R": limen.Normal(mean=9000, std=900, unit="kN*m")},
            models={"train": train},
            limit_states={"bending": "R - train"},
        ).run("form")
