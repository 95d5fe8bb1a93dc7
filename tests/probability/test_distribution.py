import pickle
import subprocess
import sys

import numpy as np
import pytest

import limen


def test_it_is_a_frozen_value_that_keeps_what_was_written():
    load = limen.Gumbel(mean=50, cov=0.2, largest_of=50, unit="kN")
    table = {"dist": "gumbel", "mean": 50, "cov": 0.2, "largest_of": 50, "unit": "kN"}
    assert load.table() == table
    assert repr(load) == "Gumbel(mean=50, cov=0.2, largest_of=50, unit='kN')"
    twin = limen.Distribution("gumbel", load.parameters, "kN")
    assert len({load, twin, pickle.loads(pickle.dumps(load))}) == 1
    assert load != limen.Gumbel(**load.parameters, unit="N")
    with pytest.raises(AttributeError):
        load.unit = "N"
    with pytest.raises(TypeError):
        load.parameters["mean"] = 1


def test_it_takes_floats_and_lists():
    strength = limen.Lognormal(mean=250, std=25)
    assert strength.moments() == (250, 25)
    assert type(strength.from_normal(0)) is float
    assert strength.to_normal([180, -1]) == pytest.approx([-3.2433537729, -np.inf])


def test_quantities_are_converted():
    assert limen.Normal(mean="5 kN", std="300 N").moments() == (5, 0.3)
    assert limen.Normal(mean="5 kN", cov="10 %", unit="N").moments() == (5000, 500)
    assert limen.Exponential(rate="2 1/km", unit="m").moments() == pytest.approx((500, 500))
    with pytest.raises(limen.StudyError, match=r"^std: m cannot be converted to kN"):
        limen.Normal(mean="5 kN", std="3 m").moments()
    with pytest.raises(limen.StudyError, match=r"^std: 3 has no unit"):
        limen.Normal(mean="5 kN", std=3).moments()


def test_plain_numbers_are_checked_at_once_and_data_later():
    with pytest.raises(limen.StudyError, match=r"^std: found -1"):
        limen.Normal(mean=0, std=-1)
    with pytest.raises(limen.StudyError, match='did you mean "gumbel"'):
        limen.Distribution("gumble", {})
    values = np.array([1.0, 2, 3])
    fitted = limen.Normal(data=values)
    values[0] = 9
    assert fitted.table() == {"dist": "normal", "data": [1, 2, 3]}


def test_plain_variables_need_no_heavy_import():
    script = (
        "import sys, limen, limen.probability.joint, limen_plugins.fitting;"
        "limen.Weibull(mean=1, cov=0.1, lower=0.5).moments(); limen.distribution;"
        "print({'scipy.stats', 'scipy.optimize', 'scipy.interpolate', 'pint'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
