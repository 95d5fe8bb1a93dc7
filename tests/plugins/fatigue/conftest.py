from pathlib import Path

import pytest

import limen

MEASUREMENTS = Path(__file__).parents[4] / "shared" / "data"


@pytest.fixture
def saved(tmp_path):
    """Write columns to a file, and give its name."""

    def save(name="record.csv", **columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        (tmp_path / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return str(tmp_path / name)

    return save


@pytest.fixture
def measurements():
    if not MEASUREMENTS.is_dir():
        pytest.skip("the public measurements are not beside the checkout")
    return MEASUREMENTS


@pytest.fixture
def evaluate():
    """Run one model, as the node `it`, in a study whose limit state depends on an output."""

    def run(model, output, **table):
        return limen.Study(
            variables={"margin": limen.Normal(mean=3, std=1, unit="MPa")},
            models={"it": limen.use(f"fatigue.{model}", **table)},
            limit_states={"g": f"margin + 0 * it.{output}"},
        ).run("form")[0]

    return run
