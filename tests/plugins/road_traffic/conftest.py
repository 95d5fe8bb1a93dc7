import numpy as np
import pytest

from limen_plugins.loads.road_traffic.jams import jams_over
from limen_plugins.loads.road_traffic.spectrum import spectrum_of


def _seeded(prepare):
    def run(span, seed=0, progress=lambda done, total: None, **options):
        return prepare(np.random.default_rng(seed), progress, span, **options)

    return run


@pytest.fixture
def jams():
    return _seeded(jams_over)


@pytest.fixture
def spectrum():
    return _seeded(spectrum_of)


@pytest.fixture
def truck():
    """A row of `vehicles`: the paper's truck, with any field changed."""
    printed = {"share": 1, "length": 7.25, "weight": 23.5, "cov": 0.1}
    axles = {"axle_positions": [1.3, 4.5, 5.8], "axle_shares": [0.2, 0.4, 0.4]}
    return lambda **changes: printed | axles | changes


@pytest.fixture
def line():
    """The rows of an influence line, from pairs."""
    return lambda *points, of="moment": [{"position": x, of: y} for x, y in points]
