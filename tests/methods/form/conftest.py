import numpy as np
import pytest

import limen


@pytest.fixture
def run():
    """The results of a study with one limit state, or with several in a dict."""

    def run(variables, g, method="form", *, options=None, **study):
        states = g if isinstance(g, dict) else {"g": g}
        study = limen.Study(variables=variables, limit_states=states, **study)
        return study.run(method, **(options or {}))

    return run


@pytest.fixture
def standard(run):
    """The result for a formula over standard normal variables with one-letter names."""

    def standard(g, names="xy", method="form", **options):
        variables = {name: limen.Normal(mean=0, std=1) for name in names}
        return run(variables, g, method, options=options)[-1]

    return standard


class Bare:
    """A problem given directly in standard normal space, with g over (dimension, n) points."""

    components = switches = discrete = names = ()
    cases = 1

    def __init__(self, g, dimension, expensive=False):
        self._g, self.dimension, self.expensive = g, dimension, expensive
        self.calls, self.farthest = 0, 0.0

    def g(self, u, case=None, *, allow_nan=False):
        self.calls += len(u)
        self.farthest = max(self.farthest, np.linalg.norm(u, axis=1).max(initial=0))
        return np.asarray(self._g(u.T), dtype=float)

    def sensitivity(self, u, normal, case=None):
        return -normal, -normal * u

    def undefined(self, u, case=0):
        return f"g is not a number at {u}"


@pytest.fixture
def bare():
    return Bare
