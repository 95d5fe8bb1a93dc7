import pytest

from limen.variables.families import FAMILIES, marginal


@pytest.fixture(scope="session")
def law():
    return lambda name, **parameters: marginal(FAMILIES[name], parameters)
