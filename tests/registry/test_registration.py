"""Mistakes in a declaration are refused at registration, under the plugin's name."""

import math
from types import SimpleNamespace

import pytest

import limen
from limen.catalogue.lookup import Catalogue


def plugin(**hooks):
    def hook(value):
        return limen.hookimpl(lambda: value)

    return SimpleNamespace(**{f"limen_{name}": hook(value) for name, value in hooks.items()})


def refusal(source, name="mine"):
    with pytest.raises(limen.StudyError) as caught:
        Catalogue({name: source})
    assert f'the plugin "{name}"' in str(caught.value)
    return str(caught.value)


def shear(strength, area, *, planes=1):
    return strength * area * planes


def reserved(strength, *, seed=0): ...
def starred(*strengths): ...
def no_problem(*, samples=1): ...
def loose_option(problem, samples=1): ...
def with_workers(problem, *, workers=1): ...


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"units": {"strenght": "MPa"}}, 'units names "strenght", which is not an input or option'),
        ({"units": {"strenght": "MPa"}}, 'did you mean "strength"?'),
        ({"units": {"area": 2}}, "expected text"),
        ({"valid": {"depth": (0, 1)}}, 'valid names "depth"'),
        ({"valid": {"area": (2, 1)}}, "inverted range"),
        ({"valid": {"area": 5}}, "expected two numbers"),
        ({"valid": {"area": (0, math.nan)}}, "expected two numbers"),
        ({"defaults": {"bias": 1}}, 'defaults names "bias"'),
        ({"defaults": {"area": None}}, "expected a number, a distribution or a model"),
        ({"defaults": {"area": limen.model(units={"x": "m"})(shear)}}, 'the default of "area"'),
        ({"example": {"aera": 1}}, 'example names "aera"'),
        ({"files": ["area"]}, "which is not an option"),
        ({"prepare": {"area": lambda: 1}}, "not a keyword-only parameter"),
        ({"prepare": {"planes": lambda area: 1}}, 'takes the input "area"'),
        ({"check": lambda depth: None}, 'check names "depth"'),
        ({"check": "positive"}, "expected a Python function"),
        ({"returns": {}}, "returns is empty"),
        ({"returns": {"a b": "N"}}, "has the output 'a b'"),
        ({"returns": ["N", "m"]}, "expected text"),
        ({"source": None}, "source is None"),
    ],
)
def test_a_mistake_in_a_model(declared, message):
    found = refusal(plugin(resistance_models=[limen.model(**declared)(shear)]))
    assert 'model "shear"' in found
    assert message in found


MODEL = limen.model()(shear)


class Unreadable:
    def __fspath__(self):
        raise OSError("no disk")


@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({"resistance_model": [MODEL]}, 'did you mean "limen_resistance_models"?'),
        ({"load_models": MODEL}, "returned one Model; it must return a list"),
        ({"load_models": None}, "returned None"),
        ({"load_models": {"shear": MODEL}}, "returned one dict"),
        ({"load_models": [shear]}, "expected a function decorated with @limen.model"),
        ({"reliability_methods": [MODEL]}, "expected a function decorated with @limen.method"),
        ({"distributions": [MODEL]}, "decorated with @limen.distribution"),
        ({"examples": ["absent.toml"]}, "not a .toml file that exists"),
        ({"examples": [3]}, "the path of a study file"),
        ({"load_models": [MODEL, MODEL]}, '"shear" twice'),
        ({"load_models": [MODEL], "resistance_models": [MODEL]}, '"shear" twice'),
        ({"load_models": [limen.model()(lambda x: x)]}, "it needs a name"),
        ({"load_models": [limen.model()(reserved)]}, '"seed" is a key that limen reserves'),
        ({"load_models": [limen.model()(starred)]}, "by its own name"),
        ({"reliability_methods": [limen.method(no_problem)]}, "must take the problem first"),
        ({"reliability_methods": [limen.method(loose_option)]}, "not keyword-only"),
        ({"reliability_methods": [limen.method(with_workers)]}, "limen reserves"),
        ({"examples": [Unreadable()]}, "raised OSError: no disk"),
        ({}, "it has no hooks"),
    ],
)
def test_a_mistake_in_a_hook(hooks, message):
    assert message in refusal(plugin(**hooks))


def test_a_hook_without_its_decorator_is_not_ignored():
    source = plugin(resistance_models=[MODEL])
    source.limen_load_models = list
    assert "limen_load_models is not a function decorated" in refusal(source)


def test_all_mistakes_come_together():
    wrong = limen.model(units={"x": "m"}, valid={"y": (0, 1)})(shear)
    message = refusal(plugin(resistance_models=[wrong], load_models=None, example=[]))
    for part in ('"x"', '"y"', "returned None", "limen_example is not a hook"):
        assert part in message


def test_an_optional_hook_of_a_later_limen_is_passed_over():
    source = plugin(resistance_models=[MODEL])
    source.limen_sensors = limen.hookimpl(optionalhook=True)(lambda: [])
    assert Catalogue({"mine": source}).model("mine.shear").item is MODEL


@pytest.mark.parametrize(("name", "message"), [("a.b", "no dot"), ("gusset", "built-in plugin")])
def test_a_name_that_cannot_be_had(name, message):
    assert message in refusal(plugin(load_models=[MODEL]), name)


class Notebook:
    @limen.hookimpl
    def limen_resistance_models(self):
        return [MODEL]


def test_a_class_is_not_a_plugin():
    assert "give an instance" in refusal(Notebook)


def test_a_plugin_from_a_script_serves_that_study_alone():
    parts = {
        "variables": {"load": limen.Normal(mean=10, std=2)},
        "models": {"bolt": limen.use("mine.shear", strength=4, area=2, planes=2)},
        "limit_states": {"shear": "bolt - load"},
    }
    assert limen.Study(**parts, plugins={"mine": Notebook()}).run("form")[0].beta == pytest.approx(
        3
    )
    with pytest.raises(limen.StudyError, match='no plugin "mine"'):
        limen.Study(**parts).run("form")


def test_an_example_goes_by_its_bare_name_where_that_is_clear(tmp_path):
    paths = {}
    for owner, stems in {
        "one": ["one", "shared", "own", "gusset"],
        "two": ["one", "shared"],
    }.items():
        (tmp_path / owner).mkdir()
        paths[owner] = [tmp_path / owner / f"{stem}.toml" for stem in stems]
        for path in paths[owner]:
            path.touch()
    catalogue = Catalogue({owner: plugin(examples=each) for owner, each in paths.items()})
    found = [catalogue.example(name) for name in ("one", "one.shared", "own", "one.gusset")]
    assert found == paths["one"]
    assert catalogue.example("gusset") not in found
    with pytest.raises(limen.StudyError, match=r"write one\.shared or two\.shared"):
        catalogue.example("shared")


def beam(depth): ...


@pytest.mark.parametrize("style", ["wrapper", "hookwrapper"])
def test_a_wrapper_changes_its_own_plugins_hook_and_no_other(style):
    extra = [limen.model()(beam)]

    def wrapper():
        return [*(yield), extra]

    def hookwrapper():
        outcome = yield
        outcome.force_result([*outcome.get_result(), extra])

    wrapped = plugin(load_models=[MODEL])
    marked = limen.hookimpl(specname="limen_load_models", **{style: True})
    wrapped.more = marked({"wrapper": wrapper, "hookwrapper": hookwrapper}[style])
    catalogue = Catalogue({"a": wrapped, "b": plugin(load_models=[MODEL])})
    assert list(catalogue.plugin("a").provided("model")) == ["a.beam", "a.shear"]
    assert list(catalogue.plugin("b").provided("model")) == ["b.shear"]


@pytest.mark.parametrize(
    ("given", "change", "message"),
    [
        (None, lambda results: results, "returned None"),
        ([MODEL], lambda results: None, "a list of lists after its wrappers"),
        ([MODEL], lambda results: results[0], "a list of lists after its wrappers"),
        ([MODEL], lambda results: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_mistake_in_or_under_a_wrapper(given, change, message):
    def wrapper():
        return change((yield))

    source = plugin(load_models=given)
    source.more = limen.hookimpl(specname="limen_load_models", wrapper=True)(wrapper)
    assert message in refusal(source)
