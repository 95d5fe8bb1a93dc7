"""Midspan moment and equivalent uniform load of a train on a simple span."""

from pathlib import Path
from typing import Any

import limen
from limen_plugins.loads.railway.train import equivalent_load, train_moment


@limen.hookimpl
def limen_load_models() -> list[limen.Model[..., Any]]:
    return [equivalent_load, train_moment]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
