"""Every built-in model tells a report enough for a checker to repeat it."""

import importlib
from pathlib import Path

import pytest

import limen_plugins
from limen.contract.model import REQUIRED, parameters_of

FOLDER = Path(limen_plugins.__file__).parent
PLUGINS = [
    importlib.import_module(f"limen_plugins.{each.parent.parent.name}.{each.parent.name}")
    for kind in ("resistance", "loads")
    for each in sorted(FOLDER.glob(f"{kind}/*/__init__.py"))
    if each.parent.name != "external"
]
MODELS = {
    f"{plugin.__name__.rpartition('.')[2]}.{model.name}": model
    for plugin in PLUGINS
    for hook in ("limen_resistance_models", "limen_load_models")
    for model in getattr(plugin, hook, list)()
}


@pytest.mark.parametrize("name", MODELS)
def test_equations_symbols_and_the_origin_of_every_default_and_range(name):
    model = MODELS[name]
    inputs, options = parameters_of(model).inputs, parameters_of(model).options
    defaults = [key for key, value in inputs.items() if value is not REQUIRED]
    defaults += [key for key, value in options.items() if type(value) in (int, float)]
    assert model.equations
    assert inputs.keys() <= model.symbols.keys()
    assert {*defaults, *(f"valid.{key}" for key in model.valid)} <= {*model.printed, *model.assumed}
