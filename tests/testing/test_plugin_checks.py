from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import limen
import limen.testing
from limen_registry import scan

STUDY = """
[variables]
load = { dist = "normal", mean = 4, std = 1 }
[models.rod]
use = "mine.capacity"
area = 3
[limit_states]
g = "rod - load"
[analysis]
method = "form"
"""


@limen.model(source="a test")
def capacity(area):
    """A model."""
    return 2 * area


@limen.method
def unsure(problem):
    return limen.Estimate(pf=problem.run("form").pf, status="doubtful", warnings=["who knows"])


def plugin(**hooks):
    def hook(value):
        return limen.hookimpl(lambda: value)

    return SimpleNamespace(**{f"limen_{name}": hook(value) for name, value in hooks.items()})


@pytest.mark.filterwarnings("ignore:not checked.*starts programs")
@pytest.mark.parametrize("name", [entry.name for entry in scan() if entry.built_in])
def test_every_built_in_plugin_passes(name):
    limen.testing.check_plugin(name)


def test_examples_must_run_and_end_ok(tmp_path):
    studies = {
        "sound": STUDY,
        "stale": STUDY.replace("area", "size"),
        "shaky": STUDY.replace('"form"', '"mine.unsure"'),
    }
    for name, text in studies.items():
        (tmp_path / f"{name}.toml").write_text(text)
    source = plugin(
        resistance_models=[capacity], reliability_methods=[unsure], examples=[*tmp_path.iterdir()]
    )
    with pytest.raises(AssertionError) as caught:
        limen.testing.check_plugin("mine", source)
    assert "example mine.stale: example runs: " in str(caught.value)
    assert "example mine.shaky: example runs: g is doubtful: who knows" in str(caught.value)
    assert "mine.sound" not in str(caught.value)


@pytest.mark.parametrize(
    ("hooks", "message"),
    [({"load_model": []}, "is not a hook"), ({"load_models": []}, "its hooks give nothing")],
)
def test_a_plugin_must_register_something(hooks, message):
    with pytest.raises(AssertionError, match=f"plugin mine: registration: .*{message}"):
        limen.testing.check_plugin("mine", plugin(**hooks))


class Mismatched(stats.rv_continuous):
    def _cdf(self, x):
        return stats.norm.cdf(x)

    def _ppf(self, q):
        return 1.1 * stats.norm.ppf(q)


def mismatched():
    return Mismatched()()


def number(scale):
    return scale


def drifting(scale):
    return stats.norm(np.random.default_rng().random(), scale)


def triangular(peak, end):
    return stats.triang(peak / end, scale=end)


def picky(scale):
    raise ValueError("scale must be a million")


def checked(function):
    limen.testing.check_plugin("mine", plugin(distributions=[limen.distribution(function)]))


@pytest.mark.parametrize(
    ("function", "rule"),
    [
        (mismatched, "cdf inverts fractiles"),
        (number, "gives a distribution"),
        (drifting, "repeatable"),
    ],
)
def test_a_broken_distribution(function, rule):
    with pytest.raises(AssertionError, match=f"^distribution mine.{function.__name__}: {rule}"):
        checked(function)


def test_a_distribution_is_skipped_only_where_no_parameters_suit(recwarn):
    checked(triangular)
    assert not [each for each in recwarn if "not checked" in str(each.message)]
    with pytest.warns(UserWarning, match="not checked.*a million"):
        checked(picky)
