import pytest

import limen


@pytest.fixture
def learn():
    """Runs active_learning on standard normal variables, and gives the last result."""

    def run(g, variables="x y", *, parts=None, **options):
        study = limen.Study(
            variables={name: limen.Normal(mean=0, std=1) for name in variables.split()},
            limit_states={**(parts or {}), "g": g},
        )
        return study.run("active_learning", **options)[-1]

    return run
