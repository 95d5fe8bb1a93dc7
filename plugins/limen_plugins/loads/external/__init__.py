"""A model made from any solver that reads a file and writes numbers."""

from pathlib import Path
from typing import Any

import limen
from limen_plugins.loads.external.job import solver


@limen.hookimpl
def limen_load_models() -> list[limen.Model[..., Any]]:
    return [solver]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
