"""Trains on a bridge: a repeating pattern of axles, and the Eurocode's load model 71."""

from pathlib import Path
from typing import Any

import limen
from limen_plugins.loads.railway.load_model_71 import dynamic_factor, lm71_moment
from limen_plugins.loads.railway.train import equivalent_load, train_moment


@limen.hookimpl
def limen_load_models() -> list[limen.Model[..., Any]]:
    return [equivalent_load, train_moment, lm71_moment, dynamic_factor]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
