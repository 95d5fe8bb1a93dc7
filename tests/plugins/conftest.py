from pathlib import Path

import pytest

import limen
import limen_plugins


@pytest.fixture
def example():
    """A shipped example, by its name."""
    folder = Path(limen_plugins.__file__).parent
    return lambda name: limen.load(next(folder.glob(f"*/*/examples/{name}.toml")))


@pytest.fixture
def at_mean():
    """Every value at the means, of a study with one model as the node `it`."""

    def evaluate(model, **table):
        return (
            limen.Study(
                variables={"margin": limen.Normal(mean=3, std=1)},
                models={"it": limen.use(model, **table)},
                limit_states={"g": "margin"},
            )
            .run("mean_value")[0]
            .at_mean
        )

    return evaluate
