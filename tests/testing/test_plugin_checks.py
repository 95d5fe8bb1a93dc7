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


@pytest.mark.filterwarnings("ignore:not checked.*(starts programs|its own format|defaults to try)")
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


def spread(compiled, *, of: str):
    return limen.Section(rows=[{"std": float(compiled.sample(100)[of].std())}])


def unseeded(compiled):
    return limen.Section(rows=[{"draw": np.random.default_rng().random()}])


def rows_alone(compiled, *, of: str):
    return [{"name": of}]


def count(results):
    return len(results)


def misspelled(results):
    return results.betas


def column(path):
    yield limen.Columns(values={"a": np.loadtxt(path)}, units={"a": "MPa"})


def uneven(path):
    yield limen.Columns(values={"a": [1.0, 2.0], "b": [1.0]})


def bare(path):
    yield {"a": [1.0]}


def test_a_sound_analysis_report_and_reader_pass_with_nothing_skipped(recwarn):
    @limen.report
    def betas(results):
        return " ".join(f"{each.beta:.2f}" for each in results)

    analysis, reader = limen.analysis(spread), limen.reader(column)
    source = plugin(analyses=[analysis], reports=[betas], readers=[reader])
    limen.testing.check_plugin("mine", source)
    assert not [each for each in recwarn if "not checked" in str(each.message)]


@pytest.mark.parametrize(
    ("hook", "item", "message"),
    [
        ("analyses", limen.analysis(unseeded), "repeatable under a seed"),
        ("analyses", limen.analysis(rows_alone), "gives a section: .*expected a limen.Section"),
        ("reports", limen.report(count), "gives a document: .*expected text or bytes"),
        ("reports", limen.report(misspelled), "gives a document: it raised AttributeError"),
        ("readers", limen.reader(uneven), "gives columns"),
        ("readers", limen.reader(bare), "gives columns"),
        ("readers", limen.reader(recognises=bytes.decode)(column), "recognises takes any bytes"),
    ],
)
def test_a_broken_analysis_report_or_reader(hook, item, message):
    with pytest.raises(AssertionError, match=f"mine.{item.name}: {message}"):
        limen.testing.check_plugin("mine", plugin(**{hook: [item]}))


def test_a_reader_is_tried_on_the_examples_files_that_it_recognises(tmp_path):
    reader = limen.reader(recognises=lambda head: head.startswith(b"#ACME"))(column)
    (study := tmp_path / "sound.toml").write_text(STUDY)
    source = plugin(resistance_models=[capacity], readers=[reader], examples=[study])
    with pytest.warns(UserWarning, match="not checked.*a file in its own format"):
        limen.testing.check_plugin("mine", source)
    (tmp_path / "run.acme").write_text("#ACME\n1\nno number\n")
    with pytest.raises(AssertionError, match=r"gives columns: .*run\.acme"):
        limen.testing.check_plugin("mine", source)
