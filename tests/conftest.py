import os

# The suite runs on several cores itself, and a threaded BLAS only fights it for them.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import limen


@pytest.fixture
def refusal():
    """The text with which a study of these tables is refused."""

    def refused(**tables):
        with pytest.raises(limen.StudyError) as caught:
            limen.Study(**tables).run()
        return str(caught.value)

    return refused


@pytest.fixture
def means():
    """Each name's value at the means, and its unit."""

    def evaluated(**variables):
        results = limen.Study(
            variables={"u_": limen.Normal(mean=3, std=1), **variables}, limit_states={"g": "u_"}
        ).run("mean_value")
        return results[0].at_mean, results.units

    return evaluated
