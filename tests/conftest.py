import os
import signal

# The suite runs on several cores itself, and a threaded BLAS only fights it for them.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import limen
from limen.catalogue.lookup import Catalogue
from limen.probability.family import marginal
from limen.probability.lookup import built_in_families

# A shell starts a background job with Ctrl-C ignored, and the tests that press it would hang.
signal.signal(signal.SIGINT, signal.default_int_handler)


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


@pytest.fixture(scope="session")
def law():
    """The marginal of a built-in family."""
    families = built_in_families(Catalogue())
    return lambda name, **parameters: marginal(families[name], parameters)
