import pytest

import limen


@pytest.fixture
def compiled():
    """A study of these variables, compiled."""

    def made(**variables):
        spare = {"spare": limen.Normal(mean=3, std=1)}
        return limen.Study(variables=spare | variables, limit_states={"g": "spare"}).compile()

    return made
