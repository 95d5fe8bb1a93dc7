import pytest

from limen.probability.families import FAMILIES, marginal


@pytest.fixture(scope="session")
def law():
    return lambda name, **parameters: marginal(FAMILIES[name], parameters)
